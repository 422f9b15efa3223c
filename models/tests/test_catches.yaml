test_deaths_add_unlanded_and_released_fish_and_a_blank_is_unknown:
  model: steps.catch_deaths
  inputs:
    raw.catches:
      - {population: A, year: 2001, catch: 100, incidental_rate: 0.25, released: 40, release_mortality: 0.5, scale_factor: 2, standard_error: 4}
      - {population: A, year: 2002, catch: 30}
      - {population: A, year: 2002}
  outputs:
    query:
      partial: true
      rows:
        # (100 × 1.25 + 40 × 0.5) × 2, with the relative error of those kept: (290 × 0.04)²
        - {year: 2001, deaths: 290, variance: 134.56, has_unlanded: true, is_scaled: true}
        - {year: 2002, deaths: null, variance: null, has_unlanded: false, is_scaled: false}

test_periods_are_weighted_by_their_catch:
  model: core.stock_shares
  inputs:
    steps.catch_deaths:
      columns: {population: text}
      rows:
        - {fishery: f, year: 2001, period: early, deaths: 300}
        - {fishery: f, year: 2001, period: late, deaths: 100}
    raw.stock_shares:
      - {source_row: 2, fishery: f, year: 2001, period: early, population: A, share: 0.5, standard_error: 0.1}
      - {source_row: 3, fishery: f, year: 2001, period: early, population: B, share: 0.5, standard_error: 0.1}
      - {source_row: 4, fishery: f, year: 2001, period: late, population: A, share: 0.9, standard_error: 0.4}
  outputs:
    query:
      partial: true
      rows:
        # (150 + 90) / 400 ± √(30² + 40²) / 400. The late sample has no B.
        - {population: A, share: 0.6, standard_error: 0.125, method: weighted}
        - {population: B, share: 0.375, standard_error: 0.075, method: weighted}

test_the_stocks_that_pass_share_the_whole_catch:
  model: steps.mixed_catches
  inputs:
    steps.catch_deaths:
      columns: {population: text, period: text, age: int, variance: double, has_unlanded: bool, is_scaled: bool}
      rows:
        - {fishery: upper, year: 2001, origin: natural, deaths: 200}
    raw.fishery_stocks:
      - {fishery: upper, population: A, shares_from: mouth}
      - {fishery: upper, population: B, shares_from: mouth}
    raw.stock_shares: []
    core.stock_shares:
      columns: {standard_error: double}
      rows:
        - {fishery: mouth, year: 2001, population: A, share: 0.3, method: given}
        - {fishery: mouth, year: 2001, population: B, share: 0.1, method: given}
        - {fishery: mouth, year: 2001, population: C, share: 0.6, method: given}
  outputs:
    query:
      partial: true
      rows:
        - {population: A, share: 0.75, deaths: 150}
        - {population: B, share: 0.25, deaths: 50}

test_catch_of_unknown_origin_is_split_as_the_fish_at_its_place_are:
  model: steps.fishery_catches
  inputs:
    steps.catch_origins:
      - {population: A, year: 2001, is_above: false, natural_share: 0.75}
      - {population: A, year: 2001, is_above: true, natural_share: 0.9}
    steps.escapements: [{population: A, origin: hatchery, escapement: 25}]
    steps.population_catches:
      - {population: A, year: 2001, is_above: false, origin: unknown, deaths: 80}
      - {population: A, year: 2001, is_above: false, origin: natural, deaths: 7}
      - {population: A, year: 2002, is_above: false, origin: unknown, deaths: 80}
    steps.year_limits:
      - {population: A, year: 2001, youngest_age: 0, oldest_age: 99, are_jacks_uncounted: false}
      - {population: A, year: 2002, youngest_age: 0, oldest_age: 99, are_jacks_uncounted: false}
  outputs:
    query:
      partial: true
      rows:
        # 80 × 0.75 + 7. The next year has no fish to go by.
        - {origin: hatchery, year: 2001, fish: 20, is_split: true}
        - {origin: hatchery, year: 2002, fish: null, is_split: true}
        - {origin: natural, year: 2001, fish: 67, is_split: true}
        - {origin: natural, year: 2002, fish: null, is_split: true}

test_a_whole_catch_wins_over_its_pieces:
  model: steps.natural_catches
  inputs:
    steps.ledger:
      columns: {population: text, part: text, year: int, age: int, fish: double}
      rows: []
    staging.natural_catches:
      columns: {part: text, fishery: text, age: int}
      rows:
        - {population: A, year: 2001, fish: 50}
        - {population: A, year: 2001, fishery: net, fish: 20}
        - {population: A, year: 2002, fishery: net, fish: 30}
    steps.year_limits: []
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, fishery: null, fish: 50}
        - {year: 2002, fishery: net, fish: 30}
