"""Core tables of a made-up population, and the viability analyses run on them with no warehouse."""

import numpy as np
import polars as pl

from broodyear.analysis.contract import Task
from broodyear.analysis.runner import run_analysis
from broodyear.analysis.viability import ANALYSES
from broodyear.schema.inputs import POPULATIONS
from broodyear.schema.raw import POLARS_TYPES
from broodyear.schema.settings.parse import parse_settings
from broodyear.schema.viability import TABLES
from support.analyses import completed

AGES = (0, 0, 0.2, 0.5, 0.3)


def frame_of(table, rows=()):
    return pl.DataFrame(list(rows), schema={column.name: POLARS_TYPES[column.type] for column in table.columns})


def population_tables(natural, hatchery=0.0, harvest=0.0, predation=0.0, ages=AGES, first_year=1970, **about):
    """What the models make of a series with the same ages every year. NaN is unknown; `about` describes it."""
    natural = np.array(natural, float)
    hatchery, harvest, predation = (
        np.broadcast_to(x, natural.shape).astype(float) for x in (hatchery, harvest, predation)
    )
    years, ages = np.arange(len(natural), dtype=np.int32) + first_year, np.array(ages) / (sum(ages) or 1)
    run = natural / (1 - harvest) / (1 - predation)

    def recruits(returns):
        padded = np.append(returns, np.full(len(ages), np.nan))
        parts = [share * padded[age : age + len(natural)] for age, share in enumerate(ages, 1) if share]
        return sum(parts) if parts else np.nan * natural

    def frame(**columns):
        return pl.DataFrame(columns, nan_to_null=True).with_columns(population=pl.lit("A"))

    origins, shares = {"natural_spawners": natural, "hatchery_spawners": hatchery}, np.tile(ages, len(years))
    tables = {
        "core.populations": frame_of(POPULATIONS, [{"population": "A", "species": "Chinook"} | about]),
        "core.spawners": frame(year=years, **origins, total_spawners=natural + hatchery),
        "core.runs": frame(
            year=years, escapement=natural, harvest_rate=harvest, predation_rate=predation, run_size=run
        ).with_columns(harvest_method=pl.lit("rates")),
        "core.age_composition": frame(
            year=np.repeat(years, len(ages)),
            age=np.tile(np.arange(1, len(ages) + 1), len(years)),
            proportion=shares,
            mean_proportion=shares,
        ),
        "core.recruits": frame(
            brood_year=years,
            **origins,
            recruits=recruits(run),
            recruits_to_escapement=recruits(natural),
            coverage=np.isfinite(recruits(run)) * 1.0,
            escapement_coverage=np.isfinite(recruits(natural)) * 1.0,
            is_usable=np.isfinite(recruits(run) + natural + hatchery),
            is_usable_to_escapement=np.isfinite(recruits(natural) + natural + hatchery),
        ),
        "core.covariates": pl.DataFrame(schema={"covariate": pl.String, "year": pl.Int32, "value": pl.Float64}),
        **{table.name: frame_of(table) for table in TABLES},
    }
    return completed(tables)


def simulated_spawners(
    years=40, productivity=3.0, capacity=1500.0, sigma=0.5, harvest=0.0, process_error=0.0, ages=AGES, seed=0
):
    """Natural spawners of a Beverton-Holt population."""
    errors = sigma * np.random.default_rng(seed).standard_normal(years) + process_error
    spawners = np.zeros(years + len(ages))
    for year in range(years):
        if year < len(ages):
            spawners[year] = capacity * (year + 1) / 10
        recruits = productivity * spawners[year] / (1 + productivity * spawners[year] / capacity) * np.exp(errors[year])
        spawners[year + 1 : year + 1 + len(ages)] += recruits * (1 - harvest) * np.array(ages)
    return spawners[:years]


def task_of(tables, settings="", threads=1):
    return Task("A", tables, parse_settings(settings), threads)


class Assessment(dict):
    """The result tables by their short names, from every analysis that the settings enable."""

    def __init__(self, tables, settings="", threads=1):
        tables, settings = dict(tables), parse_settings(settings)
        tables |= {table.name: frame_of(table) for analysis in ANALYSES for table in analysis.returns}
        self.skipped, self.notes = {}, []
        for analysis in (analysis for analysis in ANALYSES if analysis.is_enabled(settings)):
            given = {name: tables[name] for name in analysis.reads}
            results = list(run_analysis(analysis, given, settings, ["A"], threads))
            for result in results:
                tables |= {name: pl.concat([tables[name], rows]) for name, rows in result.tables.items()}
            self.skipped[analysis.name] = " | ".join(dict.fromkeys(why for r in results for _, why in r.skipped))
            self.notes += dict.fromkeys(finding.message for result in results for finding in result.findings)
        self.update({name.removeprefix("results."): rows for name, rows in tables.items() if "results." in name})

    def row(self, table, **where):
        [row] = self[table].filter(**where).to_dicts() if where else self[table].to_dicts()
        return row

    def says(self, words):
        return any(words in note for note in self.notes)
