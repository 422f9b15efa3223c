"""The one rule for the year that a field record belongs to."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator


@macro()
def _with_years(evaluator: MacroEvaluator, stem: exp.Expr) -> exp.Expr:
    """Select an input table's rows, each with the year that it states, or else its season's, or else its date's.

    A year that only completes a date such as "3 Dec" states nothing of the run.
    """
    from broodyear.schema.catalog import INPUT_TABLES

    table = INPUT_TABLES[stem.name]
    is_own = "season.population = record.population"
    if "site" in table.required:
        is_own = " AND ".join(f"season.{key} IS NOT DISTINCT FROM record.{key}" for key in ("site", "species", "run"))
    return evaluator.parse_one(
        f"""
        SELECT record.* REPLACE (
            COALESCE(CASE WHEN NOT record.is_year_in_date THEN record.year END, spawn.year, YEAR(record.date)) AS year
        )
        FROM {table.name} AS record
        LEFT JOIN steps.seasons AS season ON {is_own}
        LEFT JOIN steps.spawn_years AS spawn
            ON spawn.year_starts = season.year_starts AND spawn.years_back = season.years_back
            AND spawn.date = record.date
        """
    )
