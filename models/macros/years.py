"""The one rule for the year that a field record belongs to."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator


@macro()
def _spawn_year(evaluator: MacroEvaluator, record: exp.Expr, spawn: exp.Expr) -> exp.Expr:
    """The year that the record states, or else its season's, from steps.spawn_years, or else that of its date.

    A year that only completes a date such as "3 Dec" states nothing of the run.
    """
    row = record.name
    stated = f"CASE WHEN NOT {row}.is_year_in_date THEN {row}.year END"
    return evaluator.parse_one(f"COALESCE({stated}, {spawn.name}.year, YEAR({row}.date))")
