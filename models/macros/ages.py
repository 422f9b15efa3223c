"""The one test of whether a fish is of an age that the run includes."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator


@macro()
def _is_in_run(evaluator: MacroEvaluator, age: exp.Expr, limits: exp.Expr) -> exp.Expr:
    """`limits` is a row of steps.age_limits or steps.year_limits. Fish without an age are in the run."""
    between = f"{age.sql('duckdb')} BETWEEN {limits.name}.youngest_age AND {limits.name}.oldest_age"
    return evaluator.parse_one(f"COALESCE({between}, TRUE)")
