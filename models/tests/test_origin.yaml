test_hatchery_spawners_that_are_given_win_over_those_from_tags:
  model: steps.hatchery_counts
  inputs:
    steps.estimates:
      columns: {part: text, age: int, natural_spawners: double, total_spawners: double, standard_error: double}
      rows:
        - {population: A, year: 2001, hatchery_spawners: 30}
    core.tag_returns:
      columns: {age: int}
      rows:
        - {population: A, year: 2001, tags: 5, blank_tags: 0, fish: 99, standard_error: 9}
        - {population: A, year: 2002, tags: 5, blank_tags: 1, fish: 10, standard_error: 3}
        - {population: A, year: 2002, tags: 5, blank_tags: 0, fish: 15, standard_error: 4}
        - {population: A, year: 2002, tags: 5, blank_tags: 0, age: 2, fish: 50, standard_error: 9}
        - {population: A, year: 2003, tags: 5, blank_tags: 0, fish: 10, standard_error: 3}
        - {population: A, year: 2003, tags: 5, blank_tags: 0}
    steps.age_limits: [{population: A, source: field_records, youngest_age: 3, oldest_age: 99}]
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, hatchery_spawners: 30, standard_error: null, source: estimate}
        - {year: 2002, hatchery_spawners: 25, standard_error: 5, source: tags}
        - {year: 2003, hatchery_spawners: null, standard_error: null, source: tags}

test_a_stated_share_comes_before_the_fish_examined:
  model: steps.stated_shares
  inputs:
    steps.part_fish:
      columns: {population: text, part: text, year: int, natural_share: double}
      rows: []
    steps.estimates:
      columns: {part: text, age: int}
      rows:
        - {population: A, year: 2001, natural_fraction: 0.5, natural_sampled: 30, hatchery_sampled: 10, is_phos_estimated: true}
        - {population: A, year: 2002, natural_sampled: 30, hatchery_sampled: 10}
        - {population: A, year: 2003, is_phos_estimated: false}
        - {population: A, year: 2004, natural_sampled: 0, hatchery_sampled: 0, is_phos_estimated: true}
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, natural_share: 0.5}
        - {year: 2002, natural_share: 0.75}
        - {year: 2003, natural_share: 1.0}

test_a_years_share_weights_its_parts_by_their_fish:
  model: steps.shown_shares
  inputs:
    steps.source_order:
      - {source: estimate_parts, precedence: 4}
    steps.ledger:
      columns: {age: int}
      rows:
        - {population: A, source: estimate_parts, part: p, year: 2001, origin: natural, fish: 90, is_repeat: false}
        - {population: A, source: estimate_parts, part: p, year: 2001, origin: hatchery, fish: 10, is_repeat: false}
        - {population: A, source: estimate_parts, part: q, year: 2001, origin: unknown, fish: 300, is_repeat: false}
    steps.stated_shares:
      columns: {age: int}
      rows:
        - {population: A, source: estimate_parts, part: q, year: 2001, natural_share: 0.5}
    steps.removals: []
    steps.sampled_origins: [{population: A, source: estimate, year: 2002, is_at_trap: false, marked_share: 0.75}]
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, natural_share: 0.6, source: estimate_parts} # (90 + 150) / 400
        - {year: 2002, natural_share: 0.25, source: age_samples}

test_spawners_are_assumed_natural_only_where_nothing_speaks_of_origin:
  model: steps.origins
  inputs:
    raw.origin_fills: []
    steps.part_fish:
      columns: {population: text, part: text, year: int, standard_error: double, natural_share: double, unmarked_natural_share: double}
      rows: []
    steps.year_shares:
      columns: {population: text, year: int, natural_share: double, source: text}
      rows: []
    steps.ledger:
      columns: {part: text, age: int, status: text, standard_error: double}
      rows:
        - {population: A, source: estimate, year: 2001, origin: unknown, fish: 200, is_repeat: false}
        - {population: A, source: estimate, year: 2002, origin: unknown, fish: 200, is_repeat: false}
        - {population: A, source: estimate, year: 2003, origin: unknown, fish: 200, is_repeat: false}
        - {population: B, source: estimate, year: 2001, origin: unknown, fish: 200, is_repeat: false}
    steps.stated_shares:
      columns: {part: text, age: int}
      rows:
        - {population: A, source: estimate, year: 2001, natural_share: 0.75}
    steps.hatchery_counts:
      columns: {standard_error: double}
      rows:
        - {population: A, year: 2002, hatchery_spawners: 80, source: tags}
    steps.removals: []
    steps.sampled_origins: []
  outputs:
    query:
      partial: true
      rows:
        - {population: A, year: 2001, natural_spawners: 150, hatchery_spawners: 50, is_origin_assumed: false}
        - {population: A, year: 2002, natural_spawners: 120, hatchery_spawners: 80, is_origin_assumed: false}
        - {population: A, year: 2003, natural_spawners: null, hatchery_spawners: null, is_origin_assumed: false}
        - {population: B, year: 2001, natural_spawners: 200, hatchery_spawners: 0, is_origin_assumed: true}
