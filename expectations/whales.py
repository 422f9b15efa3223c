"""Rules for the input tables of the whales analyses."""

from .rules import TableRules

RULES: TableRules = {}
