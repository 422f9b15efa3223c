"""This module declares the settings that correct rows without touching their files."""

from typing import Self

from pydantic import Field, model_validator

from broodyear.schema.inputs import SOURCE_COLUMNS
from broodyear.schema.settings.base import Section
from broodyear.schema.settings.sources import Cell, check_columns


class Correction(Section):
    """Changes, adds or leaves out rows, after they are read and before they are checked. Repeat it for each."""

    table: str = Field(examples=["spawner_estimates"])
    """Input table to correct."""
    where: dict[str, Cell | list[Cell]] = Field(default={}, examples=[{"population": "Elk River", "year": 2019}])
    """The rows, by our column names or by source_file, source_sheet and source_row. A list means any of its values."""
    set: dict[str, Cell] = Field(default={}, examples=[{"natural_spawners": 900}])
    """New values for those rows. "" is a blank cell."""
    leave_out: bool = False
    """Leave those rows out."""
    add: dict[str, Cell] = Field(default={}, examples=[{"population": "Elk River", "year": 2018, "total_spawners": 70}])
    """A row to add. It takes no where."""
    reason: str = Field(examples=["Typed as 9000; see the field sheet"])
    """Why. It is shown wherever the correction is."""

    @model_validator(mode="after")
    def _one_action(self) -> Self:
        places = [column.name for column in SOURCE_COLUMNS]
        check_columns(self.table, (*(name for name in self.where if name not in places), *self.set, *self.add))
        if not self.reason.strip():
            raise ValueError("give a reason, so that others can judge the correction")
        if [bool(self.set), self.leave_out, bool(self.add)].count(True) != 1:
            raise ValueError("give one of set = { ... }, leave_out = true and add = { ... }")
        if self.add and self.where:
            raise ValueError("add takes the whole new row, and no where")
        if not (self.add or self.where) or [] in self.where.values():
            raise ValueError("say which rows with where = { ... }. For a new row, use add = { ... } alone")
        return self
