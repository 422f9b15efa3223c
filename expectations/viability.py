"""Rules for the input tables of the viability analyses."""

from .rules import TableRules

RULES: TableRules = {}
