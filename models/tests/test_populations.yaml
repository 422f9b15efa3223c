test_a_population_has_its_details_and_its_lines:
  model: core.populations
  inputs:
    raw.populations:
      - {population: A, species: pink}
    steps.lines:
      - {population: A, lines: 2, empty_line: 0}
    steps.named_populations: [{population: A}, {population: B}]
  outputs:
    query:
      partial: true
      rows:
        - {population: A, species: pink, lines: 2, empty_line: 0}
        - {population: B, species: null, lines: 1, empty_line: null}
