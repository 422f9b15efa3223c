"""Runs an analysis on frames, with no warehouse."""

import polars as pl

from broodyear.analysis.runner import run_analysis
from broodyear.schema.settings.parse import parse_settings


def analyse(analysis, tables, settings="", population="A"):
    """The Result of one population. `tables` maps names such as "core.recruits" to frames or dicts of columns."""
    frames = {name: pl.DataFrame(table) for name, table in tables.items()}
    [result] = run_analysis(analysis, frames, parse_settings(settings), [population], threads=1)
    return result


def brood_table(spawners, recruits, population="A", first_year=1980, hatchery=0.0):
    """core.recruits, with every brood complete."""
    return (
        pl.DataFrame({"natural_spawners": spawners, "recruits": recruits})
        .cast(pl.Float64)
        .with_columns(
            population=pl.lit(population),
            brood_year=pl.int_range(first_year, first_year + pl.len(), dtype=pl.Int32),
            hatchery_spawners=pl.lit(hatchery),
            recruits_to_escapement="recruits",
            coverage=1.0,
            escapement_coverage=1.0,
            is_usable=True,
            is_usable_to_escapement=True,
        )
    )
