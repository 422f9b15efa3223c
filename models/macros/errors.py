"""The statistics that several models share: intervals from a standard error, and the chi-square's tail."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator


@macro()
def _bound(evaluator: MacroEvaluator, estimate: exp.Expr, error: exp.Expr, side: exp.Expr) -> exp.Expr:
    """Return the lower (`side` -1) or upper (1) bound of the lognormal 95% interval with this standard error."""
    fish, standard_error = f"({estimate.sql('duckdb')})", f"({error.sql('duckdb')})"
    spread = f"SQRT(LN(1 + POW({standard_error} / NULLIF({fish}, 0), 2)))"
    return evaluator.parse_one(f"{fish} * EXP(({side.sql('duckdb')}) * 1.959964 * {spread})")


@macro()
def _chi_square_tail(evaluator: MacroEvaluator, statistic: exp.Expr, degrees: exp.Expr) -> exp.Expr:
    """Return the chance of a chi-square above this one, by the series for the incomplete gamma function."""
    x, a = f"(({statistic.sql('duckdb')}) / 2)", f"(({degrees.sql('duckdb')}) / 2)"
    terms = f"LIST_TRANSFORM(RANGE(600), n -> EXP(({a} + n) * LN({x}) - {x} - LGAMMA({a} + n + 1)))"
    return evaluator.parse_one(
        f"""
        CASE
            WHEN {a} = 0 THEN NULL
            WHEN {x} < 1e-12 THEN 1
            WHEN {x} > 300 THEN 0
            WHEN {x} > 0 THEN GREATEST(1 - LIST_SUM({terms}), 0)
        END
        """
    )
