"""NOAA's Salmon Population Summary (SPS). BROOD_YEAR is the survey year, and AGE_n_RETURNS are proportions."""

from collections.abc import Iterator

import polars as pl

from ...schema.errors import Finding
from ...schema.inputs import AGE_COMPOSITION, AGES, POPULATIONS, SPAWNER_ESTIMATES, SPECIES
from ...schema.settings.sources import Source
from ..sheet import ROW, Block, Sheet, constant
from .common import Records, as_numbers, full_name, header_with, records

NAME = ("commonpopulationname", "populationname")
NEEDS = (NAME, ("broodyear", "year"), ("numberofspawners",))
# Compilers who work out the last age as what is left can get a little under zero.
ROUNDING = 0.01


def recognises(sheet: Sheet) -> bool:
    return header_with(sheet, *NEEDS) is not None


def read(sheet: Sheet, source: Source, findings: list[Finding]) -> Iterator[Block]:
    identity = dict(zip(("population", "year", "total_spawners"), NEEDS, strict=True))
    found = records(sheet, "sps", header_with(sheet, *NEEDS), SPAWNER_ESTIMATES, identity, source, findings)
    found.cells = found.cells.with_columns(_name=_names(found))
    key = {"population": "_name", "year": found.first_of(*NEEDS[1])}
    headers = {"population": found.headers[str(found.first_of(*NAME))]}

    described = {
        "population": "_name",
        "species": found.first_of("species"),
        "run": found.run("runtiming"),
        "esu": found.first_of("esu"),
        "stratum": found.first_of("majorpopulationgroup"),
    }
    is_first = found.cells["_name"].is_first_distinct()
    yield found.block(POPULATIONS, described, is_first, headers)
    for row, esu, species in (
        found.cells.select(ROW, e=found.text("esu"), s=found.text("species")).filter(is_first).rows()
    ):
        named = [kind for kind in SPECIES.choices if kind.lower() in (esu or "").lower().split()]
        if species and named and not any(kind.lower() in species.lower() for kind in named):
            findings.append(
                sheet.finding("warning", f"the species is {species}, but the ESU is {esu}. Check which is right.", row)
            )

    spawners = {
        "total_spawners": "numberofspawners",
        "natural_fraction": found.first_of("fracwild"),
        "natural_catch": found.first_of("catch"),
    }
    yield found.block(SPAWNER_ESTIMATES, key | spawners, headers=headers)
    if found.cells.select(found.text("catch").is_not_null().any()).item():
        findings.append(sheet.finding("info", "CATCH was read as the catch of natural-origin fish."))

    ages = {f"age_{age}": name for age in AGES if (name := found.first_of(f"age{age}returns"))}
    for name in ages.values():
        is_rounding = (
            as_numbers(sheet, source, found.cells[name], "fraction")
            .is_between(-ROUNDING, 0, closed="left")
            .fill_null(False)
        )
        for row, cell in found.cells.filter(is_rounding).select(ROW, name).rows():
            findings.append(
                sheet.finding("warning", f"{cell} is taken to be rounding, and read as 0.", row, found.headers[name])
            )
        found.cells = found.cells.with_columns(pl.when(is_rounding).then(constant(0)).otherwise(name).alias(name))
    if ages:
        yield found.block(AGE_COMPOSITION, key | ages, headers=headers)


def _names(found: Records) -> pl.Series:
    """A river has several populations, so a name takes its run and species, and its ESU if that is not enough.

    A file in which STREAM_NAME always repeats the name, as in our exports, keeps its names as they are.
    """
    columns = {
        "name": found.first_of(*NAME),
        "run": "runtiming",
        "species": "species",
        "stream": "streamname",
        "esu": "esu",
    }
    parts = found.cells.select(**{ours: found.text(theirs) for ours, theirs in columns.items()})
    if parts["name"].eq_missing(parts["stream"]).all():
        return parts["name"]
    names = [name and full_name(name, run, species) for name, run, species, _, _ in parts.rows()]
    parts = parts.with_columns(name=pl.Series(names, dtype=pl.String))
    is_shared = pl.col("esu").drop_nulls().n_unique().over("name") > 1
    return parts.select(pl.when(is_shared).then(pl.format("{} ({})", "name", "esu")).otherwise("name")).to_series()
