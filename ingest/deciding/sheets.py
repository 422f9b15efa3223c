"""This module decides which tables each of a file's sheets feeds, and reports the sheets that feed none."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePosixPath

from broodyear.ingest.deciding.advice import section, starting_section
from broodyear.ingest.deciding.layouts import MONTHLY
from broodyear.ingest.deciding.names import WHEN, table_named, table_of_file
from broodyear.ingest.deciding.plans import Plan, decide_by_content, decide_by_name, decide_section, extra_readings
from broodyear.ingest.deciding.record import Reading
from broodyear.ingest.deciding.sections import combined, sheet_patterns, sheets_named, with_general_settings
from broodyear.ingest.guesses import Guess
from broodyear.ingest.opening.sheet import Sheet
from broodyear.ingest.values.words import squash
from broodyear.schema.catalog import INPUT_TABLES
from broodyear.schema.errors import Finding, closest, listing, suggest
from broodyear.schema.settings import SETTINGS_FILE
from broodyear.schema.settings.sources import Source


def decide_file(file: str, opened: Sequence[Sheet], sources: Sequence[Source], findings: list[Finding]) -> list[Plan]:
    """Return a plan for each sheet that feeds a table. `sources` are all the sections that apply to the file."""
    chosen = {id(source): _chosen(opened, source, findings) for source in sources}
    ignored = [sheet for sheet in opened if any(s.ignore and sheet in chosen[id(s)] for s in sources)]
    findings += (sheet.finding("info", "left out, as ignore says.") for sheet in ignored)
    sheets = [sheet for sheet in opened if sheet not in ignored]
    general = [source for source in sources if not (source.table or source.ignore)]
    mapped = [source for source in sources if source.table and not source.ignore]
    # Sections without a table keep what the file's name or layout says, unless they are for any file at all.
    is_kept = any("*" not in source.file or source.file in [each.file for each in mapped] for source in general)
    plans = {
        sheet: Plan(sheet, combined(file, [s for s in general if sheet in chosen[id(s)]]), is_kept) for sheet in sheets
    }

    named = [sheet for source in general if source.sheet for sheet in chosen[id(source)]]
    allowed = [sheet for sheet in sheets if sheet in named] if any(source.sheet for source in general) else sheets
    own = _own_readings(file, [plans[sheet] for sheet in allowed], is_mapped=bool(mapped))
    for source in mapped:
        candidates = [sheet for sheet in sheets if sheet in chosen[id(source)]] if source.sheet else allowed
        readings = [
            decide_section(
                sheet, with_general_settings(plans[sheet].general, source), own.get(sheet), is_own_kept=is_kept
            )
            for sheet in candidates
            if len(sheet.cells) or len(candidates) == 1
        ]
        # With no sheet to match, the first one gives the message that says what is lacking.
        for reading in readings if source.sheet else _meant_for_table(readings) or readings[:1]:
            plans[reading.sheet].sections.append(reading)
        if source.sheet and chosen[id(source)] and not candidates:
            findings.append(Finding("warning", f"{source.title} reads nothing, since its sheets are ignored.", file))

    for sheet, reading in own.items():
        if plans[sheet].sections:
            _join_own_reading(plans[sheet], reading)
        elif is_kept or not mapped:
            plans[sheet].own = reading
    for plan in plans.values():
        plan.sections += extra_readings(plan.readings)
        findings += _overruled(plan)
    fed = [plan for plan in plans.values() if plan.readings]
    if fed:
        findings += _unfed_sheets(list(plans.values()), own, general, mapped)
    elif (sheets or not opened) and not any(f.file == file and f.severity == "error" for f in findings):
        findings.append(Finding("warning", _feeds_nothing(file, sheets, combined(file, general)), file))
    return fed


def _chosen(sheets: Sequence[Sheet], source: Source, findings: list[Finding]) -> list[Sheet]:
    """Return the sheets that a section applies to, with an error for any absent one that is not to be ignored."""
    chosen = [] if source.sheet else list(sheets)
    for pattern in sheet_patterns(source) if sheets else ():
        found = sheets_named(pattern, sheets)
        chosen += found
        if not found and not source.ignore:
            hint = suggest(pattern, (sheet.name for sheet in sheets if sheet.name))
            findings.append(Finding("error", f'it has no sheet "{pattern}". {hint}', sheets[0].file))
    return chosen


def _own_readings(file: str, plans: Sequence[Plan], *, is_mapped: bool) -> dict[Sheet, Reading]:
    """Return the readings that sheets get without a section that names a table: by layout, or else by name."""
    own, of_file = {}, table_of_file(file)
    for plan in plans:
        of_sheet = table_named(plan.sheet.name or "")
        if reading := decide_by_content(plan.sheet, plan.general, of_sheet or of_file):
            own[plan.sheet] = reading
        elif of_sheet:
            own[plan.sheet] = decide_by_name(plan.sheet, of_sheet, plan.general)
    if of_file and not any(Guess.AGENCY_LAYOUT in reading.guesses for reading in own.values()):
        readings = [decide_by_name(plan.sheet, of_file, plan.general) for plan in plans if plan.sheet not in own]
        meant = _meant_for_table(readings) or ([] if own or is_mapped else readings[:1])
        own |= {reading.sheet: reading for reading in meant}
    return own


def _meant_for_table(readings: Sequence[Reading]) -> list[Reading]:
    """Return the readings of the sheets that have two of their table's columns, or all that it needs."""
    if any(reading.source.query for reading in readings):
        max_found = max(len(reading.found) for reading in readings)
        meant = [reading for reading in readings if reading.found and len(reading.found) == max_found]
    else:
        meant = [reading for reading in readings if len(reading.found) >= 2 or not reading.lacking]
        # Beside a sheet that has any of the table's fish, one that has none is a lookup.
        meant = [reading for reading in meant if _has_data(reading)] or meant
    for reading in meant if len(readings) > 1 else ():
        reading.guesses.add(Guess.SHEETS_BY_COLUMNS)
    return meant


def _has_data(reading: Reading) -> bool:
    """Return whether a sheet has any of the columns that hold its table's measurements."""
    data = {name for options in reading.table.one_of for option in options for name in option.split("+")}
    return bool(reading.found & data - {"year"})


def _join_own_reading(plan: Plan, own: Reading) -> None:
    """Decide whether a sheet's own reading is kept beside its sections.

    Sections replace it, unless one of them asks to keep it, adds to it or needs its keys.
    """
    if any(role.is_lent for reading in plan.sections for role in reading.roles()):
        plan.lender = own
    again = [reading for reading in plan.sections if reading.source.table == own.table.stem]
    if own.has_errors or any(not reading.lacking for reading in again):
        return
    if again:
        # A part of a mapping for the sheet's main table only adds to it.
        additions = [reading.source.model_copy(update={"table": None}) for reading in again]
        general = combined(plan.sheet.file, [plan.general, *additions])
        plan.own = decide_by_content(plan.sheet, general, None) or decide_by_name(plan.sheet, own.table, general)
        plan.sections = [reading for reading in plan.sections if reading.source.table != own.table.stem]
    elif plan.is_named or plan.lender:
        plan.own = own
    else:
        plan.replaced = own


def unread_layout(plan: Plan) -> Iterator[Finding]:
    """Yield a warning if a sheet's name or layout is that of a table which none of its sections feeds."""
    if plan.replaced and all(reading.table.stem != plan.replaced.table.stem for reading in plan.sections):
        message = f"it could feed {plan.replaced.table.stem}, but only what its sections map was read."
        yield plan.sheet.finding("warning", f"{message} To read the rest too, add:{section(plan.sheet)}")


def _overruled(plan: Plan) -> Iterator[Finding]:
    """Yield a warning where a section's own setting replaces a general one, and so loses some of its entries."""
    for reading in () if plan.own else plan.sections:
        read = {role.column.name for role in reading.roles()}
        open_to = {"constants": {*reading.table.column_names, "fish_per_unit"} - read, "recode": read, "extract": read}
        for name in ("constants", "recode", "extract", "where", "exclude"):
            lost = getattr(plan.general, name).keys() - getattr(reading.source, name).keys()
            if lost := lost & open_to.get(name, lost):
                message = (
                    f"{reading.source.title} has its own {name}, so what a section without a table says there of "
                    f"{listing(sorted(lost))} does not hold for it. Say that in each section that it is meant for."
                )
                yield plan.sheet.finding("warning", message)


def _unfed_sheets(
    plans: Sequence[Plan], own: Mapping[Sheet, Reading], general: Sequence[Source], mapped: Sequence[Source]
) -> Iterator[Finding]:
    """Yield a finding for each sheet that feeds no table, in a file where another sheet does."""
    is_chosen = any(source.sheet for source in general) or (bool(mapped) and all(source.sheet for source in mapped))
    # Such a section chooses its sheets, though it may be meant only to give them its other settings.
    may_be_slip = any(source.sheet and source.model_fields_set - {"file", "sheet", "number"} for source in general)
    headers = {reading.header.own for plan in plans for reading in plan.readings}
    for sheet in (plan.sheet for plan in plans if not plan.readings and len(plan.sheet.cells)):
        if may_be_slip and headers & {row for _, row in sheet.top}:
            message = "this sheet has the header of one that is read, but no section names it. To read it, name it"
            yield sheet.finding("warning", f"{message} in a section's sheet. If not, name it in one that has ignore.")
            continue
        message = "this sheet feeds no table. If it should, name it after one, or map it under [[sources]]."
        if sheet in own:
            message = f"this sheet was not read, since sections map the file. To read it too, add:{section(sheet)}"
        elif is_chosen:
            message = "left out, since no section names this sheet."
        elif mapped or table_of_file(sheet.file):
            message += " To pass it over without this warning, give the others' names in sheet."
        else:
            message += _section_for(sheet)
        yield sheet.finding("info" if is_chosen and sheet not in own else "warning", message)


def _feeds_nothing(file: str, sheets: Sequence[Sheet], general: Source) -> str:
    """Return the warning for a file that feeds no table, with the likeliest remedy."""
    path = PurePosixPath(file)
    hint = _section_for(max(sheets, key=lambda sheet: len(sheet.cells))) if sheets else ""
    # Many files of releases and recaptures are a trap's trials, which are not named so.
    alike = [
        name
        for name in INPUT_TABLES
        if name not in ("hatchery_releases", "smolt_recaptures") or name[:5] in file.lower()
    ]
    like = closest(WHEN.sub("", path.stem), alike)
    if general.columns or general.constants or general.unpivot:
        return f'it feeds no table, since its [[sources]] section names none. Add a line table = "...".{hint}'
    remedy = f"Did you mean {like}{path.suffix}? Otherwise" if like else "Name it after an input table,"
    return f"it feeds no table. {remedy} map it under [[sources]] in {SETTINGS_FILE}, or move it out of data/.{hint}"


def _section_for(sheet: Sheet) -> str:
    """Return a sentence and a section that would read a sheet, if its headers suggest one. Otherwise return ""."""
    if MONTHLY.header_row(sheet):
        settings = section(sheet, sheet=sheet.name, table="covariates", constants={"covariate": "NAME"})
        return f" If it is a monthly series, such as an ocean index, add:{settings}"
    first, *others = sheet.top[0][1] if sheet.top else (None,)
    if first and squash(first) in ("year", "broodyear") and squash(PurePosixPath(sheet.file).stem) == "spawners":
        wide = {"names_to": "population", "values_to": "total_spawners"}
        settings = section(sheet, sheet=sheet.name, table="spawner_estimates", columns={"year": first}, unpivot=wide)
        if sum(map(bool, others)) > 1 and not starting_section(sheet):
            return f" If it has a column for each population, add:{settings}"
    return starting_section(sheet)
