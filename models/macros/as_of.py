"""The name of the one value of as_of that is no hindcast's origin."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator


@macro()
def _today(evaluator: MacroEvaluator) -> exp.Expr:
    """Return the as_of of the rows that use all of the data."""
    from broodyear.schema.tables import AS_OF_TODAY

    return exp.Literal.number(AS_OF_TODAY)
