"""Completes a submission: applies the settings, rounds as the standard asks, and gives each row its id."""

import json
import math
import uuid
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

import polars as pl

from broodyear.report.exports.cax.rules import ESCAPEMENT_FIELDS, NUMBER, PERCENT_DECIMALS, SHARE_DECIMALS, broken_rules
from broodyear.report.exports.dropped import Layout, years_named
from broodyear.report.exports.selections import WITHOUT_JACKS
from broodyear.schema import cax
from broodyear.schema.cax import CaxTable, Field
from broodyear.schema.errors import listing
from broodyear.schema.settings import SETTINGS_FILE
from broodyear.schema.settings.describe import toml
from broodyear.schema.settings.submissions import Submission
from broodyear.warehouse.project import open_project
from broodyear.warehouse.reading.reader import Reader

Fields = dict[str, Any]  # by the standard's names. None is a blank
# Every id that has been sent was made from this, so it never changes.
ID_NAMESPACE = uuid.UUID("6f0e5a0c-53b1-4c1d-9d55-0b7a2f6c8e41")
DEFAULTS = {"MethodNumber": 1, "BestValue": "Yes", "DataStatus": "Draft", "EstimateType": "NOSA"}
DECIMALS = {"fish": 0, "share": SHARE_DECIMALS, "ratio": 4, "percent": PERCENT_DECIMALS}
ALPHA = 0.05
# A row that was not read belongs with those of the same name or, failing that, of the same PopID.
RECORDS = """
    WITH records AS (
        SELECT kept.*, fields ->> 'PopID' AS id, read.population AS own FROM meta.nosa_records AS kept
        LEFT JOIN (SELECT DISTINCT population, source_file, source_sheet, source_row FROM raw.spawner_estimates) AS read
            ON source_file = file AND source_sheet IS NOT DISTINCT FROM sheet AND source_row = row
    )
    SELECT file, row, name, is_best, fields, coalesce(
        mode(own) OVER (PARTITION BY file, sheet, name, id),
        CASE WHEN id IS NOT NULL THEN mode(own) OVER (PARTITION BY id) END,
        (SELECT min(population) FROM core.populations WHERE name IN (population, code))
    ) AS population
    FROM records ORDER BY file, sheet, row
"""


@dataclass(frozen=True)
class Record:
    """A row of a NOSA file that the project reads."""

    is_best: bool
    fields: Fields

    @property
    def year(self) -> str:
        return str(self.fields.get("SpawningYear", ""))


class Draft:
    """The rows of one of the standard's tables, for the populations in the table `chosen`."""

    def __init__(self, warehouse: Reader, table: CaxTable) -> None:
        self.warehouse, self.table = warehouse, table
        self.populations = {row["population"]: row for row in warehouse.rows("FROM chosen ORDER BY population")}
        self.records: dict[str, list[Record]] = defaultdict(list)
        self.strays = []  # the names in records that are of no population
        for row in warehouse.rows(RECORDS):
            if row["population"]:
                self.records[row["population"]].append(Record(row["is_best"], json.loads(row["fields"])))
            else:
                self.strays.append(row["name"])
        self.descriptions = {population: self._describe(population) for population in self.populations}
        self._redescribed = {population: self._differences(population) for population in self.populations}
        self._sections = [section for section in _sections(warehouse) if table in section.tables]
        self._without_jacks = {tuple(row.values()) for row in warehouse.rows(f"FROM {WITHOUT_JACKS}")}
        self._applied: list[Submission] = []
        self._rows: list[tuple[str, dict[str, str]]] = []
        self._notes: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))

    def sections(self, population: str) -> list[Submission]:
        """Return the [[submissions]] that apply to a population, with those that only fill blanks first."""
        own = (each for each in self._sections if population in (each.populations or [population]))
        return sorted(own, key=lambda section: section.overrules)

    def best_records(self, population: str, year: int) -> list[Fields]:
        """Return the fields of the records that were read for a year."""
        return [record.fields for record in self.records[population] if record.is_best and record.year == str(year)]

    def recorded_jacks(self, population: str, year: int) -> str:
        """Return EJ if the records show that a year's spawners leave out jacks, and otherwise IJ."""
        return "EJ" if (population, year) in self._without_jacks else "IJ"

    def jacks(self, population: str, year: int) -> str:
        """Return IJ or EJ, as the settings say or else as the records show."""
        said = [each.includes_jacks for each in self.sections(population) if each.includes_jacks is not None]
        if not said:
            return self.recorded_jacks(population, year)
        return "IJ" if said[-1] else "EJ"

    def _describe(self, population: str) -> Fields:
        """Return the fields that say which population a row is of."""
        row = self.populations[population]
        latest: Fields = {}
        for record in self.records[population]:
            latest |= record.fields if record.is_best else {}
        species = row["species"] and row["species"].capitalize() + ("" if row["species"] == "steelhead" else " salmon")
        runs = {run.casefold(): run for run in cax.RUNS}
        run = row["run"] and runs.get(
            row["run"].replace("spring-summer", "spring/summer").replace("-", " "), row["run"]
        )
        own = {"CommonName": species, "Run": run, "ESU_DPS": row["esu"], "MajorPopGroup": row["stratum"]}
        own |= {"PopID": row["pop_id"], "CommonPopName": latest.get("CommonPopName", population)}
        return {field.name: own.get(field.name) or latest.get(field.name) for field in cax.POPULATION}

    def _differences(self, population: str) -> Fields:
        """Return the valid fields of a population's description that none of its records has. They replace a file's."""
        differences = {}
        for field in cax.POPULATION:
            ours = self.descriptions[population][field.name]
            theirs = {record.fields.get(field.name) for record in self.records[population]}
            if ours is not None and str(ours) not in theirs and ours in (field.codes or [ours]):
                differences[field.name] = ours
        return differences

    def add(self, population: str, fields: Fields) -> str:
        """Add a row, and return its id. What it lacks comes from the settings, the population or the defaults."""
        described, fields = self.descriptions[population], fields | self._redescribed[population]
        given = {name: value for name, value in fields.items() if value is not None}
        sections = self.sections(population)
        general: Fields = {}
        for section in (each for each in sections if not each.overrules):
            general |= section.fields
        row = DEFAULTS | general | {name: value for name, value in described.items() if value is not None} | given
        for section in (each for each in sections if each.overrules):
            if _matches(row, section.where):
                row |= section.fields
                self._applied.append(section)
        # Where a NOSA file has coordinates, each of its rows keeps its own.
        has_places = any("EscapementLat" in record.fields for record in self.records[population])
        if row["EstimateType"] == "Escapement" and not has_places:
            own = self.populations[population]
            row = {"EscapementLat": own["escapement_latitude"], "EscapementLong": own["escapement_longitude"]} | row
        cells = {field.name: cell for field in self.table.fields if (cell := _cell(field, row.get(field.name)))}
        if cells.get("EstimateType") == "NOSA":
            self._drop_place_of_count(population, cells)
        cells = {"ID": self._id(population, cells)} | cells
        self._rows.append((population, cells))
        return cells["ID"]

    def note(self, message: str, population: str, year: int) -> None:
        """Record something that the user should know of a year. The populations and years will stand in place of {}."""
        self._notes[message][population].append(year)

    def finish(self) -> Layout:
        """Return the query that gives the rows, with the notes and every rule that the rows break."""
        rows = [cells for _, cells in self._rows]
        frame = pl.DataFrame([_column(field, [row.get(field.name) for row in rows]) for field in self.table.fields])
        self.warehouse.connection.register("submission", frame)
        notes = [message.format(years_named(years)) for message, years in self._notes.items()]
        for section in self._sections:
            is_for_these = {*(section.populations or self.populations)} & {population for population, _ in self._rows}
            is_of_table = {*section.where, *section.fields} <= {*self.table.names}
            if section.where and is_for_these and is_of_table and section not in self._applied:
                notes.append(f"No row matches where = {toml(section.where)}, under [[submissions]].")
        if breaches := broken_rules(self.table, dict(enumerate(rows, 2))):
            notes.append(
                f"The file can't be sent as it is, since it breaks the standard. Give what only you know in fields, "
                f"under [[submissions]] in {SETTINGS_FILE}." + "".join(f"\n    {breach}" for breach in breaches)
            )
        return "FROM submission", notes

    def _drop_place_of_count(self, population: str, cells: dict[str, str]) -> None:
        """Blank the fields that only an escapement may have."""
        given = [name for name in ESCAPEMENT_FIELDS if name in cells]
        for name in given:
            del cells[name]
        if given and cells.get("SpawningYear", "").isdigit():
            message = f"{listing(ESCAPEMENT_FIELDS)} are left out of the rows whose EstimateType is NOSA, for {{}}."
            self.note(message, population, int(cells["SpawningYear"]))

    def _id(self, population: str, cells: Mapping[str, str]) -> str:
        """Return an id made from the table, the series and the year.

        A row without a TimeSeriesID can't be sent, and its series is told apart by its other fields meanwhile.
        """
        others = ("EstimateType", "PopFit", "WaterBody", "ContactAgency", "MethodNumber", "BestValue")
        series = cells.get("TimeSeriesID") or "/".join([population, *(cells.get(name, "") for name in others)])
        return str(uuid.uuid5(ID_NAMESPACE, f"{self.table.name}/{series}/{cells.get(self.table.year)}"))


def _sections(warehouse: Reader) -> list[Submission]:
    """Return the project's [[submissions]] as they are now, or as they were built if the warehouse stands alone."""
    folder = warehouse.path.parent
    if (folder / SETTINGS_FILE).is_file():
        sections = open_project(folder).settings.submissions
    else:
        sections = [Submission.model_validate(each) for each in warehouse.settings()["submissions"]]
    return [
        section.model_copy(update={"populations": list(map(warehouse.population, section.populations or ()))})
        for section in sections
    ]


def _matches(row: Fields, where: Mapping[str, Any]) -> bool:
    """Return whether a row has one of the wanted values in each field, in any case."""
    return all(
        str(row.get(name, "")).casefold()
        in {str(each).casefold() for each in (value if isinstance(value, list) else [value])}
        for name, value in where.items()
    )


def limits_of(
    name: str, estimate: float, error: float | None, bounds: Sequence[float] | None = None, maximum: float = math.inf
) -> Fields:
    """Return the fields of an estimate's 95% interval: these bounds, or else a lognormal's with this error, or none."""
    if not bounds or None in bounds:
        if not (estimate and error):
            return {}
        factor = math.exp(1.959964 * math.sqrt(math.log1p((error / estimate) ** 2)))
        bounds = [estimate / factor, min(estimate * factor, maximum)]
    return {f"{name}LowerLimit": bounds[0], f"{name}UpperLimit": bounds[1], f"{name}Alpha": ALPHA}


def rounded(value: float | str, decimals: int = 0) -> Decimal:
    """Return a number rounded as a spreadsheet would, with a half going up."""
    return Decimal(f"{float(value):.12g}").quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP)


def _cell(field: Field, value: Any) -> str | None:
    """Return a value as text, with an estimate rounded as the standard asks."""
    if isinstance(value, bool):
        return "Yes" if value else "No"
    text = "" if value is None else str(value).strip()
    if field.unit in DECIMALS and NUMBER.fullmatch(text) and abs(float(text)) < 1e15:
        return str(rounded(text, DECIMALS[field.unit]))
    return text or None


def _column(field: Field, cells: Sequence[str | None]) -> pl.Series:
    """Return a field's cells in its own type or, if some don't fit that, as text."""
    texts = pl.Series(field.name, cells, pl.String)
    typed = texts.cast({"integer": pl.Int64, "real": pl.Float64}.get(field.kind, pl.String), strict=False)
    return typed if typed.null_count() == texts.null_count() else texts
