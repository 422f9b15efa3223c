test_a_gap_is_on_the_line_of_five_shared_years:
  model: core.gap_fills
  inputs:
    steps.neighbour_means:
      columns: {population: text, part: text, year: int, natural_spawners: double, hatchery_spawners: double, total_spawners: double, shared_years: int, standard_error: double, formula: text}
      rows: []
    steps.lines:
      columns: {population: text, lines: int, empty_line: int}
      rows: []
    raw.gap_fills:
      - {population: A, from_covariate: x}
    steps.measured_series:
      columns: {part: text, total: double, hatchery: double, wild: double}
      rows:
        - {population: A, is_partial: false, hatchery: 0, year: 2001, total: 12}
        - {population: A, is_partial: false, hatchery: 0, year: 2002, total: 14}
        - {population: A, is_partial: false, hatchery: 0, year: 2004, total: 18}
        - {population: A, is_partial: false, hatchery: 0, year: 2005, total: 20}
        - {population: A, is_partial: false, hatchery: 0, year: 2006, total: 22}
    core.covariates:
      columns: {value: double}
      rows:
        - {covariate: x, year: 2001, value: 1}
        - {covariate: x, year: 2002, value: 2}
        - {covariate: x, year: 2003, value: 3}
        - {covariate: x, year: 2004, value: 4}
        - {covariate: x, year: 2005, value: 5}
        - {covariate: x, year: 2006, value: 6}
  outputs:
    query:
      partial: true
      rows:
        - {year: 2003, natural_spawners: 16, total_spawners: 16, intercept: 10, slope: 2}

test_a_parts_spawners_are_shared_among_its_reaches:
  model: steps.part_cells
  vars: {fill_missing_parts: true}
  inputs:
    steps.lines:
      columns: {population: text, lines: int, empty_line: int}
      rows: []
    steps.part_factors:
      columns: {habitat_km: double}
      rows:
        - {population: A, part: p, year: 2001}
        - {population: A, part: p, year: 2002}
    steps.origins:
      columns: {natural_spawners: double, total_spawners: double}
      rows:
        - {population: A, part: p, source: field_records, is_repeat: false, year: 2001, natural_spawners: 100, total_spawners: 100}
        - {population: A, part: p, source: field_records, is_repeat: false, year: 2002, natural_spawners: 25, total_spawners: 50}
    steps.part_reaches:
      - {population: A, part: p, unit: redds, is_used: true, year: 2001, reach: a, share: 0.75}
      - {population: A, part: p, unit: redds, is_used: true, year: 2001, reach: b, share: 0.25}
      - {population: A, part: p, unit: redds, is_used: true, year: 2002, reach: a, share: 1}
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, reach: a, fish: 75, is_missed: false, natural_share: 1}
        - {year: 2001, reach: b, fish: 25, is_missed: false, natural_share: 1}
        - {year: 2002, reach: a, fish: 50, is_missed: false, natural_share: 0.5}
        - {year: 2002, reach: b, fish: null, is_missed: true, natural_share: 0.5}

test_a_missed_stream_keeps_its_share:
  model: steps.part_fits
  inputs:
    steps.part_cells:
      columns: {reach: text, fish: double}
      rows:
        - {population: A, source: estimate_parts, line: 0, year: 2001, part: a, fish: 75, is_missed: false}
        - {population: A, source: estimate_parts, line: 0, year: 2001, part: b, fish: 25, is_missed: false}
        - {population: A, source: estimate_parts, line: 0, year: 2002, part: a, fish: 30, is_missed: false}
        - {population: A, source: estimate_parts, line: 0, year: 2002, part: b, is_missed: true}
  outputs:
    query:
      partial: true
      rows:
        - {year: 2002, part: b, fish: 10, share: 0.25}

test_most_of_a_year_is_not_filled:
  model: core.part_fills
  inputs:
    core.gap_fills:
      columns: {population: text, part: text, year: int, natural_spawners: double, total_spawners: double}
      rows: []
    steps.part_cells:
      columns: {reach: text, line: int, fish: double}
      rows:
        - {population: A, source: estimate_parts, is_total: true, natural_share: 0.5, year: 2001, part: a, is_missed: true}
        - {population: A, source: estimate_parts, is_total: true, natural_share: 0.5, year: 2001, part: b, is_missed: false}
        - {population: A, source: estimate_parts, is_total: true, natural_share: 0.5, year: 2002, part: a, is_missed: false}
        - {population: A, source: estimate_parts, is_total: true, natural_share: 0.5, year: 2002, part: b, is_missed: true}
    steps.part_fits:
      - {population: A, source: estimate_parts, year: 2001, part: a, fish: 75, share: 0.75}
      - {population: A, source: estimate_parts, year: 2002, part: b, fish: 10, share: 0.25}
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, natural_spawners: null, total_spawners: null, filled_share: 0.75}
        - {year: 2002, natural_spawners: 5, total_spawners: 10, filled_share: 0.25}

test_a_filled_reach_adds_to_its_part_and_a_measured_source_comes_first:
  model: steps.filled_spawners
  inputs:
    core.gap_fills:
      columns: {population: text, part: text, year: int, natural_spawners: double, hatchery_spawners: double, total_spawners: double, standard_error: double, method: text}
      rows: []
    steps.part_fish:
      columns: {population: text, part: text, year: int, total_spawners: double, standard_error: double, shared_error: double}
      rows: []
    steps.source_order:
      - {source: field_records, precedence: 5}
    steps.origins:
      columns: {natural_spawners: double, hatchery_spawners: double, total_spawners: double, standard_error: double, is_origin_assumed: boolean}
      rows:
        - {population: A, part: p, source: field_records, is_repeat: false, natural_spawners: 30, total_spawners: 30, standard_error: 3, year: 2001}
        - {population: A, part: p, source: field_records, is_repeat: false, natural_spawners: 30, total_spawners: 30, standard_error: 3, year: 2002}
    core.part_fills:
      columns: {natural_spawners: double, total_spawners: double, standard_error: double, shared_error: double}
      rows:
        - {population: A, part: p, source: field_records, natural_spawners: 10, total_spawners: 10, standard_error: 4, year: 2001}
        - {population: A, part: p, source: field_records, natural_spawners: 10, total_spawners: 10, standard_error: 4, year: 2002}
    steps.sources:
      columns: {natural_spawners: double, hatchery_spawners: double, total_spawners: double, standard_error: double, is_origin_assumed: boolean}
      rows:
        - {population: A, year: 2001, source: field_records, precedence: 1, total_spawners: 30}
        - {population: A, year: 2002, source: estimate, precedence: 1, total_spawners: 45}
        - {population: A, year: 2002, source: field_records, precedence: 2, total_spawners: 30}
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, method: field_records, total_spawners: 40, standard_error: 5, is_filled: true}
        - {year: 2002, method: estimate, total_spawners: 45, standard_error: null, is_filled: false}

test_a_gap_is_a_warning_and_a_small_fill_a_note:
  model: checks.spawners
  inputs:
    steps.part_cells:
      columns: {population: text, source: text, part: text, reach: text, year: int, fish: double, is_missed: boolean}
      rows: []
    core.gap_fills:
      columns: {population: text, part: text, year: int, natural_spawners: double, total_spawners: double, r_squared: double, shared_years: int, method: text}
      rows: []
    raw.gap_fills: []
    raw.trusted_totals: []
    raw.populations: []
    steps.spans:
      - {population: A, is_empty_line: false, year: 2001}
      - {population: A, is_empty_line: false, year: 2002}
      - {population: A, is_empty_line: false, year: 2003}
    core.spawners:
      columns: {natural_spawners: double, total_spawners: double, scale_factor: double, broodstock_removed: double, filled_share: double}
      rows:
        - {population: A, total_spawners: 9, year: 2001, is_filled: false}
        - {population: A, total_spawners: 9, year: 2003, is_filled: true}
    core.part_fills:
      columns: {source: text, part: text, reach: text, natural_spawners: double, total_spawners: double, reason: text}
      rows:
        - {population: A, year: 2003, filled_share: 0.1, years_counted: 9}
  outputs:
    query:
      partial: true
      rows:
        - {severity: warning, year: 2002}
        - {severity: info, year: 2003}
