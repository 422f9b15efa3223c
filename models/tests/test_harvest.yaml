test_wild_fish_in_a_selective_fishery_die_only_of_release:
  model: steps.given_rates
  inputs:
    raw.harvest_rates:
      - {population: A, year: 2001, rate: 0.4, standard_error: 0.1, release_mortality: 0.25, scale_factor: 0.5}
    steps.fishery_places: []
  outputs:
    query:
      partial: true
      rows:
        - {origin: hatchery, stage: mature, rate: 0.2, standard_error: 0.05, adjustments: scaled}
        - {origin: natural, stage: mature, rate: 0.05, standard_error: 0.0125, adjustments: "mark_selective, scaled"}

test_a_neighbour_lends_rates_to_years_without_rates_or_catches:
  model: steps.lent_rates
  inputs:
    core.cohorts:
      columns: {stock: text, brood_year: int, age: int, maturation_rate: double, aeq: double, ocean_rate: double, terminal_rate: double, survival: double}
      rows: []
    steps.natural_catches:
      columns: {population: text, year: int, fishery: text, age: int, fish: double}
      rows: []
    steps.estimate_details:
      columns: {population: text, year: int, run_size: double}
      rows: []
    raw.populations: [{population: A, rates_from: B}]
    steps.fishery_catches:
      columns: {fishery: text, age: int, adjustments: text}
      rows: [{population: A, origin: natural, year: 2003, fish: 10, is_listed: true, is_above: false}]
    steps.own_rates:
      columns: {fishery: text, age: int, standard_error: double, aeq: double, survival: double, is_staged: bool, adjustments: text}
      rows:
        - {population: A, origin: natural, year: 2001, stage: mature, rate: 0.1}
        - {population: B, origin: natural, year: 2001, stage: mature, rate: 0.2}
        - {population: B, origin: natural, year: 2002, stage: mature, rate: 0.3}
        - {population: B, origin: natural, year: 2003, stage: mature, rate: 0.4}
    steps.escapements:
      - {population: A, origin: natural, year: 2001}
      - {population: A, origin: natural, year: 2002}
      - {population: A, origin: natural, year: 2003}
  outputs:
    query:
      partial: true
      rows:
        - {population: A, year: 2001, rate: 0.1, source: own}
        - {population: A, year: 2002, rate: 0.3, source: neighbour}
        - {population: B, year: 2001, rate: 0.2, source: own}
        - {population: B, year: 2002, rate: 0.3, source: own}
        - {population: B, year: 2003, rate: 0.4, source: own}

test_gaps_and_impossible_rates_are_filled_only_on_request:
  model: steps.rates
  inputs:
    steps.fishery_catches:
      columns: {population: text, year: int, fishery: text, age: int, adjustments: text}
      rows: []
    raw.rate_fills: [{population: A}]
    core.spawners:
      columns: {is_filled: bool, natural_catch: double, standard_error: double, given_run_size: double}
      rows: [{population: A, year: 2004}, {population: B, year: 2004}]
    steps.lent_rates:
      columns: {fishery: text, age: int, standard_error: double, aeq: double, survival: double, is_staged: bool, adjustments: text}
      rows:
        - {population: A, origin: natural, year: 2001, stage: mature, source: own, rate: 0.2}
        - {population: A, origin: natural, year: 2002, stage: mature, source: own, rate: 0.4}
        - {population: A, origin: natural, year: 2003, stage: mature, source: own, rate: 1}
        - {population: B, origin: natural, year: 2002, stage: mature, source: own, rate: 0.4}
        - {population: B, origin: natural, year: 2003, stage: mature, source: own, rate: 1}
  outputs:
    query:
      partial: true
      rows:
        - {population: A, year: 2001, rate: 0.2, is_filled: false}
        - {population: A, year: 2002, rate: 0.4, is_filled: false}
        - {population: A, year: 2003, rate: 0.3, is_filled: true}
        - {population: A, year: 2004, rate: 0.3, is_filled: true}
        - {population: B, year: 2002, rate: 0.4, is_filled: false}
        - {population: B, year: 2003, rate: null, is_filled: false}

test_an_adult_equivalent_follows_its_own_brood_or_else_the_mean:
  model: steps.maturation
  inputs:
    steps.rates:
      columns: {given_rate: double, standard_error: double, aeq: double, survival: double, is_staged: bool, adjustments: text}
      rows:
        - {population: A, origin: natural, stage: maturation, year: 2003, age: 3, rate: 0.2}
        - {population: A, origin: natural, stage: maturation, year: 2004, age: 4, rate: 0.5}
        - {population: A, origin: natural, stage: maturation, year: 2005, age: 5, rate: 1}
        - {population: A, origin: natural, stage: maturation, year: 2005, age: 3, rate: 0.5}
  outputs:
    query:
      partial: true
      rows:
        # 0.2 + 0.8 × 0.8 × 0.95, then 0.5 + 0.5 × 0.9, and for the young brood 0.5 + 0.5 × 0.8 × 0.95
        - {year: 2003, age: 3, aeq: 0.808, is_aeq_filled: false}
        - {year: 2004, age: 4, aeq: 0.95, is_aeq_filled: false}
        - {year: 2005, age: 3, aeq: 0.88, is_aeq_filled: true}
        - {year: 2005, age: 5, aeq: 1, is_aeq_filled: false}

test_a_rate_without_a_fishery_is_the_whole_harvest_unless_one_at_sea_has_none:
  model: steps.harvest_terms
  inputs:
    steps.estimates:
      columns: {population: text, part: text, year: int, age: int, standard_error: double, run_size: double}
      rows: []
    steps.estimate_details:
      columns: {population: text, year: int, run_size: double}
      rows: []
    steps.natural_catches:
      columns: {population: text, year: int, part: text, fishery: text, age: int, fish: double}
      rows: []
    steps.fishery_catches:
      columns: {population: text, year: int, fishery: text, age: int, fish: double, variance: double, share_variance: double, adjustments: text}
      rows: []
    steps.brood_ages:
      columns: {population: text, age: int, fresh_age: int, year: int, recruits: double, is_left_out: bool, is_whole_year: bool}
      rows: []
    raw.populations: [{population: A, harvest_error: 0.1}]
    steps.rates:
      columns: {fishery: text, age: int, standard_error: double, is_staged: bool, adjustments: text}
      rows:
        - {population: A, origin: natural, year: 2001, stage: mature, source: own, rate: 0.5}
        - {population: A, origin: natural, year: 2002, stage: mature, source: own, rate: 0.3, standard_error: 0.07, is_staged: true}
        - {population: A, origin: natural, year: 2002, stage: ocean, source: own, rate: 0.2}
        - {population: A, origin: natural, year: 2002, stage: maturation, source: own, age: 4, rate: 1}
    steps.catches_above: []
    steps.fishery_places: []
    steps.year_limits: []
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, stage: mature, basis: whole_rate, rate: 0.5, standard_error: 0.05}
        - {year: 2002, stage: mature, basis: fisheries, rate: 0.3, standard_error: 0.07}
        - {year: 2002, stage: ocean, basis: fisheries, rate: 0.2, standard_error: 0.02}

test_a_year_takes_its_first_known_basis_and_only_the_unfished_take_zero:
  model: steps.harvests
  inputs:
    raw.populations: []
    steps.given_broods:
      columns: {population: text, recruits: double, method: text}
      rows: []
    steps.fishery_catches:
      columns: {population: text, year: int, age: int}
      rows: []
    steps.vintages: [{population: A, origin: natural, as_of: 9999}, {population: B, origin: natural, as_of: 9999}]
    steps.spans: [{population: A, year: 2001}, {population: A, year: 2002}, {population: A, year: 2003}, {population: B, year: 2001}]
    steps.harvest_terms:
      columns: {age: int, catch: double, rate: double, run_size: double}
      rows:
        - {population: A, origin: natural, year: 2001, basis: natural_catch, kind: catch, status: measured}
        - {population: A, origin: natural, year: 2001, basis: whole_rate, kind: rate, status: measured}
        - {population: A, origin: natural, year: 2002, basis: whole_rate, kind: rate, status: not_measured}
        - {population: A, origin: natural, year: 2002, basis: fisheries, kind: catch, status: measured}
        - {population: A, origin: natural, year: 2002, basis: fisheries, kind: rate, status: measured}
  outputs:
    query:
      partial: true
      rows:
        - {population: A, year: 2001, basis: natural_catch, harvest_method: catch}
        - {population: A, year: 2002, basis: fisheries, harvest_method: catch_and_rates}
        - {population: A, year: 2003, basis: null, harvest_method: null}
        - {population: B, year: 2001, basis: null, harvest_method: assumed_zero}

test_predation_is_interpolated_but_never_from_a_hindcasts_future:
  model: steps.predator_rates
  inputs:
    steps.vintages: [{population: A, origin: natural, as_of: 2002}, {population: A, origin: natural, as_of: 9999}]
    steps.spans: [{population: A, year: 2001}, {population: A, year: 2002}, {population: A, year: 2003}]
    raw.predation:
      - {population: A, year: 2001, predator: seals, rate: 0.1}
      - {population: A, year: 2003, predator: seals, kills: 30, survivors: 70}
  outputs:
    query:
      partial: true
      rows:
        - {as_of: 2002, year: 2001, rate: 0.1, method: given}
        - {as_of: 2002, year: 2002, rate: 0.1, method: nearest}
        - {as_of: 9999, year: 2001, rate: 0.1, method: given}
        - {as_of: 9999, year: 2002, rate: 0.2, method: interpolated}
        - {as_of: 9999, year: 2003, rate: 0.3, method: given}

test_predation_is_published_as_of_today:
  model: core.predation
  inputs:
    steps.predator_rates:
      columns: {predator: text, method: text, is_from_counts: bool}
      rows:
        - {population: A, as_of: 2002, year: 2002, rate: 0.1}
        - {population: A, as_of: 9999, year: 2002, rate: 0.2}
  outputs:
    query:
      partial: true
      rows:
        - {year: 2002, rate: 0.2}
