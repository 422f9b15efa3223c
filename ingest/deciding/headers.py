"""This module finds a sheet's header, of one row or two, below any titles.

It also finds the columns that settings name.
"""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from broodyear.ingest.opening.sheet import HEADER_SEARCH_ROWS, ROW, Sheet, column_index, column_letters
from broodyear.ingest.values.ages import age_in_header
from broodyear.ingest.values.words import is_percent_header, squash
from broodyear.schema.inputs import InputTable
from broodyear.schema.settings.sources import OR, PLUS, Source, row_spans

Names = tuple[str | None, ...]
LETTER = re.compile(r"column ([a-z]{1,3})", re.I | re.A)
WEEK = re.compile(r"(?:(?:stat(?:istical)?)?[ ._]*(?:weeks?|wk|sw|w|x)[ ._#-]*)?(0?[1-9]|[1-4]\d|5[0-4])", re.I)
YEAR = re.compile(r"[xy]?((?:19|20)\d\d) ?[*†‡]*", re.I)
TIMES = ("year", "date", "brood_year", "return_year")
# Only so many of the first rows are tried as the lower half of a header.
STACKED_SEARCH_ROWS = 30


@dataclass(frozen=True)
class Header:
    """The names of a sheet's columns."""

    row: int  # the lower, if it has two. 0 if the sheet has none
    names: Names
    own: Names = ()  # the cells of the lower row alone
    headings: Names = ()  # what stands over each column, up to the next heading
    titles: Names = ()  # or else the cells above it that are most likely titles, but could be headings
    is_joined: bool = False  # whether `names` take in the row above

    @property
    def rows(self) -> list[int]:
        """Return the numbers of the header's one or two rows."""
        return [self.row - 1, self.row] if self.is_joined or any(self.headings) else [self.row]

    @property
    def grouped(self) -> Names:
        """Return each column's own name, with its heading before it."""
        return _joined(self.headings, self.own) if self.headings else ()

    def label(self, index: int) -> str:
        """Return a column's header for messages, or its letter if it has none."""
        return (self.names[index] if index < len(self.names) else None) or f"column {column_letters(index)}"

    def terms(self, name: str) -> list[str]:
        """Return the headers of a list in the settings, or else the one header."""
        return [name] if name in self.names else name.split(PLUS)

    def positions(self, name: str) -> list[int]:
        """Return the columns that a setting names: by header, by any of its alternatives, or as in "column C"."""
        for names in (self.names, self.grouped, self.own):
            exact = [index for index, cell in enumerate(names) if cell == name]
            alike = [index for index, cell in enumerate(names) if cell and squash(cell) == (squash(name) or None)]
            if exact or (alike and OR not in name):
                return exact or alike
        if OR in name:
            return sorted({index for each in name.split(OR) for index in self.positions(each.strip())})
        letters = LETTER.fullmatch(name)
        return [index for index in [column_index(letters[1])] if index < len(self.names)] if letters else []

    def positions_of_all(self, names: Iterable[str]) -> set[int]:
        """Return the positions of all the columns that any of these names in the settings stands for."""
        return {index for name in names for term in self.terms(name) for index in self.positions(term)}


@lru_cache(maxsize=4096)
def header_key(name: str) -> str:
    """Return a header as it is compared with the name of a share. "Rate (%)" is the column rate."""
    return squash(re.sub(r"percent(age)?|pct", "", name, flags=re.I) if is_percent_header(name) else name)


def find_header(sheet: Sheet, table: InputTable, source: Source, wanted: Collection[str] = ()) -> Header:
    """Return the header: the row that has most of the expected names, alone or joined to the row above it.

    The expected names are the table's, the ones that the settings give, and any others in `wanted`.
    """
    spellings = {squash(word): column.name for column in table.columns for word in (column.name, *column.synonyms)}
    settings = [*source.columns.values(), *(source.unpivot.columns if source.unpivot else ())]
    pieces = [piece for name in settings for term in name.split(PLUS) for piece in term.split(OR)]
    mapped = {squash(name) for name in (*settings, *pieces, *wanted)} - {""}

    def score(*rows: Names) -> tuple[int, bool]:
        """Return how well some rows fit as the header, and whether they have several years, which breaks a tie.

        A name that the settings give counts three times as much as one that only matches a column of the table.
        """
        names = [name for row in rows for name in row if name]
        keys = {*map(header_key, names), *(key for key in map(squash, names) if key in mapped)}
        points = len(keys & spellings.keys() - mapped) + 3 * len(keys & mapped)
        return points, points > 0 and sum(bool(re.fullmatch(r"(19|20)\d\d", name)) for name in names) > 1

    rows = _candidates(sheet, source)
    first = min((start or 1 for start, _ in row_spans(source.rows)), default=0) if source.rows else 0
    numbers = [source.header_row] if source.header_row else list(rows)
    if first and not source.header_row:
        # The header of the rows that the user chose is the nearest one above them.
        above = [number for number in reversed(rows) if number < first]
        best = max((score(rows[number])[0] for number in above), default=0)
        # A row that has a number is data, with a word that happens to be ours, unless no row has more of the names.
        min_score = {
            number: best if any(map(str.isdigit, filter(None, rows[number]))) else best / 2 for number in above
        }
        nearest = [number for number in above if best and score(rows[number])[0] >= min_score[number]][:1]
        if nearest or any(map(LETTER.fullmatch, pieces)):
            numbers = nearest or above
    if not numbers:
        return Header(0, (None,) * sheet.width)

    number = max(numbers, key=lambda number: score(rows[number]))
    keys = {word for word, name in spellings.items() if name in (*TIMES, *table.required)}
    lower_rows = (each for each in numbers[:STACKED_SEARCH_ROWS] if any(rows.get(each - 1, ())))
    stacked = [_stacked(sheet, each, rows, keys) for each in lower_rows]

    def stacked_score(header: Header) -> int:
        return score(header.names, tuple(name for name in header.grouped if squash(name or "") in mapped))[0]

    if stacked and stacked_score(pair := max(stacked, key=stacked_score)) > score(rows[number])[0]:
        return pair
    own = rows[number]
    if _are_headings(rows.get(number - 1, ()), own):
        return Header(number, own, own, _headings(sheet, number, rows, spread=True))
    upper = next((row for row in (rows.get(number - 1), rows.get(number - 2)) if row and any(row)), ())
    return Header(number, own, own, titles=(None, *upper[1:]))


def _candidates(sheet: Sheet, source: Source) -> dict[int, Names]:
    """Return the rows that could be the header, by their numbers."""
    if source.header_row:
        return {number: sheet.as_header(number) for number in (source.header_row - 1, source.header_row)}
    rows = dict(sheet.top)
    if source.rows and (first := min(start or 1 for start, _ in row_spans(source.rows))) > 1:
        above = sheet.cells.head(sheet.cells[ROW].search_sorted(first)).tail(HEADER_SEARCH_ROWS)
        rows = dict(sorted((rows | {number: tuple(cells) for number, *cells in above.rows()}).items()))
    tops = (area for area in sheet.merged if area.top < STACKED_SEARCH_ROWS)
    merged = {row for area in tops for row in range(area.top + 1, min(area.bottom, STACKED_SEARCH_ROWS) + 1)}
    return {number: sheet.as_header(number) if number in merged else cells for number, cells in rows.items()}


def _are_headings(upper: Names, own: Names) -> bool:
    """Return whether the row above a header is short names for groups of its columns, and not a title."""
    texts = [cell for cell, below in zip(upper, own, strict=False) if cell and cell != below]
    if not texts or any(
        len(text.split()) > 5 or text.endswith(":") or not re.search(r"[^\W\d]", text) for text in texts
    ):
        return False
    start = next((index for index, cell in enumerate(own) if cell), 0)
    starts_further_right = all(cell in (None, below) for cell, below in zip(upper[: start + 1], own, strict=False))
    return starts_further_right or (len(texts) > 1 and not any(re.search(r"\d{4}|\d/\d|^\w+ \d+$", t) for t in texts))


def _headings(sheet: Sheet, number: int, rows: Mapping[int, Names], *, spread: bool) -> Names:
    """Return the heading above each column. With `spread`, and no merged cells, a heading holds up to the next one."""
    upper = list(rows[number - 1])
    areas = [area for area in sheet.merged if area.top == number - 1 and area.left < len(upper)]
    for area in areas:
        heading = upper[area.left] if area.bottom < number else None
        for index in range(area.left, min(area.right + 1, len(upper))):
            upper[index] = heading
    if spread and not any(area.right > area.left for area in areas):
        for index in range(1, len(upper)):
            if not upper[index] and index < len(rows[number]) and rows[number][index] and rows[number][index - 1]:
                upper[index] = upper[index - 1]
    return tuple(upper)


def _joined(upper: Sequence[str | None], lower: Sequence[str | None]) -> Names:
    return tuple(" ".join(filter(None, pair)) or None for pair in zip(upper, lower, strict=False))


def _stacked(sheet: Sheet, number: int, rows: Mapping[int, Names], keys: Collection[str]) -> Header:
    """Return a header made of two rows, in which "Sport" over "Harvest" is "Sport Harvest".

    A title that stands over one of the `keys`, such as the year, is not joined to it.
    """
    own, headings = rows[number], _headings(sheet, number, rows, spread=True)
    direct, grouped = _joined(_headings(sheet, number, rows, spread=False), own), _joined(headings, own)
    # A name that comes again in the lower row is told apart only by its heading.
    names = [far if own.count(cell) > 1 else near for cell, near, far in zip(own, direct, grouped, strict=False)]
    lost = {*keys} - {squash(name or "") for name in names}
    kept = []
    for cell, name in zip(own, names, strict=False):
        is_key = squash(cell or "") in lost and squash(name or "") not in keys
        # A heading over a run of ages, weeks or years must not set the first of them apart.
        is_across = own.count(cell) == 1 and _is_across(cell) and not _is_across(name)
        kept.append(cell if is_key or is_across else name)
    return Header(number, tuple(kept), own, headings, is_joined=True)


def _is_across(name: str | None) -> bool:
    """Return whether a header is an age, a week or a year."""
    return bool(name and (age_in_header(name) or WEEK.fullmatch(name) or YEAR.fullmatch(name)))
