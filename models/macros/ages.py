"""The one test of whether a fish is of an age that the run includes."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator


@macro()
def _is_in_run(evaluator: MacroEvaluator, age: exp.Expr, limits: exp.Expr) -> exp.Expr:
    """Return whether an age is in the run. Fish without an age are.

    `limits` is a row of steps.age_limits or steps.year_limits.
    """
    between = f"{age.sql('duckdb')} BETWEEN {limits.name}.youngest_age AND {limits.name}.oldest_age"
    return evaluator.parse_one(f"COALESCE({between}, TRUE)")


def _is_listed_fish_in_run(limits: str, is_jack: str) -> str:
    between = f"age BETWEEN {limits}.youngest_age AND {limits}.oldest_age"
    as_jack = f"CASE WHEN age IS NULL THEN {limits}.has_jacks ELSE NOT {limits}.are_jacks_uncounted END"
    return f"(COALESCE({between}, TRUE) AND (NOT {is_jack} OR {as_jack}))"


@macro()
def _is_sample_in_run(evaluator: MacroEvaluator, limits: exp.Expr) -> exp.Expr:
    """Return whether a row of steps.samples is in the run. It may be known as a jack though its age does not tell."""
    return evaluator.parse_one(_is_listed_fish_in_run(limits.name, "is_jack"))


@macro()
def _is_removal_in_run(evaluator: MacroEvaluator, limits: exp.Expr) -> exp.Expr:
    """Return whether a row of steps.removals is in the run. It may give a life stage in place of an age."""
    return evaluator.parse_one(_is_listed_fish_in_run(limits.name, "(life_stage = 'jack')"))
