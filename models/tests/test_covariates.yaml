test_a_window_across_new_year_goes_to_its_brood_and_needs_its_days:
  model: core.covariates
  inputs:
    raw.covariate_windows:
      - {covariate: peak, series: flow, statistic: max, rolling_days: 2, start: 12-31, end: 01-02, start_lag: 1, end_lag: 2}
    raw.covariates:
      - {covariate: flow, date: 2001-12-30, value: 900}
      - {covariate: flow, date: 2001-12-31, value: 10}
      - {covariate: flow, date: 2002-01-01, value: 20}
      - {covariate: flow, date: 2002-01-02, value: 60}
      - {covariate: flow, date: 2002-12-31, value: 10}
      - {covariate: flow, date: 2003-01-01, value: 20}
  outputs:
    query:
      partial: true
      rows: # The mean of 30 and 31 December starts outside the window, which leaves 15 and 40.
        - {covariate: peak, year: 2000, value: 40, missing_share: 0.0}
        - {covariate: peak, year: 2001, value: null, missing_share: 0.333333333}
