"""Projects that read the published files of smolt traps and of the Scorff, unedited."""

import shutil

from support.projects import NO_ANALYSES, shared, write_project

SMOOTHED = 'smolt_method = "smoothed"\n'

JUNCTION_CITY = """
rows.trap_restarts = [
    { population = "Trinity", year = 2003, period = 23 }, { population = "Trinity", year = 2003, period = 40 },
]
[[sources]]
file = "junction_city_2003.csv"
table = "trap_catches"
constants = { population = "Trinity", year = 2003 }
[[sources]]
file = "junction_city_2003.csv"
table = "trap_trials"
constants = { population = "Trinity", year = 2003 }
"""
# As its authors did.
JUNCTION_CITY_CORRECTIONS = """
[[corrections]]
table = "trap_trials"
where = { period = [38, 41] }
leave_out = true
reason = "Failed trials"
[[corrections]]
table = "trap_catches"
where = { period = 11 }
leave_out = true
reason = "A doubtful catch"
"""

MILL_CREEK = """
rows.populations = [{ population = "mill creek", species = "Chinook", smolt_age = 1 }]
rows.seasons = [{ life_stage = "juvenile", year_starts = "09-01", named_for = "end" }]
[[sources]]
file = "mill_creek_catch.csv"
table = "trap_catches"
columns = { population = "stream" }
recode = { count = { NA = 0 } }
ignore_columns = ["lifestage"]
[[sources]]
file = "mill_creek_trap_visits.csv"
table = "trap_catches"
columns = { population = "stream" }
constants = { is_fishing = true }
[[sources]]
file = "deer_mill_re*.csv"
table = "trap_trials"
columns = { population = "stream" }
where = { stream = "mill creek" }
"""

BATTLE_CREEK_FISH = """
rows.populations = [{ population = "Battle", species = "Chinook" }]
unlisted_trap_days = "fished"
[[sources]]
file = "battle_creek_2022_fish.csv"
table = "trap_catches"
columns = { count = "RCatch", stated_efficiency = "BaileysEff", efficiency_released = "NumReleased" }
constants = { population = "Battle" }
where = { OrganismCode = "CHN", FWSRace = "S" }
"""

BATTLE_CREEK_WEEKS = """
trap_week_years = "season"
[[sources]]
file = "battle_creek_weekly.csv"
table = "trap_catches"
columns = { year = "season", covariate = "flow_cfs" }
constants = { population = "Battle" }
ignore_columns = ["year"]
[[sources]]
file = "battle_creek_weekly.csv"
table = "trap_trials"
columns = { year = "season" }
constants = { population = "Battle" }
ignore_columns = ["year"]
"""

# A smolt of one year leaves two years after its parents came back.
SCORFF = """
rows.populations = [{ population = "Scorff", species = "Atlantic" }]
[[sources]]
file = "scorff_yearly.csv"
table = "spawner_estimates"
query = '''
SELECT 'Scorff' AS population, year, unnest([1, 2]) AS salt_age, unnest([returns_1sw, returns_msw]) AS run_size,
    unnest([spawners_1sw, spawners_msw]) AS natural_spawners, source_row
FROM sheet WHERE returns > 0
'''
"""
SCORFF_SMOLTS = """
[[sources]]
file = "scorff_yearly.csv"
table = "smolts"
query = '''
SELECT 'Scorff' AS population, year, unnest([2, 3]) AS age,
    unnest([smolts_one_year, smolts - smolts_one_year]) AS smolts, source_row
FROM sheet WHERE smolts > 0
'''
"""
SCORFF_TRAPS = """
[[sources]]
file = "scorff_smolt_traps.csv"
table = "smolt_recaptures"
constants = { population = "Scorff" }
exclude = { year = 2020 }
[sources.columns]
marked = "marked_released"
examined = "lower_caught"
recaptured = "lower_marked"
upper_deaths = "upper_dead"
lower_deaths = "lower_dead"
[[sources]]
file = "scorff_smolt_traps.csv"
table = "smolt_ages"
query = '''
SELECT 'Scorff' AS population, year, unnest([1, 2]) AS fresh_age,
    unnest([aged_one_year, smolts_aged - aged_one_year]) AS count, source_row
FROM sheet WHERE year <> 2020
'''
"""


def project(folder, settings, *files, **tables):
    """Write a project with copies of these files of the shared checks."""
    write_project(folder, f"project_version = 2\n{NO_ANALYSES}{settings}", **tables)
    for name in files:
        shutil.copy(shared("checks", "life-cycle" if "scorff" in name else "smolt-traps", name), folder / "data")
    return folder
