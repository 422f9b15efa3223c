"""Rules of life at sea that the cohorts of tagged stocks and the runs of wild ones share."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator


@macro()
def _usual_survival(evaluator: MacroEvaluator, place: exp.Expr) -> exp.Expr:
    """Return the Chinook Technical Committee's natural survival into an analysis's first, second or later age."""
    return evaluator.parse_one(f"LIST_EXTRACT([0.6, 0.7, 0.8, 0.9], LEAST({place.sql('duckdb')}, 4)::INT)::DOUBLE")


@macro()
def _adult_equivalent(evaluator: MacroEvaluator, ages: exp.Expr) -> exp.Expr:
    """Return the adult equivalent at an age: AEQ[a] = m[a] + (1 − m[a]) s[a+1] AEQ[a+1], and 1 at the oldest age."""
    step = "(older, own) -> [own[1] + (1 - own[1]) * older[2] * older[1], own[2]]"
    rates = ages.sql("duckdb")
    return evaluator.parse_one(f"LIST_REDUCE(LIST_PREPEND([1.0, {rates}[1][2]], {rates}[2:]), {step})[1]")
