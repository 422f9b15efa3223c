test_a_sites_own_season_wins_over_that_of_its_species:
  model: steps.seasons
  inputs:
    raw.redd_surveys: []
    raw.age_samples: []
    raw.live_counts: []
    raw.populations: []
    raw.dam_counts:
      - {site: V, species: steelhead}
      - {site: W, species: steelhead}
      - {site: X, species: coho}
    raw.seasons:
      - {species: steelhead, year_starts: 11-01, named_for: end, last_day: 05-31}
      - {site: W, year_starts: 07-01, named_for: start}
  outputs:
    query:
      partial: true
      rows:
        - {site: V, year_starts: 11-01, years_back: 0, last_day: 05-31}
        - {site: W, year_starts: 07-01, years_back: 1, last_day: 05-31}

test_the_spawn_year_turns_on_the_seasons_first_day:
  model: steps.spawn_years
  inputs:
    raw.redd_surveys: []
    raw.age_samples: []
    raw.live_counts: []
    raw.dam_counts:
      - {date: 2001-10-31}
      - {date: 2001-11-01}
    steps.seasons:
      - {year_starts: 11-01, years_back: 0}
      - {year_starts: 11-01, years_back: 1}
  outputs:
    query:
      partial: true
      rows:
        - {years_back: 0, date: 2001-10-31, year: 2001}
        - {years_back: 0, date: 2001-11-01, year: 2002}
        - {years_back: 1, date: 2001-10-31, year: 2000}
        - {years_back: 1, date: 2001-11-01, year: 2001}
