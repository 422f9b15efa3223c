"""Rules that span the columns or rows of live counts and mark-recapture studies."""

from .rules import TableRules

RULES: TableRules = {}
