test_a_tag_wins_and_a_blank_in_a_tally_is_none:
  model: steps.samples
  inputs:
    steps.open_years:
      columns: {population: text, year: int}
      rows: []
    steps.seasons:
      columns: {species: text, population: text, year_starts: text, years_back: int}
      rows: []
    steps.spawn_years:
      columns: {year_starts: text, years_back: int, date: date, year: int}
      rows: []
    raw.populations: []
    steps.river_winters:
      - {population: A, years_besides_winters: 1}
    raw.age_samples:
      - {population: A, year: 2001, is_year_in_date: false, source_row: 2, age: 3, known_age: 4, count: 2, sex: f}
      - {population: A, year: 2001, is_year_in_date: false, source_row: 3, age: 5, sex: u}
      - {population: A, year: 2001, is_year_in_date: false, source_row: 4, age: 4, count: 1, sex: j, origin: hatchery}
  outputs:
    query:
      partial: true
      rows:
        - {source_row: 2, age: 4, fish: 2, sex: female, ages_of: natural}
        - {source_row: 3, age: 5, fish: 0, sex: null, ages_of: natural}
        - {source_row: 4, age: 4, fish: 1, sex: male, ages_of: hatchery}

test_a_year_of_mostly_unaged_fish_gets_length_classes:
  model: steps.classed_samples
  vars: {length_class_width: 10}
  inputs:
    raw.expansion_factors: []
    steps.samples:
      columns: {part: text, date: date, is_known_age: boolean, sex: text, length: double, fish: double, left_out: text}
      rows:
        - {population: A, ages_of: natural, is_jack: false, year: 2001, age: 3, length: 57, fish: 1}
        - {population: A, ages_of: natural, is_jack: false, year: 2001, length: 61, fish: 3, left_out: not aged}
        - {population: A, ages_of: natural, is_jack: false, year: 2002, age: 3, length: 57, fish: 3}
        - {population: A, ages_of: natural, is_jack: false, year: 2002, length: 61, fish: 1, left_out: not aged}
    steps.year_limits:
      - {population: A, year: 2001, youngest_age: 0, oldest_age: 99, are_jacks_uncounted: false}
      - {population: A, year: 2002, youngest_age: 0, oldest_age: 99, are_jacks_uncounted: false}
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, age: 3, length_class: 50, fish: 1}
        - {year: 2001, age: null, length_class: 60, fish: 3}
        - {year: 2002, age: 3, length_class: null, fish: 3}

test_a_class_with_no_ages_is_halved_between_its_neighbours:
  model: steps.age_classes
  inputs:
    steps.classed_samples:
      columns: {sex: text, length_class: double, fish: double, female_fraction: double}
      rows:
        - {population: A, origin: natural, year: 2001, length_class: 50, age: 3, fish: 2}
        - {population: A, origin: natural, year: 2001, length_class: 60, fish: 4}
        - {population: A, origin: natural, year: 2001, length_class: 70, age: 4, fish: 1}
        - {population: A, origin: natural, year: 2001, length_class: 70, fish: 3}
  outputs:
    query:
      partial: true
      rows:
        - {length_class: 50, fish: 4, aged: 2, merged: 2, share: 0.4}
        - {length_class: 70, fish: 6, aged: 1, merged: 2, share: 0.6}

test_a_stratums_fish_share_its_passage:
  model: steps.age_cells
  inputs:
    raw.populations:
      - {population: A, age_stratum_days: 7}
    steps.parts:
      columns: {species: text, run: text}
      rows:
        - {population: A, site: W, life_stage: adult}
    steps.counts:
      columns: {species: text, run: text, fish: double}
      rows:
        - {site: W, year: 2001, life_stage: adult, origin: unknown, date: 2001-07-01, fish: 90}
        - {site: W, year: 2001, life_stage: adult, origin: unknown, date: 2001-07-08, fish: 10}
    steps.age_classes:
      columns: {sex: text, length_class: double, fish: double, aged: double, share: double}
      rows:
        - {population: A, origin: natural, year: 2001, share: 1, aged: 4}
    steps.classed_samples:
      columns: {sex: text, length_class: double, is_known_age: boolean, fish: double}
      rows:
        - {population: A, origin: natural, year: 2001, fish: 2, date: 2001-07-02, age: 4}
        - {population: A, origin: natural, year: 2001, fish: 2, date: 2001-07-09, age: 3}
    steps.year_limits:
      - {population: A, year: 2001, youngest_age: 0, oldest_age: 99, are_jacks_uncounted: false}
  outputs:
    query:
      partial: true
      rows:
        - {stratum: 0, age: 4, fish: 2, weight: 45}
        - {stratum: 1, age: 3, fish: 2, weight: 5}

test_the_ages_that_are_kept_add_up_to_one:
  model: steps.read_ages
  inputs:
    steps.age_classes:
      columns: {population: text, year: int, sex: text, length_class: double, fish: double, aged: double}
      rows: []
    steps.age_cells:
      columns: {stratum: int, sex: text, length_class: double, fish: double, tagged: double, weight: double}
      rows:
        - {population: A, origin: natural, year: 2001, weight: 1, tagged: 0, youngest_age: 3, oldest_age: 99, age: 3, fish: 1}
        - {population: A, origin: natural, year: 2001, weight: 1, tagged: 0, youngest_age: 3, oldest_age: 99, age: 4, fish: 1}
  outputs:
    query:
      partial: true
      rows:
        - {is_kept: true, age: 3, proportion: 0.5, standard_error: 0.5}
        - {is_kept: true, age: 4, proportion: 0.5, standard_error: 0.5}

test_a_populations_own_readings_win:
  model: steps.age_readings
  inputs:
    raw.age_samples:
      - {population: A}
      - {population: B}
    raw.known_age_readings:
      - {population: A, true_age: 4, read_age: 3}
      - {population: A, true_age: 4, read_age: 3}
      - {true_age: 4, read_age: 4}
      - {true_age: 4}
  outputs:
    query:
      partial: true
      rows:
        - {population: A, read_age: 3, fish: 2}
        - {population: B, read_age: 4, fish: 1}

test_half_of_the_fours_were_read_as_threes:
  model: steps.corrected_ages
  inputs:
    steps.age_readings:
      columns: {fish: double}
      rows:
        - {population: A, true_age: 4, read_age: 3, fish: 5}
        - {population: A, true_age: 4, read_age: 4, fish: 5}
    steps.read_ages:
      columns: {fish: double, known_proportion: double}
      rows:
        - {population: A, origin: natural, year: 2001, known_proportion: 0, standard_error: 0.1, is_kept: true, youngest_age: 0, oldest_age: 99, age: 3, proportion: 0.75}
        - {population: A, origin: natural, year: 2001, known_proportion: 0, standard_error: 0.1, is_kept: true, youngest_age: 0, oldest_age: 99, age: 4, proportion: 0.25}
  outputs:
    query:
      partial: true
      rows:
        - {age: 3, proportion: 0.5, standard_error: 0.2}
        - {age: 4, proportion: 0.5, standard_error: 0.2}

test_a_correction_takes_the_place_of_the_ages_as_read:
  model: steps.weighted_ages
  inputs:
    steps.age_cells:
      columns: {stratum: int, sex: text, length_class: double, fish: double}
      rows:
        - {population: A, origin: natural, year: 2001, youngest_age: 3, oldest_age: 99, age: 2, fish: 5}
        - {population: A, origin: natural, year: 2001, youngest_age: 3, oldest_age: 99, age: 3, fish: 10}
    steps.read_ages:
      columns: {fish: double, standard_error: double, youngest_age: int, oldest_age: int}
      rows:
        - {population: A, origin: natural, year: 2001, age: 2, fish: 5, proportion: 0.5, is_kept: false}
        - {population: A, origin: natural, year: 2001, age: 3, fish: 10, proportion: 1, is_kept: true}
    steps.corrected_ages:
      - {population: A, origin: natural, year: 2001, age: 3, proportion: 0.9}
      - {population: A, origin: natural, year: 2001, age: 4, proportion: 0.1}
  outputs:
    query:
      partial: true
      rows:
        - {sample_size: 10, age: 3, proportion: 0.9, fish: 10, read_proportion: 1}
        - {sample_size: 10, age: 4, proportion: 0.1, fish: 0, read_proportion: 0}

test_few_aged_fish_are_a_warning_and_mean_ages_a_note:
  model: checks.ages
  inputs:
    steps.samples:
      columns: {population: text, year: int, age: int, fish: double, is_assumed_zero: boolean, is_jack: boolean, left_out: text, source_file: text, source_sheet: text, source_row: int}
      rows: []
    staging.age_proportions:
      columns: {population: text, year: int, age: int, proportion: double, sample_size: double}
      rows: []
    core.sampled_ages:
      columns: {population: text, year: int, age: int, proportion: double, fish: double, sample_size: double, is_weighted: boolean, is_keyed: boolean, is_by_sex: boolean}
      rows: []
    raw.populations: []
    steps.parts:
      columns: {population: text, species: text, run: text, life_stage: text}
      rows: []
    steps.estimates:
      columns: {population: text, part: text, year: int, age: int, natural_spawners: double, total_spawners: double}
      rows: []
    core.age_composition:
      columns: {age: int, proportion: double, sample_size: double, method: text}
      rows:
        - {population: A, year: 2001, sample_size: 9}
        - {population: A, year: 2002, sample_size: 10}
    core.years:
      - {population: A, year: 2003, ages: filled}
    core.hatchery_returns: []
    core.populations: []
    core.recruits: []
    steps.age_offers: []
    steps.escapements: []
    steps.repeat_shares: []
    steps.year_limits: []
    steps.population_catches: []
    steps.removals: []
    steps.year_ages: []
  outputs:
    query:
      partial: true
      rows:
        - {severity: warning, year: 2001}
        - {severity: info, year: 2003}

test_merging_many_fish_is_a_warning_and_few_a_note:
  model: checks.age_weights
  inputs:
    steps.samples:
      columns: {population: text, year: int, age: int, scale_age: int, origin: text, sex: text, length: double, fish: double, left_out: text}
      rows: []
    core.sampled_ages:
      columns: {population: text, year: int, age: int, proportion: double, fish: double, is_keyed: boolean, is_by_sex: boolean, read_proportion: double}
      rows: []
    steps.age_readings:
      columns: {population: text, true_age: int, read_age: int, fish: double}
      rows: []
    steps.classed_samples:
      columns: {population: text, year: int, sex: text, age: int, fish: double, female_fraction: double, lacks_sexes: boolean}
      rows: []
    raw.expansion_factors: []
    raw.known_age_readings: []
    steps.age_classes:
      columns: {sex: text, fish: double, merged: double}
      rows:
        - {population: A, origin: natural, fish: 100, year: 2001, merged: 6}
        - {population: A, origin: natural, fish: 100, year: 2002, merged: 4}
        - {population: A, origin: natural, fish: 100, year: 2003, merged: 0}
    steps.year_limits: []
  outputs:
    query:
      partial: true
      rows:
        - {severity: warning, year: 2001}
        - {severity: info, year: 2002}

test_unseen_marks_are_as_the_seen_ones_or_the_samples:
  model: steps.marks
  inputs:
    steps.part_counts:
      columns: {fish: double, marked: double, unmarked: double, marked_fraction: double}
      rows:
        - {population: A, year: 2001, part: dam, fish: 100, marked: 10, unmarked: 30}
        - {population: A, year: 2001, part: redds}
    steps.removals: []
    steps.sampled_origins: [{population: A, source: field_records, year: 2001, is_at_trap: false, marked_share: 0.1}]
  outputs:
    query:
      partial: true
      rows:
        - {part: dam, marked_share: 0.25}
        - {part: redds, marked_share: 0.1}
