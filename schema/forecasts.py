"""The input tables of the pre-season forecasts."""

from .inputs import InputTable

TABLES: tuple[InputTable, ...] = ()
