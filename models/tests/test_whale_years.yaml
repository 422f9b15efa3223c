test_whale_years_run_from_birth_to_the_year_before_death:
  model: core.whale_years
  inputs:
    raw.whales:
      rows:
        - {whale: A, birth_year: 2000, death_year: 2003, sex: female, pod: J, is_used_for_fecundity: false}
        - {whale: B, birth_year: 2001, death_year: 2001, sex: male, pod: J, mother: A}
        - {whale: C, birth_year: 2002, pod: J, mother: A}
  outputs:
    query:
      partial: true
      rows:
        - {whale: A, year: 2000, sex: female, age: 0, is_alive_next_year: true, is_calving: false, is_calf_alive: false, is_used_for_fecundity: false}
        - {whale: A, year: 2001, sex: female, age: 1, is_alive_next_year: true, is_calving: true, is_calf_alive: false, is_used_for_fecundity: false}
        - {whale: A, year: 2002, sex: female, age: 2, is_alive_next_year: false, is_calving: true, is_calf_alive: true, is_used_for_fecundity: false}
        - {whale: C, year: 2002, sex: unknown, age: 0, is_alive_next_year: true, is_calving: false, is_calf_alive: false, is_used_for_fecundity: true}
        - {whale: C, year: 2003, sex: unknown, age: 1, is_alive_next_year: null, is_calving: false, is_calf_alive: false, is_used_for_fecundity: true}

test_each_whale_populations_records_end_in_its_own_last_year:
  model: core.whale_years
  inputs:
    raw.whales:
      rows:
        - {whale: A, birth_year: 2000, pod: J, whale_population: South}
        - {whale: B, birth_year: 2001, pod: G, whale_population: North}
        - {whale: C, birth_year: 2002, pod: G, whale_population: North}
  outputs:
    query:
      partial: true
      rows:
        - {whale: A, year: 2000, is_alive_next_year: null, whale_population: South}
        - {whale: B, year: 2001, is_alive_next_year: true, whale_population: North}
        - {whale: B, year: 2002, is_alive_next_year: null, whale_population: North}
        - {whale: C, year: 2002, is_alive_next_year: null, whale_population: North}
