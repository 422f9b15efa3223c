"""The `broodyear` command. Each subcommand imports what it needs when it runs, so that `--help` is quick."""

import gc
import io
import os
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from broodyear.cli import queries
from broodyear.cli.brief import brief
from broodyear.cli.options import Folder, Json, Quiet, Strict, Threads, Verbose
from broodyear.cli.validate import validate
from broodyear.schema.errors import BroodyearError, DataError, Finding, PublishError, UsageError, counted
from broodyear.warehouse.scratch import abandon_all

if TYPE_CHECKING:
    from broodyear.warehouse.building.pipeline import Build

app = typer.Typer(
    help="From salmon survey files to brood tables, stock-recruit fits and extinction risk, in one DuckDB file.",
    epilog="Exit codes: 0 done, 1 the data has errors, 2 wrong usage or settings, 3 could not download or publish.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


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
def demo(threads: Threads = None, verbose: Verbose = False) -> None:
    """Build the spring Chinook example into this folder, and print its results."""
    from broodyear.cli.messages import report_build
    from broodyear.cli.progress import shown_progress
    from broodyear.cli.summary import print_summary
    from broodyear.warehouse.building.pipeline import build_project
    from broodyear.warehouse.examples import DEMO, demo_project

    project = demo_project(Path())
    with shown_progress(verbose=verbose) as progress:
        built = build_project(project, progress, threads=threads, into=Path(), example=DEMO)
    report_build(built)
    queries.report()
    print_summary(built.path, is_demo=True)


@app.command()
def init(
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="The new project's folder.")] = None,
    example: Annotated[
        str | None, typer.Option(metavar="NAME", help="Start from an example, such as spring-chinook.")
    ] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Write every setting, and a template for every table.")
    ] = False,
) -> None:
    """Start a project, with commented settings and templates. With no folder, list the examples."""
    from broodyear.cli.messages import as_argument, list_examples, say
    from broodyear.warehouse.examples import described, example_names, start_project

    if folder is None:
        if example or everything:
            raise UsageError("Name the new project's folder, as in `broodyear init my-basin`.")
        list_examples(list(map(described, example_names())))
        return
    start_project(folder, example, everything=everything)
    say(f"Started {folder}.")
    if not example:
        say("To start from an example instead, see the list that `broodyear init` prints.")
    if example and described(example).kind == "download":
        say(f"Download its data with: broodyear fetch {as_argument(folder)}")
    elif not any((folder / "data").iterdir()):
        say(f"Put your files in {folder / 'data'}: {folder / 'README.md'} says which.")
    say(f"Then run: broodyear build {as_argument(folder)}")


@app.command()
def fetch(folder: Folder = Path(), quiet: Quiet = False, as_json: Json = False) -> None:
    """Download the sources that have a url into data/. Files that you put there or edited are left alone."""
    from broodyear.cli.messages import report_fetch
    from broodyear.cli.outcome import json_outcome
    from broodyear.cli.progress import shown_progress
    from broodyear.warehouse.exchange.fetch import fetch
    from broodyear.warehouse.project import open_project

    with json_outcome(as_json) as outcome:
        with shown_progress(quiet=quiet) as progress:
            files = fetch(open_project(folder), progress)
        outcome.update(status="fetched", files=list(map(vars, files)))
        report_fetch(files, quiet=quiet)
        if failed := sum(file.status == "failed" for file in files):
            raise PublishError(f"{failed} of {counted(len(files), 'download')} failed, and replaced nothing.")


@app.command()
def show(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file in the project's data/, or anywhere else.")],
    project: Annotated[Path, typer.Option(metavar="DIR", help="The project's folder.", show_default="here")] = Path(),
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="Show only this sheet of a workbook.")] = None,
    rows: Annotated[int, typer.Option(min=0, metavar="N", help="How many of its first rows to print.")] = 8,
) -> None:
    """Print a file's first rows, what each column is read as and why, and its fish in all. It reads no other file."""
    from broodyear.cli.show import show_file

    if not show_file(file, project, sheet, rows):
        raise typer.Exit(DataError.exit_code)


@app.command()
def check(
    folder: Folder = Path(),
    strict: Strict = False,
    docs: Annotated[bool, typer.Option("--docs", help="Write Great Expectations' Data Docs in data_docs/.")] = False,
    quiet: Quiet = False,
    verbose: Verbose = False,
    as_json: Json = False,
) -> None:
    """Find what a build would refuse, in the settings, the files and your own suites and models."""
    from broodyear.cli.messages import report_check, say
    from broodyear.cli.outcome import json_outcome
    from broodyear.cli.progress import shown_progress
    from broodyear.schema.tally import tallies
    from broodyear.warehouse.building.pipeline import refuse, rehearse
    from broodyear.warehouse.project import open_project

    with json_outcome(as_json) as outcome:

        def on_docs(page: Path) -> None:
            outcome["docs"] = str(page)
            if not quiet:
                say(f"Wrote {page}. Open it in a browser.")

        with shown_progress(quiet=quiet, verbose=verbose) as progress:
            raw = rehearse(open_project(folder), progress, analyse=strict, on_docs=on_docs if docs else None)
        refuse(raw.findings, strict=strict)
        outcome.update(status="valid", findings=raw.findings, read=tallies(raw))
    if not quiet:
        report_check(raw)


@app.command()
def accept(folder: Folder = Path(), quiet: Quiet = False) -> None:
    """List the present warnings in accepted_warnings.csv. Only new ones are then printed, or stop a strict build."""
    from broodyear.cli.messages import report_accepted
    from broodyear.cli.progress import shown_progress
    from broodyear.warehouse.accepted import Accepted
    from broodyear.warehouse.building.pipeline import rehearse
    from broodyear.warehouse.project import open_project

    with shown_progress(quiet=quiet) as progress:
        findings = rehearse(open_project(folder), progress, analyse=True).findings
    accepted = Accepted(folder)
    dropped = accepted.write(findings)
    if not quiet:
        report_accepted(findings, dropped, accepted.path)


@app.command()
def build(
    folder: Folder = Path(),
    full: Annotated[bool, typer.Option("--full", help="Work everything out again, and reuse nothing.")] = False,
    strict: Strict = False,
    quiet: Quiet = False,
    verbose: Verbose = False,
    as_json: Json = False,
    threads: Threads = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run the analyses on this Dask scheduler.")
    ] = None,
) -> None:
    """Read, validate, model and analyse a project, and publish its warehouse.duckdb."""
    from broodyear.cli.messages import list_findings, report_build, say
    from broodyear.cli.outcome import json_outcome
    from broodyear.cli.progress import shown_progress
    from broodyear.cli.summary import print_summary
    from broodyear.warehouse.building.pipeline import build_project
    from broodyear.warehouse.project import open_project

    with json_outcome(as_json) as outcome:
        with shown_progress(quiet=quiet, verbose=verbose) as progress:
            project = open_project(folder)
            built = build_project(project, progress, threads=threads, scheduler=scheduler, full=full, strict=strict)
        report, problems = _refresh_report(built)
        outcome.update(
            report=report and str(report),
            status="unchanged" if built.is_unchanged else "built",
            warehouse=str(built.path),
            findings=built.findings + problems,
            skipped=built.skipped,
            tasks_run=built.tasks_run,
            tasks_reused=built.tasks_reused,
        )
    if not quiet:
        report_build(built)
    if report and not quiet:
        say(f"Refreshed {report}.")
    list_findings(problems)
    if not (quiet or as_json):
        print_summary(built.path)


def _refresh_report(built: "Build") -> tuple[Path | None, list[Finding]]:
    """Return the report if it was written again, or else why it could not be. The warehouse is published either way."""
    from broodyear.report.refresh import REPORT_FILE, refresh_report

    try:
        return refresh_report(built.path, is_unchanged=built.is_unchanged), []
    except BroodyearError as error:
        return None, [Finding("warning", f"it is out of date. {error}", REPORT_FILE)]


for command in (*queries.COMMANDS, brief, validate):
    app.command()(command)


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
        from broodyear.cli.messages import report_errors, say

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
