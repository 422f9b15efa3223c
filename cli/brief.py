"""The command that writes a population's brief."""

from pathlib import Path
from typing import Annotated

import typer

from broodyear.cli.options import ProjectOption
from broodyear.cli.queries import opened
from broodyear.schema.errors import UsageError, counted

MAX_BYTES = 100_000
COMING_RUN = "SELECT 1 FROM results.forecast WHERE population = ? AND is_next AND model = 'ensemble'"
NO_FORECAST = "SELECT reason FROM meta.skipped WHERE population = ? AND analysis = 'forecast'"


def _own_text(path: Path) -> str:
    """Return a file's text, or raise a UsageError if it is no short file of plain text."""
    from broodyear.ingest.opening.text import encoding_of

    try:
        with path.open("rb") as stream:
            content = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise UsageError(f"Could not read {path}: {error.strerror}. Check the name after --text.") from None
    if path.suffix.lower() not in (".txt", ".md", "") or not (encoding := encoding_of(content)):
        raise UsageError(f"{path} is not plain text. Save it as a .txt file.")
    if len(content) > MAX_BYTES:
        raise UsageError(f"{path} is over {MAX_BYTES:,} bytes, and a brief is one page. Shorten it.")
    return "\n".join(content.decode(encoding).removeprefix("\ufeff").splitlines())


def brief(
    population: Annotated[str, typer.Argument(metavar="POPULATION")],
    out: Annotated[Path, typer.Argument(metavar="OUT", help="A file that ends in .html.")],
    text: Annotated[Path | None, typer.Option(metavar="FILE", help="Your own plain text, to end the page.")] = None,
    project: ProjectOption = Path(),
) -> None:
    """Write one page for a manager: what came back, the goal, what is coming and what can be caught."""
    from broodyear.cli.messages import say
    from broodyear.report.brief import write_brief

    if out.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"{out} must end in .html. For a PDF, print that from a browser.")
    own = _own_text(text) if text else ""
    with opened(project) as warehouse:
        too_many = write_brief(warehouse, population, out, own)
        if not warehouse.rows(COMING_RUN, name := warehouse.population(population)):
            reasons = [row["reason"] for row in warehouse.rows(NO_FORECAST, name)]
            why = "; ".join(reasons) or "set enabled = true under [forecast], and build"
            say(f"The brief has no forecast from before the season: {why}.")
    if too_many:
        say(f"warning: it may print on a second page, by about {counted(too_many, 'line')}.", "yellow")
    say(f"Wrote {out.resolve()}. Open it in a browser, and print it from there.", "bold")
