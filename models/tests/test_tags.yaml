test_a_fishery_code_has_its_usual_stage_unless_another_is_given:
  model: steps.tag_fisheries
  inputs:
    raw.tag_recoveries: [{fishery: 10}, {fishery: 23}, {fishery: 46}, {fishery: 50}, {fishery: 54}]
    raw.tag_fisheries:
      - {fishery: 23, stage: terminal}
  outputs:
    query:
      partial: true
      rows:
        - {code: 10, fishery: ocean troll, stage: ocean}
        - {code: 23, fishery: terminal net, stage: terminal}
        - {code: 46, fishery: terminal sport, stage: terminal}
        - {code: 50, fishery: hatchery, stage: hatchery}
        - {code: 54, fishery: spawning, stage: spawning}

test_a_tag_stands_for_its_whole_release:
  model: steps.tag_groups
  inputs:
    raw.tag_releases:
      - {tag_code: 05a1, cwt_1st_mark_count: 200, cwt_2nd_mark_count: 10, non_cwt_1st_mark_count: 40, non_cwt_2nd_mark_count: 550}
      - {tag_code: 05a2, stock: S, cwt_1st_mark_count: 0, non_cwt_1st_mark_count: 100}
  outputs:
    query:
      partial: true
      rows:
        - {code: 5A1, stock: tagged, production_factor: 4}
        - {code: 5A2, stock: S, production_factor: null}

test_a_recovery_without_an_expansion_is_unknown_but_at_a_hatchery:
  model: core.tag_returns
  inputs:
    steps.tag_groups:
      - {code: 5A1, stock: S, brood_year: 2000, production_factor: 2, factor_variance: 0, ocean_age_offset: 1}
    steps.tag_fisheries:
      - {code: 10, fishery: troll, stage: ocean, incidental_rate: 0.5}
      - {code: 46, fishery: sport, stage: terminal}
      - {code: 50, fishery: hatchery, stage: hatchery}
    raw.tag_recoveries:
      - {tag_code: 05a1, run_year: 2002, fishery: 10, estimated_number: 3}
      - {tag_code: 05a1, run_year: 2002, fishery: 10, sampled_catch: 500, examined: 100}
      - {tag_code: 05a1, run_year: 2003, fishery: 50}
      - {tag_code: 05a1, run_year: 2004, fishery: 46}
  outputs:
    query:
      partial: true
      rows:
        # (3 + 500 / 100) × 2, a year older for the offset
        - {age: 3, fishery: troll, tags: 2, fish: 16, deaths: 24}
        - {age: 3, fishery: hatchery, tags: 1, fish: 2, deaths: null}
        - {age: 4, fishery: sport, tags: 1, fish: null, deaths: null}
