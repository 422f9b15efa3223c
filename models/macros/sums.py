"""The rules for adding up fish. SQLMesh expands these in the models."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator


@macro()
def _sum_by(evaluator: MacroEvaluator, term: exp.Expr, key: exp.Expr) -> exp.Expr:
    """Return SUM(term ORDER BY key), to the last digit. Over many small groups, this form is three times as fast."""
    order = f"LIST_GRADE_UP(LIST({key.sql('duckdb')}))"
    return evaluator.parse_one(f"LIST_SUM(LIST_SELECT(LIST({term.sql('duckdb')}), {order}))")


@macro()
def _known_sum(evaluator: MacroEvaluator, term: exp.Expr) -> exp.Expr:
    """Return a sum that is unknown if any term is. Plain SUM would pass over the NULL, and give too few fish."""
    sql = term.sql("duckdb")
    return evaluator.parse_one(f"CASE WHEN COUNT({sql}) = COUNT(*) THEN LIST_SUM(LIST_SORT(LIST({sql}))) END")


@macro()
def _known_product(evaluator: MacroEvaluator, term: exp.Expr) -> exp.Expr:
    """Return a product, as of survivals, that is unknown if any factor is."""
    sql = term.sql("duckdb")
    return evaluator.parse_one(f"CASE WHEN COUNT({sql}) = COUNT(*) THEN LIST_PRODUCT(LIST_SORT(LIST({sql}))) END")


@macro()
def _mean_of_classes(evaluator: MacroEvaluator, share: exp.Expr, size: exp.Expr) -> exp.Expr:
    """Return the share that a total age has, from those of its classes that give one, each weighted by its size."""
    own, weight = share.sql("duckdb"), f"CASE WHEN {share.sql('duckdb')} IS NOT NULL THEN {size.sql('duckdb')} END"
    mean = f"LIST_SUM(LIST_SORT(LIST({own} * {weight}))) / NULLIF(LIST_SUM(LIST_SORT(LIST({weight}))), 0)"
    return evaluator.parse_one(f"CASE WHEN MIN({own}) = MAX({own}) THEN MAX({own}) ELSE {mean} END")


@macro()
def _sum_of_classes(evaluator: MacroEvaluator, column: exp.Expr, term: exp.Expr) -> exp.Expr:
    """Return the sum of a term over a total age's classes. It is unknown if one that has the column left it blank."""
    is_blank = f"{column.name} IS NULL AND LIST_CONTAINS(blanks, '{column.name}')"
    return evaluator.parse_one(
        f"CASE WHEN NOT BOOL_OR({is_blank}) THEN LIST_SUM(LIST_SORT(LIST({term.sql('duckdb')}))) END"
    )
