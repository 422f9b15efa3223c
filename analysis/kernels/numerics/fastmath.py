"""Polynomials for exp, log and the normal quantile of a traced number or vector.

NumPy's functions stay scalar calls inside a compiled loop. These call nothing. They are in single precision, but for
`double_exp` and `double_log`.
"""

import math
from typing import Any

import numpy as np

from broodyear.analysis.kernels.numerics.tracing import Variable, maximum, minimum, traced, when, where

f32 = np.float32

# The normal quantile over x is smooth in w = −ln(1 − x²). These are least-squares fits to SciPy's `ndtri` at Chebyshev
# nodes, highest power first: in w − 2.5 up to TAIL_FROM, and in √w − 3 beyond, where one value in 300 falls.
TAIL_FROM = 5.0625
CENTRE = (
    *(4.88320714e-07, -4.48177475e-06, -6.23698705e-06, 3.07145094e-04),
    *(-1.77296804e-03, -5.90564192e-03, 3.48802641e-01, 2.12331307e00),
)
TAIL = (
    *(-1.42620170e-04, 1.60228068e-03, -4.90040216e-03, 8.22491045e-03),
    *(-1.08666449e-02, 1.33351689e-02, 1.41658742e00, 4.00643468e00),
)


def _polynomial(x: Any, *coefficients: float) -> Any:
    """Return a polynomial's value by Horner's rule. The coefficient of the highest power comes first."""
    total = coefficients[0]
    for coefficient in coefficients[1:]:
        total = coefficient + x * total
    return total


@traced(f32)
def exp(x: Any) -> Any:
    """Return e^x as 2^k e^r with |r| ≤ ln(2)/2, by Taylor series.

    x is clamped to ±80, so the result is finite and above 0.
    """
    x = minimum(maximum(x, -80), 80)
    k = np.floor(x * 1.4426950408889634 + 0.5)
    # ln 2 in two parts, of which the first multiplies k exactly.
    r = x - k * 0.693359375 + k * 2.1219444005469057e-4
    return _polynomial(r, 1 / 720, 1 / 120, 1 / 24, 1 / 6, 1 / 2, 1, 1) * ((k.astype(np.int32) + 127) << 23).view(f32)


@traced(f32)
def log(x: Any) -> Any:
    """Return ln x as k ln 2 + 2 atanh((m − 1) / (m + 1)), where x = m 2^k and √½ ≤ m < √2.

    x must be above 0, and not subnormal.
    """
    bits = x.view(np.int32)
    k = (bits - 0x3F3504F3) >> 23
    m = (bits - (k << 23)).view(f32)
    s = (m - 1) / (m + 1)
    return k.astype(f32) * 0.6931471805599453 + s * _polynomial(s * s, 2 / 7, 2 / 5, 2 / 3, 2)


def extremity(x: Any) -> Any:
    """Return w = −ln(1 − x²), the variable of the normal quantile's polynomials."""
    return -log((1 - x) * (1 + x))


def normal_from(x: Any, w: Any) -> Any:
    """Return `to_normal(x)`, given its `extremity`. In two short loops, the halves overlap better than in one."""
    ratio, is_tail = Variable(_polynomial(w - 2.5, *CENTRE)), w >= TAIL_FROM
    with when(is_tail.any()):
        ratio.set(where(is_tail, _polynomial(np.sqrt(w) - 3, *TAIL), ratio))
    return x * ratio


@traced(f32)
def to_normal(x: Any) -> Any:
    """Return the standard normal quantile of (1 + x) / 2, for |x| ≤ 1 − 2⁻²⁴."""
    return normal_from(x, extremity(x))


# Added to a double, this leaves the nearest whole number in its last bits.
_ROUNDER = 1.5 * 2.0**52
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.uint64))
_TWO_TO_52_BITS = int(np.float64(2.0**52).view(np.uint64))


@traced(np.float64)
def double_exp(x: Any) -> Any:
    """Return e^x to 13 digits, as 2^k e^r by Taylor series. From 700 up it is NaN, and below −700 it is e^−700."""
    x = where(x < -700.0, -700.0, x)
    rounded = x * 1.4426950408889634 + _ROUNDER
    r = x - (rounded - _ROUNDER) * 0.6931471805599453
    r2 = r * r
    low = 1.0 + r + r2 * (1 / 2 + r * (1 / 6))
    middle = 1 / 24 + r * (1 / 120) + r2 * (1 / 720 + r * (1 / 5040))
    high = 1 / 40320 + r * (1 / 362880) + r2 * (1 / 3628800)
    series = low + r2 * r2 * (middle + r2 * r2 * high)
    # Adding k to the bits of the exponent multiplies by 2^k.
    scaled = (series.view(np.uint64) + (rounded.view(np.uint64) << 52)).view(np.float64)
    return where(x < 700.0, scaled, math.nan)


@traced(np.float64)
def double_log(x: Any) -> Any:
    """Return ln x to 13 digits, as k ln 2 + 2 atanh((m − 1) / (m + 1)), where x = m 2^k and √½ ≤ m < √2.

    It is NaN unless x is within 10^±300.
    """
    bits = x.view(np.uint64)
    m = (((bits - _ROOT_HALF_BITS) & (2**52 - 1)) + _ROOT_HALF_BITS).view(np.float64)
    biased_exponent = (bits + ((1023 << 52) - _ROOT_HALF_BITS)) >> 52
    k = (biased_exponent | _TWO_TO_52_BITS).view(np.float64) - (2.0**52 + 1023)
    s = (m - 1.0) / (m + 1.0)
    t = s * s
    t2 = t * t
    series = 2.0 + t * (2 / 3) + t2 * (2 / 5 + t * (2 / 7))
    series += t2 * t2 * (2 / 9 + t * (2 / 11) + t2 * (2 / 13 + t * (2 / 15)))
    found = k * 0.6931471805599453 + s * series
    return where((x - 1e-300) * (1.0 - x * 1e-300) > 0, found, math.nan)
