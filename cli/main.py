"""The `broodyear` command. Each subcommand imports what it needs when it runs, so that `--help` is quick."""

import gc
import io
import json
import os
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from ..schema.errors import BroodyearError, DataError, UsageError
from ..warehouse.scratch import abandon_all

app = typer.Typer(
    help="From salmon survey files to brood tables, stock-recruit fits and extinction risk, in one DuckDB file.",
    epilog="Exit codes: 0 done, 1 the data has errors, 2 wrong usage or settings, 3 could not publish.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Folder = Annotated[Path, typer.Argument(metavar="[DIR]", help="The project's folder.", show_default="this one")]
ProjectOption = Annotated[
    Path,
    typer.Option("--project", metavar="DIR", help="The project's folder, or a warehouse file.", show_default="here"),
]
Threads = Annotated[int | None, typer.Option(min=1, help="Threads for the analyses.", show_default="all cores")]
Strict = Annotated[bool, typer.Option("--strict", help="Fail on warnings too.")]
Quiet = Annotated[bool, typer.Option("--quiet", help="Print nothing unless it fails.")]
Json = Annotated[bool, typer.Option("--json", help="Print the outcome as JSON.")]


def _show_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"broodyear {version('broodyear')}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def demo(threads: Threads = None) -> None:
    """Build the spring Chinook example into this folder, and print its results."""
    from ..warehouse.building.pipeline import build_project
    from ..warehouse.examples import DEMO, demo_project
    from .messages import report_build
    from .progress import shown_progress
    from .summary import print_summary

    project = demo_project(Path())
    with shown_progress() as progress:
        built = build_project(project, progress, threads=threads, into=Path(), example=DEMO)
    report_build(built)
    report()
    print_summary(built.path, is_demo=True)


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The new project's folder.")],
    example: Annotated[
        str | None, typer.Option(metavar="NAME", help="Start from an example, such as spring-chinook.")
    ] = None,
) -> None:
    """Start a project, with commented settings and templates."""
    from ..warehouse.examples import start_project
    from .messages import as_argument, say

    start_project(folder, example)
    say(f"Started {folder}.")
    if not any((folder / "data").iterdir()):
        say(f"Put your files in {folder / 'data'}: {folder / 'README.md'} says which.")
    say(f"Then run: broodyear build {as_argument(folder)}")


@app.command()
def check(folder: Folder = Path(), strict: Strict = False, quiet: Quiet = False, as_json: Json = False) -> None:
    """Read and validate a project's settings and files. Writes nothing."""
    from ..warehouse.building.pipeline import check_project, refuse
    from ..warehouse.project import open_project
    from .messages import report_check
    from .outcome import json_outcome
    from .progress import shown_progress

    with json_outcome(as_json) as outcome:
        with shown_progress(quiet=quiet) as progress:
            raw = check_project(open_project(folder), progress)
        refuse(raw.findings, strict=strict)
        outcome.update(status="valid", findings=raw.findings)
    if not quiet:
        report_check(raw)


@app.command()
def build(
    folder: Folder = Path(),
    full: Annotated[bool, typer.Option("--full", help="Work everything out again, and reuse nothing.")] = False,
    strict: Strict = False,
    quiet: Quiet = False,
    as_json: Json = False,
    threads: Threads = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run the analyses on this Dask scheduler.")
    ] = None,
) -> None:
    """Read, validate, model and analyse a project, and publish its warehouse.duckdb."""
    from ..warehouse.building.pipeline import build_project
    from ..warehouse.project import open_project
    from .messages import report_build
    from .outcome import json_outcome
    from .progress import shown_progress
    from .summary import print_summary

    with json_outcome(as_json) as outcome:
        with shown_progress(quiet=quiet) as progress:
            project = open_project(folder)
            built = build_project(project, progress, threads=threads, scheduler=scheduler, full=full, strict=strict)
        outcome.update(
            status="unchanged" if built.is_unchanged else "built",
            warehouse=str(built.path),
            findings=built.findings,
            skipped=built.skipped,
            tasks_run=built.tasks_run,
            tasks_reused=built.tasks_reused,
        )
    if not quiet:
        report_build(built)
    if not (quiet or as_json):
        print_summary(built.path)


@app.command()
def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY", help="One SELECT.")], project: ProjectOption = Path()
) -> None:
    """Run a read-only query. Prints a table on a terminal, and CSV in a pipe."""
    from ..warehouse.reading.reader import Reader
    from .tables import print_query

    with Reader(project) as warehouse:
        print_query(warehouse, query)


@app.command()
def explain(
    population: Annotated[str, typer.Argument(metavar="POPULATION")],
    brood_year: Annotated[int, typer.Argument(metavar="BROOD_YEAR")],
    project: ProjectOption = Path(),
    all_rows: Annotated[bool, typer.Option("--all-rows", help="Don't cut long lists of source rows short.")] = False,
) -> None:
    """Show the arithmetic behind one brood's recruits, down to each source file and row."""
    from ..warehouse.reading.explain import explain_brood
    from ..warehouse.reading.reader import Reader
    from .messages import output, printable

    with Reader(project) as warehouse:
        output.print(printable("\n".join(explain_brood(warehouse, population, brood_year, all_rows=all_rows))))


@app.command()
def report(
    folder: Folder = Path(),
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write it here instead.")] = None,
) -> None:
    """Write report.html from the warehouse."""
    from ..report.page import REPORT_FILE, write_report
    from ..warehouse.reading.reader import Reader
    from .messages import say

    if out and out.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"{out} must end in .html.")
    with Reader(folder) as warehouse:
        write_report(warehouse, path := out or warehouse.path.with_name(REPORT_FILE))
    say(f"Wrote {path.resolve()}. Open it in a browser.", "bold")


@app.command()
def export(
    table: Annotated[str, typer.Argument(metavar="TABLE", help="A table, a query, or the name of a format.")],
    out: Annotated[Path, typer.Argument(metavar="OUT", help="A file that ends in .csv, .parquet or .xlsx.")],
    layout: Annotated[
        str | None,
        typer.Option(
            "--format", metavar="NAME", help="brood-table, sps, nosa, rpers or salmonipm, for the populations in TABLE."
        ),
    ] = None,
    sample_size: Annotated[
        int, typer.Option(min=0, help="For salmonipm: fish sampled in a year, where unknown.")
    ] = 100,
    project: ProjectOption = Path(),
) -> None:
    """Write a table or query as CSV, Parquet or xlsx."""
    from ..report.exports.files import export
    from ..warehouse.reading.reader import Reader
    from .messages import say

    with Reader(project) as warehouse:
        for note in export(warehouse, table, out, layout, sample_size):
            say(f"warning: {note}", "yellow")
    say(f"Wrote {out}.")


@app.command()
def diff(
    folder: Folder = Path(),
    against: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The earlier warehouse.", show_default="the last in history/")
    ] = None,
    as_json: Json = False,
) -> None:
    """Show which input rows, recruits and risks changed since the previous build."""
    from ..warehouse.reading.diff import compare, previous_build
    from ..warehouse.reading.reader import Reader
    from .changes import print_changes

    with Reader(folder) as warehouse:
        changes = compare(warehouse, against or previous_build(warehouse))
    if as_json:
        print(json.dumps(changes, indent=1, default=str))
    else:
        print_changes(changes)


def _loss(text: str | None) -> str | float | None:
    """A number, a percentage or a word."""
    try:
        return text and (float(text[:-1]) / 100 if text.endswith("%") else float(text))
    except ValueError:
        return text


@app.command()
def scenario(
    population: Annotated[str, typer.Argument(metavar="POPULATION")],
    harvest: Annotated[
        str | None, typer.Option(metavar="RATE", help="A rate from 0 to 1, or observed, recent, max or none.")
    ] = None,
    harvest_multiplier: Annotated[float | None, typer.Option(metavar="X", help="0.5 halves the harvest.")] = None,
    predation: Annotated[str | None, typer.Option(metavar="RATE", help="As for --harvest.")] = None,
    predation_multiplier: Annotated[float | None, typer.Option(metavar="X", help="Multiplies predation.")] = None,
    hatchery_spawners: Annotated[
        str | None, typer.Option(metavar="N", help="Hatchery spawners each year: a number, recent or none.")
    ] = None,
    recent_years: Annotated[int | None, typer.Option(metavar="N", help="How many years are recent.")] = None,
    productivity: Annotated[float | None, typer.Option(metavar="X", help="Multiplies recruits.")] = None,
    capacity: Annotated[float | None, typer.Option(metavar="X", help="Multiplies capacity.")] = None,
    baseline: Annotated[
        str | None, typer.Option(metavar="NAME", help="The project's scenario to change and compare with.")
    ] = None,
    model: Annotated[str | None, typer.Option(metavar="NAME", help="Only this stock-recruit model.")] = None,
    rrs: Annotated[float | None, typer.Option(metavar="X", help="Only this rrs.")] = None,
    project: ProjectOption = Path(),
    as_json: Json = False,
) -> None:
    """Run one what-if from the stored posterior, with no rebuild."""
    from ..warehouse.reading.reader import Reader
    from ..warehouse.reading.what_if import what_if
    from .summary import print_what_if

    changes = {
        "harvest": _loss(harvest),
        "harvest_multiplier": harvest_multiplier,
        "predation": _loss(predation),
        "predation_multiplier": predation_multiplier,
        "hatchery_spawners": _loss(hatchery_spawners),
        "recent_years": recent_years,
        "productivity": productivity,
        "capacity": capacity,
    }
    given = {name: value for name, value in changes.items() if value is not None}
    with Reader(project) as warehouse:
        print_what_if(what_if(warehouse, population, given, baseline=baseline, model=model, rrs=rrs), as_json=as_json)


def _stop(number: int, _frame: object) -> None:
    """Stop at once. A build is safe to kill at any point, and an exception would be caught by some library or other."""
    os.write(2, b"\x1b[?25h\nStopped.\n" if os.isatty(2) else b"Stopped.\n")
    abandon_all()
    os._exit(128 + number)


def main() -> None:
    # A build makes millions of long-lived objects in its libraries, and little cyclic garbage.
    gc.set_threshold(100_000, 20, 20)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    signal.signal(signal.SIGINT, _stop)
    signal.signal(signal.SIGTERM, _stop)
    try:
        app(prog_name="broodyear")
    except BroodyearError as error:
        from .messages import report_errors, say

        if isinstance(error, DataError):
            report_errors(error)
        else:
            say(str(error), "red")
        sys.exit(error.exit_code)
    except BrokenPipeError:
        # The reader has all that it wants, as with `| head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    finally:
        # Spares the interpreter a last collection over all of those objects.
        gc.freeze()
