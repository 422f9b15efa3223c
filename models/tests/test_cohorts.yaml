test_a_given_brood_takes_the_place_of_its_tags:
  model: steps.cohort_fish
  inputs:
    raw.indicator_cohorts:
      - {stock: S, brood_year: 2000, age: 3, escapement: 40}
      - {stock: S, brood_year: 2000, age: 3, fishery: net, is_terminal: true, deaths: 10}
    core.tag_returns:
      columns: {deaths: double}
      rows:
        - {stock: S, brood_year: 2000, age: 3, stage: hatchery, fishery: hatchery, fish: 999}
        - {stock: S, brood_year: 2001, age: 3, stage: hatchery, fishery: hatchery, fish: 20}
        - {stock: S, brood_year: 2001, age: 3, stage: spawning, fishery: spawning, fish: 5}
        - {stock: S, brood_year: 2001, age: 3, stage: ocean, fishery: troll, fish: 8, deaths: 12}
  outputs:
    query:
      partial: true
      rows:
        - {brood_year: 2000, stage: escapement, fish: 40}
        - {brood_year: 2000, stage: terminal, fish: 10}
        - {brood_year: 2001, stage: escapement, fish: 25}
        - {brood_year: 2001, stage: ocean, fish: 12}

test_only_a_brood_that_is_back_and_has_tags_is_measured:
  model: steps.cohort_ages
  inputs:
    core.tag_returns:
      columns: {stock: text, brood_year: int, age: int, year: int}
      rows: []
    raw.indicator_cohorts: []
    steps.cohort_fish:
      - {stock: S, brood_year: 2000, age: 3, stage: escapement, fish: 10}
      - {stock: S, brood_year: 2000, age: 4, stage: escapement, fish: 20}
      - {stock: S, brood_year: 2002, age: 3, stage: escapement, fish: 30}
  outputs:
    query:
      partial: true
      rows:
        - {brood_year: 2000, age: 3, escapement: 10, survival: 0.6, status: measured}
        - {brood_year: 2000, age: 4, escapement: 20, survival: 0.7, status: measured}
        - {brood_year: 2001, age: 3, escapement: 0, survival: 0.6, status: no_tags}
        - {brood_year: 2001, age: 4, escapement: 0, survival: 0.7, status: no_tags}
        - {brood_year: 2002, age: 3, escapement: 30, survival: 0.6, status: at_sea}
        - {brood_year: 2002, age: 4, escapement: 0, survival: 0.7, status: at_sea}

test_a_brood_is_worked_back_from_its_oldest_age:
  model: core.cohorts
  inputs:
    steps.cohort_ages:
      - {stock: S, brood_year: 2000, age: 3, escapement: 20, terminal_deaths: 5, ocean_deaths: 125, survival: 0.5, status: measured}
      - {stock: S, brood_year: 2000, age: 4, escapement: 30, terminal_deaths: 30, ocean_deaths: 20, survival: 0.8, status: measured}
  outputs:
    query:
      partial: true
      rows:
        # The cohorts are (125 + 25 + 100) / 0.5 and (20 + 60) / 0.8. The adult equivalent is 0.2 + 0.8 × 0.8.
        - {age: 3, cohort: 500, maturation_rate: 0.2, aeq: 0.84, ocean_rate: 0.5, terminal_rate: 0.2, aeq_deaths: 110}
        - {age: 4, cohort: 100, maturation_rate: 1, aeq: 1, ocean_rate: 0.25, terminal_rate: 0.5, aeq_deaths: 50}
