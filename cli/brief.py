"""The command that writes a population's brief."""

import textwrap
from pathlib import Path
from typing import Annotated

import typer

from broodyear.cli.options import ProjectOption
from broodyear.cli.queries import opened
from broodyear.schema.errors import UsageError

MAX_BYTES = 100_000
# The lines that the page has room for beside the fullest account, and the characters in one.
SPARE_LINES, LINE_LENGTH = 10, 110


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
        write_brief(warehouse, population, out, own)
        if (
            not warehouse.rows("SELECT 1 FROM results.forecast LIMIT 1")
            and not warehouse.settings()["forecast"]["enabled"]
        ):
            say("The brief has no forecast of the coming run. For one, set enabled = true under [forecast], and build.")
    lines = sum(len(textwrap.wrap(line, LINE_LENGTH)) or 0.4 for line in own.strip().splitlines())
    if lines > SPARE_LINES:
        say(f"warning: {text} takes over {SPARE_LINES} lines, so the brief may print on a second page.", "yellow")
    say(f"Wrote {out.resolve()}. Open it in a browser, and print it from there.", "bold")
