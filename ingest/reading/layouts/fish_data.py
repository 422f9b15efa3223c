"""This module reads salmonIPM's fish_data, in its 2017 and later layouts.

Ages and origins are numbers of fish examined.
"""

from collections.abc import Iterator
from itertools import product

import polars as pl

from broodyear.ingest.deciding.layouts import FISH_DATA
from broodyear.ingest.reading.blocks import Block
from broodyear.ingest.reading.layouts.records import Records, as_cells
from broodyear.schema.field_records import AGE_SAMPLES
from broodyear.schema.inputs import AGE_COMPOSITION, AGES, HARVEST_RATES, SPAWNER_ESTIMATES
from broodyear.schema.smolts import SMOLTS


def read(found: Records) -> Iterator[Block]:
    """Yield the blocks of populations and spawners, and of any ages, harvest rates and smolts."""
    key, count = {"population": "pop", "year": "year"}, found.first_of(*FISH_DATA.columns["total_spawners"])

    described = {
        "population": "pop",
        "species": found.first_of("species"),
        "esu": found.first_of("esu"),
        "stratum": found.first_of("mpg", "strata", "stratum"),
    }
    yield found.block_of_populations(described, pl.col("pop").is_first_distinct())

    spawners = {
        "total_spawners": count,
        "standard_error": _standard_error(found, count, "tausobs"),
        "habitat_area": found.first_of("a"),
        "natural_sampled": found.first_of("nwobs"),
        "hatchery_sampled": found.first_of("nhobs"),
        "is_phos_estimated": found.first_of("fitphos"),
        "broodstock_removed": found.first_of("btakeobs"),
    }
    if "phos" in found.headers:
        # p_HOS is the samples' share, rounded, and 0 where there is no sample.
        share, sampled = _numbers(found, "phos"), [_numbers(found, n) for n in ("nwobs", "nhobs")]
        is_needed = (share != 0) & (pl.sum_horizontal(sampled) == 0)
        spawners["natural_fraction"] = pl.when(is_needed).then(_cells(found, 1 - share))
    headers = {"standard_error": "tau_S_obs", "natural_fraction": "p_HOS"}
    yield found.block(SPAWNER_ESTIMATES, key | spawners, headers=headers)

    ages = {f"age_{age}": name for age in AGES if (name := found.first_of(f"nage{age}obs"))}
    if ages:
        aged = {ours: _numbers(found, name) for ours, name in ages.items()}
        total = pl.sum_horizontal(fish.abs() for fish in aged.values())
        # A cell that is not a number of fish goes on as it is, to be reported.
        shares = {
            ours: pl.when((fish >= 0) & (total > 0)).then(_cells(found, fish / total.clip(1e-9))).otherwise(ages[ours])
            for ours, fish in aged.items()
        }
        sample = {"sample_size": pl.when(total > 0).then(_cells(found, total))}
        yield found.block(
            AGE_COMPOSITION, key | shares | sample, headers={o: found.headers[n] for o, n in ages.items()}
        )
    # For fish that may spawn again, ages are those of maiden spawners (M) and of repeat ones, or kelts (K).
    for age, (letter, is_repeat) in product(AGES, {"m": "false", "k": "true"}.items()):
        if name := found.first_of(f"nage{age}{letter}obs"):
            kind = {"age": pl.lit(str(age)), "is_repeat_spawner": pl.lit(is_repeat)}
            yield found.block(AGE_SAMPLES, key | kind | {"count": name}, found.text(name).is_not_null())
    if "frate" in found.headers:
        yield found.block(HARVEST_RATES, key | {"rate": "frate"})
    if "mobs" in found.headers:
        smolts = {"smolts": "mobs", "standard_error": _standard_error(found, "mobs", "taumobs")}
        yield found.block(SMOLTS, key | smolts, found.text("mobs").is_not_null(), {"standard_error": "tau_M_obs"})


def _numbers(found: Records, name: str | None) -> pl.Expr:
    return pl.lit(found.numbers(found.cells.with_columns(_cell=found.text(name))["_cell"]))


def _cells(found: Records, numbers: pl.Expr) -> pl.Series:
    return as_cells(found.cells.select(numbers).to_series())


def _standard_error(found: Records, count: str | None, tau: str) -> pl.Expr | None:
    """Return a count's standard error from tau, the SD of its logarithm: count × sqrt(exp(tau²) − 1)."""
    if tau not in found.headers:
        return None
    log_sd = _numbers(found, tau)
    error = _numbers(found, count) * (log_sd.clip(0, 5).pow(2).exp() - 1).sqrt()
    return pl.when(log_sd >= 0).then(_cells(found, error)).otherwise(tau)
