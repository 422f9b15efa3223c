"""SQL that is written from the declarations in schema/, so that no model keeps a list of tables."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator


@macro()
def _named_populations(evaluator: MacroEvaluator) -> exp.Expr:
    """Select every population that has fish, rates or parts in an input table."""
    from broodyear.schema.catalog import tables_that_make_populations

    selects = [f"SELECT population FROM {table.name}" for table in tables_that_make_populations()]
    return evaluator.parse_one(f"SELECT population FROM ({' UNION '.join(selects)}) WHERE population IS NOT NULL")


@macro()
def _dated_records(evaluator: MacroEvaluator) -> exp.Expr:
    """Select the rows of every table whose dates go by seasons: whose they are, when, and how many fish they hold."""
    from broodyear.schema.catalog import tables_with

    selects = []
    for table in tables_with("dated"):
        owner = "site, species, run" if "site" in table.required else "population"
        amounts = [*(column.name for column in table.columns if column.is_additive), "1"]
        selects.append(
            f"SELECT '{table.stem}' AS records, {owner}, {'juvenile' in table.roles} AS is_juvenile, date, "
            f"CASE WHEN NOT is_year_in_date THEN year END AS year, COALESCE({', '.join(amounts)}) AS fish, "
            f"source_file, source_sheet, source_row FROM {table.name}"
        )
    return evaluator.parse_one(" UNION ALL BY NAME ".join(selects))


@macro()
def _traced_rows(evaluator: MacroEvaluator) -> exp.Expr:
    """Select the place in its file of every row with a number whose use must be accounted for."""
    from broodyear.schema.catalog import tables_with

    selects = []
    for table in tables_with("traced"):
        # In a table without a key, a row may be one fish and need no number.
        numbers = [f"{column.name} IS NOT NULL" for column in table.columns if column.type == "DOUBLE" and table.key]
        selects.append(
            f"SELECT '{table.stem}' AS records, source_file, source_sheet, source_row FROM {table.name} "
            f"WHERE {' OR '.join(numbers) or 'TRUE'}"
        )
    return evaluator.parse_one(" UNION ALL ".join(selects))


@macro()
def _field_methods(evaluator: MacroEvaluator) -> exp.Expr:
    """Select each field method's name, its unit, and its place in the order of trust."""
    from broodyear.schema.field_methods import FIELD_METHODS

    selects = (
        f"SELECT '{method.name}' AS method, '{method.unit}' AS unit, {place} AS place"
        for place, method in enumerate(FIELD_METHODS, 1)
    )
    return evaluator.parse_one(" UNION ALL ".join(selects))


@macro()
def _field_estimates(evaluator: MacroEvaluator) -> exp.Expr:
    """Select the rows of every field method's model."""
    from broodyear.schema.field_methods import FIELD_METHODS

    models = dict.fromkeys(method.model for method in FIELD_METHODS)
    return evaluator.parse_one(" UNION ALL BY NAME ".join(f"SELECT * FROM {model}" for model in models))
