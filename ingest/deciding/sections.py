"""Which [[sources]] sections apply to a file and to a sheet, and how those without a table combine."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

from broodyear.ingest.opening.data_files import DATA_FOLDER
from broodyear.ingest.opening.sheet import Sheet
from broodyear.ingest.values.words import squash
from broodyear.schema.settings.sources import Source

ADDING_UP = ("columns", "constants", "recode", "extract", "ignore_columns", "percent", "one_minus")


def applies(source: Source, file: str) -> bool:
    pattern = source.file.replace("\\", "/").casefold().removeprefix(f"{DATA_FOLDER}/").replace("[", "[[]")
    path = file.casefold().removeprefix(f"{DATA_FOLDER}/")
    return fnmatchcase(path, pattern) or fnmatchcase(path, f"*/{pattern}")


def sheet_patterns(source: Source) -> list[str]:
    return [source.sheet] if isinstance(source.sheet, str) and source.sheet else list(source.sheet or ())


def sheets_named(pattern: str, sheets: Sequence[Sheet]) -> list[Sheet]:
    """Return the sheets that a name or pattern stands for. Excel allows none of *, ? and [ in a sheet's name."""
    names = {sheet: (sheet.name or "").strip().casefold() for sheet in sheets}
    if matching := [sheet for sheet, name in names.items() if fnmatchcase(name, pattern.strip().casefold())]:
        return matching
    is_pattern = bool({*pattern} & {*"*?["})
    return [] if is_pattern else [sheet for sheet, name in names.items() if squash(name) == squash(pattern)]


def combined(file: str, sections: Sequence[Source]) -> Source:
    """Return some sections without a table as one, the later adding to the earlier."""
    general = Source(file=file)
    for section in sections:
        given = _given(section)
        for name in given.keys() & ADDING_UP:
            old, new = getattr(general, name), getattr(section, name)
            given[name] = old | new if isinstance(old, dict) else old + new
        general = general.model_copy(update=given)
    return general


def on_top(general: Source, section: Source) -> Source:
    """Return a section that names a table, with whatever it leaves unset from those that name none."""
    inherited = {name: value for name, value in _given(general).items() if name not in section.model_fields_set}
    return section.model_copy(update=inherited)


def _given(source: Source) -> dict[str, object]:
    return {name: getattr(source, name) for name in source.model_fields_set}
