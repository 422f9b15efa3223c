test_a_catch_is_spread_over_ages_and_a_missing_rate_is_unknown:
  model: steps.age_losses
  inputs:
    steps.harvests:
      - {population: A, origin: natural, as_of: 9999, year: 2001, basis: fisheries, harvest_method: catch_and_rates}
    steps.year_ages:
      - {population: A, origin: natural, as_of: 9999, year: 2001, age: 3, proportion: 0.25}
      - {population: A, origin: natural, as_of: 9999, year: 2001, age: 4, proportion: 0.75}
    steps.harvest_terms:
      columns: {age: int, rate: double, run_size: double, share_variance: double, adjustments: text}
      rows:
        - {population: A, origin: natural, year: 2001, basis: fisheries, kind: catch, stage: mature, fishery: net, catch: 80, standard_error: 8}
        - {population: A, origin: natural, year: 2001, basis: fisheries, kind: rate, stage: ocean, fishery: troll, age: 3, rate: 0.1}
        - {population: A, origin: natural, year: 2002, basis: fisheries, kind: rate, stage: ocean, fishery: troll, age: 4, rate: 0.3}
  outputs:
    query:
      partial: true
      rows:
        - {age: 3, fishery: net, is_aged: false, amount: 20, variance: 4}
        - {age: 3, fishery: troll, is_aged: true, amount: 0.1, variance: null}
        - {age: 4, fishery: net, is_aged: false, amount: 60, variance: 36}
        - {age: 4, fishery: troll, is_aged: true, amount: null, variance: null}

test_losses_are_undone_from_the_river_to_the_sea:
  model: steps.age_runs
  inputs:
    steps.harvests: [{population: A, origin: natural, as_of: 9999, year: 2001, harvest_method: catch_and_rates}]
    steps.year_ages: [{population: A, origin: natural, as_of: 9999, year: 2001, age: 3, proportion: 0.4}]
    core.spawners: [{population: A, year: 2001, is_filled: false}]
    steps.predator_rates: [{population: A, as_of: 9999, year: 2001, rate: 0.2}]
    steps.maturation: [{population: A, year: 2001, age: 3, rate: 0.25, aeq: 0.8}]
    steps.age_losses:
      columns: {amount: double}
      rows:
        - {population: A, origin: natural, as_of: 9999, year: 2001, age: 3, kind: catch, stage: mature, is_of_run: false, is_above: false, later_survival: 1, amount: 50}
        - {population: A, origin: natural, as_of: 9999, year: 2001, age: 3, kind: rate, stage: mature, is_of_run: false, amount: 0.25}
        - {population: A, origin: natural, as_of: 9999, year: 2001, age: 3, kind: rate, stage: ocean, is_of_run: false, amount: 0.2}
    steps.escapements: [{population: A, origin: natural, year: 2001, escapement: 200}]
    steps.repeat_shares: []
  outputs:
    query:
      partial: true
      rows:
        # The mature run is (80 / 0.8 + 50) / 0.75, and ocean deaths are 200 / 0.25 × 0.2 / 0.8.
        - {escapement: 80, catch: 100, mature_run: 200, ocean_deaths: 200, run_size: 360}

test_returns_count_predation_and_keep_a_catch_whose_escapement_is_unknown:
  model: core.returns
  inputs:
    steps.age_runs:
      columns: {age: int, counted_catch: double, mature_rate: double, ocean_rate: double, maturation_rate: double, aeq: double, mature_run: double, ocean_deaths: double, run_size: double}
      rows:
        - {population: A, origin: natural, as_of: 9999, year: 2001, escapement: 80, predation: 20, catch: 100}
        - {population: A, origin: natural, as_of: 9999, year: 2002, predation_rate: 0.2, counted_catch: 50, mature_rate: 0}
        - {population: A, origin: natural, as_of: 9999, year: 2003, predation_rate: 0.2, counted_catch: 50, mature_rate: 0.25}
        - {population: A, origin: natural, as_of: 2001, year: 2001, escapement: 70, predation_rate: 0, catch: 90}
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, predation: 20, catch: 100}
        - {year: 2002, predation: null, catch: 50}
        - {year: 2003, predation: null, catch: null}

test_rates_of_one_stage_share_its_deaths_by_their_hazards:
  model: core.losses
  inputs:
    raw.populations: []
    core.cohorts:
      columns: {stock: text, brood_year: int, age: int, status: text}
      rows: []
    steps.cohort_fish:
      columns: {stock: text, brood_year: int, age: int, stage: text, fishery: text, fish: double}
      rows: []
    steps.age_losses:
      columns: {adjustments: text}
      rows:
        - {population: A, origin: natural, as_of: 9999, year: 2004, age: 3, kind: rate, stage: mature, fishery: net, is_of_run: false, is_above: false, turn: 1, later_survival: 1, amount: 0.75}
        - {population: A, origin: natural, as_of: 9999, year: 2004, age: 3, kind: rate, stage: mature, fishery: sport, is_of_run: false, is_above: false, turn: 1, later_survival: 1, amount: 0.5}
        - {population: A, origin: natural, as_of: 9999, year: 2004, age: 3, kind: rate, stage: ocean, fishery: troll, is_of_run: false, is_above: false, turn: 1, later_survival: 1, amount: 0.2}
    steps.age_runs:
      - {population: A, origin: natural, as_of: 9999, year: 2004, age: 3, escapement: 30, predation: 0, catch_above: 0, catch: 210,
         mature_run: 240, ocean_rate: 0.2, ocean_deaths: 100, aeq: 0.8, run_size: 320}
  outputs:
    query:
      partial: true
      rows:
        # ln 4 is twice ln 2, so the net has two thirds of 240 × 0.875.
        - {brood_year: 2001, fishery: net, deaths: 140, adult_equivalents: 140, rate: 0.75}
        - {brood_year: 2001, fishery: sport, deaths: 70, adult_equivalents: 70, rate: 0.5}
        - {brood_year: 2001, fishery: troll, deaths: 100, adult_equivalents: 80, rate: 0.25}
