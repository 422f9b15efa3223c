test_downstream_fish_are_negative_and_factors_expand:
  model: steps.counts
  inputs:
    steps.seasons:
      columns: {site: text, species: text, run: text, year_starts: text, years_back: int}
      rows: []
    steps.spawn_years:
      columns: {year_starts: text, years_back: int, date: date, year: int}
      rows: []
    raw.dam_counts:
      - {site: W, date: 2001-07-01, count: 80}
      - {site: W, date: 2001-07-02, count: 5, direction: downstream}
    core.hourly_days:
      columns: {species: text, run: text, label: text, fish: double, fish_counted: double, source_file: text, source_sheet: text, source_row: int}
      rows:
        - {site: W, year: 2001, life_stage: adult, origin: unknown, date: 2001-07-03, fish: 30, fish_counted: 10, shifts: 3}
    steps.day_factors:
      columns: {species: text, run: text, source_file: text, source_sheet: text, source_row: int}
      rows:
        - {site: W, year: 2001, date: 2001-07-01, time_share: 0.8, expansion: 1.25}
        - {site: W, year: 2001, date: 2001-07-03, time_share: 0.8, expansion: 2}
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, date: 2001-07-01, fish: 125, fish_added: 45}
        - {year: 2001, date: 2001-07-02, fish: -5, fish_added: null}
        - {year: 2001, date: 2001-07-03, fish: 60, fish_added: 50}

test_the_most_specific_factor_applies:
  model: steps.day_factors
  inputs:
    steps.seasons:
      columns: {site: text, species: text, run: text, year_starts: text, years_back: int, first_day: text, last_day: text}
      rows: []
    steps.spawn_years:
      columns: {year_starts: text, years_back: int, date: date, year: int}
      rows: []
    raw.dam_counts:
      - {site: W, date: 2001-07-01}
      - {site: W, date: 2001-07-09}
    raw.passage_factors:
      - {site: W, night_share: 0.5}
      - {site: W, first_day: 07-01, last_day: 07-07, night_share: 0.2, ascents: 100, reascents: 20}
  outputs:
    query:
      partial: true
      rows:
        - {date: 2001-07-01, expansion: 1, squared_cv: 0.005, is_overlapped: false}
        - {date: 2001-07-09, expansion: 2, squared_cv: null, is_overlapped: false}

test_clarity_tells_no_fish_from_no_count:
  model: steps.count_hours
  inputs:
    steps.seasons:
      columns: {site: text, species: text, run: text, year_starts: text, years_back: int}
      rows: []
    steps.spawn_years:
      columns: {year_starts: text, years_back: int, date: date, year: int}
      rows: []
    raw.dam_counts:
      - {site: W, date: 2001-07-01, minutes: 20, hour: 0}
      - {site: W, date: 2001-07-01, minutes: 20, hour: 1, count: 4}
      - {site: W, date: 2001-07-01, minutes: 20, hour: 2, count: 3}
    raw.water_clarity:
      - {site: W, date: 2001-07-01, hour: 0, clarity: 2}
      - {site: W, date: 2001-07-01, hour: 1, clarity: 5}
  outputs:
    query:
      partial: true
      rows:
        - {is_sampled: true, hour: 0, fish: 0, fish_seen: null}
        - {is_sampled: true, hour: 1, fish: null, fish_seen: 4}
        - {is_sampled: true, hour: 2, fish: 3, fish_seen: 3}

# Three steps of 4 fish an hour: s² = 48 / 6, and (1 − 2 / 8) × 8 / 4 = 1.5.
test_a_shift_needs_half_of_its_hours:
  model: steps.count_shifts
  inputs:
    steps.day_factors:
      columns: {site: text, species: text, run: text, year: int, date: date, night_share: double, source_file: text, source_sheet: text, source_row: int}
      rows: []
    steps.count_hours:
      columns: {species: text, run: text, label: text, minutes: double, fish: double, source_file: text, source_sheet: text, source_row: int}
      rows:
        - {site: W, year: 2001, life_stage: adult, origin: unknown, date: 2001-07-01, minutes: 30, is_sampled: true, hour: 0, fish: 1}
        - {site: W, year: 2001, life_stage: adult, origin: unknown, date: 2001-07-01, minutes: 30, is_sampled: true, hour: 1, fish: 3}
        - {site: W, year: 2001, life_stage: adult, origin: unknown, date: 2001-07-01, minutes: 30, is_sampled: true, hour: 2, fish: 1}
        - {site: W, year: 2001, life_stage: adult, origin: unknown, date: 2001-07-01, minutes: 30, is_sampled: true, hour: 3, fish: 3}
        - {site: W, year: 2001, life_stage: adult, origin: unknown, date: 2001-07-01, minutes: 30, is_sampled: true, hour: 8, fish: 9}
  outputs:
    query:
      partial: true
      rows:
        - {shift: 1, shift_hours: 8, day_hours: 24, fish_per_hour: 4, variance: 1.5}

# (1 − 2 / 3) × 24² × 2 / 2 between the shifts, and 1.5 × 128 within them.
test_two_shifts_make_a_day_and_one_does_not:
  model: core.hourly_days
  inputs:
    steps.count_hours:
      columns: {species: text, run: text, label: text, hour: int, minutes: double, fish: double, fish_seen: double, source_file: text, source_sheet: text, source_row: int}
      rows:
        - {site: W, year: 2001, life_stage: adult, origin: unknown, is_sampled: true, date: 2001-07-01, fish: 9, fish_seen: 9}
        - {site: W, year: 2001, life_stage: adult, origin: unknown, is_sampled: true, date: 2001-07-02, fish: 2, fish_seen: 2}
    steps.count_shifts:
      columns: {species: text, run: text, label: text, fish_per_hour: double, variance: double}
      rows:
        - {site: W, year: 2001, life_stage: adult, origin: unknown, shift_hours: 8, day_hours: 24, variance: 1, date: 2001-07-01, shift: 1, fish_per_hour: 2}
        - {site: W, year: 2001, life_stage: adult, origin: unknown, shift_hours: 8, day_hours: 24, variance: 1, date: 2001-07-01, shift: 2, fish_per_hour: 4}
        - {site: W, year: 2001, life_stage: adult, origin: unknown, shift_hours: 8, day_hours: 24, variance: 1, date: 2001-07-02, shift: 1, fish_per_hour: 2}
  outputs:
    query:
      partial: true
      rows:
        - {date: 2001-07-01, fish: 72, variance: 384, fish_counted: 9}
        - {date: 2001-07-02, fish: null, variance: null, fish_counted: 2}

test_days_add_their_variances_and_share_a_factors_error:
  model: steps.count_errors
  inputs:
    core.hourly_days:
      columns: {species: text, run: text, label: text, fish: double, variance: double, source_file: text, source_sheet: text, source_row: int}
      rows:
        - {site: W, year: 2001, life_stage: adult, origin: unknown, date: 2001-07-01, variance: 10}
    steps.counts:
      columns: {species: text, run: text, fish: double, fish_added: double, label: text, source_file: text, source_sheet: text, source_row: int}
      rows:
        - {site: W, year: 2001, life_stage: adult, origin: unknown, fish_added: 1, date: 2001-07-01, fish: 60}
        - {site: W, year: 2001, life_stage: adult, origin: unknown, fish_added: 1, date: 2001-07-02, fish: 40}
    steps.day_factors:
      columns: {species: text, run: text, expansion: double, source_file: text, source_sheet: text}
      rows:
        - {site: W, year: 2001, expansion: 2, squared_cv: 0.01, source_row: 2, date: 2001-07-01}
        - {site: W, year: 2001, expansion: 2, squared_cv: 0.01, source_row: 2, date: 2001-07-02}
  outputs:
    query:
      partial: true
      rows:
        - {variance: 140}

test_a_blank_day_and_an_absent_one_are_missing:
  model: steps.count_seasons
  inputs:
    steps.judged_seasons:
      columns: {site: text, species: text, run: text, year: int, last_date: date, is_open: boolean}
      rows: []
    steps.seasons:
      columns: {site: text, species: text, run: text, year_starts: text, years_back: int, first_day: text, last_day: text}
      rows: []
    steps.counts:
      columns: {species: text, run: text, fish: double, label: text}
      rows:
        - {site: W, year: 2001, life_stage: adult, origin: unknown, is_estimate: false, date: 2001-07-01, fish: 5}
        - {site: W, year: 2001, life_stage: adult, origin: unknown, is_estimate: false, date: 2001-07-02}
        - {site: W, year: 2001, life_stage: adult, origin: unknown, is_estimate: false, date: 2001-07-04, fish: 0}
  outputs:
    query:
      partial: true
      rows:
        - {opens: 2001-07-01, closes: 2001-07-04, days_counted: 2, days_missing: 2}

test_every_day_of_the_season_is_listed:
  model: steps.count_days
  vars: {fill_missing_days: linear}
  inputs:
    steps.counts:
      columns: {species: text, run: text, fish: double}
      rows:
        - {site: W, year: 2001, life_stage: adult, origin: unknown, date: 2000-01-01, fish: 5}
        - {site: W, year: 2001, life_stage: adult, origin: unknown, date: 2000-01-03, fish: 7}
    steps.count_seasons:
      columns: {species: text, run: text}
      rows:
        - {is_open: false, site: W, year: 2001, opens: 2000-01-01, closes: 2000-01-03, first_date: 2000-01-01, last_date: 2000-01-03, days_counted: 2, counted_days: '101'}
  outputs:
    query:
      partial: true
      rows:
        - {is_fitted: false, date: 2000-01-01, fish: 5, is_counted: true}
        - {is_fitted: false, date: 2000-01-02, fish: 0, is_counted: false}
        - {is_fitted: false, date: 2000-01-03, fish: 7, is_counted: true}

test_a_blank_yearly_row_is_not_measured:
  model: steps.count_terms
  inputs:
    steps.counts:
      columns: {date: date, species: text, run: text, fish: double, fish_added: double, label: text, source_file: text, source_sheet: text}
      rows:
        - {site: W, life_stage: adult, origin: unknown, is_estimate: false, year: 2001, fish: 5, source_row: 2}
        - {site: W, life_stage: adult, origin: unknown, is_estimate: false, year: 2002, source_row: 3}
  outputs:
    query:
      partial: true
      rows:
        - {year: 2001, fish: 5, status: measured, source_row: null}
        - {year: 2002, fish: null, status: not_measured, source_row: 3}

test_a_line_joins_the_means_of_two_days:
  model: core.filled_days
  vars: {fill_missing_days: linear}
  inputs:
    steps.run_timing_fits: []
    steps.count_days:
      columns: {species: text, run: text, fish: double}
      rows:
        - {site: W, year: 2001, life_stage: adult, origin: unknown, date: 2001-07-01, fish: 10, is_counted: true}
        - {site: W, year: 2001, life_stage: adult, origin: unknown, date: 2001-07-02, fish: 30, is_counted: true}
        - {site: W, year: 2001, life_stage: adult, origin: unknown, date: 2001-07-03, fish: 0, is_counted: false}
        - {site: W, year: 2001, life_stage: adult, origin: unknown, date: 2001-07-04, fish: 60, is_counted: true}
  outputs:
    query:
      partial: true
      rows:
        - {date: 2001-07-03, fish: 40, method: linear}

test_a_site_with_no_fish_gets_none_from_its_curve:
  model: steps.run_timing_fits
  inputs:
    steps.count_days:
      columns: {species: text, run: text, fish: double}
      rows:
        - {site: W, year: 2001, life_stage: adult, origin: unknown, fish: 0, is_fitted: true, date: 2001-07-01, is_counted: true}
        - {site: W, year: 2001, life_stage: adult, origin: unknown, fish: 0, is_fitted: true, date: 2001-07-02, is_counted: false}
  outputs:
    query:
      partial: true
      rows:
        - {fish: 0, standard_error: 0, upper: 0}

test_passage_adds_fills_and_their_errors:
  model: core.passage
  vars: {fill_missing_days: run_timing}
  inputs:
    steps.judged_seasons:
      columns: {site: text, species: text, run: text, year: int, last_date: date, is_open: boolean}
      rows: []
    steps.count_terms:
      columns: {species: text, run: text, fish: double, fish_added: double}
      rows:
        - {site: W, year: 2001, life_stage: adult, origin: unknown, fish: 90, fish_added: 60, status: incomplete, is_daily: true}
    core.filled_days:
      columns: {species: text, run: text, fish: double}
      rows:
        - {site: W, year: 2001, life_stage: adult, origin: unknown, date: 2001-07-02, fish: 10}
    steps.run_timing_fits:
      - {site: W, year: 2001, life_stage: adult, origin: unknown, standard_error: 3, lower: 5, upper: 20}
    steps.count_errors:
      columns: {species: text, run: text, variance: double}
      rows:
        - {site: W, year: 2001, life_stage: adult, origin: unknown, variance: 16}
    steps.count_seasons:
      columns: {species: text, run: text, first_date: date, last_date: date}
      rows:
        - {site: W, year: 2001, days_counted: 9, days_missing: 1}
  outputs:
    query:
      partial: true
      rows:
        - {fish: 100, fish_counted: 30, fish_expanded: 60, fish_filled: 10, filled_share: 0.1, standard_error: 5, is_usable: true}

test_missed_days_are_a_warning_and_a_small_fill_is_not:
  model: checks.counts
  inputs:
    steps.judged_seasons:
      columns: {site: text, species: text, run: text, year: int, last_date: date, is_open: boolean}
      rows: []
    steps.count_terms:
      columns: {site: text, year: int, species: text, run: text, life_stage: text, origin: text, label: text, fish: double, is_daily: boolean, status: text, source_file: text, source_sheet: text, source_row: int}
      rows: []
    core.populations:
      columns: {population: text, species: text, run: text}
      rows: []
    core.spawners:
      columns: {population: text, year: int, filled_share: double}
      rows: []
    steps.parts:
      columns: {population: text, species: text, run: text, life_stage: text}
      rows:
        - {site: W}
    core.passage:
      columns: {species: text, run: text, origin: text, fish: double, first_date: date, last_date: date, filled_share: double}
      rows:
        - {is_open: false, site: W, life_stage: adult, fish: 100, is_usable: true, year: 2001, days_missing: 2, days_filled: 0, filled_share: 0}
        - {is_open: false, site: W, life_stage: adult, fish: 100, is_usable: true, year: 2002, days_missing: 2, days_filled: 2, filled_share: 0.1}
        - {is_open: false, site: W, life_stage: adult, fish: 100, is_usable: true, year: 2003, days_missing: 0, days_filled: 0, filled_share: 0}
  outputs:
    query:
      partial: true
      rows:
        - {severity: warning, year: 2001}
        - {severity: info, year: 2002}

test_a_night_share_beside_a_whole_day_is_an_error:
  model: checks.count_expansions
  inputs:
    steps.count_hours:
      columns: {site: text, species: text, run: text, year: int, date: date, hour: int, fish: double, is_sampled: boolean, source_file: text, source_sheet: text, source_row: int}
      rows: []
    steps.parts:
      columns: {population: text, part: text, site: text, species: text, run: text}
      rows: []
    steps.part_factors:
      columns: {population: text, part: text, year: int, fallback: double}
      rows: []
    raw.passage_factors: []
    steps.day_factors:
      columns: {species: text, run: text, reascension_share: double, is_overlapped: boolean, source_file: text, source_sheet: text, source_row: int}
      rows:
        - {site: W, night_share: 0.1, year: 2001, date: 2001-07-01}
        - {site: W, night_share: 0.1, year: 2002, date: 2002-07-01}
    core.hourly_days:
      columns: {shifts: int, fish_counted: double, species: text, run: text, fish: double, source_file: text, source_sheet: text, source_row: int}
      rows:
        - {site: W, year: 2001, date: 2001-07-01, day_hours: 24}
        - {site: W, year: 2002, date: 2002-07-01, day_hours: 16}
    steps.unfactored_years: []
    raw.dam_counts: []
    steps.seasons: []
    steps.spawn_years: []
  outputs:
    query:
      partial: true
      rows:
        - {severity: error, year: 2001}
