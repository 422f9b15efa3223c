"""This module finds the [[sources]] sections that apply to a file or sheet, and combines those that name no table."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

from broodyear.ingest.opening.data_files import DATA_FOLDER
from broodyear.ingest.opening.sheet import Sheet
from broodyear.ingest.values.words import squash
from broodyear.schema.settings.sources import Source

ADDING_UP = ("columns", "constants", "recode", "extract", "ignore_columns", "percent", "one_minus")


def applies(source: Source, file: str) -> bool:
    """Return whether a section's `file` pattern matches a file."""
    pattern = source.file.replace("\\", "/").casefold().removeprefix(f"{DATA_FOLDER}/").replace("[", "[[]")
    path = file.casefold().removeprefix(f"{DATA_FOLDER}/")
    return fnmatchcase(path, pattern) or fnmatchcase(path, f"*/{pattern}")


def sheet_patterns(source: Source) -> list[str]:
    """Return a section's `sheet` setting as a list."""
    return [source.sheet] if isinstance(source.sheet, str) and source.sheet else list(source.sheet or ())


def sheets_named(pattern: str, sheets: Sequence[Sheet]) -> list[Sheet]:
    """Return the sheets that a name or pattern stands for. Excel allows none of *, ? and [ in a sheet's name."""
    names = {sheet: (sheet.name or "").strip().casefold() for sheet in sheets}
    if matching := [sheet for sheet, name in names.items() if fnmatchcase(name, pattern.strip().casefold())]:
        return matching
    is_pattern = bool({*pattern} & {*"*?["})
    return [] if is_pattern else [sheet for sheet, name in names.items() if squash(name) == squash(pattern)]


def combined(file: str, sections: Sequence[Source]) -> Source:
    """Return one section that merges several without a table.

    Later ones add to, or replace, the earlier ones' settings.
    """
    general = Source(file=file)
    for section in sections:
        given = _given(section)
        for name in given.keys() & ADDING_UP:
            old, new = getattr(general, name), getattr(section, name)
            given[name] = old | new if isinstance(old, dict) else old + new
        general = general.model_copy(update=given)
    return general


def with_general_settings(general: Source, section: Source) -> Source:
    """Return a section that names a table, with its unset settings taken from the general section."""
    inherited = {name: value for name, value in _given(general).items() if name not in section.model_fields_set}
    return section.model_copy(update=inherited)


def _given(source: Source) -> dict[str, object]:
    """Return the settings that the user wrote in a section, without the defaults."""
    return {name: getattr(source, name) for name in source.model_fields_set}
