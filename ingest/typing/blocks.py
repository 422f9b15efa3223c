"""This module turns the text in one reading's blocks into typed values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from broodyear.ingest.deciding.record import Role
from broodyear.ingest.guesses import Guess
from broodyear.ingest.opening.sheet import ROW, constant, map_distinct
from broodyear.ingest.reading.account import MAX_EVIDENCE_CELLS
from broodyear.ingest.reading.blocks import IS_TOTAL, REST, Block, terms_of
from broodyear.ingest.typing.age_shares import as_shares, classes_across
from broodyear.ingest.typing.cleaning import cleaned
from broodyear.ingest.typing.columns import converted, number_reader, text_reader
from broodyear.ingest.typing.context import Context
from broodyear.ingest.typing.hours import without_times_of_day
from broodyear.ingest.typing.notation import Notation, is_number
from broodyear.ingest.typing.sums import summed
from broodyear.ingest.typing.units import measured_by, unit_of
from broodyear.ingest.typing.years_across import dated_by_column, is_year_across
from broodyear.ingest.values import dates
from broodyear.ingest.values.ages import PARTLY_READ, REPEAT_SPAWNER, AgeReader
from broodyear.ingest.values.words import words
from broodyear.schema.errors import counted, listing, quoted, rows_named
from broodyear.schema.inputs import YEAR_IN_DATE
from broodyear.schema.settings.sources import Source

# Followed by a column's name: the missing code that a cell has, in rows that are to be added up.
WRITTEN = "_written_"


@dataclass
class Typed:
    """A block's typed values, with the notations and units that they were read in."""

    block: Block
    frame: pl.DataFrame
    source: Source  # with the notations that the cells settled
    notations: dict[str, str]  # by our columns, as in meta.readings
    units: dict[str, str] = field(default_factory=dict)
    age_columns: dict[str, pl.Series] = field(default_factory=dict)  # of age_composition, by header, before any sum


def type_blocks(blocks: Sequence[Block], layout: str, context: Context) -> list[Typed]:
    """Return each block's columns in their declared types and units."""
    cells = [
        {
            term: cleaned(block, term, role.column, header, context)
            for role in block.roles.values()
            for term, header in terms_of(role)
        }
        for block in blocks
    ]
    notation = Notation(
        (
            (block.table, role.column, header, own[term])
            for block, own in zip(blocks, cells, strict=True)
            for role in block.roles.values()
            for term, header in terms_of(role)
        ),
        context,
    )
    ages = next(iter(notation.ages.values()), None)
    settled = context.source.model_copy(
        update={"date_order": notation.dates.order, "age_notation": ages and ages.settled}
    )
    typed = []
    for block, own in zip(blocks, cells, strict=True):
        result = Typed(block, block.cells.select(ROW, f"^({REST}|{IS_TOTAL})$"), settled, dict(notation.described))
        # Dates and ages come last, as they may need their row's year, or whether its fish had spawned before.
        for role in sorted(
            block.roles.values(), key=lambda role: role.column.type == "DATE" or role.column.unit == "age"
        ):
            result.frame = result.frame.with_columns(_values(result, role, own, notation, context))
        _in_tables_units(result, layout, context)
        typed.append(result)
    _note_ages_across(typed, context)
    _note_notation_evidence(blocks, cells, notation, context)
    return typed


def _note_notation_evidence(
    blocks: Sequence[Block], cells: Sequence[dict[str, pl.Series]], notation: Notation, context: Context
) -> None:
    """Record the cells from which each notation was inferred, if they are few.

    They may be typing slips, which a correction is about to change.
    """
    for guess in context.guesses & {Guess.DECIMAL_MARK, Guess.DATE_ORDER, Guess.AGE_NOTATION}:
        notation_evidence = notation.notation_evidence(guess)
        places = [
            (block.cells[ROW].filter(own[term].is_in(notation_evidence[name])).head(MAX_EVIDENCE_CELLS + 1), name)
            for block, own in zip(blocks, cells, strict=True)
            for name in notation_evidence.keys() & block.roles.keys()
            for term, _ in terms_of(block.roles[name])
        ]
        if 0 < len(found := {(row, name) for rows, name in places for row in rows}) <= MAX_EVIDENCE_CELLS:
            context.notation_evidence[guess.setting] = found


def _values(
    typed: Typed, role: Role, cells: dict[str, pl.Series], notation: Notation, context: Context
) -> list[pl.Series]:
    """Return the values of one role, and any columns that come with them."""
    column, block = role.column, typed.block
    if is_number(column):
        terms = []
        for term, header in terms_of(role):
            distinct = cells[term].drop_nulls().unique().to_list()
            if unit := unit_of(role, header, distinct, block.roles, context):
                typed.units[column.name] = unit
            terms.append(converted(cells[term], column, number_reader(role, distinct, notation.decimal, unit, context)))
        if role.basis == Guess.AGES_ACROSS and block.table.stem == "age_composition":
            typed.age_columns |= {header: term[0] for header, term in zip(role.headers, terms, strict=True)}
        if role.is_sum:
            return summed(block, role, terms, context)
        if (
            context.source.add_rows
            and column.is_additive
            and cells[column.name].null_count() > block.cells[column.name].null_count()
        ):
            written = pl.when(cells[column.name].is_null()).then(block.cells[column.name]).alias(WRITTEN + column.name)
            return [*terms[0], pl.select(written).to_series()]
        return terms[0]
    own = cells[column.name]
    if column.unit == "age":
        return _ages(typed, role, own, notation.ages[column.name], context)
    if column.type == "DATE":
        return _dates(typed, role, own, notation.dates)
    return converted(own, column, text_reader(column))


def _dates(typed: Typed, role: Role, cells: pl.Series, read: dates.DateReader) -> list[pl.Series]:
    """Return a column's dates, taking the row's year for any that has none."""
    if "year" not in typed.frame.columns:
        return converted(cells, role.column, read)
    if is_year_across(typed.block):
        cells = map_distinct(cells, dates.without_year)
    years = typed.frame["year"]
    year = pl.when(years.is_between(1800, 2200)).then(years.cast(pl.String)).fill_null("")
    with_years = pl.select(pl.lit(cells.cast(pl.String)) + "\t" + year).to_series()
    return [
        map_distinct(cells, dates.lacks_year, pl.Boolean).alias(YEAR_IN_DATE.name),
        *converted(with_years, role.column, read),
    ]


def _ages(typed: Typed, role: Role, cells: pl.Series, read: AgeReader, context: Context) -> list[pl.Series]:
    """Return total ages and, if the table has room for them, the winters in fresh water and at sea that they show."""
    block, columns = typed.block, converted(cells, role.column, read)
    for index in role.positions if read.is_guessed else ():
        if doubt := read.doubt_beside(context.sheet.cells[str(index)].drop_nulls().unique().to_list()):
            context.doubts.append(context.sheet.finding("error", doubt, column=role.header))
    for pattern, what, reading in (
        (PARTLY_READ, "with a part that was not read", "Such fish count as unaged"),
        (REPEAT_SPAWNER, "of repeat spawners", "Each S counts as a year, so 2.1S1 is age 6"),
    ):
        if codes := sorted(cell for cell in cells.drop_nulls().unique() if pattern.fullmatch(cell)):
            rows = block.cells[ROW].filter(cells.is_in(codes))
            message = (
                f"{counted(len(rows), 'age')} {what}: {listing(map(quoted, codes))} ({rows_named(rows)}). {reading}. "
                "To read a code otherwise, use recode under [[sources]]."
            )
            context.note("warning", message, role.header)
    if role.column.name == "age" and "fresh_age" in block.table.column_names:
        columns += _age_classes(typed, cells, cells.filter(columns[0].is_not_null()), read)
    if role.column.name == "age" and block.table.stem == "age_samples":
        columns += _repeat_spawners(typed, cells, cells.filter(columns[0].is_not_null()), read)
    return columns


def _age_classes(typed: Typed, cells: pl.Series, readable: pl.Series, read: AgeReader) -> list[pl.Series]:
    """Return the columns fresh_age and salt_age that the ages show, unless the sheet has values of its own for them."""
    if any(typed.frame[name].count() for name in ("fresh_age", "salt_age") if name in typed.frame.columns):
        return []
    ages = {cell: age for cell in readable.unique() if (age := read.age(cell))}
    fresh, salt = ({cell: getattr(age, part) for cell, age in ages.items()} for part in ("fresh", "salt"))
    return [
        map_distinct(cells, fresh.get, pl.Int32).alias("fresh_age"),
        map_distinct(cells, salt.get, pl.Int32).alias("salt_age"),
    ]


def _repeat_spawners(typed: Typed, cells: pl.Series, readable: pl.Series, read: AgeReader) -> list[pl.Series]:
    """Return the column is_repeat_spawner if any age has a spawning mark, or else no column.

    In such a file, an age such as 2.1 is a maiden fish's. A total age does not tell.
    """
    ages = {cell: age for cell in readable.unique() if (age := read.age(cell))}
    told = {cell: False for cell, age in ages.items() if age.fresh is not None}
    told |= {cell: True for cell in ages if REPEAT_SPAWNER.fullmatch(cell)}
    by_age = map_distinct(cells, told.get, pl.Boolean)
    if not by_age.any():
        return []
    stated = typed.frame.get_column("is_repeat_spawner", default=None)
    return [(by_age if stated is None else stated.fill_null(by_age)).alias("is_repeat_spawner")]


def _in_tables_units(typed: Typed, layout: str, context: Context) -> None:
    """Convert a typed block to what its table holds, such as single fish and ages as shares.

    brood_tables is not converted to single fish, since it keeps its unit in a column.
    """
    table, frame = typed.block.table, typed.frame
    if is_year_across(typed.block) and "date" in frame.columns:
        frame, typed.notations["year"] = dated_by_column(frame, typed.block)
    if "fish_per_unit" in frame.columns and table.stem != "brood_tables":
        # Samples never come in thousands.
        names = [
            c.name for c in table.columns if c.unit == "fish" and c.name in frame.columns and "sample" not in c.name
        ]
        unit = pl.col("fish_per_unit").fill_null(1)
        frame = frame.with_columns((pl.col(name) * unit).round(6) for name in names).drop("fish_per_unit")
    if table.stem == "catches" and context.source.catch_origin == "natural":
        frame = frame.with_columns(origin=pl.coalesce(pl.col("^origin$"), constant("natural")))
    if table.stem == "harvest_rates" and "share_of" not in frame.columns and _is_exploitation_rate(typed.block):
        frame = frame.with_columns(share_of=constant("run"))
        context.guesses.add(Guess.EXPLOITATION_RATE)
        typed.notations["rate"] = "a share of the whole run"
    if table.stem == "dam_counts":
        frame, hours = without_times_of_day(frame, typed.block.roles, context)
        typed.notations |= {"hour": hours} if hours else {}
    if table.stem in ("age_composition", "spawner_estimates") and {"fresh_age", "salt_age"} <= {*frame.columns}:
        frame = frame.with_columns(age=pl.coalesce(pl.col("^age$"), pl.col("fresh_age") + pl.col("salt_age") + 1))
    if table.stem == "age_composition":
        frame = frame.with_columns(classes_across(typed.age_columns, context))
        frame, ages_as = as_shares(frame, layout, context)
        typed.source = typed.source.model_copy(update={"ages_as": ages_as})
        typed.units |= {
            name: str(ages_as) for name in frame.columns if name.startswith("age_") and ages_as in ("fish", "percent")
        }
    typed.frame = frame
    _note_large_errors(typed, context)


def _is_exploitation_rate(block: Block) -> bool:
    role = block.roles.get("rate")
    return bool(role and any(re.search(r"exploit|\ber\b", words(header)) for header in role.headers))


def _note_large_errors(typed: Typed, context: Context) -> None:
    """Warn of a standard error that is larger than its rate in percent, and so is most likely in percent too."""
    for name, role in typed.block.roles.items():
        measured = measured_by(name, typed.block.roles)
        if not measured or role.column.unit != "fraction" or name in typed.units:
            continue
        rate = pl.col(measured.column.name).abs()
        has_sign = typed.block.cells[measured.column.name].cast(pl.String).str.ends_with("%").any()
        rows = typed.frame.filter(rate > 0, pl.col(name) > rate)[ROW]
        if len(rows) and (has_sign or measured.column.name in typed.units):
            message = (
                f"this standard error was read as a fraction, and is larger than its {measured.column.name} in "
                f"{rows_named(rows)}. If it is in percent too, list it in percent under [[sources]]."
            )
            context.note("warning", message, role.header)


def _note_ages_across(typed: Sequence[Typed], context: Context) -> None:
    """Add a finding that says which total age each column of ages was read as."""
    read_as = []
    for each in typed:
        role = each.block.roles.get("age")
        if role and role.basis == Guess.AGES_ACROSS and len(role.value or "") > 1:
            age = each.frame["age"].max()
            if age is not None:
                read_as.append(f"{role.header} as {age!s}")
    if read_as:
        context.note("info", f"its columns were read as total ages: {listing(read_as, 30)}.")
