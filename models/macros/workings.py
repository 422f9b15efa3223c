"""How a step carries its arithmetic and its source rows, for `explain` to print and steps.unused_rows to count.

A column `sources` has a line of JSON for each citation: the input table, the file, the sheet, and a list of rows.
"""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator


@macro()
def _worked(evaluator: MacroEvaluator, name: exp.Expr, arithmetic: exp.Expr) -> list[exp.Expr]:
    """Give two columns: `name`, and `name_formula`, which is the same arithmetic as text, with each term's value.

    `redds * fish_per_redd` gives the text "redds[40.0] * fish_per_redd[2.5]". A CASE gives that of the branch that
    it takes. Any other function is one term, and is named after its first column.
    """
    signs: dict[type, str] = {exp.Add: "+", exp.Sub: "-", exp.Mul: "*", exp.Div: "/"}

    def pieces(node: exp.Expr) -> list[str]:
        if type(node) in signs:
            return [*pieces(node.this), f"' {signs[type(node)]} '", *pieces(node.expression)]
        if isinstance(node, exp.Paren):
            return ["'('", *pieces(node.this), "')'"]
        if isinstance(node, exp.Case):
            cases = (f"WHEN {case.this.sql('duckdb')} THEN {text(case.args['true'])}" for case in node.args["ifs"])
            return [f"CASE {' '.join(cases)} ELSE {text(node.args.get('default') or exp.Null())} END"]
        value = f"COALESCE(({node.sql('duckdb')})::DOUBLE::TEXT, 'None')"
        column = node.find(exp.Column, bfs=False)
        return [f"'{column.name}['", value, "']'"] if column else [value]

    def text(node: exp.Expr) -> str:
        return f"CONCAT({', '.join(pieces(node))})"

    return [arithmetic.as_(name.name), evaluator.parse_one(text(arithmetic)).as_(f"{name.name}_formula")]


@macro()
def _cite(evaluator: MacroEvaluator, stem: exp.Expr) -> exp.Expr:
    """Cite the row in hand, which is of this input table."""
    citation = f"JSON_ARRAY('{stem.name}', source_file, source_sheet, [source_row])::TEXT"
    return evaluator.parse_one(f"CASE WHEN source_row IS NOT NULL THEN {citation} END")


@macro()
def _citations(evaluator: MacroEvaluator, stem: exp.Expr, rows: exp.Expr, *keys: exp.Expr) -> exp.Expr:
    """Select `keys` and `sources` from `rows`, with one citation for each sheet. This suits tables of many rows."""
    by = ", ".join(key.sql("duckdb") for key in keys)
    return evaluator.parse_one(
        f"""
        SELECT {by}, STRING_AGG(citation, CHR(10) ORDER BY citation) AS sources
        FROM (
            SELECT {by}, JSON_ARRAY(
                '{stem.name}', source_file, source_sheet, LIST_SORT(LIST_DISTINCT(LIST(source_row)))
            )::TEXT AS citation
            FROM {rows.sql("duckdb")}
            GROUP BY {by}, source_file, source_sheet
        ) AS sheets
        GROUP BY {by}
        """
    )


@macro()
def _all_sources(evaluator: MacroEvaluator, *sources: exp.Expr) -> exp.Expr:
    """Aggregate the citations of a group's rows, keeping each once."""
    joined = ", ".join(f"STRING_AGG({each.sql('duckdb')}, CHR(10))" for each in sources)
    lines = f"STRING_SPLIT(NULLIF(CONCAT_WS(CHR(10), {joined}), ''), CHR(10))"
    return evaluator.parse_one(f"ARRAY_TO_STRING(LIST_SORT(LIST_DISTINCT({lines})), CHR(10))")


@macro()
def _both_sources(evaluator: MacroEvaluator, *sources: exp.Expr) -> exp.Expr:
    """Return the citations of several columns of one row."""
    return evaluator.parse_one(f"NULLIF(CONCAT_WS(CHR(10), {', '.join(each.sql('duckdb') for each in sources)}), '')")
