"""Input tables of the viability analyses."""

from .inputs import InputTable

TABLES: tuple[InputTable, ...] = ()
