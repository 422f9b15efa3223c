"""This module drops columns matched by header alone, where the user's mapping or the sheet contradicts them."""

import re
from collections import Counter
from collections.abc import Iterator

import polars as pl

from broodyear.ingest.deciding.record import NAMED, SET_BY_USER, Part, Reading, Role, Roles
from broodyear.ingest.guesses import Guess
from broodyear.ingest.opening.sheet import map_distinct
from broodyear.ingest.values.numbers import rough_number
from broodyear.ingest.values.words import squash, words
from broodyear.schema.errors import quoted

PASS_OVER = "To pass it over without this warning, list it in ignore_columns under [[sources]]."
# Our columns that have vague synonyms: those, and the column that gives the same quantity in another way.
VAGUE = {
    "total_spawners": (("total", "spawners"), "natural_spawners"),
    "spawners": (("escapement", "esc", "s"), "natural_spawners"),
    "natural_catch": (("catch",), "run_size"),
    "run_size": (("totalrun", "totalrunsize"), "natural_catch"),
}
# Fish that a table repeats on each of a year's rows, and never adds up.
REPEATED = {"brood_tables": ("spawners", "natural_spawners", "hatchery_spawners"), "predation": ("survivors",)}
# Headings that make the columns under them other fish than spawners.
OTHER_FISH = r"\bharv(est\w*)?\b|catch|caught|landings|\bfishery$|brood ?stock|smolt|juvenile"
PLAIN_HEADINGS = r"spawn|escape|\besc\b|^(numbers?|no|fish|counts?|estimates?|adults?|origin|abundance)\b"


def without_doubtful(reading: Reading, parts: list[Part]) -> list[Part]:
    """Return the parts without their doubtful roles, and record in the reading why each was dropped."""
    cells = reading.cells()
    dropped: set[tuple[str, Role]] = set()
    for table in {part.table.stem: part.table for part in parts}.values():
        own = [part for part in parts if part.table.stem == table.stem]
        roles = {name: role for part in own for name, role in part.roles.items()}
        doubts = [
            *_against_mapping(reading, own, roles, cells),
            *_copied_fish(reading, own, cells),
            *_under_other_headings(reading, Part(table, roles)),
            *_splitting_nothing(reading, Part(table, roles), cells),
        ]
        for role, why in doubts:
            dropped.add((table.stem, role))
            if why:
                setting = f"columns = {{ {role.column.name} = {quoted(role.header)} }}"
                reading.doubted.setdefault(role.positions[0], f"{why}, set {setting}. {PASS_OVER}")
    return [
        Part(part.table, {name: role for name, role in part.roles.items() if (part.table.stem, role) not in dropped})
        for part in parts
    ]


# A role, and a warning that ends in an "if". With no warning, the role's column is passed over as info.
Doubts = Iterator[tuple[Role, str | None]]


def _is_sum_of(reading: Reading, role: Role, terms: set[int], cells: pl.DataFrame) -> bool:
    """Return whether a column is only the sum of some others.

    If it is, record that as the reason for not reading it.
    """
    total, *others = (map_distinct(cells[str(i)], rough_number, pl.Float64) for i in (role.positions[0], *terms))
    if not others or ((total - pl.DataFrame(others).sum_horizontal()).abs() > 1).any():
        return False
    reading.passed_over[role.positions[0]] = "as the sum of other columns"
    return True


def _spawner_columns(parts: list[Part]) -> set[int]:
    names = ("natural_spawners", "hatchery_spawners")
    return {index for part in parts for name in names if name in part.roles for index in part.roles[name].positions}


def _against_mapping(reading: Reading, parts: list[Part], roles: Roles, cells: pl.DataFrame) -> Doubts:
    """Yield the roles of vague headers, such as "Total", whose quantity the user's mapping gives in another way."""
    has_rival = False
    for name, (headers, other) in VAGUE.items():
        is_vague = name in roles and roles[name].basis == Guess.SYNONYMS and squash(roles[name].header) in headers
        if is_vague and other in roles and roles[other].basis in SET_BY_USER:
            if _is_sum_of(reading, roles[name], _spawner_columns(parts), cells):
                yield roles[name], None
            else:
                yield roles[name], f"it was not read, since the settings give {other}. If it is {name}"
            has_rival = True
    error = roles.get("standard_error")
    if error and error.basis == Guess.SYNONYMS and (has_rival or any(role.is_sum for role in roles.values())):
        yield error, "it was not read, since it may be the error of another column. If it is that of the fish read"


def _copied_fish(reading: Reading, parts: list[Part], cells: pl.DataFrame) -> Doubts:
    """Yield the roles of numbers of fish that would be copied into every unpivoted row, and so count many times."""
    if len(parts) < 2:
        return
    first = parts[0]
    uses = Counter(role for part in parts for role in part.roles.values())
    strays = (NAMED, Guess.SYNONYMS) if reading.source.unpivot else ()
    shared = [role for role, count in uses.items() if count > 1 or role.basis in strays]
    varying = {role.column.name for role in uses if role not in shared}
    unpivoted = {index for role in uses if role not in shared for index in role.positions}
    for role in shared:
        name = role.column.name
        is_fish = role.column.unit == "fish" and (role.column.is_additive or name == "standard_error")
        is_repeated = name in REPEATED.get(first.table.stem, ()) or varying <= {"fishery", "natural_catch"}
        if not (is_fish and role.positions) or is_repeated:
            continue
        if role.basis not in SET_BY_USER:
            if not _is_sum_of(reading, role, unpivoted, cells):
                reading.doubted[role.positions[0]] = (
                    "it was not read, since its fish would count once for each unpivoted column. If they are other "
                    f"fish, unpivot it too. {PASS_OVER}"
                )
            yield role, None
        elif not varying & {"population", "site", "year"}:
            message = "its fish would count once for each unpivoted column. Unpivot it too, or give it its own section."
            reading.note("error", message, role.header)


def _under_other_headings(reading: Reading, part: Part) -> Doubts:
    """Yield the roles of columns whose heading makes them other fish, as "Wild" under "Harvest" is not spawners."""
    header = reading.header
    if header.is_joined:
        return
    above = dict(enumerate(header.headings or header.titles))
    for role in part.roles.values():
        if role.basis != Guess.SYNONYMS or role.column.unit not in ("fish", "fraction"):
            continue
        heading, ours = above.get(role.positions[0]), f"{part.table.stem} {role.column.name}".replace("_", " ")
        if not heading or any(word[:4] in ours for word in words(heading).split() if len(word) > 2):
            continue
        name = role.column.name
        text = words(re.sub(r"\(.*\)", "", heading))
        is_other = re.search(OTHER_FISH, text) and not re.search(OTHER_FISH, ours)
        # A longer heading may be the sheet's title.
        if is_other and header.headings and len(text.split()) <= 3:
            yield role, f"it was not read, since it stands under the heading {quoted(heading)}. If it is {name}"
        elif is_other or (header.headings and not re.search(f"{PLAIN_HEADINGS}|{OTHER_FISH}", text)):
            message = (
                f"it was read as {name}, though it stands under the heading {quoted(heading)}. To confirm that, map "
                "it in columns under [[sources]]. If it is something else, list it in ignore_columns."
            )
            reading.note("warning", message, role.header)


def _splitting_nothing(reading: Reading, part: Part, cells: pl.DataFrame) -> Doubts:
    """Yield the role of a column of streams or ages if no year has two of them, since it then divides nothing."""
    roles = part.roles

    def has_two(name: str, *within: str) -> bool:
        groups = {str(index) for key in within if key in roles for index in roles[key].positions}
        return cells.select(
            (pl.col(str(roles[name].positions[0])).drop_nulls().n_unique() > 1).over([*groups] or pl.lit(0)).any()
        ).item()

    def is_guessed(name: str, *bases: object) -> bool:
        return name in roles and roles[name].basis in bases and bool(roles[name].positions)

    if part.table.stem == "spawner_estimates":
        if (
            is_guessed("part", Guess.SYNONYMS)
            and has_two("part", "population")
            and not has_two("part", "population", "year")
        ):
            why = "no two of a population's streams share a year, so each row was read as the whole population"
            yield roles["part"], f"{why}. If they are parts that add up"
        if (
            is_guessed("age", NAMED)
            and has_two("age", "population")
            and not has_two("age", "population", "year", "part")
        ):
            why = "no year has two ages, so each row was read as all ages"
            yield roles["age"], f"{why}. If each row's fish are all of that age"
