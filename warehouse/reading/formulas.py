"""Writes out the arithmetic that a step recorded with the macro @_worked. Nothing is worked out here."""

import ast
from collections.abc import Iterable

from broodyear.schema.catalog import INPUT_TABLES

SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "x", ast.Div: "/"}
# A term that changes nothing is not shown.
NEUTRAL = {ast.Add: 0, ast.Sub: 0, ast.Mult: 1, ast.Div: 1}
INPUT_COLUMNS = {name for table in INPUT_TABLES.values() for name in table.column_names}


def number(value: float | None) -> str:
    """Return a number with at least four significant digits, or four decimals if it is under 1."""
    if value is None:
        return "unknown"
    size = abs(value)
    if 0 < size < 0.001:
        return f"{value:.4g}"
    decimals = 1 if size >= 100 else 2 if size >= 10 else 3 if size >= 1 else 4
    return f"{value:,.{decimals}f}".rstrip("0").rstrip(".")


def has_arithmetic(formula: str | None) -> bool:
    """Return whether a formula is more than one term, once those that change nothing are dropped."""
    return formula is not None and isinstance(_simplified(ast.parse(formula, mode="eval").body), ast.BinOp)


def equation(label: str, formula: str | None, value: float | None) -> str:
    """Return "label = arithmetic = value", or "label = value" if there is no arithmetic to show."""
    if formula is None or not has_arithmetic(formula):
        return f"{label} = {number(value)}"
    return f"{label} = {_written(_simplified(ast.parse(formula, mode='eval').body))} = {number(value)}"


def sum_of(terms: Iterable[tuple[str, float | None]]) -> str:
    """Return the formula of a sum whose terms are stored one by one. Each has a name, which may be blank."""
    return " + ".join(f"{name}[{value}]" if name else str(value) for name, value in terms) or "0"


def compounded(rates: Iterable[float]) -> str:
    """Return the formula of the share that several rates take, one after another."""
    return "1 - " + " * ".join(f"(1 - {rate})" for rate in rates)


def _value(node: ast.expr) -> float | None:
    text = ast.unparse(node.slice if isinstance(node, ast.Subscript) else node)
    return None if text == "None" else float(text)


def _simplified(node: ast.expr) -> ast.expr:
    if not isinstance(node, ast.BinOp):
        return node
    left, right = _simplified(node.left), _simplified(node.right)
    if not isinstance(right, ast.BinOp) and _value(right) == NEUTRAL[type(node.op)]:
        return left
    return ast.BinOp(left, node.op, right)


def _written(node: ast.expr) -> str:
    if isinstance(node, ast.Subscript):
        name = ast.unparse(node.value)
        return f"{number(_value(node))} {name if name in INPUT_COLUMNS else name.replace('_', ' ')}"
    if not isinstance(node, ast.BinOp):
        return number(_value(node))
    left, right = _written(node.left), _written(node.right)
    if _is_sum(node.left) and not _is_sum(node):
        left = f"({left})"
    if _is_sum(node.right) or (isinstance(node.right, ast.BinOp) and isinstance(node.op, ast.Div)):
        right = f"({right})"
    return f"{left} {SIGNS[type(node.op)]} {right}"


def _is_sum(node: ast.expr) -> bool:
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub)
