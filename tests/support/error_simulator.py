"""Simulated monitoring programmes: populations with known recruits, surveyed with the errors that they state."""

import numpy as np
import polars as pl

from support.projects import write_project

AGES, YEARS = np.array([3, 4, 5]), np.arange(1980, 2020)
MATURING, AEQ = np.array([0.3, 0.7, 1.0]), np.array([0.3 + 0.7 * 0.8 * 0.97, 0.97, 1.0])
DESIGNS = {
    "plain": {},
    "gaps": {"uncounted": 0.08, "unaged": 0.3},
    "small_samples": {"aged": 25},
    "ocean": {"ocean": 0.25},
    "hatchery": {"phos": 0.4},
}


def _noisy(rng, values, cv):
    sd = np.sqrt(np.log1p(cv**2))
    return values * rng.lognormal(-(sd**2) / 2, sd, np.shape(values))


def _programme(rng, cv=0.15, aged=150, uncounted=0.0, unaged=0.0, ocean=0.0, phos=0.0):
    broods = np.arange(YEARS[0] - AGES[-1], YEARS[-1])
    recruits = rng.lognormal(8, 0.5, len(broods))
    returns = recruits[:, None] * rng.dirichlet([8, 16, 8], len(broods))
    run = returns[YEARS[:, None] - AGES - broods[0], np.arange(3)]
    at_sea, in_river = ocean * rng.uniform(0.5, 1.5, run.shape), rng.uniform(0.2, 0.5, len(YEARS))
    escaped = run / (1 + AEQ * at_sea / (1 - at_sea) / MATURING) * (1 - in_river[:, None])
    total = _noisy(rng, escaped.sum(axis=1) / (1 - phos), cv)
    spawners = {"year": YEARS, "total_spawners": total, "standard_error": cv * total}
    marked = rng.binomial(60, phos, len(YEARS))
    spawners |= {"hatchery_sampled": marked, "natural_sampled": 60 - marked}
    cells = {"year": YEARS.repeat(3), "age": np.tile(AGES, len(YEARS))}
    shares = rng.multinomial(aged, escaped / escaped.sum(axis=1, keepdims=True)) / aged
    rates = [pl.DataFrame({"year": YEARS, "rate": rng.normal(in_river, 0.04)}).with_columns(fishery=pl.lit("river"))]
    tables = {
        "spawner_estimates": pl.DataFrame(spawners).filter(rng.random(len(YEARS)) >= uncounted),
        "age_composition": pl.DataFrame(cells | {"proportion": shares.ravel(), "sample_size": aged}).filter(
            (rng.random(len(YEARS)) >= unaged).repeat(3)
        ),
    }
    if ocean:
        seen = rng.normal(at_sea, 0.04).clip(0.001).ravel()
        rates.append(pl.DataFrame(cells | {"rate": seen, "fishery": "troll", "stage": "ocean"}))
        tables["maturation_rates"] = pl.DataFrame(cells | {"rate": np.tile(MATURING, len(YEARS))})
    tables["harvest_rates"] = pl.concat(rates, how="diagonal").with_columns(standard_error=0.04)
    parents = dict(zip(YEARS, escaped.sum(axis=1) / (1 - phos), strict=True))
    per_spawner = recruits / [parents.get(brood, np.nan) for brood in broods]
    truth = pl.DataFrame({"brood_year": broods, "recruits": recruits, "recruits_per_spawner": per_spawner})
    return tables | {"truth": truth.unpivot(index="brood_year", variable_name="quantity", value_name="truth")}


def programmes(folder, settings, each, seed=1):
    """Writes `each` populations of every design, and returns the true recruits and recruits per spawner."""
    rng, tables = np.random.default_rng(seed), {}
    for design, options in DESIGNS.items():
        for number in range(each):
            for name, rows in _programme(rng, **options).items():
                tables.setdefault(name, []).append(rows.with_columns(population=pl.lit(f"{design} {number}")))
    tables = {name: pl.concat(pieces, how="diagonal") for name, pieces in tables.items()}
    truth = tables.pop("truth").with_columns(design=pl.col("population").str.split(" ").list.first())
    write_project(folder, settings, **tables)
    return truth
