"""Runs an analysis on frames, with no warehouse."""

import polars as pl

from broodyear.analysis.lines import detect_all_lines
from broodyear.analysis.runner import run_analysis
from broodyear.schema.settings.parse import parse_settings

# What a core table's columns hold where a test gives none.
BLANK = {
    "core.populations": {"species": pl.String, "run": pl.String, "esu": pl.String, "future_harvest_rate": pl.Float64},
    "core.spawners": {"year": pl.Int32, "natural_spawners": pl.Float64, "broodstock_removed": pl.Float64}
    | {"others_removed": pl.Float64}
    | {"hatchery_spawners": 0.0, "total_spawners": pl.col("natural_spawners") + pl.col("hatchery_spawners")}
    | {"is_filled": False, "standard_error": pl.Float64, "filled_share": pl.Float64},
    "core.runs": {"year": pl.Int32, "harvest_rate": pl.Float64, "predation_rate": 0.0}
    | {"added_catch": 0.0, "catch_cv": pl.Float64, "catch_share_without_error": pl.Float64}
    | {"given_run_size": pl.Float64, "run_size": pl.Float64, "harvest_method": pl.String}
    | {"survival": (1 - pl.col("harvest_rate")) * (1 - pl.col("predation_rate"))},
    "core.age_composition": {"year": pl.Int32, "age": pl.Int32, "proportion": pl.Float64, "is_imputed": False}
    | {"run_proportion": pl.col("proportion")},
    "core.losses": {"year": pl.Int32, "age": pl.Int32, "stage": pl.String, "fishery": pl.String}
    | {"adult_equivalents": pl.Float64, "rate": pl.Float64},
    "core.recruits": {"brood_year": pl.Int32, "is_usable": False}
    | dict.fromkeys(("natural_spawners", "hatchery_spawners", "recruits", "coverage"), pl.Float64),
    "core.covariates": {"covariate": pl.String, "year": pl.Int32, "value": pl.Float64},
}


def completed(tables, population="A"):
    """The tables, with those that every projection reads added where they are missing, as are their columns."""
    frames = {"core.populations": pl.DataFrame({"population": [population]})}
    frames |= {name: pl.DataFrame(table) for name, table in tables.items()}
    for name, columns in BLANK.items():
        frame = frames.get(name, pl.DataFrame(schema={"population": pl.String}))
        for column, blank in columns.items():
            if column not in frame.columns:
                value = pl.lit(None, blank) if isinstance(blank, type) else blank
                frame = frame.with_columns(**{column: value})
        frames[name] = frame
    if "lines" not in (about := frames["core.populations"]).columns:
        ages = frames["core.age_composition"].filter(~pl.col("is_imputed"))
        lines = detect_all_lines(about, ages, frames["core.spawners"].sort("year"))
        frames["core.populations"] = about.join(lines, on="population", how="left", maintain_order="left")
    return frames


def analyse(analysis, tables, settings="", population="A"):
    """The Result of one population. `tables` maps names such as "core.recruits" to frames or dicts of columns."""
    frames = completed(tables, population)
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
