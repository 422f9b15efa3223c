predation_is_interpolated_between_given_years_and_held_beyond:
  model: core.predation
  inputs:
    raw.predation:
      - {population: A, year: 2001, rate: 0.25}
      - {population: A, year: 2003, kills: 30, survivors: 10}
    staging.years:
      query: SELECT 'A' AS population, UNNEST([2000, 2001, 2002, 2003]) AS year
  outputs:
    query:
      partial: true
      rows:
        - {year: 2000, rate: 0.25, method: nearest}
        - {year: 2001, rate: 0.25, method: given}
        - {year: 2002, rate: 0.5, method: interpolated}
        - {year: 2003, rate: 0.75, method: given}

catch_wins_over_rates_and_a_year_without_either_is_unknown:
  model: core.runs
  inputs:
    staging.years:
      - {population: A, year: 2001}
      - {population: A, year: 2002}
      - {population: A, year: 2003}
      - {population: B, year: 2001}
    core.spawners:
      - {population: Z, year: 2001, natural_spawners: 1, broodstock_removed: 0, natural_catch: 0, given_run_size: 1}
      - {population: A, year: 2002, natural_spawners: 100, broodstock_removed: 0, natural_catch: 200}
      - {population: A, year: 2001, natural_spawners: 90, broodstock_removed: 10}
      - {population: A, year: 2003, natural_spawners: 100}
      - {population: B, year: 2001, natural_spawners: 100}
    staging.brood_ages:
      - {population: Z, year: 2001, age: 4, fresh_age: 1, recruits: 1, is_whole_year: false, is_left_out: false}
    staging.given_broods:
      - {population: Z, brood_year: 1990, recruits: 1, coverage: 1, method: given_total, is_listed: false}
    raw.harvest_rates:
      - {population: A, year: 2001, fishery: sea, rate: 0.5}
      - {population: A, year: 2001, fishery: river, rate: 0.5}
      - {population: A, year: 2002, fishery: sea, rate: 0.1}
    core.predation:
      - {population: A, year: 2001, rate: 0.5}
      - {population: A, year: 2002, rate: 0.5}
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, escapement: 100, harvest_rate: 0.75, run_size: 800, harvest_method: rates}
        - {year: 2002, escapement: 100, harvest_rate: 0.5, run_size: 400, harvest_method: catch}
        - {year: 2003, escapement: 100, harvest_rate: null, run_size: null, harvest_method: null}
        - {year: 2001, escapement: 100, harvest_rate: 0, run_size: 100, harvest_method: assumed_zero}

ages_are_rescaled_and_a_row_of_zeros_takes_the_mean:
  model: core.age_composition
  inputs:
    staging.age_proportions:
      - {population: A, year: 2001, age: 3, proportion: 0.2, sample_size: 50}
      - {population: A, year: 2001, age: 4, proportion: 0.2}
      - {population: A, year: 2002, age: 3, proportion: 0}
    staging.brood_ages:
      - {population: Z, year: 2001, age: 4, fresh_age: 1, recruits: 1, is_whole_year: false, is_left_out: false}
    core.sampled_ages:
      - {population: A, year: 2001, age: 3, proportion: 1, sample_size: 5}
      - {population: A, year: 2003, age: 4, proportion: 1}
    core.spawners:
      - {population: A, year: 2002}
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, age: 3, proportion: 0.5, method: estimate}
        - {year: 2001, age: 4, proportion: 0.5, method: estimate}
        - {year: 2002, age: 3, proportion: 0.25, method: mean}
        - {year: 2002, age: 4, proportion: 0.75, method: mean}
        - {year: 2003, age: 3, proportion: 0, method: field_records}
        - {year: 2003, age: 4, proportion: 1, method: field_records}

recruits_are_divided_by_coverage:
  model: core.recruits
  vars: {min_brood_coverage: 0.75}
  inputs:
    core.spawners:
      - {population: A, year: 2001, natural_spawners: 10, hatchery_spawners: 0}
      - {population: A, year: 2003, natural_spawners: 10, hatchery_spawners: 0}
    core.age_composition:
      - {population: A, age: 3, mean_proportion: 0.25}
      - {population: A, age: 4, mean_proportion: 0.75}
    staging.given_broods:
      - {population: A, brood_year: 1990, recruits: 1, coverage: 1, method: given_total, is_listed: false}
    core.brood_returns:
      - {population: A, brood_year: 2001, age: 4, recruits: 300, recruits_to_escapement: 150, method: reconstruction}
      - {population: A, brood_year: 2002, age: 3, recruits: 20}
      - {population: A, brood_year: 2002, age: 4, recruits: 30}
      - {population: A, brood_year: 2003, age: 3, recruits: 50}
  outputs:
    query:
      partial: true
      rows:
        - {brood_year: 2001, recruits: 400, coverage: 0.75, is_usable: true}
        - {brood_year: 2002, recruits: 50, coverage: 1, is_usable: false}
        - {brood_year: 2003, recruits: 200, coverage: 0.25, is_usable: false}

a_dam_count_and_a_survey_become_spawners:
  model: core.part_expansions
  inputs:
    staging.part_counts:
      - {population: A, part: above, year: 2001, is_dam: true, method: dam_count, fish: 2000, marked: 500, unmarked: 1500, fallback: 0.5,
         hatchery_removals: 50, broodstock_removed: 150, removals: 300, harvest_above: 100, habitat_share: 0.25,
         prespawn_mortality: 0.5, unmarked_hatchery_fraction: 0.25, marked_fraction: 0.9,
         fish_days: 1, stream_life: 1, observer_efficiency: 1, stream_life_cv: 0, observer_efficiency_cv: 0,
         standard_error: 100, expansion_cv: 0, redds: 1, peak_count: 1, fish_per_redd: 1.5, fish_per_peak_count: 1, length_km: 1, habitat_km: 1,
         sampled_marked_fraction: 0.9}
      - {population: A, part: below, year: 2001, is_dam: false, method: redds, redds: 40, fish_per_redd: 2.5, length_km: 2,
         habitat_km: 8, sampled_marked_fraction: 0.5}
  outputs:
    query:
      partial: true
      rows:
        - {part: above, natural_spawners: 450, hatchery_spawners: 350, broodstock_removed: 112.5, standard_error: 100}
        - {part: below, natural_spawners: 200, hatchery_spawners: 200, broodstock_removed: null, standard_error: null}
