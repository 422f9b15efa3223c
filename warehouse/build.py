"""The stages of a build, in order. Each imports its libraries when it starts, since they are slow to load."""

import json
import os
from dataclasses import dataclass, field
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

from ..ingest.files import data_files, sha256
from ..schema import meta
from ..schema.errors import DataError, Finding, UsageError, in_order, suggest
from ..schema.settings import SETTINGS_FILE
from .database import Connection, connect, relations, write_rows
from .progress import Progress, collector_paused
from .project import Project
from .publish import Publication, publication

if TYPE_CHECKING:
    from ..schema.raw import RawData


@dataclass(frozen=True)
class Build:
    """A finished build."""

    path: Path
    findings: list[Finding]
    skipped: list[dict[str, str | None]] = field(default_factory=list)


def check_project(project: Project, progress: Progress, files: dict[str, Path] | None = None) -> "RawData":
    """Read and validate the inputs, or raise a DataError that lists every error."""
    files = data_files(project.folder) if files is None else files
    progress.stage("Reading files", len(files))
    with collector_paused():
        from ..ingest.project import read_project

        raw = read_project(files, project.settings, progress.step)
    progress.stage("Validating")
    with collector_paused():
        from ..expectations.validate import validate
    raw.findings = in_order([*raw.findings, *validate(raw)])
    if any(finding.severity == "error" for finding in raw.findings):
        raise DataError(raw.findings)
    _check_named_populations(project, raw)
    return raw


def _check_named_populations(project: Project, raw: "RawData") -> None:
    frames = (frame for frame in raw.frames.values() if "population" in frame.columns)
    known = {name for frame in frames for name in frame["population"].drop_nulls().unique()}
    problems = [
        f'{SETTINGS_FILE}, {key}: there is no population "{name}". {suggest(name, known)}'
        for key, names in project.settings.named_populations().items()
        for name in names
        if name not in known
    ]
    if problems:
        raise UsageError("\n".join(problems))


def build_project(
    project: Project,
    progress: Progress,
    *,
    threads: int | None = None,
    into: Path | None = None,
    example: str | None = None,
) -> Build:
    """Build a project's warehouse, in its own folder or in `into`."""
    with publication(into or project.folder) as work:
        files = data_files(project.folder)
        hashes = {name: sha256(path) for name, path in files.items()}
        raw = check_project(project, progress, files)

        progress.stage("Reconstructing runs")
        with collector_paused():
            from .load import load_raw
            from .transform import run_core_models
        work.start(_our_tables())
        with connect(work.draft) as connection:
            load_raw(connection, raw)
        findings = raw.findings + work.findings + run_core_models(work.draft, project.settings, work.scratch)
        if any(finding.severity == "error" for finding in findings):
            raise DataError(findings)

        from .analyse import run_analyses

        with connect(work.draft) as connection:
            noticed, skipped = run_analyses(connection, project.settings, threads or default_threads(), progress)
            findings = in_order(findings + noticed)
            write_rows(connection, meta.FINDINGS, findings)
            write_rows(connection, meta.SKIPPED, skipped)
            _describe_build(connection, project, raw, hashes, example)

        if project.models:
            progress.stage("Building your models")
            from .user_models import run_user_models

            run_user_models(project, work.draft, work.scratch, {meta.TABLES.name})
        progress.stage("Publishing")
        _publish(work)
    return Build(work.target, findings, skipped)


def default_threads() -> int:
    """The cores that this process may use, or fewer if NUMBA_NUM_THREADS says so."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    asked = os.environ.get("NUMBA_NUM_THREADS", "")
    return max(1, min(cores, int(asked))) if asked.isdigit() else cores


def _our_tables() -> set[str]:
    with collector_paused():
        from ..analysis.registry import RESULT_TABLES
    from ..schema.catalog import INPUT_TABLES
    from ..schema.tables import Table
    from .transform import MODELS

    return {
        *(table.name for table in INPUT_TABLES.values()),
        *(f"{path.parent.name}.{path.stem}" for path in MODELS.glob("*/*.sql")),
        *RESULT_TABLES,
        *(table.name for table in vars(meta).values() if isinstance(table, Table)),
    }


def _describe_build(
    connection: Connection, project: Project, raw: "RawData", hashes: dict[str, str | None], example: str | None
) -> None:
    record = {
        "built_at": datetime.now(UTC).replace(tzinfo=None),
        "version": version("broodyear"),
        "format_version": meta.FORMAT_VERSION,
        "settings": project.settings.model_dump_json(),
        "seed": project.settings.seed,
        "input_files": json.dumps(hashes),
        "example": example,
    }
    write_rows(connection, meta.BUILD, [record])
    rows: dict[tuple[str, str, str], int] = {}
    for origin in raw.origins:
        key = (origin.file, f"raw.{origin.table}", origin.layout)
        rows[key] = rows.get(key, 0) + origin.rows
    write_rows(
        connection, meta.SOURCES, (dict(zip(meta.SOURCES.column_names, (*k, n), strict=True)) for k, n in rows.items())
    )


def _publish(work: Publication) -> None:
    with connect(work.draft) as connection:
        built = sorted({*relations(connection), ("meta", "tables")} - work.theirs)
        write_rows(connection, meta.TABLES, ({"schema_name": schema, "table_name": name} for schema, name in built))
    work.swap()
