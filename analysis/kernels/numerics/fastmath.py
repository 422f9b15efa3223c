"""Single-precision exp, log and normal quantile, as polynomials of a traced number or vector.

NumPy's functions stay scalar calls inside a compiled loop. These call nothing.
"""

from typing import Any

import numpy as np

from broodyear.analysis.kernels.numerics.tracing import Variable, floor, least, most, sqrt, traced, when, where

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
    total = coefficients[0]
    for coefficient in coefficients[1:]:
        total = coefficient + x * total
    return total


@traced(f32)
def exp(x: Any) -> Any:
    """e^x as 2^k e^r with |r| ≤ ln(2)/2, by Taylor series. x is clamped to ±80, so the result is finite and above 0."""
    x = least(most(x, -80), 80)
    k = floor(x * 1.4426950408889634 + 0.5)
    # ln 2 in two parts, of which the first multiplies k exactly.
    r = x - k * 0.693359375 + k * 2.1219444005469057e-4
    return _polynomial(r, 1 / 720, 1 / 120, 1 / 24, 1 / 6, 1 / 2, 1, 1) * ((k.astype(np.int32) + 127) << 23).view(f32)


@traced(f32)
def log(x: Any) -> Any:
    """ln x for a normal x > 0, as k ln 2 + 2 atanh((m − 1) / (m + 1)) with √½ ≤ m < √2."""
    bits = x.view(np.int32)
    k = (bits - 0x3F3504F3) >> 23
    m = (bits - (k << 23)).view(f32)
    s = (m - 1) / (m + 1)
    return k.astype(f32) * 0.6931471805599453 + s * _polynomial(s * s, 2 / 7, 2 / 5, 2 / 3, 2)


def extremity(x: Any) -> Any:
    return -log((1 - x) * (1 + x))


def normal_from(x: Any, w: Any) -> Any:
    """`to_normal`, given the `extremity` of x. In two short loops, the halves overlap better than in one."""
    ratio, is_tail = Variable(_polynomial(w - 2.5, *CENTRE)), w >= TAIL_FROM
    with when(is_tail.any()):
        ratio.set(where(is_tail, _polynomial(sqrt(w) - 3, *TAIL), ratio.get()))
    return x * ratio.get()


@traced(f32)
def to_normal(x: Any) -> Any:
    """The standard normal quantile of (1 + x) / 2, for |x| ≤ 1 − 2⁻²⁴."""
    return normal_from(x, extremity(x))
