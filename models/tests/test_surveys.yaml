test_a_redd_counts_once_and_numbers_add_up:
  model: steps.reach_counts
  inputs:
    steps.open_years:
      columns: {population: text, year: int}
      rows: []
    steps.seasons:
      columns: {population: text, year_starts: text, years_back: int}
      rows: []
    steps.spawn_years:
      columns: {year_starts: text, years_back: int, date: date, year: int}
      rows: []
    raw.redd_surveys:
      - {population: A, year: 2001, is_year_in_date: false, reach: a, redd_id: x}
      - {population: A, year: 2001, is_year_in_date: false, reach: a, redd_id: x}
      - {population: A, year: 2001, is_year_in_date: false, reach: a, redd_id: z}
      - {population: A, year: 2001, is_year_in_date: false, reach: b, redds: 4}
      - {population: A, year: 2001, is_year_in_date: false, reach: b, redds: 3}
      - {population: A, year: 2001, is_year_in_date: false, reach: c}
  outputs:
    query:
      partial: true
      rows:
        - {reach: a, redds: 2, blank_visits: 0}
        - {reach: b, redds: 7, blank_visits: 0}
        - {reach: c, redds: null, blank_visits: 1}

test_redds_add_up_over_the_reaches_surveyed:
  model: core.redds
  inputs:
    steps.reach_counts:
      columns: {redds: double, length_km: double}
      rows:
        - {population: A, year: 2001, reach: a, redds: 2, length_km: 1}
        - {population: A, year: 2001, reach: b, redds: 7, length_km: 3}
        - {population: A, year: 2001, reach: c, length_km: 5}
  outputs:
    query:
      partial: true
      rows:
        - {redds: 9, reaches_surveyed: 2, length_km: 4}

test_a_blank_visit_is_left_out:
  model: steps.live_visits
  inputs:
    steps.open_years:
      columns: {population: text, year: int}
      rows: []
    steps.seasons:
      columns: {population: text, year_starts: text, years_back: int}
      rows: []
    steps.spawn_years:
      columns: {year_starts: text, years_back: int, date: date, year: int}
      rows: []
    raw.live_counts:
      - {population: A, date: 2001-09-01, count: 5}
      - {population: A, date: 2001-09-02}
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, fish: 5, is_fitted: false}

test_the_trapezoid_joins_the_counts:
  model: core.fish_days
  inputs:
    steps.gaussian_fits: []
    steps.live_visits:
      columns: {reach: text, fish: double, length_km: double}
      rows:
        - {population: A, year: 2001, date: 2001-09-01, fish: 10}
        - {population: A, year: 2001, date: 2001-09-11, fish: 100}
        - {population: A, year: 2001, date: 2001-09-21, fish: 30}
  outputs:
    query:
      partial: true
      rows:
        - {fish_days: 1200, visits: 3, first_count: 10, last_count: 30, longest_gap: 10}

test_counts_with_no_peak_have_no_curve:
  model: steps.gaussian_fits
  inputs:
    steps.live_visits:
      columns: {fish: double}
      rows:
        - {population: A, year: 2001, is_fitted: true, reach: a, date: 2001-09-01, fish: 0}
        - {population: A, year: 2001, is_fitted: true, reach: b, date: 2001-09-01, fish: 9}
  outputs:
    query:
      partial: true
      rows:
        - {reach: a, fish_days: 0}
        - {reach: b, fish_days: null}

test_chapman_pools_the_strata:
  model: steps.recapture_studies
  inputs:
    raw.smolt_recaptures: []
    raw.mark_recapture:
      - {population: A, year: 2001, stratum: a, marked: 3, examined: 6, recaptured: 1}
      - {population: A, year: 2001, stratum: b, marked: 6, examined: 12, recaptured: 2}
  outputs:
    query:
      partial: true
      rows:
        - {marked: 9, examined: 18, recaptured: 3, fish: 46.5, mixing_p_value: 1, is_poolable: true}

test_strata_are_ordered_by_their_numbers:
  model: steps.recapture_cells
  inputs:
    raw.stratum_recaptures: []
    raw.mark_recapture:
      - {population: A, year: 2001, stratum: w10, marked: 20, examined: 30, recaptured: 4, source_row: 2}
      - {population: A, year: 2001, stratum: w9, marked: 10, examined: 50, recaptured: 5, source_row: 3}
  outputs:
    query:
      partial: true
      rows:
        - {release_order: 1, recovery_order: 1, release_stratum: w9, marked: 10, examined: 50, recaptured: 5}
        - {release_order: 1, recovery_order: 2, release_stratum: w9, marked: 10, examined: 30, recaptured: 0}
        - {release_order: 2, recovery_order: 1, release_stratum: w10, marked: 20, examined: 50, recaptured: 0}
        - {release_order: 2, recovery_order: 2, release_stratum: w10, marked: 20, examined: 30, recaptured: 4}

test_separate_strata_add_their_petersen_estimates:
  model: core.stratified_estimates
  inputs:
    steps.recapture_cells:
      columns: {reach: text, marked: double, examined: double, recaptured: double}
      rows:
        - {population: A, year: 2001, release_order: 1, recovery_order: 1, release_stratum: a, recovery_stratum: a, marked: 10, examined: 50, recaptured: 5}
        - {population: A, year: 2001, release_order: 1, recovery_order: 2, release_stratum: a, recovery_stratum: b, marked: 10, examined: 30, recaptured: 0}
        - {population: A, year: 2001, release_order: 2, recovery_order: 1, release_stratum: b, recovery_stratum: a, marked: 20, examined: 50, recaptured: 0}
        - {population: A, year: 2001, release_order: 2, recovery_order: 2, release_stratum: b, recovery_stratum: b, marked: 20, examined: 30, recaptured: 4}
  outputs:
    query:
      partial: true
      rows:
        - {fish: 250, poolings: 0}

test_a_survey_of_several_days_is_at_its_middle:
  model: steps.carcass_sightings
  inputs:
    steps.open_years:
      columns: {population: text, year: int}
      rows: []
    raw.carcass_surveys:
      - {population: A, survey: 1, date: 1970-01-02, tag_id: x}
      - {population: A, survey: 1, date: 1970-01-04, tag_id: x}
      - {population: A, survey: 1, date: 1970-01-02, count: 5}
      - {population: A, survey: 1, date: 1970-01-04}
    steps.seasons: []
    steps.spawn_years: []
  outputs:
    query:
      partial: true
      rows:
        - {year: 1970, time: 2, tag_id: x, is_removed: false, carcasses: 1}
        - {year: 1970, time: 2, tag_id: null, is_removed: true, carcasses: 6}

test_two_surveys_of_carcasses_give_no_estimate:
  model: core.carcass_estimates
  inputs:
    steps.carcass_sightings:
      columns: {reach: text, time: double, carcasses: double}
      rows:
        - {population: A, year: 2001, time: 1, tag_id: x, is_removed: false, carcasses: 1}
        - {population: A, year: 2001, time: 2, tag_id: x, is_removed: true, carcasses: 1}
        - {population: A, year: 2001, time: 2, is_removed: true, carcasses: 6}
  outputs:
    query:
      partial: true
      rows:
        - {surveys: 2, carcasses: 7, tagged: 1, resightings: 1, reason: there are under 4 surveys}

test_live_counts_that_start_near_their_peak_are_a_warning:
  model: checks.surveys
  inputs:
    steps.open_years:
      columns: {population: text, year: int}
      rows: []
    steps.reach_counts:
      columns: {population: text, year: int, reach: text, peak_count: double, counting_visits: int, blank_visits: int, has_unnamed: boolean}
      rows: []
    steps.reach_estimates:
      columns: {population: text, year: int, reach: text, method: text, amount: double}
      rows: []
    raw.live_counts: []
    raw.fish_days: []
    core.part_fills:
      columns: {population: text, reach: text, year: int}
      rows: []
    core.fish_days:
      columns: {reach: text, fish_days: double, first_count: double, last_count: double, peak_count: double, longest_gap: int, surveyed_share: double}
      rows:
        - {population: A, method: trapezoid, fish_days: 900, visits: 4, peak_count: 100, last_count: 0, year: 2001, first_count: 60}
        - {population: A, method: trapezoid, fish_days: 900, visits: 4, peak_count: 100, last_count: 0, year: 2002, first_count: 40}
    steps.live_visits:
      columns: {reach: text, date: date, source_file: text, source_sheet: text}
      rows:
        - {population: A, year: 2001, source_row: 2}
        - {population: A, year: 2002, source_row: 6}
    steps.seasons: []
    steps.spawn_years: []
    steps.part_reaches: []
  outputs:
    query:
      partial: true
      rows:
        - {severity: warning, year: 2001, source_row: 2}

test_studies_without_an_estimate_are_warnings:
  model: checks.recaptures
  inputs:
    core.stratified_estimates: []
    core.mark_recapture:
      columns: {reach: text, recaptured: double, fish: double, standard_error: double, mixing_p_value: double, proportions_p_value: double, is_poolable: boolean, stratified_fish: double}
      rows:
        - {population: A, year: 2001, recaptured: 0}
        - {population: A, year: 2002, recaptured: 20}
    raw.mark_recapture:
      - {population: A, year: 2001, source_row: 2}
      - {population: A, year: 2002, source_row: 3}
  outputs:
    query:
      partial: true
      rows:
        - {severity: warning, year: 2001, source_row: 2}
