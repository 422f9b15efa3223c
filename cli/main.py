"""The `broodyear` command. Each subcommand imports what it needs when it runs, so that `--help` is quick."""

import gc
import io
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from ..schema.errors import BroodyearError, DataError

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
    from ..warehouse.build import build_project
    from ..warehouse.examples import DEMO, demo_project
    from .messages import report_build
    from .progress import shown_progress
    from .summary import print_summary

    project = demo_project(Path())
    with shown_progress() as progress:
        built = build_project(project, progress, threads=threads, into=Path(), example=DEMO)
    report_build(built)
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
def check(folder: Folder = Path()) -> None:
    """Read and validate a project's settings and files. Writes nothing."""
    from ..warehouse.build import check_project
    from ..warehouse.project import open_project
    from .messages import report_check
    from .progress import shown_progress

    project = open_project(folder)
    with shown_progress() as progress:
        raw = check_project(project, progress)
    report_check(raw)


@app.command()
def build(folder: Folder = Path(), threads: Threads = None) -> None:
    """Read, validate, model and analyse a project, and publish its warehouse.duckdb."""
    from ..warehouse.build import build_project
    from ..warehouse.project import open_project
    from .messages import report_build
    from .progress import shown_progress
    from .summary import print_summary

    project = open_project(folder)
    with shown_progress() as progress:
        built = build_project(project, progress, threads=threads)
    report_build(built)
    print_summary(built.path)


@app.command()
def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY", help="One SELECT.")], project: ProjectOption = Path()
) -> None:
    """Run a read-only query. Prints a table on a terminal, and CSV in a pipe."""
    from ..warehouse.read import Warehouse
    from .tables import print_query

    with Warehouse(project) as warehouse:
        print_query(warehouse, query)


@app.command()
def explain(
    population: Annotated[str, typer.Argument(metavar="POPULATION")],
    brood_year: Annotated[int, typer.Argument(metavar="BROOD_YEAR")],
    project: ProjectOption = Path(),
    all_rows: Annotated[bool, typer.Option("--all-rows", help="Don't cut long lists of source rows short.")] = False,
) -> None:
    """Show the arithmetic behind one brood's recruits, down to each source file and row."""
    from ..warehouse.explain import explain_brood
    from ..warehouse.read import Warehouse
    from .messages import output, printable

    with Warehouse(project) as warehouse:
        output.print(printable("\n".join(explain_brood(warehouse, population, brood_year, all_rows=all_rows))))


def main() -> None:
    # A build makes millions of long-lived objects in its libraries, and little cyclic garbage.
    gc.set_threshold(100_000, 20, 20)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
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
