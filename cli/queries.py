"""The commands that read a warehouse. Each imports what it needs when it runs, so that `--help` is quick."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from broodyear.cli.options import Folder, Json, ProjectOption, Quiet
from broodyear.schema.errors import UsageError, counted, listing

if TYPE_CHECKING:
    from broodyear.warehouse.reading.reader import Reader


def opened(path: Path) -> "Reader":
    from broodyear.cli.messages import say
    from broodyear.warehouse.reading.reader import Reader

    warehouse = Reader(path)
    if warehouse.stand_ins:
        say(
            "An earlier broodyear built this warehouse. Newer tables and columns are empty until it is built again.",
            "yellow",
        )
    return warehouse


def tables(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="A table whose key and columns to show.")] = None,
    everything: Annotated[bool, typer.Option("--all", help="List empty tables, steps and staging too.")] = False,
    project: ProjectOption = Path(),
) -> None:
    """List the tables, the main ones first, or show one table's key and columns."""
    from broodyear.cli.catalog import print_catalog, print_columns

    with opened(project) as warehouse:
        if name:
            print_columns(warehouse, name)
        else:
            print_catalog(warehouse, everything=everything)


def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY", help="One SELECT.")], project: ProjectOption = Path()
) -> None:
    """Run a read-only query. Prints a table on a terminal, and CSV in a pipe."""
    from broodyear.cli.tables import print_query

    with opened(project) as warehouse:
        print_query(warehouse, query)


def explain(
    population: Annotated[str, typer.Argument(metavar="POPULATION")],
    brood_year: Annotated[int, typer.Argument(metavar="BROOD_YEAR")],
    project: ProjectOption = Path(),
    all_rows: Annotated[bool, typer.Option("--all-rows", help="Don't cut long lists of source rows short.")] = False,
    smolts: Annotated[
        bool, typer.Option("--smolts", help="Trace the smolts that went to sea in that year, and their return rate.")
    ] = False,
) -> None:
    """Show the arithmetic behind one brood's smolts and recruits, down to each source file and row."""
    from broodyear.cli.messages import output, printable
    from broodyear.warehouse.reading.explain import explain_brood, explain_smolts

    with opened(project) as warehouse:
        lines = (explain_smolts if smolts else explain_brood)(warehouse, population, brood_year, all_rows=all_rows)
        output.print(printable("\n".join(lines)))


def report(
    folder: Folder = Path(),
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write it here instead.")] = None,
) -> None:
    """Write report.html from the warehouse."""
    from broodyear.cli.messages import say
    from broodyear.report.page import REPORT_FILE, write_report

    if out and out.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"{out} must end in .html.")
    with opened(folder) as warehouse:
        write_report(warehouse, path := out or warehouse.path.with_name(REPORT_FILE))
    say(f"Wrote {path.resolve()}. Open it in a browser.", "bold")


def export(
    table: Annotated[str, typer.Argument(metavar="TABLE", help="A table, a query, or the name of a format.")],
    out: Annotated[Path, typer.Argument(metavar="OUT", help="A file that ends in .csv, .parquet or .xlsx.")],
    layout: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="NAME",
            help="workbook, brood-table, sps, salmonipm, nosa, rpers, pni, sar, juvenile-outmigrants or "
            "juvenile-outmigrants-detail, for the populations in TABLE.",
        ),
    ] = None,
    sample_size: Annotated[
        int, typer.Option(min=0, help="For salmonipm: fish sampled in a year, where unknown.")
    ] = 100,
    project: ProjectOption = Path(),
) -> None:
    """Write a table or query as CSV, Parquet or xlsx, or the data and results as one workbook."""
    from broodyear.cli.messages import say
    from broodyear.report.exports.files import export

    with opened(project) as warehouse:
        for note in export(warehouse, table, out, layout, sample_size):
            say(f"warning: {note}", "yellow")
    say(f"Wrote {out}.")


def publish(
    url: Annotated[str, typer.Argument(metavar="URL", help="As in postgresql://USER@HOST:5432/DATABASE.")],
    project: ProjectOption = Path(),
    prefix: Annotated[
        str, typer.Option(metavar="TEXT", help="Goes before each schema's name, so that projects can share a database.")
    ] = "",
    quiet: Quiet = False,
    as_json: Json = False,
) -> None:
    """Copy core, results and the findings to PostgreSQL, in one transaction. The password can be in PGPASSWORD."""
    from broodyear.cli.messages import say
    from broodyear.cli.outcome import json_outcome
    from broodyear.cli.progress import shown_progress

    with json_outcome(as_json) as outcome:
        try:
            from broodyear.warehouse.exchange.postgres import publish
        except ImportError:
            remedy = 'In broodyear\'s folder, run: pip install -c constraints.txt ".[postgres]"'
            raise UsageError(f"Publishing needs psycopg, PostgreSQL's driver. {remedy}") from None
        with opened(project) as warehouse, shown_progress(quiet=quiet) as progress:
            done = publish(warehouse, url, progress, prefix)
        outcome.update(status="published", **vars(done))
    if not quiet:
        amount = f"{counted(done.tables, 'table')} and {counted(done.rows, 'row')}"
        say(f"Published {amount} to {listing(done.schemas)} in {done.database}.", "bold")


def diff(
    folder: Folder = Path(),
    against: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The earlier warehouse.", show_default="the last in history/")
    ] = None,
    all_rows: Annotated[bool, typer.Option("--all-rows", help="List every change, and each input row.")] = False,
    as_json: Json = False,
) -> None:
    """Show the new spawners, the results that moved, and the changes behind them, since the previous build."""
    from broodyear.cli.changes import print_changes
    from broodyear.warehouse.reading.diff import compare, previous_build

    with opened(folder) as warehouse:
        changes = compare(warehouse, against or previous_build(warehouse))
    if as_json:
        print(json.dumps(changes, indent=1, default=str))
    else:
        print_changes(changes, all_rows=all_rows)


def _loss(text: str | None) -> str | float | None:
    """Read the value of --harvest or a like option: a number, a percentage or a word."""
    try:
        return text and (float(text[:-1]) / 100 if text.endswith("%") else float(text))
    except ValueError:
        return text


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
        str | None, typer.Option(metavar="NAME", help="The scenario to change and compare with, or recent_conditions.")
    ] = None,
    model: Annotated[str | None, typer.Option(metavar="NAME", help="Only this stock-recruit model.")] = None,
    rrs: Annotated[float | None, typer.Option(metavar="X", help="Only this rrs.")] = None,
    project: ProjectOption = Path(),
    as_json: Json = False,
) -> None:
    """Run one what-if from the stored posterior, with no rebuild: its risk, spawners, catch and goal."""
    from broodyear.cli.what_if import print_what_if
    from broodyear.warehouse.reading.what_if import what_if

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
    with opened(project) as warehouse:
        print_what_if(what_if(warehouse, population, given, baseline=baseline, model=model, rrs=rrs), as_json=as_json)


COMMANDS = (tables, sql, explain, scenario, report, export, publish, diff)
