"""Every stock-recruit curve, declared once: its formula, its reference points and its code for the projection kernel.

A curve is R = α S exp(−crowding(β S)). Fits, projections and reference points all take it from here.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from broodyear.analysis.kernels.numerics.compiling import inlined
from broodyear.analysis.kernels.numerics.fastmath import exp
from broodyear.analysis.kernels.numerics.tracing import most, where


@dataclass(frozen=True)
class Curve:
    """All but `points` are also compiled."""

    name: str
    crowding: Callable[[Any], Any]  # the fall in ln(R / S) at x = β S, for a number or an array
    slope: Callable[[float], float]  # of crowding in ln x, for gradients
    # R exp(luck) from α, β, S and luck, which are traced vectors: arithmetic, `exp`, `most` and `where`.
    recruits: Callable[..., Any]
    # For α > 1: umsy, and β times each of smsy, sgen, seq and, if recruits have a peak, smax.
    points: Callable[[np.ndarray], dict[str, Any]] | None = None
    log_ceiling: float = 0.0  # ln of the most recruits, over α / β
    is_linear: bool = False  # whether ln(R / S) is a straight line in S
    has_kink: bool = False  # whether it bends at x = 1 and nowhere else
    needs_beta: bool = False  # whether β = 0 has no meaning

    @property
    def code(self) -> int:
        """What a kernel knows it by."""
        return list(CURVES).index(self.name)

    def at(self, alpha: Any, beta: Any, spawners: Any) -> Any:
        """Median recruits."""
        return alpha * spawners * np.exp(-self.crowding(beta * spawners))

    def reference_points(self, alpha: np.ndarray, beta: np.ndarray) -> dict[str, np.ndarray]:
        """Each draw's, for α > 1."""
        points = self.points(alpha) if self.points else {}
        return {name: value if name == "umsy" else value / beta for name, value in points.items()}

    def equilibrium(self, alpha: Any, beta: Any) -> Any:
        """The spawners that just replace themselves, or 0 where no number does."""
        return np.where(alpha > 1, self.reference_points(np.maximum(alpha, 1), beta)["seq"], 0.0)


CURVES: dict[str, Curve] = {}


def _declare(curve: Curve) -> Curve:
    return CURVES.setdefault(curve.name, curve)


def _ricker_points(alpha: np.ndarray) -> dict[str, Any]:
    from scipy.special import lambertw

    umsy = 1 - lambertw(math.e / alpha).real
    return {"smsy": umsy, "umsy": umsy, "sgen": -lambertw(-umsy / alpha).real, "smax": 1.0, "seq": np.log(alpha)}


# R = α S exp(−β S)
RICKER = _declare(
    Curve(
        "ricker",
        crowding=lambda x: x,
        slope=lambda x: x,
        recruits=lambda alpha, beta, spawners, luck: alpha * spawners * exp(luck - beta * spawners),
        points=_ricker_points,
        log_ceiling=-1.0,
        is_linear=True,
    )
)


def _beverton_holt_points(alpha: np.ndarray) -> dict[str, Any]:
    smsy = np.sqrt(alpha) - 1
    return {"smsy": smsy, "umsy": 1 - alpha**-0.5, "sgen": smsy / (alpha - smsy), "seq": alpha - 1}


# R = α S / (1 + β S)
BEVERTON_HOLT = _declare(
    Curve(
        "beverton_holt",
        crowding=lambda x: np.log1p(x),
        slope=lambda x: x / (1 + x),
        recruits=lambda alpha, beta, spawners, luck: alpha * spawners / (1 + beta * spawners) * exp(luck),
        points=_beverton_holt_points,
    )
)

# R = min(α S, α / β)
HOCKEY_STICK = _declare(
    Curve(
        "hockey_stick",
        crowding=lambda x: np.log(np.maximum(x, 1.0)),
        slope=lambda x: 1.0 if x > 1 else 0.0,
        recruits=lambda alpha, beta, spawners, luck: alpha * spawners / most(beta * spawners, 1) * exp(luck),
        points=lambda alpha: {"smsy": 1.0, "umsy": 1 - 1 / alpha, "sgen": 1 / alpha, "seq": alpha},
        has_kink=True,
    )
)


def _ski_recruits(alpha: Any, beta: Any, spawners: Any, luck: Any) -> Any:
    x = beta * spawners
    # (1 − exp(−x)) / x loses its digits near 0, where its series takes over.
    series = 1 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24)))
    return where(x < 0.1, series, (1 - exp(-x)) / x) * (alpha * spawners * exp(luck))


# R = (α / β) (1 − exp(−β S))
SKI = _declare(
    Curve(
        "ski",
        crowding=lambda x: -np.log(-np.expm1(-x) / x),
        slope=lambda x: 1 - x / np.expm1(x),
        recruits=_ski_recruits,
    )
)


def _crowbar_recruits(alpha: Any, beta: Any, spawners: Any, luck: Any) -> Any:
    shortfall = 1 / math.e / (beta * spawners)
    fish = alpha / beta * exp(luck - shortfall)
    return where(shortfall < 50, fish, 0)


# R = (α / β) exp(−1 / (e β S)), whose highest R / S is α
CROWBAR = _declare(
    Curve(
        "crowbar",
        crowding=lambda x: 1 / (math.e * x) + np.log(x),
        slope=lambda x: 1 - 1 / (math.e * x),
        recruits=_crowbar_recruits,
        needs_beta=True,
    )
)


# What the samplers call. Each is a chain of `if code == ...` over the curves above.


def _by_code(formulas: Sequence[Callable[[float], float]]) -> Any:
    code, formula = len(formulas) - 1, inlined(formulas[-1])
    if not code:
        return inlined(lambda _curve, x: formula(x))
    earlier = _by_code(formulas[:-1])
    return inlined(lambda curve, x: formula(x) if curve == code else earlier(curve, x))


crowding = _by_code([curve.crowding for curve in CURVES.values()])
crowding_slope = _by_code([curve.slope for curve in CURVES.values()])
