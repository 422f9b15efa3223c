test_a_stated_error_wins_over_the_most_specific_default:
  model: steps.spawner_errors
  inputs:
    core.gap_fills:
      columns: {population: text, part: text, year: int, natural_spawners: double, total_spawners: double, standard_error: double}
      rows: []
    core.part_fills:
      columns: {population: text, source: text, part: text, year: int, natural_spawners: double, total_spawners: double, standard_error: double}
      rows: []
    core.part_expansions:
      columns: {population: text, part: text, year: int, method: text, natural_spawners: double, total_spawners: double, standard_error: double, marked_fraction: double}
      rows: []
    steps.part_fish:
      columns: {population: text, part: text, year: int, total_spawners: double, standard_error: double, lasting_error: double}
      rows: []
    steps.part_counts:
      columns: {population: text, part: text, year: int, method: text, fish: double, marked: double, unmarked: double, standard_error: double, marked_fraction: double}
      rows: []
    steps.year_shares:
      columns: {population: text, year: int, source: text}
      rows: []
    steps.hatchery_counts:
      columns: {population: text, year: int, standard_error: double, source: text}
      rows: []
    steps.sources:
      columns: {population: text, year: int, source: text, precedence: int, natural_spawners: double, total_spawners: double, standard_error: double, origin_from: text}
      rows: []
    raw.populations: []
    raw.default_errors:
      - {cv: 0.5, common_cv: 0.15}
      - {population: A, cv: 0.2}
    core.spawners:
      columns: {natural_spawners: double, phos: double, scale_factor: double, natural_sampled: double, hatchery_sampled: double}
      rows:
        - {population: A, year: 2001, method: estimate, is_filled: false, total_spawners: 1000, standard_error: 100, phos: 0}
        - {population: A, year: 2002, method: estimate, is_filled: false, total_spawners: 500, phos: 0.2, natural_sampled: 52, hatchery_sampled: 13}
    steps.sampled_origins: []
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, cv: 0.1, common_cv: 0.15, origin_cv: null}
        # √(0.2 × 0.8 / 64) / 0.8
        - {year: 2002, cv: 0.2, common_cv: 0.15, origin_cv: 0.0625}

test_borrowed_ages_have_the_spread_of_the_sampled_years:
  model: steps.age_errors
  inputs:
    raw.populations: []
    core.sampled_ages:
      columns: {population: text, year: int, age: int, proportion: double, sample_size: double, standard_error: double}
      rows: []
    steps.year_ages:
      - {population: A, origin: natural, as_of: 9999, year: 2001, age: 4, method: estimate, proportion: 0.2, mean_proportion: 0.5, sample_size: 101}
      - {population: A, origin: natural, as_of: 9999, year: 2002, age: 4, method: estimate, proportion: 0.8, mean_proportion: 0.5}
      - {population: A, origin: natural, as_of: 9999, year: 2003, age: 4, method: mean, proportion: 0.5, mean_proportion: 0.5}
  outputs:
    query:
      partial: true
      rows:
        # √(0.2 × 0.8 / 100), no sample size, and √(0.18 × (1 + 1 / 2))
        - {year: 2001, is_borrowed: false, standard_error: 0.04}
        - {year: 2002, is_borrowed: false, standard_error: null}
        - {year: 2003, is_borrowed: true, standard_error: 0.519615}

test_each_source_moves_the_run_by_its_relative_error:
  model: steps.return_errors
  inputs:
    raw.populations: []
    steps.maturation:
      columns: {population: text, year: int, age: int, rate: double, standard_error: double, aeq: double, adjustments: text}
      rows: []
    steps.fishery_catches:
      columns: {population: text, year: int, age: int, fish: double, variance: double, share_variance: double, is_split: bool, adjustments: text}
      rows: []
    core.spawners:
      columns: {standard_error: double}
      rows: [{population: A, year: 2001, natural_spawners: 1000, phos: 0}]
    steps.spawner_errors:
      columns: {origin_cv: double}
      rows: [{population: A, year: 2001, cv: 0.1, common_cv: 0, has_hatchery: false, is_subtracted: false}]
    steps.age_errors: [{population: A, year: 2001, age: 4, is_borrowed: false, standard_error: 0.06}]
    steps.age_losses:
      columns: {share_variance: double, adjustments: text}
      rows:
        - {population: A, origin: natural, as_of: 9999, year: 2001, age: 4, kind: rate, stage: mature, is_aged: false, is_of_run: false, amount: 0.5, variance: 0.01}
    steps.age_runs:
      columns: {ocean_rate: double, maturation_rate: double, aeq: double, given_run: double, catch: double}
      rows:
        - {population: A, origin: natural, as_of: 9999, year: 2001, age: 4, harvest_method: rates, proportion: 0.4, escapement: 400, year_escapement: 1000,
           predation_rate: 0, recruit_predation_rate: 0, predation_factor: 1, catch_above: 0,
           counted_catch: 0, added_catch: 0, mature_rate: 0.5, recruit_share: 1, rate_survival: 0.5, mature_run: 800, run_size: 800}
  outputs:
    query:
      partial: true
      rows:
        # 800 times 0.06 / 0.4, 0.1 and 0.1 / 0.5
        - {source: ages, fish: 800, standard_error: 120}
        - {source: escapement, fish: 800, standard_error: 80}
        - {source: rates, fish: 400, standard_error: 160}

test_an_incomplete_brood_errs_as_the_whole_ones_would_have:
  model: steps.brood_spreads
  inputs:
    steps.broods:
      columns: {coverage: double}
      rows:
        - {population: A, as_of: 9999, method: reconstruction, brood_year: 2001, recruits: 100, coverage: 1}
        - {population: A, as_of: 9999, method: reconstruction, brood_year: 2002, recruits: 100, coverage: 1}
        - {population: A, as_of: 9999, method: reconstruction, brood_year: 2003, recruits: 100, coverage: 1}
        - {population: A, as_of: 9999, method: reconstruction, brood_year: 2004, recruits: 75, coverage: 0.4}
    core.returns:
      - {population: A, year: 2004, age: 3, recruits: 20}
      - {population: A, year: 2005, age: 3, recruits: 40}
      - {population: A, year: 2006, age: 3, recruits: 80}
      - {population: A, year: 2007, age: 3, recruits: 30}
    core.age_composition:
      columns: {proportion: double, mean_proportion: double, method: text}
      rows:
        - {population: A, year: 2004, age: 3, is_imputed: false}
        - {population: A, year: 2005, age: 3, is_imputed: false}
        - {population: A, year: 2006, age: 3, is_imputed: false}
        - {population: A, year: 2007, age: 3, is_imputed: false}
  outputs:
    query:
      partial: true
      rows:
        - {brood_year: 2001, incomplete_cv: null}
        - {brood_year: 2002, incomplete_cv: null}
        - {brood_year: 2003, incomplete_cv: null}
        # Age 3 alone gives 1/2, 1 and 2 times the whole broods: √(exp(2/3 × ln² 2 × (1 + 2/3)) − 1)
        - {brood_year: 2004, incomplete_cv: 0.839919}

test_years_add_as_variances_but_for_an_expansion_and_one_unknown_spoils_a_source:
  model: core.recruit_errors
  inputs:
    steps.broods: [{population: A, as_of: 9999, brood_year: 2000, recruits: 1000, coverage: 0.8}]
    steps.brood_spreads: [{population: A, brood_year: 2000, incomplete_cv: 0.2, correlation: 0}]
    steps.return_errors:
      - {population: A, year: 2003, age: 3, source: escapement, standard_error: 30}
      - {population: A, year: 2004, age: 4, source: escapement, standard_error: 40}
      - {population: A, year: 2003, age: 3, source: expansion, standard_error: 30}
      - {population: A, year: 2004, age: 4, source: expansion, standard_error: 40}
      - {population: A, year: 2003, age: 3, source: rates, standard_error: 30}
      - {population: A, year: 2004, age: 4, source: rates}
  outputs:
    query:
      partial: true
      rows:
        # 50 and 70, over the coverage
        - {source: escapement, standard_error: 62.5}
        - {source: expansion, standard_error: 87.5}
        - {source: incomplete_brood, standard_error: 200}
        - {source: rates, standard_error: null}
