"""A simulated ocean fishery, run forwards, on a wild population and a tagged hatchery stock that lives as it does."""

import numpy as np
import polars as pl

from support.projects import write_project

AGES = np.array([2, 3, 4, 5])
SURVIVAL = np.array([0.6, 0.7, 0.8, 0.9])
TROLL, OCEAN_SPORT, RIVER_SPORT, HATCHERY = 10, 40, 46, 50
INCIDENTAL = {TROLL: 0.25, OCEAN_SPORT: 0.1, RIVER_SPORT: 0.05}


def live(fish, maturing, ocean, river):
    """Each age's ocean deaths, river deaths and escapement."""
    for survival, matures, at_sea, in_river in zip(SURVIVAL, maturing, ocean, river, strict=True):
        fish *= survival
        mature = fish * (1 - at_sea) * matures
        yield fish * at_sea, mature * in_river, mature * (1 - in_river)
        fish *= (1 - at_sea) * (1 - matures)


def ocean_project(folder, seed, broods=range(1990, 2010), settings=None, tags_each=1):
    """Writes tags and escapement. Returns each brood's recruits: those that would have matured without fishing."""
    rng = np.random.default_rng(seed)
    truth, spawners, recoveries = {}, [], []
    for brood in broods:
        maturing = np.append(rng.uniform([0.02, 0.15, 0.5], [0.08, 0.35, 0.8]), 1)
        rates = maturing, rng.uniform(0.02, 0.4, 4), rng.uniform(0.05, 0.3, 4)
        wild = rng.lognormal(10, 0.5)
        truth[brood] = sum(escaped for *_, escaped in live(wild, maturing, np.zeros(4), np.zeros(4)))
        spawners += [("Wild", brood + age, age, fish[2]) for age, fish in zip(AGES, live(wild, *rates), strict=True)]
        for age, (at_sea, in_river, escaped) in zip(AGES, live(3000.0, *rates), strict=True):
            deaths = {TROLL: 0.7 * at_sea, OCEAN_SPORT: 0.3 * at_sea, RIVER_SPORT: in_river, HATCHERY: escaped}
            recoveries += [
                (f"{brood}", brood + age, code, fish / (1 + INCIDENTAL.get(code, 0)) / tags_each)
                for code, fish in deaths.items()
            ]
    first, last = broods[0] + AGES[-1], broods[-1] + AGES[0]
    tags = pl.DataFrame(recoveries, ["tag_code", "run_year", "fishery", "estimated_number"], orient="row")
    write_project(
        folder,
        settings,
        populations="population,species,indicator_stock\nWild,chinook,Hatchery\n",
        spawner_estimates=pl.DataFrame(
            spawners, ["population", "year", "age", "natural_spawners"], orient="row"
        ).filter(pl.col("year").is_between(first, last)),
        tag_releases="tag_code,brood_year,stock,cwt_1st_mark_count,non_cwt_1st_mark_count\n"
        + "".join(f"0{brood},{brood},Hatchery,100000,50000\n" for brood in broods),
        tag_recoveries=pl.concat([tags] * tags_each),
        tag_fisheries="fishery,incidental_rate\n" + "".join(f"{code},{rate}\n" for code, rate in INCIDENTAL.items()),
    )
    return {brood: fish for brood, fish in truth.items() if first <= brood <= last - AGES[-1]}
