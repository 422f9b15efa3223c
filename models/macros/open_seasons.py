"""How the records of a season that is still running are kept out."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator


@macro()
def _closed_years(evaluator: MacroEvaluator, table: exp.Expr) -> exp.Expr:
    """Select a table's rows but for those of a population's year that is still running."""
    return evaluator.parse_one(
        f"SELECT * FROM {table.sql('duckdb')} AS record ANTI JOIN steps.open_years AS running "
        "ON running.population = record.population AND running.year = record.year"
    )


@macro()
def _is_inseason_for(evaluator: MacroEvaluator, population: exp.Expr, names: exp.Expr) -> exp.Expr:
    """Return whether [inseason] is for a population. `names` is a JSON list, which is empty for all of them."""
    listed = f"from_json({names.sql('duckdb')}, '[\"VARCHAR\"]')"
    return evaluator.parse_one(
        f"(LENGTH({listed}) = 0 OR COALESCE(LIST_CONTAINS({listed}, {population.sql()}), FALSE))"
    )
