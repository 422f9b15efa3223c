"""The stock-recruit curves. Fits, projections and reference points all take them from here.

To add a curve, write it once at the end of this file, with arithmetic and NumPy's functions:

    @declare
    def shepherd(spawners, alpha, beta):
        return alpha * spawners / (1 + (beta * spawners) ** 2)

It must have the form R = α S g(β S), so that α scales productivity and 1 / β scales abundance. The samplers work with
its *crowding*, −ln g. That, its slope, its ceiling and the projection kernel's code are derived from the function.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from broodyear.analysis.kernels.numerics import fastmath
from broodyear.analysis.kernels.numerics.tracing import Value, Variable, constant_like, traced, when

# The step in ln x of a derived slope, which is then right to about nine digits. An error in a gradient can slow NUTS,
# but never changes its posterior.
SLOPE_STEP = 1e-5
# In units of α. A curve that falls exponentially would underflow to 0, and its crowding would be infinite.
MIN_RECRUITS_PER_SPAWNER = 1e-300


@dataclass(frozen=True)
class ClosedForms:
    """Optional forms that are worked out by hand, and used in place of the derived ones. Each is as in `Curve`.

    They are quicker, and can keep their digits where the curve's own formula loses them, as at β = 0.
    """

    crowding: Callable[[Any], Any]
    slope: Callable[[Any], Any]
    projected_recruits: Callable[[Any, Any, Any, Any], Any]
    log_ceiling: float


@dataclass(frozen=True)
class Curve:
    """A stock-recruit curve, R = α S exp(−crowding(β S)), with all that is derived from its function."""

    function: Callable[[Any, Any, Any], Any]  # median recruits from spawners, α and β
    # For α > 1: umsy, and β times each of smsy, sgen, seq and, if recruits have a peak, smax.
    points: Callable[[np.ndarray], dict[str, Any]] | None = None
    closed_forms: ClosedForms | None = None
    is_linear: bool = False  # whether ln(R / S) is linear in S
    has_kink: bool = False  # whether it bends at β S = 1 and nowhere else

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def code(self) -> int:
        """Return the number by which a kernel knows this curve."""
        return list(CURVES).index(self.name)

    def at(self, alpha: Any, beta: Any, spawners: Any) -> Any:
        """Return the median recruits of these spawners."""
        return alpha * spawners * np.exp(-self.crowding(beta * spawners))

    def crowding(self, x: Any) -> Any:
        """Return the fall in ln(R / S) at x = β S, which is a number, an array or a traced value."""
        if self.closed_forms:
            return self.closed_forms.crowding(x)
        one = constant_like(1.0, x) if isinstance(x, Value) else 1.0
        return -np.log(np.maximum(MIN_RECRUITS_PER_SPAWNER, self.function(one, one, x)))

    def slope(self, x: Any) -> Any:
        """Return the derivative of `crowding` with respect to ln x. The derived one is a central difference."""
        if self.closed_forms:
            return self.closed_forms.slope(x)
        above, below = self.crowding(x * math.exp(SLOPE_STEP)), self.crowding(x * math.exp(-SLOPE_STEP))
        return (above - below) / (2 * SLOPE_STEP)

    def projected_recruits(self, spawners: Any, alpha: Any, beta: Any, process_error: Any) -> Any:
        """Return R exp(process_error), from traced vectors in single precision."""
        if self.closed_forms:
            return self.closed_forms.projected_recruits(spawners, alpha, beta, process_error)
        # An ordinary formula, such as 1 − exp(−x), can lose all of its digits in single precision.
        median = self.function(*(value.astype(np.float64) for value in (spawners, alpha, beta)))
        return np.where(spawners > 0, median.astype(np.float32) * fastmath.exp(process_error), 0)

    @cached_property
    def log_ceiling(self) -> float:
        """Return the logarithm of the maximum recruits, in units of α / β. The derived one is found on a grid."""
        if self.closed_forms:
            return self.closed_forms.log_ceiling
        with np.errstate(all="ignore"):
            grid = np.geomspace(1e-6, 1e12, 1801)
            recruits = self.function(grid, 1.0, 1.0)
            if recruits[-1] > 1.001 * np.nanmax(recruits[:-100]):
                raise ValueError(f"the {self.name} curve's recruits rise without limit, and this model needs a ceiling")
            peak = grid[np.nanargmax(recruits)]
            return math.log(np.nanmax(self.function(peak * np.linspace(0.97, 1.03, 60_001), 1.0, 1.0)))

    @cached_property
    def needs_beta(self) -> bool:
        """Return whether β = 0, which is no density dependence, has no meaning for this curve."""
        with np.errstate(all="ignore"):
            if self.closed_forms:
                return bool(abs(self.crowding(np.float64(1e-100))) > 1e-6)
            return not 0 < self.function(1.0, 1.0, np.float64(0)) < math.inf

    def reference_points(self, alpha: np.ndarray, beta: np.ndarray) -> dict[str, np.ndarray]:
        """Return each draw's reference points, for α > 1. A curve that declares no `points` has none."""
        points = self.points(alpha) if self.points else {}
        return {name: value if name == "umsy" else value / beta for name, value in points.items()}

    def equilibrium(self, alpha: Any, beta: Any) -> Any:
        """Return the spawners that just replace themselves, or 0 where no number does."""
        return np.where(alpha > 1, self.reference_points(np.maximum(alpha, 1), beta)["seq"], 0.0)


CURVES: dict[str, Curve] = {}


def declare(function: Callable[[Any, Any, Any], Any], **options: Any) -> Curve:
    """Check a function of spawners, α and β, and add it to CURVES under its own name. `options` are as in `Curve`."""
    curve = Curve(function, **options)
    if curve.name in CURVES:
        raise ValueError(f"there is already a curve called {curve.name}")
    _check_form(curve)
    if function.__module__ != __name__:
        # Kernels are compiled again only when this file changes, so they would go on running an edited curve as it was.
        raise ValueError(f"the {curve.name} curve must be written in analysis/kernels/curves.py")
    CURVES[curve.name] = curve
    return curve


def _check_form(curve: Curve) -> None:
    """Refuse a function that is not α S g(β S), for any population from a few fish to many millions."""
    axes = (np.geomspace(0.01, 1e9, 34), [0.05, 3.0, 200.0], [1e-8, 1e-3, 0.5])
    spawners, alpha, beta = (grid.ravel() for grid in np.meshgrid(*axes))
    try:
        with np.errstate(all="ignore"):
            recruits, per_spawner = curve.function(spawners, alpha, beta), curve.function(1.0, 1.0, beta * spawners)
    except (TypeError, ValueError) as error:
        raise TypeError(
            f"the {curve.name} curve must take arrays of spawners, alpha and beta. Write np.exp, np.minimum and "
            "np.where in place of math.exp, min and if"
        ) from error
    is_possible = np.isfinite(recruits) & (recruits >= 0)
    if not is_possible.all():
        at = (beta * spawners)[~is_possible].min()
        raise ValueError(f"the {curve.name} curve is negative, infinite or NaN where beta × spawners is {at:.3g}")
    if not (np.any(recruits > 0) and np.allclose(recruits, alpha * spawners * per_spawner, rtol=1e-4)):
        raise ValueError(f"the {curve.name} curve must be alpha × spawners × a positive function of beta × spawners")


@traced(np.float64)
def crowding(code: Any, x: Any) -> Any:
    """Return `Curve.crowding` in a kernel, for the curve with this code."""
    return _of_curve(code, Curve.crowding, x)


@traced(np.float64)
def crowding_slope(code: Any, x: Any) -> Any:
    """Return `Curve.slope` in a kernel, for the curve with this code."""
    return _of_curve(code, Curve.slope, x)


def _of_curve(code: Any, method: Callable[[Curve, Any], Any], x: Any) -> Any:
    """Trace a method of every curve, so that the compiled code runs the one that `code` names."""
    found = Variable(constant_like(math.nan, x))
    for curve in CURVES.values():
        with when(code == curve.code):
            found.set(method(curve, x))
    return found


def ricker(spawners: Any, alpha: Any, beta: Any) -> Any:
    """Return R = α S exp(−β S)."""
    return alpha * spawners * np.exp(-beta * spawners)


def _ricker_points(alpha: np.ndarray) -> dict[str, Any]:
    """Return the reference points, from Umsy = β Smsy = 1 − W(e / α), where W is Lambert's function."""
    from scipy.special import lambertw

    umsy = 1 - lambertw(math.e / alpha).real
    return {"smsy": umsy, "umsy": umsy, "sgen": -lambertw(-umsy / alpha).real, "smax": 1.0, "seq": np.log(alpha)}


RICKER = declare(
    ricker,
    points=_ricker_points,
    is_linear=True,
    closed_forms=ClosedForms(
        crowding=lambda x: x,
        slope=lambda x: x,
        projected_recruits=lambda s, alpha, beta, error: alpha * s * fastmath.exp(error - beta * s),
        log_ceiling=-1.0,
    ),
)


def beverton_holt(spawners: Any, alpha: Any, beta: Any) -> Any:
    """Return R = α S / (1 + β S)."""
    return alpha * spawners / (1 + beta * spawners)


def _beverton_holt_points(alpha: np.ndarray) -> dict[str, Any]:
    """Return the reference points, from β Smsy = √α − 1."""
    smsy = np.sqrt(alpha) - 1
    return {"smsy": smsy, "umsy": 1 - alpha**-0.5, "sgen": smsy / (alpha - smsy), "seq": alpha - 1}


BEVERTON_HOLT = declare(
    beverton_holt,
    points=_beverton_holt_points,
    closed_forms=ClosedForms(
        crowding=lambda x: np.log1p(x),
        slope=lambda x: x / (1 + x),
        projected_recruits=lambda s, alpha, beta, error: beverton_holt(s, alpha, beta) * fastmath.exp(error),
        log_ceiling=0.0,
    ),
)


def hockey_stick(spawners: Any, alpha: Any, beta: Any) -> Any:
    """Return R = min(α S, α / β)."""
    return alpha * spawners / np.maximum(beta * spawners, 1)


HOCKEY_STICK = declare(
    hockey_stick,
    points=lambda alpha: {"smsy": 1.0, "umsy": 1 - 1 / alpha, "sgen": 1 / alpha, "seq": alpha},
    has_kink=True,
    closed_forms=ClosedForms(
        crowding=lambda x: np.log(np.maximum(x, 1.0)),
        slope=lambda x: np.where(x > 1, 1.0, 0.0),
        projected_recruits=lambda s, alpha, beta, error: hockey_stick(s, alpha, beta) * fastmath.exp(error),
        log_ceiling=0.0,
    ),
)


def ski(spawners: Any, alpha: Any, beta: Any) -> Any:
    """Return R = (α / β) (1 − exp(−β S))."""
    return alpha / beta * (1 - np.exp(-beta * spawners))


def _projected_ski(spawners: Any, alpha: Any, beta: Any, process_error: Any) -> Any:
    """Return the ski curve's R exp(process_error), in a form that suits single precision."""
    x = beta * spawners
    # (1 − exp(−x)) / x loses its digits near 0, where its series takes over.
    series = 1 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24)))
    return np.where(x < 0.1, series, (1 - fastmath.exp(-x)) / x) * (alpha * spawners * fastmath.exp(process_error))


SKI = declare(
    ski,
    closed_forms=ClosedForms(
        crowding=lambda x: -np.log(-np.expm1(-x) / x),
        slope=lambda x: 1 - x / np.expm1(x),
        projected_recruits=_projected_ski,
        log_ceiling=0.0,
    ),
)


def crowbar(spawners: Any, alpha: Any, beta: Any) -> Any:
    """Return R = (α / β) exp(−1 / (e β S)), whose highest R / S is α."""
    return alpha / beta * np.exp(-1 / (math.e * beta * spawners))


def _projected_crowbar(spawners: Any, alpha: Any, beta: Any, process_error: Any) -> Any:
    """Return the crowbar curve's R exp(process_error), which is 0 without spawners."""
    shortfall = 1 / math.e / (beta * spawners)
    fish = alpha / beta * fastmath.exp(process_error - shortfall)
    return np.where(shortfall < 50, fish, 0)


CROWBAR = declare(
    crowbar,
    closed_forms=ClosedForms(
        crowding=lambda x: 1 / (math.e * x) + np.log(x),
        slope=lambda x: 1 - 1 / (math.e * x),
        projected_recruits=_projected_crowbar,
        log_ceiling=0.0,
    ),
)
