test_a_population_that_any_table_names_is_listed_once:
  model: core.populations
  inputs:
    steps.parts:
      columns: {population: text, species: text, run: text}
      rows: []
    raw.age_composition: []
    raw.age_samples: []
    raw.brood_tables: []
    raw.populations:
      - {population: A, species: pink}
    core.runs:
      - {population: A, year: 2001}
      - {population: A, year: 2003}
    raw.smolts:
      - {population: B}
    steps.lines:
      - {population: A, lines: 2, empty_line: 0}
  outputs:
    query:
      partial: true
      rows:
        - {population: A, species: pink, lines: 2, empty_line: 0}
        - {population: B, species: null, lines: 1, empty_line: null}
