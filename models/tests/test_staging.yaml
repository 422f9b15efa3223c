test_ages_across_and_ages_down_become_the_same_rows:
  model: staging.age_proportions
  inputs:
    steps.open_years:
      columns: {population: text, year: int}
      rows: []
    raw.age_composition:
      - {population: A, year: 2001, age_3: 0.25, age_5: 0.5}
      - {population: A, year: 2002, age: 4, proportion: 1.0}
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, age: 3, proportion: 0.25}
        - {year: 2001, age: 5, proportion: 0.5}
        - {year: 2002, age: 4, proportion: 1.0}

test_a_run_table_in_thousands_goes_to_its_broods_in_fish:
  model: staging.brood_cells
  inputs:
    steps.open_years:
      columns: {population: text, year: int}
      rows: []
    raw.brood_tables:
      - {population: A, return_year: 2010, fresh_age: 1, salt_age: 3, recruits: 1.5, fish_per_unit: 1000}
      - {population: A, brood_year: 2006, age: 4, salt_age: 1, recruits: 70}
  outputs:
    query:
      partial: true
      rows:
        - {brood_year: 2005, is_listed: false, age: 5, fresh_age: 1, recruits: 1500}
        - {brood_year: 2006, is_listed: true, age: 4, fresh_age: 2, recruits: 70}

test_files_of_estimates_are_joined_by_year:
  model: steps.estimates
  inputs:
    steps.open_years:
      columns: {population: text, year: int}
      rows: []
    raw.spawner_estimates:
      - {source_file: counts, population: A, year: 2001, total_spawners: 100}
      - {source_file: counts, population: A, year: 2002}
      - {source_file: origin, population: A, year: 2001, natural_fraction: 0.8}
      - {source_file: origin, population: A, year: 2003, natural_fraction: 0.5}
    steps.age_limits: []
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, total_spawners: 100, natural_fraction: 0.8, lists_spawners: true}
        - {year: 2002, total_spawners: null, natural_fraction: null, lists_spawners: true}
        - {year: 2003, total_spawners: null, natural_fraction: 0.5, lists_spawners: false}

test_a_blank_is_an_unknown_catch_only_in_a_file_that_has_catches:
  model: staging.natural_catches
  inputs:
    steps.open_years:
      columns: {population: text, year: int}
      rows: []
    raw.spawner_estimates:
      - {source_file: catch, population: A, year: 2001, natural_catch: 40}
      - {source_file: catch, population: A, year: 2002}
      - {source_file: counts, population: A, year: 2003, total_spawners: 100}
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, fish: 40}
        - {year: 2002, fish: null}
