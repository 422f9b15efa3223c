"""Evaluates the equations that `explain` prints."""

import ast
import re

from pytest import approx

NUMBER = r"-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?"


def assert_equations_hold(text):
    """Return how many lines have the form "label = arithmetic = result". Each must be true, but for rounding."""
    count = 0
    for line in text.splitlines():
        parts = line.partition("  [")[0].split(" = ")
        if len(parts) != 3 or "unknown" in parts[1] or ("aeq" in parts[1] and ";" in parts[1]):
            continue
        tokens = re.findall(rf"{NUMBER}|[()]|(?<= )[-+x/](?= )", parts[1])
        arithmetic = " ".join(tokens).replace(",", "").replace("x", "*")
        value = eval(compile(ast.parse(arithmetic, mode="eval"), "equation", "eval"))
        result = float(re.match(NUMBER, parts[2])[0].replace(",", ""))
        assert value == approx(result, rel=5e-3, abs=0.11 if abs(result) > 1 else 2e-3), line
        count += 1
    return count
