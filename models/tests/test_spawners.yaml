test_a_group_is_scaled_to_its_trusted_total_only_if_all_of_it_is_known:
  model: core.spawners
  inputs:
    steps.open_years:
      columns: {population: text, year: int}
      rows: []
    core.origin_fills:
      columns: {population: text, year: int, phos: double}
      rows: []
    steps.dam_parts:
      columns: {population: text, part: text, year: int, fish: double, fish_filled: double, standard_error: double}
      rows: []
    steps.natural_catches:
      columns: {population: text, year: int, part: text, fish: double}
      rows: []
    steps.estimate_details:
      columns: {population: text, year: int, broodstock_removed: double, natural_sampled: double, hatchery_sampled: double, is_phos_estimated: boolean, run_size: double, habitat_area: double}
      rows: []
    raw.populations:
      - {population: A, scaling_group: G}
      - {population: B, scaling_group: G}
    raw.trusted_totals:
      - {scaling_group: G, year: 2001, total_spawners: 600}
      - {scaling_group: G, year: 2002, total_spawners: 600}
    steps.filled_spawners:
      columns: {method: text, standard_error: double, is_origin_assumed: boolean, is_filled: boolean}
      rows:
        - {population: A, year: 2001, natural_spawners: 80, hatchery_spawners: 20, total_spawners: 100}
        - {population: A, year: 2002, natural_spawners: 80, hatchery_spawners: 20, total_spawners: 100}
        - {population: B, year: 2001, natural_spawners: 300, hatchery_spawners: 0, total_spawners: 300}
    steps.removed_fish: []
  outputs:
    query:
      partial: true
      rows:
        - {population: A, year: 2001, natural_spawners: 120, total_spawners: 150, phos: 0.2, scale_factor: 1.5}
        - {population: A, year: 2002, natural_spawners: 80, total_spawners: 100, phos: 0.2, scale_factor: null}
        - {population: B, year: 2001, natural_spawners: 450, total_spawners: 450, phos: 0.0, scale_factor: 1.5}
