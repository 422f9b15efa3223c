"""Which tables a query needs rows in, to have any itself.

Most projects leave most input tables empty, and DuckDB takes longer to plan a model than to run it on a few rows.
"""

from collections.abc import Callable
from typing import Any

# True if it may always have rows; a table's name; or "all" or "any", followed by other needs.
Needs = bool | str | list[Any]


def is_met(needs: Needs, has_rows: Callable[[str], bool]) -> bool:
    if isinstance(needs, list):
        return (all if needs[0] == "all" else any)(is_met(each, has_rows) for each in needs[1:])
    return needs if isinstance(needs, bool) else has_rows(needs)


def needs_of(query: Any, named: dict[str, Needs] | None = None) -> Needs:
    """From a query's syntax tree. Whatever is not understood may always have rows."""
    from sqlglot import exp

    named = dict(named or {})
    for cte in getattr(query, "ctes", ()):
        named[cte.alias] = bool(cte.parent.recursive) or needs_of(cte.this, named)
    if query.args.get("pivots"):
        return True
    if isinstance(query, exp.Table):
        return f"{query.db}.{query.name}" if query.db else named.get(query.name, True)
    if isinstance(query, exp.Subquery | exp.Except):
        return needs_of(query.this, named)
    if isinstance(query, exp.Union):
        return _both("any", needs_of(query.this, named), needs_of(query.expression, named))
    if not isinstance(query, exp.Select) or not (source := query.args.get("from_")) or _may_sum_nothing(query):
        return True
    needs = needs_of(source.this, named)
    for join in query.args.get("joins") or ():
        if join.side in ("FULL", "RIGHT") or join.method:
            needs = _both("any", needs, needs_of(join.this, named))
        elif join.side != "LEFT" and join.kind != "ANTI":
            needs = _both("all", needs, needs_of(join.this, named))
    return needs


def _may_sum_nothing(select: Any) -> bool:
    """An aggregate over all rows gives a row even of none. A query that selects a table's plain column is not one."""
    from sqlglot import exp

    if (group := select.args.get("group")) and not group.args.get("all"):
        return bool(group.find(exp.Rollup, exp.Cube, exp.GroupingSets, exp.Tuple))
    aliases = {each.alias for each in select.expressions}
    values = (each.unalias() for each in select.expressions)
    plain = (value.this if isinstance(value, exp.Cast) else value for value in values)
    return not any(
        isinstance(value, exp.Star) or (isinstance(value, exp.Column) and (value.table or value.name not in aliases))
        for value in plain
    )


def _both(kind: str, *sides: Needs) -> Needs:
    if kind == "any" and True in sides:
        return True
    terms = (term for side in sides for term in (side[1:] if isinstance(side, list) and side[0] == kind else [side]))
    kept = list({repr(term): term for term in terms if term is not True}.values())
    return [kind, *kept] if len(kept) > 1 else kept[0] if kept else True
