test_a_zero_after_the_last_tabulated_year_only_holds_a_place:
  model: steps.brood_classes
  inputs:
    raw.populations: []
    staging.brood_cells:
      columns: {fresh_age: int, natural_spawners: double}
      rows:
        - {population: A, brood_year: 2001, age: 3, recruits: 40, total_spawners: 10}
        - {population: A, brood_year: 2001, age: 4, recruits: 0, total_spawners: 10}
        - {population: A, brood_year: 2002, age: 3, recruits: 60, total_spawners: 10}
        - {population: A, brood_year: 2002, age: 4, recruits: 0, total_spawners: 10}
  outputs:
    query:
      partial: true
      rows:
        - {brood_year: 2001, age: 3, year: 2004, fish: 40, is_outside_record: false}
        - {brood_year: 2001, age: 4, year: 2005, fish: 0, is_outside_record: false}
        - {brood_year: 2002, age: 3, year: 2005, fish: 60, is_outside_record: false}
        - {brood_year: 2002, age: 4, year: 2006, fish: null, is_outside_record: true}

test_a_blank_is_zero_at_a_scarce_age_and_unknown_at_a_main_one:
  model: steps.brood_ages
  inputs:
    steps.brood_classes:
      columns: {fresh_age: int, written: double, is_outside_record: boolean}
      rows:
        - {population: A, brood_year: 2001, age: 3, year: 2004, fish: 4, rough_share: 0.04, is_left_out: false, is_last_year: false}
        - {population: A, brood_year: 2001, age: 4, year: 2005, fish: 96, rough_share: 0.96, is_left_out: false, is_last_year: false}
        - {population: A, brood_year: 2002, age: 3, year: 2005, rough_share: 0.04, is_left_out: false, is_last_year: false}
        - {population: A, brood_year: 2002, age: 4, year: 2006, fish: 96, rough_share: 0.96, is_left_out: false, is_last_year: false}
        - {population: A, brood_year: 2003, age: 3, year: 2006, fish: 4, rough_share: 0.04, is_left_out: false, is_last_year: false}
        - {population: A, brood_year: 2003, age: 4, year: 2007, rough_share: 0.96, is_left_out: false, is_last_year: false}
  outputs:
    query:
      partial: true
      rows: # The whole broods are 2001 and 2002, so age 3 has (0.04 + 0) / 2.
        - {brood_year: 2001, age: 3, recruits: 4, mean_share: 0.02, is_assumed_zero: false, is_whole_year: false}
        - {brood_year: 2001, age: 4, recruits: 96, mean_share: 0.98, is_assumed_zero: false, is_whole_year: true}
        - {brood_year: 2002, age: 3, recruits: 0, mean_share: 0.02, is_assumed_zero: true, is_whole_year: true}
        - {brood_year: 2002, age: 4, recruits: 96, mean_share: 0.98, is_assumed_zero: false, is_whole_year: true}
        - {brood_year: 2003, age: 3, recruits: 4, mean_share: 0.02, is_assumed_zero: false, is_whole_year: true}
        - {brood_year: 2003, age: 4, recruits: null, mean_share: 0.98, is_assumed_zero: false, is_whole_year: false}

test_the_total_of_a_brood_that_is_still_returning_is_only_its_sum_so_far:
  model: steps.given_broods
  inputs:
    staging.brood_cells:
      columns: {is_listed: boolean, age: int, fresh_age: int, total_spawners: double, natural_spawners: double, hatchery_spawners: double}
      rows:
        - {population: A, brood_year: 2001, recruits: 110}
        - {population: A, brood_year: 2002, recruits: 60}
    steps.brood_ages:
      columns: {fresh_age: int}
      rows:
        - {population: A, brood_year: 2001, age: 3, recruits: 75, mean_share: 0.75, is_left_out: false, is_outside_record: false}
        - {population: A, brood_year: 2001, age: 4, recruits: 25, mean_share: 0.25, is_left_out: false, is_outside_record: false}
        - {population: A, brood_year: 2002, age: 3, recruits: 60, mean_share: 0.75, is_left_out: false, is_outside_record: false}
        - {population: A, brood_year: 2002, age: 4, mean_share: 0.25, is_left_out: false, is_outside_record: true}
  outputs:
    query:
      partial: true
      rows:
        - {brood_year: 2001, recruits: 110, coverage: 1.0, method: given_total}
        - {brood_year: 2002, recruits: 80, coverage: 0.75, method: given_ages}

test_a_hindcast_has_only_the_ages_that_had_returned:
  model: steps.tabled_broods
  inputs:
    steps.year_ages:
      columns: {method: text, given_total: double}
      rows:
        - {population: A, origin: natural, as_of: 2004, age: 3, mean_proportion: 0.25}
        - {population: A, origin: natural, as_of: 2004, age: 4, mean_proportion: 0.75}
    steps.brood_ages:
      columns: {fresh_age: int}
      rows:
        - {population: A, brood_year: 2001, age: 3, recruits: 30, is_left_out: false}
        - {population: A, brood_year: 2001, age: 4, recruits: 70, is_left_out: false}
    steps.given_broods:
      - {population: A, brood_year: 2001, recruits: 100, given_total: 100, coverage: 1, method: given_total}
  outputs:
    query:
      partial: true
      rows:
        - {as_of: 2004, recruits: 120, coverage: 0.25, method: given_ages}
        - {as_of: 9999, recruits: 100, coverage: 1.0, method: given_total}

test_the_mean_share_of_an_age_is_over_the_sampled_years:
  model: steps.age_shares
  inputs:
    steps.year_ages:
      - {population: A, origin: natural, as_of: 9999, year: 2001, age: 3, proportion: 0.5, method: estimate}
      - {population: A, origin: natural, as_of: 9999, year: 2002, age: 3, proportion: 0.5, method: mean}
      - {population: A, origin: natural, as_of: 9999, year: 2003, age: 3, proportion: 0.5, method: estimate}
    steps.run_ages:
      - {population: A, as_of: 9999, year: 2001, age: 3, run_proportion: 0.2}
      - {population: A, as_of: 9999, year: 2002, age: 3, run_proportion: 0.9}
      - {population: A, as_of: 9999, year: 2003, age: 3, run_proportion: 0.4}
    steps.repeat_shares: []
  outputs:
    query:
      partial: true
      rows:
        - {age: 3, mean_share: 0.3, escapement_share: 0.5}

test_a_brood_table_wins_unless_the_other_data_complete_its_brood:
  model: steps.broods
  inputs:
    steps.age_shares:
      - {population: A, as_of: 9999, age: 3, mean_share: 0.25, escapement_share: 0.25}
      - {population: A, as_of: 9999, age: 4, mean_share: 0.75, escapement_share: 0.75}
    steps.age_runs:
      columns: {escapement: double, catch: double, mature_run: double, run_size: double}
      rows:
        - {population: A, origin: natural, as_of: 9999, year: 2004, age: 4, recruits: 60, harvest_method: catch}
        - {population: A, origin: natural, as_of: 9999, year: 2004, age: 3, recruits: 20, harvest_method: catch}
        - {population: A, origin: natural, as_of: 9999, year: 2005, age: 4, recruits: 90, harvest_method: catch}
        - {population: A, origin: natural, as_of: 9999, year: 2005, age: 3, recruits: 10, harvest_method: catch}
    steps.tabled_broods:
      - {population: A, as_of: 9999, brood_year: 2000, recruits: 500, coverage: 1.0, method: given_total}
      - {population: A, as_of: 9999, brood_year: 2001, recruits: 600, coverage: 0.25, method: given_ages}
  outputs:
    query:
      partial: true
      rows:
        - {brood_year: 2000, recruits: 500, coverage: 1.0, method: given_total}
        - {brood_year: 2001, recruits: 110, coverage: 1.0, method: reconstruction}
        - {brood_year: 2002, recruits: 40, coverage: 0.25, method: reconstruction}

test_a_usable_brood_needs_its_parents_by_origin_and_enough_coverage:
  model: core.recruits
  inputs:
    steps.given_broods:
      columns: {population: text, brood_year: int, spawners: double, natural_spawners: double, hatchery_spawners: double, recruits: double, coverage: double, method: text, is_listed: boolean}
      rows: []
    core.recruit_errors:
      columns: {population: text, brood_year: int, source: text, standard_error: double}
      rows: []
    core.spawners:
      columns: {method: text, standard_error: double}
      rows:
        - {population: A, year: 2001, natural_spawners: 10, hatchery_spawners: 0}
        - {population: A, year: 2002, natural_spawners: 10}
        - {population: A, year: 2004, natural_spawners: 10, hatchery_spawners: 0}
    steps.broods:
      columns: {method: text, recruits_to_escapement: double, escapement_coverage: double, exploitation_rate: double}
      rows:
        - {population: A, as_of: 9999, brood_year: 2000, recruits: 20, coverage: 1.0}
        - {population: A, as_of: 9999, brood_year: 2001, recruits: 30, coverage: 0.95}
        - {population: A, as_of: 9999, brood_year: 2002, recruits: 40, coverage: 1.0}
        - {population: A, as_of: 9999, brood_year: 2004, recruits: 50, coverage: 0.9}
  outputs:
    query:
      partial: true
      rows:
        - {brood_year: 2001, recruits: 30, coverage: 0.95, is_usable: true}
        - {brood_year: 2002, recruits: 40, coverage: 1.0, is_usable: false}
        - {brood_year: 2003, recruits: null, coverage: 0.0, is_usable: false}
        - {brood_year: 2004, recruits: 50, coverage: 0.9, is_usable: false}

test_a_years_fish_go_to_their_broods_unless_a_table_gives_those:
  model: core.brood_returns
  inputs:
    core.age_composition:
      columns: {is_imputed: boolean, method: text}
      rows:
        - {population: A, year: 2005, age: 3}
        - {population: A, year: 2005, age: 4}
    steps.broods:
      columns: {recruits: double}
      rows:
        - {population: A, as_of: 9999, brood_year: 2001, method: given_ages}
        - {population: A, as_of: 9999, brood_year: 2002, method: reconstruction}
    steps.brood_ages:
      columns: {year: int, is_assumed_zero: boolean}
      rows:
        - {population: A, brood_year: 2001, age: 4, fresh_age: 1, recruits: 60, is_left_out: false}
        - {population: A, brood_year: 2001, age: 4, fresh_age: 2, recruits: 30, is_left_out: false}
        - {population: A, brood_year: 2002, age: 3, fresh_age: 1, recruits: 25, is_left_out: false}
    steps.age_runs:
      - {population: A, origin: natural, as_of: 9999, year: 2005, age: 3, recruits: 20, escapement: 10, recruit_share: 1}
      - {population: A, origin: natural, as_of: 9999, year: 2005, age: 4, recruits: 80, escapement: 40, recruit_share: 1}
  outputs:
    query:
      partial: true
      rows:
        - {brood_year: 2001, age: 4, recruits: 90, recruits_to_escapement: 40, method: brood_table, reconstructed_recruits: 80}
        - {brood_year: 2002, age: 3, recruits: 20, recruits_to_escapement: 10, method: reconstruction, reconstructed_recruits: 20}

test_the_printed_table_keeps_a_zero_apart_from_an_age_that_has_not_returned:
  model: core.brood_table
  inputs:
    core.recruits:
      columns: {coverage: double, is_usable: boolean, standard_error: double, errors_counted: text}
      rows:
        - {population: A, brood_year: 2001, recruits: 70}
        - {population: A, brood_year: 2002, recruits: 90}
    core.spawners:
      columns: {standard_error: double}
      rows:
        - {population: A, year: 2001, total_spawners: 50}
        - {population: A, year: 2002, total_spawners: 60}
    core.brood_returns:
      columns: {year: int}
      rows:
        - {population: A, brood_year: 2001, age: 3, recruits: 70}
        - {population: A, brood_year: 2001, age: 4, recruits: 0}
        - {population: A, brood_year: 2002, age: 3, recruits: 81}
  outputs:
    query:
      partial: true
      rows:
        - {brood_year: 2001, spawners: 50, age_3: 70, age_4: 0, recruits: 70}
        - {brood_year: 2002, spawners: 60, age_3: 81, age_4: null, recruits: 90}

test_each_origin_has_the_recruits_that_were_known_then:
  model: core.hindcast_recruits
  inputs:
    core.spawners:
      - {population: A, year: 2001, natural_spawners: 50, hatchery_spawners: 0}
    steps.year_runs:
      columns: {harvest_rate: double, predation_rate: double}
      rows:
        - {population: A, as_of: 2004, year: 2001, escapement: 50}
        - {population: A, as_of: 2005, year: 2001, escapement: 50}
        - {population: A, as_of: 9999, year: 2001, escapement: 50}
    steps.broods:
      - {population: A, as_of: 2004, brood_year: 2001, recruits: 120, coverage: 0.25}
      - {population: A, as_of: 2005, brood_year: 2001, recruits: 100, coverage: 1.0}
      - {population: A, as_of: 9999, brood_year: 2001, recruits: 101, coverage: 1.0}
  outputs:
    query:
      partial: true
      rows:
        - {origin_year: 2004, brood_year: 2001, recruits: 120, is_usable: false}
        - {origin_year: 2005, brood_year: 2001, recruits: 100, is_usable: true}
