"""The one rule for the year that a field record belongs to."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator


def _in_years(stem: str) -> str:
    """Return the SQL of a table's rows, each with the year that it states, or else its season's, or else its date's.

    A year that only completes a date such as "3 Dec" states nothing of the run.
    """
    from broodyear.schema.catalog import INPUT_TABLES

    table = INPUT_TABLES[stem]
    is_own = f"season.population = record.population AND season.is_juvenile = {'juvenile' in table.roles}"
    if "site" in table.required:
        is_own = " AND ".join(f"season.{key} IS NOT DISTINCT FROM record.{key}" for key in ("site", "species", "run"))
    return f"""
        SELECT record.* REPLACE (
            COALESCE(CASE WHEN NOT record.is_year_in_date THEN record.year END, spawn.year, YEAR(record.date)) AS year
        )
        FROM {table.name} AS record
        LEFT JOIN steps.seasons AS season ON {is_own}
        LEFT JOIN steps.spawn_years AS spawn
            ON spawn.year_starts = season.year_starts AND spawn.years_back = season.years_back
            AND spawn.date = record.date
    """


@macro()
def _with_every_year(evaluator: MacroEvaluator, stem: exp.Expr) -> exp.Expr:
    """Select an input table's rows, each with its year, whether or not that year is over."""
    return evaluator.parse_one(_in_years(stem.name))


@macro()
def _with_years(evaluator: MacroEvaluator, stem: exp.Expr) -> exp.Expr:
    """Select a population's records, each with its year, but for those of a year that is still running."""
    return evaluator.parse_one(
        f"SELECT * FROM ({_in_years(stem.name)}) AS dated ANTI JOIN steps.open_years AS running "
        "ON running.population = dated.population AND running.year = dated.year"
    )


def _in_trap_seasons(stem: str, week_years: str) -> str:
    """Return the SQL of a table's rows, each with its season's year and the week in which that season starts."""
    is_later = f"record.date IS NULL AND {week_years} = 'calendar' AND season.year_starts IS NOT NULL"
    return f"""
        SELECT
            (DAYOFYEAR(('2001-' || season.year_starts)::DATE) + 6) // 7 AS start_week,
            record.* REPLACE (
                record.year + CASE WHEN {is_later} THEN (period >= start_week)::INT - years_back ELSE 0 END AS year
            )
        FROM ({_in_years(stem)}) AS record
        LEFT JOIN steps.seasons AS season ON season.population = record.population AND season.is_juvenile
    """


@macro()
def _trap_rows(evaluator: MacroEvaluator, stem: exp.Expr, week_years: exp.Expr) -> exp.Expr:
    """Select an input table's rows, each with its season's year and its trap.

    A row that names no trap is of the season's only one. Where the catches name none, neither does any other row.
    """
    setting = week_years.sql("duckdb")
    return evaluator.parse_one(
        f"""
        SELECT own.* REPLACE (
            CASE traps.sites WHEN 0 THEN NULL WHEN 1 THEN COALESCE(own.site, traps.site) ELSE own.site END AS site
        )
        FROM ({_in_trap_seasons(stem.name, setting)}) AS own
        LEFT JOIN (
            SELECT population, year, COUNT(DISTINCT site) AS sites, MIN(site) AS site
            FROM ({_in_trap_seasons("trap_catches", setting)}) AS catches
            GROUP BY population, year
        ) AS traps ON traps.population = own.population AND traps.year = own.year
        """
    )
