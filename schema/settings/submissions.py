"""This module declares the settings that give a Coordinated Assessments submission what only its author knows."""

from collections.abc import Sequence
from typing import Literal, Self

from pydantic import Field, model_validator

from broodyear.schema.cax import CAX_TABLES, CaxTable
from broodyear.schema.errors import suggest
from broodyear.schema.settings.base import Distinct, Section
from broodyear.schema.settings.sources import Cell


class Submission(Section):
    """Fields for the exports to Coordinated Assessments. Repeat it for each group of rows. A section with
    populations or where overrules what its rows have, and any other only fills their blanks. A later one wins."""

    table: Literal["nosa", "rpers", "pni", "sar", "juvenile-outmigrants", "juvenile-outmigrants-detail"] | None = Field(
        default=None, examples=["nosa"]
    )
    """The export that it is for. Unset: each one that has the fields."""
    populations: Distinct[str] | None = Field(default=None, examples=[["McKenzie"]])
    """Populations that it is for. Unset: all."""
    where: dict[str, Cell | list[Cell]] = Field(default={}, examples=[{"SpawningYear": [2019, 2020]}])
    """Only the rows that have one of these values in each of these fields."""
    fields: dict[str, Cell] = Field(default={}, examples=[{"TimeSeriesID": 50001, "WaterBody": "McKenzie River"}])
    """Values, by the standard's names. "" is a blank. Estimates come from the data, and can't be given here."""
    fishery_places: dict[str, Literal["ocean", "mainstem", "tributary"]] = Field(
        default={}, examples=[{"sport": "tributary"}]
    )
    """Where each fishery is, for HarvestAdj: "ocean", "mainstem" or "tributary". The stage ocean says so too."""
    includes_jacks: bool | None = Field(default=None, examples=[False])
    """Whether the spawners include jacks. Unset: they do, unless the records or youngest_age leave them out."""

    @property
    def tables(self) -> list[CaxTable]:
        """Return the standard's tables that the section may apply to."""
        return [table for name, table in CAX_TABLES.items() if self.table in (None, name)]

    @property
    def overrules(self) -> bool:
        """Return whether its fields replace those that a row has, and do not only fill its blanks."""
        return bool(self.populations or self.where)

    @model_validator(mode="after")
    def _known_fields(self) -> Self:
        known = {field.name: field for table in self.tables for field in table.fields}
        for name in (*self.fields, *self.where):
            if name not in known:
                raise ValueError(f'{self.table or "the standard"} has no field "{name}". {suggest(name, known)}')
        for name in self.fields:
            # No export works out limits of ages, so their level can only be that of a file's.
            is_estimate = known[name].unit and name != "AgePropAlpha"
            if is_estimate or name in ("NullRecord", *(table.year for table in self.tables)):
                raise ValueError(f"{name} comes from the data. To change it, change them or add a correction")
        if "TimeSeriesID" in self.fields and not self.table:
            raise ValueError("a TimeSeriesID belongs to one table, so give table too")
        if self.where and (self.fishery_places or self.includes_jacks is not None):
            raise ValueError("fishery_places and includes_jacks hold for a whole population, so they take no where")
        return self


def check_series_ids(sections: Sequence[Submission]) -> None:
    """Refuse a TimeSeriesID that is given for two tables."""
    tables: dict[Cell, str | None] = {}
    for section in sections:
        if (series := section.fields.get("TimeSeriesID")) and tables.setdefault(series, section.table) != section.table:
            raise ValueError(
                f"TimeSeriesID {series} is given for {tables[series]} and {section.table}. Each needs its own"
            )
