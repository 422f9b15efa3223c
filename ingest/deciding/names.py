"""This module takes a table, a year or a population from the name of a file, a folder or a sheet."""

import re
from pathlib import PurePosixPath

from broodyear.ingest.deciding.record import Reading, Role
from broodyear.ingest.deciding.tables import Fallback
from broodyear.ingest.guesses import Guess
from broodyear.ingest.opening.sheet import Sheet
from broodyear.ingest.values.words import squash
from broodyear.schema.broods import BROOD_TABLES
from broodyear.schema.catalog import INPUT_TABLES
from broodyear.schema.inputs import InputTable
from broodyear.schema.tables import POPULATION, YEAR

TABLES_BY_NAME = {squash(name): table for name, table in INPUT_TABLES.items()}
ONE_YEAR = r"(?<!\d)(?:19|20)\d\d"
# A year, a span of years or a date: 2022, 2019-22, 2019_to_2022, 2022-11-30.
WHEN = re.compile(rf"(?:(?<![a-z])(?:[bcfr]y|to))?{ONE_YEAR}(?:[-_.]?\d\d(?:[-_.]?\d\d)?)?(?!\d)|(?<=\d[ _-])to", re.I)


def table_named(name: str) -> InputTable | None:
    """Return the table that a file, folder or sheet is named after, with or without a year."""
    return TABLES_BY_NAME.get(squash(WHEN.sub("", name)))


def table_of_file(file: str) -> InputTable | None:
    """Return the table that a file, or else the nearest of its folders, is named after."""
    place = PurePosixPath(file)
    return next(filter(None, map(table_named, (place.stem, *reversed(place.parent.parts)))), None)


def fallback_from_names(sheet: Sheet, table: InputTable) -> Fallback:
    """Return what a sheet's or file's name can supply: a brood table's population, or another table's year."""
    stem = PurePosixPath(sheet.file).stem
    if table.stem == BROOD_TABLES.stem:
        name = sheet.name or stem
        is_name = squash(name) != squash(table.stem)
        return Fallback({"population": Role(POPULATION, Guess.VALUE_FROM_NAME, value=name)} if is_name else {})
    when = next(filter(None, map(WHEN.findall, (sheet.name or "", stem))), [])
    is_year = "year" in table.column_names and len(when) == 1 and re.fullmatch(ONE_YEAR, when[0])
    return Fallback({"year": Role(YEAR, Guess.VALUE_FROM_NAME, value=when[0])} if is_year else {})


def note_values_from_names(reading: Reading) -> None:
    """Add a warning for each value that was taken from the name of the sheet or file."""
    taken = {role.column.name: role.value for role in reading.roles() if role.basis == Guess.VALUE_FROM_NAME}
    for name, value in taken.items():
        message = f"it has no column of years, so its name's {value} was used."
        if name == "population":
            message = (
                f'it names no population, so it is called "{value}". '
                'To name it, set constants = { population = "..." } under [[sources]].'
            )
        reading.findings.append(reading.sheet.finding("warning", message))
