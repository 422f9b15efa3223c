"""Tables on standard output."""

import csv
import errno
import os
import sys
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

from rich import box
from rich.table import Table
from rich.text import Text

from broodyear.cli.messages import output, printable, say
from broodyear.schema.errors import PublishError
from broodyear.warehouse.reading.reader import Reader

MAX_ROWS_SHOWN = 200


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]], right: Sequence[bool]) -> None:
    """Print a table at its full width, since a cell cut short could read as another number."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for header, is_right in zip(headers, right, strict=True):
        table.add_column(Text(printable(header)), justify="right" if is_right else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    for line in output.render_lines(table, output.options.update(width=10_000), pad=False):
        text = Text.assemble(*((segment.text, segment.style or "") for segment in line))
        text.rstrip()
        output.print(text)


def print_query(warehouse: Reader, query: str) -> None:
    columns, is_number, rows = warehouse.as_text(query)
    if not sys.stdout.isatty():
        try:
            csv.writer(sys.stdout, lineterminator="\n").writerows(chain([columns], rows))
            sys.stdout.flush()
        except OSError as error:
            # What is still in the buffer would fail again at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            # A reader that has all it wants, as with `| head`, is no failure. Windows calls that an invalid argument.
            if error.errno not in (errno.EPIPE, errno.EINVAL):
                raise PublishError(f"Could not write the rows: {error.strerror}.") from None
        return
    shown = [row for _, row in zip(range(MAX_ROWS_SHOWN + 1), rows, strict=False)]
    cells = ([_cell(*pair) for pair in zip(row, is_number, strict=True)] for row in shown[:MAX_ROWS_SHOWN])
    print_table(columns, cells, is_number)
    if len(shown) > MAX_ROWS_SHOWN:
        say(f"These are the first {MAX_ROWS_SHOWN} rows. For all of them, add > rows.csv to the command.")
    elif not shown:
        say("No rows.")


def _cell(value: Any, is_number: bool) -> str:
    if value is None:
        return "NULL"
    if is_number and "." in value:
        return f"{float(value):.6g}" if abs(float(value)) < 1e5 else f"{float(value):.0f}"
    return str(value)
