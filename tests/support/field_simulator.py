"""Simulates two salmon populations fish by fish, and writes down what a field crew would record.

`python tests/support/field_simulator.py` writes the field-records example again.
"""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

YEARS = range(2000, 2022)
CHINOOK, STEELHEAD = "Simulated Creek Chinook", "Simulated River steelhead"
SURVEYED_KM, HABITAT_KM, FISH_PER_REDD = {"R1": 3.0, "R2": 5.0}, 10.0, 2.5
UNMARKED_HATCHERY, HABITAT_SHARE, PRESPAWN_MORTALITY = 0.1, 0.8, 0.05
AGED = 100


def _life_cycle(rng, alpha, beta, maturity, harvest):
    """Each year's escapement by age, and each brood's recruits."""
    due = {
        year: {age: round(1200 * share) for age, share in maturity.items()} for year in range(YEARS[0], YEARS[-1] + 9)
    }
    escapement, recruits = {}, {}
    for year in YEARS:
        escapement[year] = {age: fish * (1 - harvest[year]) for age, fish in due[year].items()}
        parents = sum(escapement[year].values())
        recruits[year] = round(alpha * parents * np.exp(rng.normal(0, 0.4) - beta * parents))
        by_age = rng.multinomial(recruits[year], rng.dirichlet(40 * np.array(list(maturity.values()))))
        for age, fish in zip(maturity, by_age, strict=True):
            due[year + age][age] = int(fish)
    return escapement, recruits


def _daily(rng, first_day, days, fish):
    weights = np.exp(-0.5 * np.linspace(-2.5, 2.5, days) ** 2)
    counts = rng.multinomial(round(fish), weights / weights.sum())
    return [(first_day + timedelta(day), int(count)) for day, count in enumerate(counts)]


def _aged(rng, by_age):
    """The ages of every n-th fish. Such a sample is closer to the truth than a random one."""
    edges = np.cumsum(list(by_age.values())) / sum(by_age.values())
    return rng.permutation(np.array(list(by_age))[np.searchsorted(edges, (np.arange(AGED) + rng.random()) / AGED)])


def simulate(seed):
    """The input tables by name, and the true recruits."""
    rng = np.random.default_rng(seed)
    harvest = {name: {year: round(rng.uniform(0.05, 0.3), 3) for year in YEARS} for name in (CHINOOK, STEELHEAD)}
    chinook, chinook_recruits = _life_cycle(rng, 3.0, 7e-4, {3: 0.1, 4: 0.55, 5: 0.35}, harvest[CHINOOK])
    steelhead, steelhead_recruits = _life_cycle(rng, 1.7, 6e-4, {4: 0.6, 5: 0.4}, harvest[STEELHEAD])
    counts, redds, samples = [], [], []
    factors = [
        {"population": CHINOOK, "unmarked_hatchery_fraction": UNMARKED_HATCHERY},
        {
            "population": CHINOOK,
            "part": "below dam",
            "fish_per_redd": FISH_PER_REDD,
            "habitat_km": HABITAT_KM,
            "marked_fraction": 0.2,
        },
        {
            "population": STEELHEAD,
            "habitat_share": HABITAT_SHARE,
            "prespawn_mortality": PRESPAWN_MORTALITY,
            "marked_fraction": 0.0,
        },
    ]
    for year in YEARS:
        # Chinook: seven in ten pass the dam, where some are taken for broodstock. The rest spawn below it.
        unmarked = sum(chinook[year].values()) / (1 - UNMARKED_HATCHERY)
        fallback, broodstock = round(rng.uniform(0.02, 0.08), 2), int(rng.integers(10, 30))
        factors.append(
            {
                "population": CHINOOK,
                "part": "above dam",
                "year": year,
                "fallback": fallback,
                "broodstock_removed": broodstock,
            }
        )
        for origin, fish in (("natural", 0.7 * unmarked), ("hatchery", rng.uniform(50, 200))):
            for day, count in _daily(rng, date(year, 6, 1), 45, fish / (1 - fallback)):
                counts.append(("Simulated Dam", day, "Chinook", origin, count))
        built = round(0.3 * unmarked / 0.8 / FISH_PER_REDD * sum(SURVEYED_KM.values()) / HABITAT_KM)
        found = rng.multinomial(built, [0.1, 0.2, 0.1, 0.15, 0.3, 0.15]).reshape(2, 3)
        for (reach, km), visits in zip(SURVEYED_KM.items(), found, strict=True):
            redds += [(CHINOOK, date(year, 9, 5 + 10 * visit), reach, km, int(n)) for visit, n in enumerate(visits)]
        samples += [(CHINOOK, date(year, 9, 15), f"1.{age - 2}") for age in _aged(rng, chinook[year])]

        # Steelhead pass from December to February, and spawn in the spring.
        passing = sum(steelhead[year].values()) * HABITAT_SHARE / (1 - PRESPAWN_MORTALITY)
        counts += [
            ("Simulated Weir", day, "steelhead", "unknown", n)
            for day, n in _daily(rng, date(year - 1, 12, 10), 60, passing)
        ]
        ages = _aged(rng, steelhead[year])
        samples += [
            (STEELHEAD, date(year - 1, 12, 10) + timedelta(i * 60 // AGED), f"2.{age - 3}")
            for i, age in enumerate(ages)
        ]

    def frame(columns, rows):
        return pl.DataFrame(rows, schema=columns.split(), orient="row")

    tables = {
        "populations": frame(
            "population species run", [(CHINOOK, "Chinook", "spring"), (STEELHEAD, "steelhead", "winter")]
        ),
        "population_parts": frame(
            "population part site",
            [
                (CHINOOK, "above dam", "Simulated Dam"),
                (CHINOOK, "below dam", None),
                (STEELHEAD, "above weir", "Simulated Weir"),
            ],
        ),
        "seasons": frame("species year_starts named_for", [("steelhead", "11-01", "end")]),
        "dam_counts": frame("site date species origin count", counts).sort("site", "date", "origin"),
        "redd_surveys": frame("population date reach length_km redds", redds),
        "age_samples": frame("population date age", samples).sort("population", "date", maintain_order=True),
        "expansion_factors": pl.DataFrame(factors).select(
            "population", "part", "year", pl.exclude("population", "part", "year")
        ),
        "harvest_rates": frame(
            "population year rate", [(p, year, rate) for p in harvest for year, rate in harvest[p].items()]
        ),
    }
    true = [
        (p, year, n)
        for p, by_year in ((CHINOOK, chinook_recruits), (STEELHEAD, steelhead_recruits))
        for year, n in by_year.items()
    ]
    return tables, frame("population brood_year recruits", true)


if __name__ == "__main__":
    example = Path(__file__).parents[2] / "examples" / "field-records"
    tables, truth = simulate(seed=1)
    for name, table in tables.items():
        table.write_csv(example / "data" / f"{name}.csv")
    truth.write_csv(example / "true_recruits.csv")
