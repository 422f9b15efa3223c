"""How rows that are laid out by site are matched."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator


@macro()
def _same_series(evaluator: MacroEvaluator, one: exp.Expr, other: exp.Expr) -> exp.Expr:
    """Return whether two rows are of one site, species, run and life stage."""
    keys = ("site", "species", "run", "life_stage")
    return evaluator.parse_one(" AND ".join(f"{one.name}.{k} IS NOT DISTINCT FROM {other.name}.{k}" for k in keys))


@macro()
def _same_run(evaluator: MacroEvaluator, one: exp.Expr, other: exp.Expr) -> exp.Expr:
    """Return whether two rows are of one site, species and run."""
    keys = ("site", "species", "run")
    return evaluator.parse_one(" AND ".join(f"{one.name}.{k} IS NOT DISTINCT FROM {other.name}.{k}" for k in keys))
