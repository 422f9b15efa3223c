"""The Coordinated Assessments layout for natural-origin spawner abundance (NOSA)."""

from collections.abc import Iterator

import polars as pl

from ...schema.errors import Finding, Severity, spans
from ...schema.inputs import AGE_COMPOSITION, AGES, POPULATIONS, SPAWNER_ESTIMATES
from ...schema.settings.sources import Source
from ..sheet import Block, Sheet
from .common import Records, as_cells, as_numbers, full_name, header_with, records

NAME = ("commonpopname", "populationname", "esapopname", "popid")
NEEDS = (NAME, ("spawningyear",), ("nosaij", "nosaej"))


def recognises(sheet: Sheet) -> bool:
    return header_with(sheet, *NEEDS) is not None


def read(sheet: Sheet, source: Source, findings: list[Finding]) -> Iterator[Block]:
    identity = dict(zip(("population", "year", "natural_spawners"), NEEDS, strict=True))
    found = records(sheet, "nosa", header_with(sheet, *NEEDS), SPAWNER_ESTIMATES, identity, source, findings)
    found.cells = found.cells.with_columns(_name=_names(found))

    def says(name: str, word: str) -> pl.Expr:
        return found.text(name).str.to_lowercase().eq_missing(word)

    def report(severity: Severity, where: pl.Expr, message: str) -> None:
        for name, years in found.cells.filter(where).group_by("_name").agg("spawningyear").rows():
            when = spans(int(year) for year in years if year and year.isdigit())
            findings.append(
                Finding(severity, f"{name}, {when}: {message}", sheet.file, sheet=sheet.name, population=name)
            )

    # Of a year's rows, the best value wins, and then an estimate of spawners over one of escapement.
    rank = 4 * says("bestvalue", "yes") - 4 * says("bestvalue", "no") + says("estimatetype", "nosa").cast(pl.Int32)
    found.cells = found.cells.with_columns(_rank=rank)
    is_best = pl.col("_rank") == pl.col("_rank").max().over("_name", "spawningyear")
    if passed_over := found.cells.filter(~is_best).height:
        findings.append(sheet.finding("info", f"{passed_over:,} rows gave way to a better value for the same year."))
    found.cells = found.cells.filter(is_best)
    report("warning", says("bestvalue", "no"), "no row is marked as the best value, so one that is not was used.")
    report("warning", says("popfit", "portion"), "the estimate covers only a portion of the population.")
    report("warning", says("popfit", "multiple"), "the estimate covers several populations.")
    report("info", says("estimatetype", "escapement"), "escapement stands in for spawners.")
    report("info", says("nullrecord", "yes"), "marked as null records, and left out.")
    found.cells = found.cells.filter(~says("nullrecord", "yes"))

    has_jacks = found.text("nosaij").is_not_null() | found.text("nosaej").is_null()
    report("warning", ~has_jacks, "only spawners without jacks are given. Check that the ages leave them out too.")
    headers = {"population": found.headers[str(found.first_of(*NAME))]}
    key = {"population": "_name", "year": "spawningyear"}
    described = {
        "population": "_name",
        "species": found.first_of("commonname"),
        "run": found.run("run"),
        "esu": found.first_of("esudps"),
        "stratum": found.first_of("majorpopgroup"),
    }
    yield found.block(POPULATIONS, described, pl.col("_name").is_first_distinct(), headers)
    for suffix, where in (("ij", has_jacks), ("ej", ~has_jacks)):
        spawners: dict[str, str | pl.Expr | None] = {
            "natural_spawners": found.first_of(f"nosa{suffix}"),
            "total_spawners": found.first_of(f"tsa{suffix}"),
            "broodstock_removed": found.first_of("nobroodstockremoved"),
        }
        if phos := found.first_of(f"phos{suffix}"):
            share = as_numbers(sheet, source, found.cells[phos], "fraction")
            # The total and pHOS are estimated apart and rounded, so pHOS is used only where there is no total.
            fraction = pl.when(share.is_between(0, 1)).then(as_cells(1 - share)).otherwise(phos)
            is_needed = found.text(f"tsa{suffix}").is_null() | found.text(f"nosa{suffix}").is_null()
            spawners["natural_fraction"] = pl.when(is_needed).then(fraction)
            headers["natural_fraction"] = found.headers[phos]
        yield found.block(SPAWNER_ESTIMATES, key | spawners, where, headers)

    for name in ("age10prop", "age11plusprop"):
        if name in found.headers:
            is_given = pl.lit(as_numbers(sheet, source, found.cells[name], "fraction") > 0)
            report("warning", is_given, f"ages over {AGES[-1]} are left out.")
    if ages := {f"age_{age}": theirs for age in AGES if (theirs := found.first_of(f"age{age}prop"))}:
        yield found.block(AGE_COMPOSITION, key | ages, headers=headers)


def _names(found: Records) -> pl.Series:
    """The agency's own name, with the run and species where two populations share it."""
    parts = found.cells.select(
        name=pl.coalesce(found.text(name) for name in NAME), run=found.text("run"), species=found.text("commonname")
    )
    is_shared = parts.select(pl.struct("run", "species").n_unique().over("name") > 1).to_series()
    rows = zip(parts.rows(), is_shared, strict=True)
    return pl.Series([full_name(*row) if shared and row[0] else row[0] for row, shared in rows], dtype=pl.String)
