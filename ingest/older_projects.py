"""This module keeps projects from before project_version building: a fault that a release let pass still passes.

A project of version 2 is refused for any fault in a file. An older one gets a warning instead, wherever a release built
it all the same. That is so where

- a file or column has only its name in common with a table or column that the first release did not have, and does not
  fit it. It is passed over;
- a section leans on another for its keys, or leaves a brood table's recruits to be found. It is completed;
- a file could be read in two ways, or has another fault that no release refused. It is read as it was before.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from broodyear.ingest.deciding.brood_tables import decide_brood_table
from broodyear.ingest.deciding.non_data_rows import holds_value
from broodyear.ingest.deciding.plans import Plan, decide, decide_by_name
from broodyear.ingest.deciding.record import NAMED, Reading
from broodyear.ingest.deciding.synonyms import PASS_OVER
from broodyear.ingest.deciding.tables import KEYS
from broodyear.ingest.guesses import Guess
from broodyear.ingest.opening.sheet import column_letters
from broodyear.ingest.values import dates, numbers
from broodyear.ingest.values.words import is_missing, spellings_of, squash
from broodyear.schema.broods import BROOD_TABLES
from broodyear.schema.errors import Finding, listing, quoted
from broodyear.schema.goals import GOALS
from broodyear.schema.inputs import InputTable
from broodyear.schema.settings import PROJECT_VERSION
from broodyear.schema.tables import Column

# The input tables of the first release, each with its columns. This list never changes.
FIRST_RELEASE = {
    "populations": "population species run esu stratum size_category critical_risk_threshold "
    "future_harvest_rate abundance_error hatchery_fraction_error age_sample_size "
    "harvest_error youngest_age oldest_age age_stratum_days scaling_group",
    "spawner_estimates": "population year natural_spawners hatchery_spawners total_spawners natural_fraction "
    "natural_catch broodstock_removed",
    "age_composition": "population year age_1 age_2 age_3 age_4 age_5 age_6 age_7 age_8 age_9 age proportion "
    "sample_size",
    "harvest_rates": "population year fishery rate",
    "predation": "population year predator rate kills survivors",
    "dam_counts": "site date year count species run origin life_stage direction label",
    "redd_surveys": "population date year reach redds redd_id live_fish length_km",
    "age_samples": "population date year age fresh_age salt_age count origin part",
    "population_parts": "population part site species run includes_jacks reach",
    "expansion_factors": "population part year fallback removals hatchery_removals broodstock_removed "
    "harvest_above habitat_share prespawn_mortality fish_per_redd fish_per_peak_count "
    "habitat_km marked_fraction unmarked_hatchery_fraction",
    "seasons": "species run site population year_starts named_for first_day last_day",
    "gap_fills": "population part from_population from_part from_covariate",
    "trusted_totals": "scaling_group year total_spawners",
    "covariates": "covariate date year value",
    "covariate_windows": "covariate series statistic start start_lag end end_lag rolling_days",
    "expert_ratings": "population attribute score lowest highest",
    "spatial_structure": "population habitat_loss largest_blockage",
    "diversity": "population life_history_score effective_size census_size phos pnob fitness_loss "
    "stray_rate_within_esu stray_rate_outside_esu hatchery_similarity anthropogenic_mortality "
    "habitat_diversity_score",
    "whales": "whale birth_year death_year sex pod mother is_used_for_survival is_used_for_fecundity",
}
# The columns that later tables have gained since they were released.
GAINED = {
    "smolts": "site life_stage deaths",
    "carcass_surveys": "subsampling",
    "tag_releases": "cwt_2nd_mark",
    "tag_recoveries": "number_cwt_estimated sample_type tag_status detection_method",
}
SPAWNER_HEADERS = {squash(word) for c in BROOD_TABLES.columns if "spawners" in c.name for word in (c.name, *c.synonyms)}
# Many files have these, untidily, and the results can do without them.
INCIDENTAL = ("length", "known_age", "month")


class Strictness:
    """Relaxes the errors of an older project to warnings. It changes nothing for a project of the present version."""

    def __init__(self, project_version: int) -> None:
        self.is_strict = project_version >= PROJECT_VERSION

    def expects(self, table: InputTable) -> bool:
        """Return whether a file that is named after a table must hold that table."""
        return self.is_strict or table.stem in FIRST_RELEASE

    def findings(self, doubts: Iterable[Finding]) -> list[Finding]:
        """Return errors that earlier releases let pass: as errors for a strict project, and otherwise as warnings."""
        return [doubt if self.is_strict else replace(doubt, severity="warning") for doubt in doubts]

    def apply(self, plan: Plan, findings: list[Finding]) -> None:
        """Change an older project's plan in place, so that it reads what earlier releases read."""
        if self.is_strict:
            return
        plan.sections = list(_completed(plan, findings))
        plan.sections = [_without_unreadable_columns(_with_whales_pooled(each)) for each in plan.sections]
        plan.own = own = plan.own and _without_unreadable_columns(_with_whales_pooled(plan.own))
        if own and Guess.TABLE_FROM_NAME in own.guesses and _may_be_other_goals(own):
            message = 'no goals were read, since no column is named "lower". Rename one, or map it under [[sources]].'
            findings.append(own.sheet.finding("warning", message))
            plan.own = None
        elif (
            own
            and not plan.is_named
            and Guess.TABLE_FROM_NAME in own.guesses
            and not self.expects(own.table)
            and own.has_errors
        ):
            for fault in (fault for fault in own.findings if fault.severity == "error"):
                findings.append(
                    replace(fault, severity="warning", message=f"no {own.table.stem} were read: {fault.message}")
                )
            plan.own = None


def _may_be_other_goals(reading: Reading) -> bool:
    """Return whether a file of goals has no column named or mapped as lower. Many projects kept one of their own."""
    names = {*reading.source.columns, *reading.source.constants, *map(squash, filter(None, reading.header.names))}
    names |= {role.column.name for role in reading.roles() if role.basis != Guess.SYNONYMS}
    return reading.table == GOALS and "lower" not in names


def _is_added_later(table: InputTable, column: str) -> bool:
    """Return whether a column was added to a table after that table's first release."""
    if table.stem not in FIRST_RELEASE:
        return column in GAINED.get(table.stem, "").split()
    return column in table.column_names and column not in FIRST_RELEASE[table.stem].split()


def _without_columns(reading: Reading, positions: Iterable[int]) -> Reading:
    """Return the reading that results from passing over the columns at these positions."""
    ignored = [*reading.source.ignore_columns, *(f"column {column_letters(index)}" for index in positions)]
    source = reading.source.model_copy(update={"ignore_columns": ignored})
    decided = (decide if source.table else decide_by_name)(reading.sheet, reading.table, source)
    decided.guesses |= reading.guesses
    return decided


def _with_whales_pooled(reading: Reading) -> Reading:
    """Return the reading without an unmapped column of whales' populations, which earlier releases did not read."""
    for role in reading.roles():
        if role.column.name == "whale_population" and role.basis == Guess.SYNONYMS:
            positions = (*role.positions, *role.twins)
            pooled = _without_columns(reading, positions)
            pooled.accounted |= {*positions}
            remedy = f"To fit each by itself, set columns = {{ whale_population = {quoted(role.header)} }}"
            message = f"whales of all populations are fitted as one population. {remedy} under [[sources]]."
            pooled.note("warning", message, role.header)
            return pooled
    return reading


def _without_unreadable_columns(reading: Reading) -> Reading:
    """Return the reading without its unmapped, unreadable columns, if they were added after the first release."""
    unreadable = dict(_unreadable_columns(reading)) if reading.rows else {}
    if unreadable:
        reading = _without_columns(reading, unreadable)
        reading.accounted |= {index for index, message in unreadable.items() if not message}
        reading.doubted |= {index: message for index, message in unreadable.items() if message}
    for index, meant in list(reading.misspelt.items()):
        if _is_added_later(reading.table, meant) or not (reading.source.table or reading.table.stem in FIRST_RELEASE):
            reading.doubted[index] = (
                f'it was not read. If it is "{reading.misspelt.pop(index)}", rename it. {PASS_OVER}'
            )
    return reading


def _unreadable_columns(reading: Reading) -> Iterator[tuple[int, str]]:
    """Yield the position of each unreadable later column, with its warning, or "" if another's covers it."""
    cells = reading.cells()
    for role in dict.fromkeys(reading.roles()):
        name, column = role.column.name, role.column
        if role.basis not in (NAMED, Guess.SYNONYMS) or role.is_lent or not _is_added_later(reading.table, name):
            continue
        index = role.positions[0]
        first = cells[str(index)]
        filled = (
            [cell for cell in first.drop_nulls().unique() if not is_missing(cell)]
            if column.type != "VARCHAR" or column.choices
            else []
        )
        fits = [_fits(cell, column) for cell in filled]
        if not all(first.equals(cells[str(twin)]) for twin in role.twins):
            headers = listing(quoted(reading.header.label(each)) for each in (index, *role.twins))
            yield index, f"{headers} could each be {name}, so none was read. Choose one in columns under [[sources]]."
            yield from ((twin, "") for twin in role.twins)
        elif filled and not any(fits):
            what = f"none of {listing(column.choices)}" if column.choices else "no plain numbers"
            yield index, f"it holds {what}, so it was not read as {name}. {PASS_OVER}"
        elif name in INCIDENTAL and not all(fits):
            cell = quoted(min(cell for cell, is_fit in zip(filled, fits, strict=True) if not is_fit))
            yield index, f"it has cells such as {cell}, so it was not read as {name}. Mend or recode them. {PASS_OVER}"


def _fits(cell: str, column: Column) -> bool:
    """Return whether a cell can be read as a value of a column."""
    if column.choices or column.type == "BOOLEAN":
        return not column.choices or squash(cell) in spellings_of(column)
    if column.name == "month" and dates.month_number(cell.rstrip(".")):
        return True
    if column.name == "hour" and dates.whole_hour(cell) is not None:
        return True
    if column.name not in (*INCIDENTAL, "hour"):
        return holds_value(cell, column) and ("%" not in cell or column.unit == "fraction")
    minimum, maximum = column.minimum or 0, column.maximum or math.inf
    values = map(float, numbers.readings(cell).values())
    return any(column.type == "DOUBLE" or (minimum <= value <= maximum and value.is_integer()) for value in values)


def _completed(plan: Plan, findings: list[Finding]) -> Iterator[Reading]:
    """Yield a sheet's sections, with missing keys taken from the first, and a reading of any unmapped recruits."""
    first = next((reading for reading in plan.sections if reading.table.stem != "populations"), None)
    for reading in plan.sections:
        if (
            first
            and reading is not first
            and not plan.own
            and not (reading.source.query or first.source.query or reading.is_agency)
        ):
            reading = _with_keys_of(first, reading, findings)
        yield reading
        if reading.source.table == "spawner_estimates" and not reading.source.query:
            yield from _recruits_beside(reading, findings)


def _with_keys_of(first: Reading, reading: Reading, findings: list[Finding]) -> Reading:
    """Return a reading with the keys that it lacks taken from the sheet's first section, and warn if there are any."""
    table, source = reading.table, reading.source
    present = {role.column.name for role in reading.roles() if not role.is_lent} | {*source.columns}
    missing = {name for options in table.lacking(present) for name in options}
    # A catch needs no population, but without one it is a mixed catch.
    missing |= {"population"} - present if table.stem == "catches" else set()
    theirs = first.parts[0].roles if first.parts else {}
    keys = {
        ours: key
        for ours, key in KEYS.items()
        if ours in missing and ours in table.column_names and key in theirs and (ours == key or key not in missing)
    }
    if not keys:
        return reading
    settings = {
        "columns": {ours: theirs[key].header for ours, key in keys.items() if theirs[key].positions},
        "constants": {
            ours: theirs[key].value for ours, key in keys.items() if theirs[key].value and not theirs[key].headers
        },
        "recode": {ours: first.source.recode[key] for ours, key in keys.items() if key in first.source.recode},
        "extract": {ours: first.source.extract[key] for ours, key in keys.items() if key in first.source.extract},
    }
    message = f"{source.title} gives no {listing(keys)}, and took that of {first.source.title}. Give it its own."
    if (first.source.where or first.source.exclude) and not (source.where or source.exclude):
        message += " It reads the rows that the other leaves out too. If it should not, repeat that where or exclude."
    findings.append(reading.sheet.finding("warning", message))
    return decide(
        reading.sheet,
        table,
        source.model_copy(update={name: given | getattr(source, name) for name, given in settings.items()}),
    )


def _recruits_beside(reading: Reading, findings: list[Finding]) -> Iterator[Reading]:
    """Yield the reading of a brood table's recruits, where a section maps only its spawners."""
    source, header = reading.source, reading.header
    if "year" not in source.columns or not reading.parts:
        return
    kept = {ours: theirs for ours, theirs in source.columns.items() if ours == "population"}
    constants = {name: value for name, value in source.constants.items() if name in ("population", "fish_per_unit")}
    spawners = [name for name in header.names if name and squash(name) in SPAWNER_HEADERS]
    others = [theirs for ours, theirs in source.columns.items() if ours not in ("population", "year")]
    changes = {"table": "brood_tables", "columns": kept, "constants": constants, "unpivot": None}
    broods = decide_brood_table(
        reading.sheet,
        source.model_copy(update=changes | {"ignore_columns": [*source.ignore_columns, *others, *spawners]}),
    )
    roles = broods.parts[0].roles if broods.parts else {}
    if (
        not {"brood_year", "recruits"} <= {*roles}
        or "age" in roles
        or squash(roles["recruits"].header) in ("total", "r")
    ):
        return
    if roles["brood_year"].basis != Guess.YEAR_OF_BROOD_TABLE and roles["brood_year"].header == source.columns["year"]:
        message = "it is a brood table, so its recruits were read too. They may belong in brood_tables alone."
        findings.append(reading.sheet.finding("warning", f"{message} To leave them out, list them in ignore_columns."))
        yield broods
