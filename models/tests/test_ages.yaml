test_jacks_are_uncounted_if_a_site_counts_them_apart_and_no_part_takes_them:
  model: steps.uncounted_jacks
  inputs:
    core.passage:
      columns: {species: text, run: text}
      rows:
        - {site: V, life_stage: adult, fish_counted: 100}
        - {site: W, life_stage: jack, fish_counted: 10}
    steps.parts:
      columns: {species: text, run: text}
      rows:
        - {population: A, site: W, life_stage: adult}
        - {population: B, site: W, life_stage: adult}
        - {population: B, site: W, life_stage: jack}
        - {population: C, site: V, life_stage: adult}
  outputs:
    query:
      - {population: A}

test_a_year_lacks_jacks_only_if_its_spawners_come_from_the_counts:
  model: steps.adult_years
  inputs:
    steps.uncounted_jacks:
      - {population: A}
    steps.sources:
      - {population: A, year: 2001, source: field_records, precedence: 1}
      - {population: A, year: 2002, source: estimate, precedence: 1}
      - {population: A, year: 2002, source: field_records, precedence: 2}
      - {population: B, year: 2001, source: field_records, precedence: 1}
  outputs:
    query:
      - {population: A, year: 2001}

test_the_best_sources_ages_are_rescaled_to_the_fish_that_were_counted:
  model: steps.measured_ages
  inputs:
    staging.estimates:
      columns: {population: text, part: text, year: int, age: int, natural_spawners: double, total_spawners: double, broodstock_removed: double, run_size: double}
      rows: []
    steps.origins:
      columns: {population: text, source: text, part: text, year: int, age: int, natural_spawners: double, total_spawners: double}
      rows: []
    steps.brood_ages:
      columns: {population: text, age: int, fresh_age: int, year: int, recruits: double, is_left_out: boolean, is_whole_year: boolean}
      rows: []
    steps.source_order:
      - {source: estimate, precedence: 3}
      - {source: field_records, precedence: 5}
    steps.adult_years:
      - {population: A, year: 2001}
    staging.age_proportions:
      columns: {sample_size: double}
      rows:
        - {population: A, year: 2001, age: 2, proportion: 0.2}
        - {population: A, year: 2001, age: 3, proportion: 0.2}
        - {population: A, year: 2001, age: 4, proportion: 0.6}
    core.sampled_ages:
      columns: {fish: double, sample_size: double}
      rows:
        - {population: A, year: 2001, age: 5, proportion: 1.0}
        - {population: A, year: 2002, age: 5, proportion: 1.0}
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, age: 3, proportion: 0.25, method: estimate}
        - {year: 2001, age: 4, proportion: 0.75, method: estimate}
        - {year: 2002, age: 5, proportion: 1.0, method: field_records}

test_an_unsampled_year_has_the_mean_of_the_years_known_by_then:
  model: steps.year_ages
  inputs:
    raw.populations: []
    core.spawners:
      columns: {population: text, year: int, method: text}
      rows: []
    steps.harvest_terms:
      columns: {population: text, year: int, age: int, catch: double, run_size: double}
      rows: []
    steps.vintages:
      - {population: A, as_of: 2002}
      - {population: A, as_of: 9999}
    steps.spans:
      - {population: A, year: 2002}
    steps.measured_ages:
      columns: {sample_size: double, given_total: double}
      rows:
        - {population: A, year: 2001, age: 3, proportion: 1.0, method: estimate}
        - {population: A, year: 2003, age: 3, proportion: 0.5, method: estimate}
        - {population: A, year: 2003, age: 4, proportion: 0.5, method: estimate}
  outputs:
    query:
      partial: true
      rows:
        - {as_of: 2002, year: 2001, age: 3, proportion: 1.0, method: estimate}
        - {as_of: 2002, year: 2002, age: 3, proportion: 1.0, method: mean}
        - {as_of: 9999, year: 2001, age: 3, proportion: 1.0, method: estimate}
        - {as_of: 9999, year: 2001, age: 4, proportion: 0.0, method: estimate}
        - {as_of: 9999, year: 2002, age: 3, proportion: 0.75, method: mean}
        - {as_of: 9999, year: 2002, age: 4, proportion: 0.25, method: mean}
        - {as_of: 9999, year: 2003, age: 3, proportion: 0.5, method: estimate}
        - {as_of: 9999, year: 2003, age: 4, proportion: 0.5, method: estimate}

test_an_unknown_run_has_the_ages_of_its_escapement:
  model: steps.run_ages
  inputs:
    steps.year_ages:
      - {population: A, as_of: 9999, year: 2001, age: 3, proportion: 0.5}
      - {population: A, as_of: 9999, year: 2002, age: 3, proportion: 0.5}
    steps.age_runs:
      columns: {proportion: double}
      rows:
        - {population: A, as_of: 9999, year: 2001, age: 3, run_size: 50}
        - {population: A, as_of: 9999, year: 2002, age: 3, run_size: 50}
    steps.year_runs:
      - {population: A, as_of: 9999, year: 2001, run_size: 200}
      - {population: A, as_of: 9999, year: 2002}
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, run_proportion: 0.25}
        - {year: 2002, run_proportion: 0.5}

test_mean_ages_are_published_only_for_years_with_spawners:
  model: core.age_composition
  inputs:
    core.spawners:
      columns: {method: text}
      rows:
        - {population: A, year: 2002}
    steps.year_ages:
      columns: {proportion: double, mean_proportion: double, sample_size: double, given_total: double}
      rows:
        - {population: A, as_of: 2001, year: 2001, age: 3, method: estimate}
        - {population: A, as_of: 9999, year: 2001, age: 3, method: estimate}
        - {population: A, as_of: 9999, year: 2002, age: 3, method: mean}
        - {population: A, as_of: 9999, year: 2003, age: 3, method: mean}
    steps.run_ages:
      columns: {run_proportion: double}
      rows:
        - {population: A, as_of: 2001, year: 2001, age: 3}
        - {population: A, as_of: 9999, year: 2001, age: 3}
        - {population: A, as_of: 9999, year: 2002, age: 3}
        - {population: A, as_of: 9999, year: 2003, age: 3}
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, is_imputed: false}
        - {year: 2002, is_imputed: true}
