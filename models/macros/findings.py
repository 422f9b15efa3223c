"""The columns that every model of findings ends with."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator


@macro()
def _finding_columns(evaluator: MacroEvaluator) -> list[exp.Expr]:
    """Select the columns of a finding.

    In a message, {years} and {rows} stand for the years and rows of all rows that agree on the rest.
    """
    kinds = {"severity": "TEXT", "population": "TEXT", "year": "INT", "message": "TEXT"}
    return [exp.cast(name, kind).as_(name) for name, kind in kinds.items()]


@macro()
def _finding_place(evaluator: MacroEvaluator) -> list[exp.Expr]:
    """Select the further columns of a finding that points to a place in a file."""
    kinds = {"source_file": "TEXT", "source_sheet": "TEXT", "source_row": "INT"}
    return [exp.cast(name, kind).as_(name) for name, kind in kinds.items()]
