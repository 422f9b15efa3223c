"""Compares whale populations: their growth, and their responses to salmon."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from broodyear.analysis.contract import Task
from broodyear.analysis.posterior import interval
from broodyear.analysis.whales import tables
from broodyear.schema.errors import spans


@dataclass(frozen=True)
class Estimates:
    """What one population's fits give to the comparison."""

    years: range  # fitted
    draws: dict[str, np.ndarray]  # [draw] by quantity
    is_converged: bool


def emit_population_comparison(task: Task, populations: Mapping[str | None, Estimates]) -> None:
    """Emit the posterior of each difference between two populations.

    Their fits share no whale and no random number, so the differences of their draws are draws of the difference.
    """
    for (name, first), (other_name, other) in combinations(populations.items(), 2):
        if first.years != other.years:
            task.note(
                "warning",
                f"{name} is fitted to {spans(first.years)} and {other_name} to {spans(other.years)}, so their "
                "differences may be those of the years. To compare like with like, give both the same first_year and "
                "last_year.",
            )
        for quantity in first.draws:
            difference = first.draws[quantity] - other.draws[quantity]
            task.emit(
                tables.POPULATION_COMPARISON,
                whale_population=name,
                other_population=other_name,
                quantity=quantity,
                **interval(difference),
                probability_above_zero=(difference > 0).mean(),
                is_same_years=first.years == other.years,
                is_converged=first.is_converged and other.is_converged,
            )
