"""CSV and its kin, in whatever encoding and delimiter they were saved."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

import polars as pl

from ...schema.errors import Finding, rows_named
from .sheet import HEADER_SEARCH_ROWS, Sheet, Unreadable, grid

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
STRAY_BYTES = "broodyear.stray_bytes"

# What other code pages, and damaged UTF-8, look like when read as Windows-1252.
GARBLED = r"[^\x00-\x7f]{3}|[ÂÃ][^\x00-\x7f]"


def read_delimited(path: Path, file: str, encoding: str | None, findings: list[Finding]) -> Sheet:
    """Read a text file. Without a given or marked encoding it is UTF-8, or failing that Windows-1252."""
    known = encoding or _marked_encoding(path)
    candidates = [known] if known else ["utf-8", "cp1252"]
    for candidate in candidates:
        try:
            with path.open(encoding=candidate, newline="") as stream:
                sheet = _read(stream, file)
        except UnicodeError:
            if candidate.startswith("utf-8") and (lines := _lines_with_stray_bytes(path, is_known=bool(known))):
                message = (
                    f"it is UTF-8 but for stray bytes in {rows_named(lines)}, which were read as Windows-1252. "
                    "Check the text there, or save the file again as CSV UTF-8."
                )
                findings.append(Finding("warning", message, file))
                with path.open(encoding=candidate, errors=STRAY_BYTES, newline="") as stream:
                    return _read(stream, file)
            continue
        if candidate == "cp1252" and not encoding:
            message = (
                "read as Windows-1252, since it is not UTF-8. If names look wrong, set encoding under [[sources]]."
            )
            texts = (sheet.cells[name].unique().cast(pl.String) for name in sheet.cells.columns)
            is_garbled = any(text.str.contains(GARBLED).any() for text in texts)
            findings.append(sheet.finding("warning" if is_garbled else "info", message))
        return sheet
    raise Unreadable(
        f"it is not {' or '.join(candidates)} text. Save it as CSV UTF-8, or set encoding under [[sources]]."
    )


def _lines_with_stray_bytes(path: Path, is_known: bool) -> list[int]:
    """The lines that are not UTF-8, if the file as a whole is. Other encodings hardly ever form a UTF-8 character."""
    lines, good, stray, undefined = [], 0, 0, 0
    with path.open(encoding="utf-8", errors="surrogateescape") as stream:
        for number, line in enumerate(stream, 1):
            if not line.isascii():
                found = len(re.findall("[\udc80-\udcff]", line))
                good, stray = good + len(re.findall(r"[^\x00-\x7f]", line)) - found, stray + found
                undefined += len(re.findall("[\udc81\udc8d\udc8f\udc90\udc9d]", line))
                lines += [number] * bool(found)
    return lines if stray <= 4 * good or (stray <= 3 and (is_known or undefined)) else []


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(STRAY_BYTES, _as_windows_1252)


def _marked_encoding(path: Path) -> str | None:
    with path.open("rb") as stream:
        start = stream.read(4096)
    for mark, encoding in MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    if even or odd:
        raise Unreadable("it is not text, a workbook or Parquet. Save it as CSV or xlsx.")
    return None


def _read(stream: TextIO, file: str) -> Sheet:
    delimiter = _delimiter(stream.read(200_000).splitlines())
    for is_strict in (True, False):
        stream.seek(0)
        try:
            top = list(islice(rows := _rows(stream, delimiter, is_strict), HEADER_SEARCH_ROWS))
            return Sheet(file, None, grid(chain(top, rows)), delimiter, widths=list(map(len, top)))
        except csv.Error:
            continue
    raise Unreadable("it has a cell of over 131,072 characters. Look for a quotation mark that is never closed.")


def _rows(stream: TextIO, delimiter: str, is_strict: bool) -> Iterator[list[str]]:
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True, strict=is_strict)
    return reader if is_strict else _single_lines(reader)


def _single_lines(rows: Iterator[list[str]]) -> Iterator[list[str]]:
    """Stray quotation marks are harmless, unless one swallows the rows after it."""
    for number, row in enumerate(rows, 1):
        if any("\n" in cell.strip() or "\r" in cell.strip() for cell in row):
            raise Unreadable('a quotation mark (") opens here and is not closed. Close it or remove it.', number)
        yield row


def _delimiter(lines: list[str]) -> str:
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?', lines[0])):
        return declared[1]
    sample = list(islice((line[:100_000] for line in lines if line.strip() and not line.startswith("#")), 300))
    agreeing = {}
    for delimiter in "\t;|,":
        rows = (next(csv.reader([line], delimiter=delimiter)) for line in sample)
        # Prose splits at commas too, but into long pieces.
        widths = Counter(len(row) for row in rows if len(row) > 1 and min(map(len, row)) < 20)
        agreeing[delimiter] = max(widths.values(), default=0)
    # Decimal commas make every row look comma-separated, so another delimiter wins if it does half as well.
    other = max("\t;|", key=agreeing.__getitem__)
    return other if agreeing[other] > agreeing[","] / 2 else ","
