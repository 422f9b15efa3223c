test_lines:
  model: steps.lines
  inputs:
    raw.populations:
      - {population: odd, species: pink}
      - {population: plain, species: Chinook}
    steps.measured_ages:
      - {population: aged, origin: natural, year: 2001, age: 2, proportion: 0.99}
      - {population: aged, origin: natural, year: 2001, age: 3, proportion: 0.01}
    steps.sources:
      - {population: odd, year: 2001, precedence: 1, natural_spawners: 5000.0, total_spawners: 5000.0}
      - {population: odd, year: 2002, precedence: 1, natural_spawners: 1.0, total_spawners: 1.0}
      - {population: odd, year: 2002, precedence: 2, natural_spawners: 900.0, total_spawners: 900.0}
      - {population: odd, year: 2003, precedence: 1, natural_spawners: 7000.0, total_spawners: 7000.0}
  outputs:
    query:
      - {population: aged, lines: 2}
      - {population: odd, lines: 2, empty_line: 0}
      - {population: plain, lines: 1}
