"""The one test of whether a fish is of an age that the run includes."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator


@macro()
def _is_in_run(evaluator: MacroEvaluator, age: exp.Expr, limits: exp.Expr) -> exp.Expr:
    """`limits` is a row of steps.age_limits or steps.year_limits. Fish without an age are in the run."""
    between = f"{age.sql('duckdb')} BETWEEN {limits.name}.youngest_age AND {limits.name}.oldest_age"
    return evaluator.parse_one(f"COALESCE({between}, TRUE)")


@macro()
def _is_sample_in_run(evaluator: MacroEvaluator, limits: exp.Expr) -> exp.Expr:
    """The same for a row of steps.samples, which may be known as a jack though its total age does not tell."""
    between = f"age BETWEEN {limits.name}.youngest_age AND {limits.name}.oldest_age"
    return evaluator.parse_one(f"(COALESCE({between}, TRUE) AND NOT (is_jack AND {limits.name}.are_jacks_uncounted))")


@macro()
def _is_removal_in_run(evaluator: MacroEvaluator, limits: exp.Expr) -> exp.Expr:
    """The same for a row of steps.removals, which may give a life stage in place of an age."""
    between = f"age BETWEEN {limits.name}.youngest_age AND {limits.name}.oldest_age"
    as_jack = f"CASE WHEN age IS NULL THEN {limits.name}.has_jacks ELSE NOT {limits.name}.are_jacks_uncounted END"
    return evaluator.parse_one(f"(COALESCE({between}, TRUE) AND (life_stage <> 'jack' OR {as_jack}))")
