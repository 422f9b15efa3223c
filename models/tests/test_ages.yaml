test_the_offer_that_is_not_outranked_gives_the_ages:
  model: steps.measured_ages
  inputs:
    staging.age_proportions:
      - {population: A, year: 2001, age: 3, proportion: 0.2}
      - {population: A, year: 2001, age: 4, proportion: 0.6}
    steps.age_offers:
      - {population: A, origin: natural, year: 2001, offer: estimate, age: 3, proportion: 0.25}
      - {population: A, origin: natural, year: 2001, offer: estimate, age: 4, proportion: 0.75}
      - {population: A, origin: natural, year: 2001, offer: field_records, age: 5, proportion: 1.0, outranked_by: estimate}
  outputs:
    query:
      partial: true
      rows:
        - {age: 3, proportion: 0.25, method: estimate, given_total: 0.8}
        - {age: 4, proportion: 0.75, method: estimate, given_total: 0.8}

test_an_unsampled_year_has_the_mean_of_the_years_known_by_then:
  model: steps.year_ages
  inputs:
    raw.populations: []
    steps.harvest_terms:
      columns: {population: text, year: int, age: int, catch: double, run_size: double}
      rows: []
    steps.vintages:
      - {population: A, origin: natural, as_of: 2002}
      - {population: A, origin: natural, as_of: 9999}
    steps.spans:
      - {population: A, year: 2002}
    steps.measured_ages:
      columns: {sample_size: double, given_total: double}
      rows:
        - {population: A, origin: natural, year: 2001, age: 3, proportion: 1.0, method: estimate}
        - {population: A, origin: natural, year: 2003, age: 3, proportion: 0.5, method: estimate}
        - {population: A, origin: natural, year: 2003, age: 4, proportion: 0.5, method: estimate}
    steps.escapements: []
    steps.age_limits: []
    steps.sources: []
    steps.year_limits: []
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
      - {population: A, origin: natural, as_of: 9999, year: 2001, age: 3, proportion: 0.5}
      - {population: A, origin: natural, as_of: 9999, year: 2002, age: 3, proportion: 0.5}
    steps.age_runs:
      columns: {proportion: double}
      rows:
        - {population: A, origin: natural, as_of: 9999, year: 2001, age: 3, run_size: 50}
        - {population: A, origin: natural, as_of: 9999, year: 2002, age: 3, run_size: 50}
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
        - {population: A, origin: natural, as_of: 2001, year: 2001, age: 3, method: estimate}
        - {population: A, origin: natural, as_of: 9999, year: 2001, age: 3, method: estimate}
        - {population: A, origin: natural, as_of: 9999, year: 2002, age: 3, method: mean}
        - {population: A, origin: natural, as_of: 9999, year: 2003, age: 3, method: mean}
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
