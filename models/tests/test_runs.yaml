test_hindcast_origins_step_back_from_the_last_measured_year:
  model: steps.vintages
  vars: {hindcast_enabled: true, hindcast_origin_count: 2, hindcast_years: 5}
  inputs:
    steps.measured_ages:
      columns: {population: text, year: int}
      rows: []
    steps.given_broods:
      columns: {population: text, spawners: double, natural_spawners: double}
      rows: []
    steps.spans:
      - {population: A, year: 2020}
    core.spawners:
      - {population: A, year: 2020, natural_spawners: 100, is_filled: false}
      - {population: A, year: 2021, natural_spawners: 100, is_filled: true}
      - {population: A, year: 2022, is_filled: false}
    steps.escapements: []
  outputs:
    query:
      - {population: A, origin: natural, as_of: 2010}
      - {population: A, origin: natural, as_of: 2015}
      - {population: A, origin: natural, as_of: 9999}

test_a_years_run_is_the_sum_of_its_ages_and_unknown_without_one:
  model: steps.year_runs
  inputs:
    steps.age_runs:
      columns: {as_of: int, given_run: double}
      rows:
        - {population: A, origin: natural, year: 2001, age: 3, year_escapement: 100, proportion: 0.5, predation_rate: 0, harvest_method: rates, added_catch: 0, rate_survival: 1.0, run_size: 50}
        - {population: A, origin: natural, year: 2001, age: 4, year_escapement: 100, proportion: 0.5, predation_rate: 0, harvest_method: rates, added_catch: 0, rate_survival: 0.25, run_size: 200}
        - {population: A, origin: natural, year: 2002, age: 3, year_escapement: 100, proportion: 0.5, predation_rate: 0, harvest_method: rates, added_catch: 0, rate_survival: 1.0, run_size: 50}
        - {population: A, origin: natural, year: 2002, age: 4, year_escapement: 100, proportion: 0.5, predation_rate: 0, harvest_method: rates, added_catch: 0}
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, harvest_rate: 0.6, run_size: 250, harvest_method: rates, survival: 0.4}
        - {year: 2002, harvest_rate: null, run_size: null, harvest_method: null, survival: null}

test_the_published_runs_are_todays_and_no_hindcasts:
  model: core.runs
  inputs:
    steps.year_runs:
      columns: {harvest_rate: double, predation_rate: double, harvest_method: text, given_run_size: double, survival: double, added_catch: double}
      rows:
        - {population: A, as_of: 2005, year: 2001, escapement: 100, run_size: 100}
        - {population: A, as_of: 9999, year: 2001, escapement: 100, run_size: 250}
    steps.harvests:
      - {population: A, origin: natural, as_of: 2005, year: 2001, basis: natural_catch}
      - {population: A, origin: natural, as_of: 9999, year: 2001, basis: fisheries}
    steps.harvest_terms:
      - {population: A, origin: natural, year: 2001, basis: fisheries, fishery: net, kind: catch, catch: 100, standard_error: 9, share_variance: 0}
      - {population: A, origin: natural, year: 2001, basis: fisheries, kind: catch, fishery: rod, catch: 50, share_variance: 144}
      - {population: A, origin: natural, year: 2001, basis: natural_catch, kind: catch, catch: 70, standard_error: 70, share_variance: 0}
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, escapement: 100, run_size: 250, catch_cv: 0.1, catch_share_without_error: 0.3333333333333333}

test_forecasts_get_no_ages_or_spawners_that_were_filled_in:
  model: core.run_by_age
  inputs:
    steps.brood_ages:
      columns: {population: text, age: int, fresh_age: int, year: int, recruits: double, is_left_out: boolean, is_assumed_zero: boolean, is_whole_year: boolean}
      rows: []
    steps.samples:
      columns: {population: text, year: int, age: int, fresh_age: int, origin: text, fish: double, is_assumed_zero: boolean, left_out: text}
      rows: []
    steps.parts:
      columns: {population: text, site: text, species: text, run: text, life_stage: text, has_records: boolean}
      rows: []
    core.passage:
      columns: {site: text, year: int, species: text, run: text, life_stage: text, origin: text, fish: double, is_usable: boolean}
      rows: []
    raw.populations: []
    core.runs:
      - {population: A, year: 2001, run_size: 100, harvest_method: catch}
      - {population: A, year: 2002, run_size: 200, harvest_method: catch}
      - {population: A, year: 2003, run_size: 300, harvest_method: catch}
    core.spawners:
      columns: {method: text}
      rows:
        - {population: A, year: 2003, is_filled: true}
    core.age_composition:
      - {population: A, year: 2001, age: 3, is_imputed: false, method: estimate}
      - {population: A, year: 2001, age: 4, is_imputed: false, method: estimate}
      - {population: A, year: 2002, age: 3, is_imputed: true, method: mean}
      - {population: A, year: 2002, age: 4, is_imputed: true, method: mean}
    core.returns:
      - {population: A, year: 2001, age: 3, run_size: 30}
      - {population: A, year: 2001, age: 4, run_size: 70}
      - {population: A, year: 2002, age: 3, run_size: 60}
      - {population: A, year: 2002, age: 4, run_size: 140}
    steps.year_limits: []
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, age: 3, fish: 30}
        - {year: 2001, age: 4, fish: 70}
        - {year: 2002, age: null, fish: 200}
