"""Runs the analyses on a scratch warehouse, and writes their tables into it."""

from collections.abc import Iterable

import polars as pl

from ..analysis.contract import Analysis, Result
from ..analysis.registry import ANALYSES, RESULT_TABLES
from ..analysis.runner import run_analysis
from ..schema.errors import Finding
from ..schema.settings import Settings
from .database import Connection, append, create, identifier
from .progress import Progress


def run_analyses(
    connection: Connection, settings: Settings, threads: int, progress: Progress
) -> tuple[list[Finding], list[dict[str, str | None]]]:
    """Fill every results table. Returns the findings, and the rows of meta.skipped."""
    for table in RESULT_TABLES.values():
        create(connection, table)
    populations = [
        name for (name,) in connection.execute("SELECT population FROM core.populations ORDER BY 1").fetchall()
    ]
    findings: list[Finding] = []
    skipped: list[dict[str, str | None]] = []
    for analysis in ANALYSES:
        if not analysis.is_enabled(settings):
            continue
        progress.stage(analysis.title, len(populations) if analysis.is_per_population else None)
        tables = {name: _read(connection, name) for name in analysis.reads}
        results = []
        for result in run_analysis(analysis, tables, settings, populations, threads):
            results.append(result)
            findings += result.findings
            skipped += [{"population": p, "analysis": analysis.name, "reason": reason} for p, reason in result.skipped]
            progress.step()
        _write(connection, analysis, results)
    return findings, skipped


def _read(connection: Connection, name: str) -> pl.DataFrame:
    # Core tables are sorted here, so that no analysis can depend on the order of a file's rows. Results tables are
    # read as they were written.
    order = "" if name in RESULT_TABLES else "ORDER BY ALL"
    return connection.sql(f"SELECT * FROM {identifier(*name.split('.'))} {order}").pl()


def _write(connection: Connection, analysis: Analysis, results: Iterable[Result]) -> None:
    for table in analysis.returns:
        if frames := [result.tables[table.name] for result in results if table.name in result.tables]:
            append(connection, table, pl.concat(frames))
