test_an_unlisted_population_is_the_site_of_its_name:
  model: steps.site_parts
  inputs:
    raw.population_parts: []
    raw.populations:
      - {population: W}
    steps.counts:
      columns: {species: text, run: text}
      rows:
        - {site: W, life_stage: adult}
        - {site: W, life_stage: jack}
    steps.named_populations: [{population: A}, {population: W}]
  outputs:
    query:
      partial: true
      rows:
        - {population: W, part: dam, site: W, life_stage: adult}

test_an_unlisted_population_without_a_site_is_its_surveys:
  model: steps.parts
  inputs:
    raw.population_parts: []
    steps.site_parts:
      columns: {species: text, run: text}
      rows:
        - {population: W, part: dam, site: W, life_stage: adult}
    steps.reach_estimates:
      - {population: A, reach: a}
      - {population: W, reach: a}
    steps.named_populations: [{population: A}, {population: W}]
  outputs:
    query:
      partial: true
      rows:
        - {has_records: true, population: A, part: surveys, life_stage: null, reach: a}
        - {has_records: true, population: W, part: dam, life_stage: adult, reach: null}

test_a_part_needs_all_of_its_sites:
  model: steps.dam_parts
  inputs:
    steps.open_years:
      columns: {population: text, year: int}
      rows: []
    steps.count_terms:
      columns: {site: text, year: int, species: text, run: text, life_stage: text, origin: text, fish: double, status: text}
      rows: []
    steps.parts:
      columns: {species: text, run: text}
      rows:
        - {population: A, part: p, life_stage: adult, site: V}
        - {population: A, part: p, life_stage: adult, site: W}
    core.passage:
      columns: {species: text, run: text, fish: double, fish_filled: double, standard_error: double}
      rows:
        - {life_stage: adult, is_usable: true, days_filled: 0, site: V, year: 2001, origin: natural, fish: 30}
        - {life_stage: adult, is_usable: true, days_filled: 0, site: W, year: 2001, origin: hatchery, fish: 10}
        - {life_stage: adult, is_usable: true, days_filled: 0, site: W, year: 2002, origin: natural, fish: 5}
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, fish: 40, marked: 10, unmarked: 30, standard_error: 0}
        - {year: 2002, fish: null, marked: null, unmarked: 5, standard_error: 0}

test_each_factor_comes_from_its_most_specific_row:
  model: steps.part_factors
  inputs:
    steps.reach_estimates:
      columns: {population: text, year: int, reach: text}
      rows: []
    steps.parts:
      columns: {reach: text}
      rows:
        - {population: A, part: p, site: W}
    steps.dam_parts:
      columns: {part: text}
      rows:
        - {population: A, year: 2001}
        - {population: A, year: 2002}
    raw.expansion_factors:
      - {population: A, fallback: 0.1, fish_per_redd: 5}
      - {population: A, year: 2002, fallback: 0.2, fish_per_redd: 6}
      - {population: A, part: p, fish_per_redd: 7}
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, fallback: 0.1, fish_per_redd: 7}
        - {year: 2002, fallback: 0.2, fish_per_redd: 7}

test_a_kind_of_survey_with_a_failed_reach_gives_way:
  model: steps.part_reaches
  inputs:
    steps.parts:
      columns: {site: text}
      rows:
        - {population: A, part: p, reach: a}
        - {population: A, part: p, reach: b}
    steps.part_factors:
      columns: {stream_life: double}
      rows:
        - {population: A, year: 2001, part: p, stream_life: 10}
    steps.reach_estimates:
      columns: {amount: double, standard_error: double, end_counts: double, length_km: double}
      rows:
        - {population: A, year: 2001, reach: a, method: mark_recapture, unit: fish, precedence: 1}
        - {population: A, year: 2001, reach: a, method: trapezoid, unit: fish_days, precedence: 4, amount: 200, end_counts: 20}
        - {population: A, year: 2001, reach: b, method: fish_days, unit: fish_days, precedence: 4, amount: 100}
  outputs:
    query:
      partial: true
      rows:
        - {reach: a, method: mark_recapture, amount: null, share: null, is_used: false}
        - {reach: a, method: trapezoid, amount: 300, share: 0.75, is_used: true}
        - {reach: b, method: fish_days, amount: 100, share: 0.25, is_used: true}

test_reaches_add_up_with_their_variances:
  model: steps.survey_parts
  inputs:
    steps.part_reaches:
      columns: {amount: double, standard_error: double, length_km: double}
      rows:
        - {population: A, year: 2001, part: p, reach: a, method: darroch, unit: fish, amount: 100, standard_error: 3, is_used: true}
        - {population: A, year: 2001, part: p, reach: b, method: mark_recapture, unit: fish, amount: 50, standard_error: 4, is_used: true}
        - {population: A, year: 2001, part: p, reach: c, method: redds, unit: redds, amount: 9, is_used: false}
  outputs:
    query:
      partial: true
      rows:
        - {method: darroch and mark_recapture, amount: 150, standard_error: 5, reaches_surveyed: 2, reaches_passed_over: 1}

test_redds_take_the_default_of_their_species:
  model: steps.part_counts
  inputs:
    steps.dam_parts:
      columns: {population: text, part: text, year: int, fish: double, fish_filled: double, is_guesswork: boolean, standard_error: double, marked: double, unmarked: double}
      rows: []
    raw.populations:
      - {population: A, species: Chinook}
    steps.part_factors:
      columns: {fallback: double, removals: double, hatchery_removals: double, broodstock_removed: double, harvest_above: double, habitat_share: double, prespawn_mortality: double, fish_per_redd: double, redd_error: double, is_redd_error_shared: boolean, fish_per_peak_count: double, stream_life: double, observer_efficiency: double, stream_life_cv: double, observer_efficiency_cv: double, expansion_cv: double, habitat_km: double, marked_fraction: double, unmarked_hatchery_fraction: double}
      rows:
        - {population: A, year: 2001, part: p, is_dam: false, redd_error_se: 0.1}
    steps.survey_parts:
      columns: {amount: double, standard_error: double, length_km: double, reaches_surveyed: int, reaches_passed_over: int}
      rows:
        - {population: A, year: 2001, part: p, method: redds, unit: redds, amount: 40}
  outputs:
    query:
      partial: true
      rows:
        - {redds: 40, fish: null, fish_per_redd: 2.5, is_default_factor: true, is_before_losses: false, standard_error: 0}

test_removals_and_deaths_come_off_each_kind_of_count:
  model: steps.part_fish
  inputs:
    steps.part_factors:
      columns: {population: text, part: text, year: int, lasting_expansion: double, lasting_live: double, is_redd_error_lasting: boolean}
      rows: []
    steps.marks:
      - {population: A, year: 2001, part: dam, is_after_removals: false, marked_share: 0.5}
      - {population: A, year: 2001, part: dead, is_after_removals: false, marked_share: 0}
      - {population: A, year: 2001, part: redds, is_after_removals: false, marked_share: 0}
    steps.part_counts:
      columns: {fish: double, fish_days: double, redds: double, peak_count: double, standard_error: double, length_km: double, fish_per_redd: double, fish_per_peak_count: double, redd_error: double, redd_error_se: double, is_redd_error_shared: boolean, habitat_share: double, stream_life: double, observer_efficiency: double, stream_life_cv: double, observer_efficiency_cv: double, expansion_cv: double, habitat_km: double, unmarked_hatchery_fraction: double}
      rows:
        - {population: A, year: 2001, standard_error: 0, prespawn_mortality: 0.5, part: dam, is_dam: true, is_before_losses: true, fish: 200, fallback: 0.5}
        - {population: A, year: 2001, standard_error: 0, prespawn_mortality: 0.5, part: dead, is_dam: false, is_before_losses: false, fish: 200}
        - {population: A, year: 2001, standard_error: 0, prespawn_mortality: 0.5, part: redds, is_dam: false, is_before_losses: false, redds: 50, fish_per_redd: 2, redd_error: -0.5, redd_error_se: 0.1}
    steps.part_removals:
      - {population: A, year: 2001, part: dam, marked_removed: 20, unmarked_removed: 0, others_removed: 10, marked_survival: 1, unmarked_survival: 1}
      - {population: A, year: 2001, part: dead, marked_removed: 0, unmarked_removed: 0, others_removed: 0, marked_survival: 1, unmarked_survival: 1}
      - {population: A, year: 2001, part: redds, marked_removed: 0, unmarked_removed: 0, others_removed: 0, marked_survival: 1, unmarked_survival: 1}
  outputs:
    query:
      partial: true
      rows:
        - {part: dam, total_spawners: 35, natural_share: 0.625, standard_error: 0}
        - {part: dead, total_spawners: 100, natural_share: 1, standard_error: 0}
        - {part: redds, total_spawners: 200, natural_share: 1, standard_error: 40}

test_a_part_is_published_with_its_origin:
  model: core.part_expansions
  inputs:
    steps.part_fish:
      columns: {total_spawners: double, standard_error: double, broodstock_removed: double, is_negative: boolean}
      rows:
        - {population: A, year: 2001, part: p, standard_error: 5, marked_share: 0.25}
    steps.part_counts:
      columns: {fish: double, standard_error: double, broodstock_removed: double, marked_fraction: double}
      rows:
        - {population: A, year: 2001, part: p, method: redds}
    steps.origins:
      columns: {natural_spawners: double, hatchery_spawners: double, total_spawners: double, standard_error: double, is_origin_assumed: boolean}
      rows:
        - {population: A, year: 2001, part: p, source: field_records, natural_spawners: 75, hatchery_spawners: 25, total_spawners: 100}
        - {population: A, year: 2001, part: p, source: estimate_parts, natural_spawners: 1, hatchery_spawners: 1, total_spawners: 2}
  outputs:
    query:
      partial: true
      rows:
        - {method: redds, natural_spawners: 75, total_spawners: 100, standard_error: 5, marked_fraction: 0.25}

test_a_negative_count_is_a_warning:
  model: checks.parts
  inputs:
    core.gap_fills:
      columns: {population: text, part: text, year: int, total_spawners: double}
      rows: []
    core.part_fills:
      columns: {population: text, source: text, part: text, year: int, total_spawners: double}
      rows: []
    steps.lines:
      columns: {population: text, lines: int, empty_line: int}
      rows: []
    raw.expansion_factors: []
    steps.part_counts:
      columns: {unit: text, is_before_losses: boolean, fish: double, fish_filled: double, is_guesswork: boolean, marked: double, unmarked: double, fish_days: double, redds: double, reaches_surveyed: int, reaches_passed_over: int, length_km: double, fish_per_redd: double, fish_per_peak_count: double, is_default_factor: boolean, redd_error: double, fallback: double, habitat_share: double, prespawn_mortality: double, stream_life: double, observer_efficiency: double, habitat_km: double, marked_fraction: double, unmarked_hatchery_fraction: double}
      rows:
        - {population: A, part: p, method: dam_count, year: 2001, fish: 5}
        - {population: A, part: p, method: dam_count, year: 2002, fish: -5}
        - {population: A, part: p, method: dam_count, year: 2003, fish: 5}
    core.part_expansions:
      columns: {method: text, total_spawners: double, marked_fraction: double, broodstock_removed: double}
      rows:
        - {population: A, part: p, year: 2001, is_negative: true}
        - {population: A, part: p, year: 2002, is_negative: true}
        - {population: A, part: p, year: 2003, is_negative: false}
    steps.ledger: []
    steps.absences: []
  outputs:
    query:
      partial: true
      rows:
        - {severity: warning, year: 2002}

test_a_part_with_no_records_and_a_reach_with_no_part:
  model: checks.links
  inputs:
    steps.parts:
      columns: {site: text, species: text, run: text, life_stage: text}
      rows:
        - {population: A, part: p, reach: a, has_records: false}
        - {population: C, part: p, reach: a, has_records: true}
    steps.reach_estimates:
      columns: {year: int}
      rows:
        - {population: B, reach: a}
        - {population: C, reach: a}
  outputs:
    query:
      partial: true
      rows:
        - {severity: error, population: A}
        - {severity: warning, population: B}
