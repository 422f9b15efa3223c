"""The stages of a build, in order. Each imports its libraries when it starts, since they are slow to load."""

import json
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import UTC, datetime
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

from ...ingest.files import data_files, sha256
from ...schema import meta
from ...schema.errors import DataError, Finding, UsageError, in_order, suggest
from ...schema.settings import SETTINGS_FILE
from ..database import Connection, relations, write_rows, writing
from ..project import Project, default_threads, open_project
from . import previous
from .fingerprint import code_fingerprint, digest
from .progress import Progress, collector_paused
from .publish import Publication, publication
from .validation import Validate, validate_here, validator

if TYPE_CHECKING:
    from ...analysis.runner import Executor
    from ...schema.raw import RawData


@dataclass(frozen=True)
class Build:
    """A finished build."""

    path: Path
    findings: list[Finding]
    skipped: list[dict[str, str | None]] = field(default_factory=list)
    is_unchanged: bool = False  # the warehouse was up to date, and was left alone
    tasks_run: int = 0
    tasks_reused: int = 0


def build(
    folder: str | Path = ".",
    *,
    full: bool = False,
    strict: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Build:
    """Do what `broodyear build` does, and print nothing. A failure is a `BroodyearError`."""
    return build_project(
        open_project(Path(folder)), Progress(), full=full, strict=strict, threads=threads, scheduler=scheduler
    )


def check_project(
    project: Project, progress: Progress, files: dict[str, Path] | None = None, validate: Validate = validate_here
) -> "RawData":
    """Read and validate the inputs, or raise a DataError that lists every error."""
    files = data_files(project.folder) if files is None else files
    progress.stage("Reading files", len(files))
    with collector_paused():
        from ...ingest.project import read_project

        raw = read_project(files, project.settings, progress.step)
    progress.stage("Validating")
    raw.findings = in_order([*raw.findings, *validate(raw)])
    refuse(raw.findings)
    _check_names_in_settings(project, raw)
    return raw


def refuse(findings: list[Finding], *, strict: bool = False) -> None:
    """Stop if there is an error or, when strict, a warning."""
    if any(finding.severity == "error" or (strict and finding.severity == "warning") for finding in findings):
        raise DataError(findings)


def _check_names_in_settings(project: Project, raw: "RawData") -> None:
    frames = (frame for frame in raw.frames.values() if "population" in frame.columns)
    known = {name for frame in frames for name in frame["population"].drop_nulls().unique()}
    problems = [
        f'{SETTINGS_FILE}, {key}: there is no population "{name}". {suggest(name, known)}'
        for key, names in project.settings.named_populations().items()
        for name in names
        if name not in known
    ]
    covariates = {
        name for table in ("covariates", "covariate_windows") for name in raw.frames[table]["covariate"].unique()
    }
    problems += [
        f'{SETTINGS_FILE}, stock_recruit.covariates: there is no covariate "{name}". {suggest(name, covariates)}'
        for name in project.settings.stock_recruit.covariates
        if name not in covariates
    ]
    if problems:
        raise UsageError("\n".join(problems))


def build_project(
    project: Project,
    progress: Progress,
    *,
    threads: int | None = None,
    scheduler: str | None = None,
    full: bool = False,
    strict: bool = False,
    into: Path | None = None,
    example: str | None = None,
) -> Build:
    """Build a project's warehouse, in its own folder or in `into`."""
    with ExitStack() as stack:
        executor = None
        if scheduler:
            from .cluster import cluster

            executor = stack.enter_context(cluster(scheduler))
        work = stack.enter_context(publication(into or project.folder))
        files = data_files(project.folder)
        hashes = {name: sha256(path) for name, path in files.items()}
        fingerprint = digest(code_fingerprint(), project.settings, hashes, example)
        # The user's models may read anything at all, so with them the warehouse is never known to be up to date.
        if not (full or project.models) and (stored := previous.if_up_to_date(work, fingerprint)):
            refuse(stored[0], strict=strict)
            return Build(work.target, *stored, is_unchanged=True)

        threads = threads or default_threads()
        size = sum(path.stat().st_size for name, path in files.items() if hashes[name])
        with validator(size, threads, meanwhile=_import_later_stages) as validate:
            raw = check_project(project, progress, files, validate)
        progress.stage("Reconstructing runs")
        findings = raw.findings + _reconstruct(work, project, raw)
        refuse(findings)
        built = _analyse(work, project, progress, findings, hashes, executor or threads, full)
        refuse(built.findings, strict=strict)
        with writing(work.draft) as connection:
            _describe_build(connection, project, raw, hashes, example)

        if project.models:
            progress.stage("Building your models")
            from .user_models import run_user_models

            run_user_models(project, work.draft, work.scratch, {meta.TABLES.name})
        progress.stage("Publishing")
        with writing(work.draft) as connection:
            ours = sorted({*relations(connection), ("meta", "tables")} - work.theirs)
            write_rows(connection, meta.TABLES, ({"schema_name": schema, "table_name": name} for schema, name in ours))
        work.swap(history=0 if example else project.settings.keep_history)
        # Warnings about the previous warehouse are given once, so the next build must not just repeat this one.
        previous.stamp(work, "" if work.findings or project.models else fingerprint)
    return built


def _import_later_stages() -> None:
    with collector_paused():
        for name in (".transform", ".analyse", "arviz_stats.base", "statsmodels.stats.diagnostic"):
            import_module(name, __package__)


def _reconstruct(work: Publication, project: Project, raw: "RawData") -> list[Finding]:
    _import_later_stages()
    from .load import load_raw
    from .transform import run_core_models

    work.start(_our_tables())
    with writing(work.draft) as connection:
        load_raw(connection, raw)
    return run_core_models(work.draft, project.settings, work.scratch)


def _analyse(
    work: Publication,
    project: Project,
    progress: Progress,
    findings: list[Finding],
    hashes: dict[str, str | None],
    where: "Executor | int",
    full: bool,
) -> Build:
    from ...analysis.runner import Threads
    from .analyse import run_analyses

    with writing(work.draft) as connection, work.previous() as old:
        if old:
            work.findings += previous.vanished(old, connection, hashes)
        executor = Threads(where) if isinstance(where, int) else where
        done = run_analyses(connection, None if full else old, project.settings, executor, progress)
        findings = in_order(findings + work.findings + done.findings)
        write_rows(connection, meta.FINDINGS, findings)
        write_rows(connection, meta.SKIPPED, done.skipped)
    return Build(work.target, findings, done.skipped, tasks_run=done.tasks_run, tasks_reused=done.tasks_reused)


def _our_tables() -> set[str]:
    from ...analysis.registry import RESULT_TABLES
    from ...schema.catalog import INPUT_TABLES
    from ...schema.tables import Table
    from .transform import MODELS

    return {
        *(table.name for table in INPUT_TABLES.values()),
        *(f"{path.parent.name}.{path.stem}" for path in MODELS.glob("*/*.sql") if path.parent.name != "audits"),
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
    rows: Counter[tuple[str, str, str]] = Counter()
    for origin in raw.origins:
        rows[origin.file, f"raw.{origin.table}", origin.layout] += origin.rows
    sources = (dict(zip(meta.SOURCES.column_names, (*key, count), strict=True)) for key, count in rows.items())
    write_rows(connection, meta.SOURCES, sources)
