"""Input tables of the whales analyses."""

from .inputs import InputTable

TABLES: tuple[InputTable, ...] = ()
