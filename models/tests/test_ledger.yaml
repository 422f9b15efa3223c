test_field_records_come_first_if_they_are_preferred:
  model: steps.source_order
  vars: {prefer: field_records}
  outputs:
    query:
      - {source: field_records, precedence: 1}
      - {source: brood_table, precedence: 2}
      - {source: estimate, precedence: 3}
      - {source: estimate_parts, precedence: 4}

test_a_span_has_every_year_and_marks_the_empty_line:
  model: steps.spans
  inputs:
    steps.open_years:
      columns: {population: text, year: int}
      rows: []
    raw.predation: []
    core.spawners:
      - {population: A, year: 2001}
    steps.harvest_terms:
      - {population: A, origin: natural, year: 2003}
    steps.lines:
      - {population: A, lines: 2, empty_line: 0}
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, is_empty_line: false}
        - {year: 2002, is_empty_line: true}
        - {year: 2003, is_empty_line: false}

test_a_part_without_a_row_is_entered_as_not_measured:
  model: steps.ledger
  inputs:
    steps.given_broods:
      columns: {population: text, brood_year: int, spawners: double, natural_spawners: double, hatchery_spawners: double}
      rows: []
    steps.part_fish:
      columns: {population: text, part: text, year: int, total_spawners: double, standard_error: double}
      rows: []
    steps.estimates:
      columns: {age: int, natural_spawners: double, lists_spawners: boolean, standard_error: double}
      rows:
        - {population: A, part: p, year: 2001, total_spawners: 100, hatchery_spawners: 30}
        - {population: A, part: q, year: 2002, total_spawners: 50}
    steps.part_counts: []
  outputs:
    query:
      partial: true
      rows:
        - {source: estimate, part: null, year: 2001, origin: unknown, fish: null, status: not_measured}
        - {source: estimate, part: null, year: 2002, origin: unknown, fish: null, status: not_measured}
        - {source: estimate_parts, part: p, year: 2001, origin: hatchery, fish: 30, status: measured}
        - {source: estimate_parts, part: p, year: 2001, origin: natural, fish: 70, status: measured}
        - {source: estimate_parts, part: p, year: 2002, origin: unknown, fish: null, status: not_measured}
        - {source: estimate_parts, part: q, year: 2001, origin: unknown, fish: null, status: not_measured}
        - {source: estimate_parts, part: q, year: 2002, origin: unknown, fish: 50, status: measured}

test_a_source_with_an_unknown_part_gives_way_to_one_that_is_known:
  model: steps.sources
  inputs:
    steps.source_order:
      - {source: estimate_parts, precedence: 4}
      - {source: field_records, precedence: 5}
    steps.origins:
      columns: {natural_spawners: double, hatchery_spawners: double, is_origin_assumed: boolean, origin_from: text, has_filled_days: boolean}
      rows:
        - {population: A, year: 2001, source: estimate_parts, part: p, is_repeat: false, total_spawners: 100, standard_error: 3}
        - {population: A, year: 2001, source: estimate_parts, part: q, is_repeat: false, total_spawners: 50, standard_error: 4}
        - {population: A, year: 2001, source: field_records, part: dam, is_repeat: false, total_spawners: 170}
        - {population: A, year: 2002, source: estimate_parts, part: p, is_repeat: false, total_spawners: 100, standard_error: 3}
        - {population: A, year: 2002, source: estimate_parts, part: q, is_repeat: false}
        - {population: A, year: 2002, source: field_records, part: dam, is_repeat: false, total_spawners: 180}
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, source: estimate_parts, precedence: 1, total_spawners: 150, standard_error: 5}
        - {year: 2001, source: field_records, precedence: 2, total_spawners: 170, standard_error: null}
        - {year: 2002, source: estimate_parts, precedence: 2, total_spawners: null, standard_error: null}
        - {year: 2002, source: field_records, precedence: 1, total_spawners: 180, standard_error: null}

test_the_whole_wins_over_its_parts_and_a_run_needs_all_of_them:
  model: steps.estimate_details
  inputs:
    steps.ledger:
      columns: {year: int, age: int}
      rows:
        - {population: A, source: estimate_parts, part: p}
        - {population: A, source: estimate_parts, part: q}
    steps.estimates:
      columns: {age: int, natural_sampled: double, hatchery_sampled: double, is_phos_estimated: boolean, habitat_area: double}
      rows:
        - {population: A, year: 2001, part: p, natural_sampled: 10, run_size: 100}
        - {population: A, year: 2001, part: q, natural_sampled: 5, run_size: 200}
        - {population: A, year: 2002, part: p, natural_sampled: 10, run_size: 100}
        - {population: A, year: 2002, natural_sampled: 12}
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, natural_sampled: 15, run_size: 300}
        - {year: 2002, natural_sampled: 12, run_size: null}

test_each_year_says_what_its_numbers_rest_on:
  model: core.years
  inputs:
    steps.age_losses:
      columns: {population: text, as_of: int, year: int, age: int, adjustments: text}
      rows: []
    steps.maturation:
      columns: {population: text, year: int, age: int, adjustments: text}
      rows: []
    core.returns:
      columns: {population: text, year: int, age: int, ocean_deaths: double}
      rows: []
    steps.spans:
      - {population: A, year: 2001, is_empty_line: false}
      - {population: A, year: 2002, is_empty_line: true}
      - {population: A, year: 2003, is_empty_line: false}
      - {population: A, year: 2005, is_empty_line: false}
    core.spawners:
      columns: {total_spawners: double, method: text, filled_share: double, is_origin_filled: boolean}
      rows:
        - {population: A, year: 2001, natural_spawners: 80, hatchery_spawners: 20, is_origin_assumed: false, is_filled: false}
        - {population: A, year: 2003, natural_spawners: 50, hatchery_spawners: 0, is_origin_assumed: true, is_filled: true}
    core.age_composition:
      columns: {age: int}
      rows:
        - {population: A, year: 2001, method: estimate}
        - {population: A, year: 2003, method: mean}
    core.runs:
      - {population: A, year: 2001, harvest_method: catch}
      - {population: A, year: 2003, harvest_method: assumed_zero}
    steps.absences: []
    steps.part_counts: []
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, spawners: measured, origin: measured, ages: measured, harvest: measured}
        - {year: 2002, spawners: empty_line, origin: empty_line, ages: empty_line, harvest: empty_line}
        - {year: 2003, spawners: filled, origin: assumed, ages: filled, harvest: assumed}
        - {year: 2005, spawners: not_measured, origin: not_measured, ages: not_measured, harvest: not_measured}
