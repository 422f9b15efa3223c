"""A Numba type for eight doubles at once, so that a kernel written for one population works on eight.

LLVM turns its arithmetic into the processor's vector instructions. A plain number stands for itself in every lane.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, njit, types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.extending import intrinsic, lower_cast, models, overload, register_model

from broodyear.analysis.kernels.numerics.compiling import INNER

WIDTH = 8
# None of these allocates.
_INNER = {"_nrt": False, **INNER}
part, small = njit(**_INNER), njit(forceinline=True, **_INNER)
_DOUBLES, _WORDS = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.IntType(64), WIDTH)


class LanesType(types.Type):
    def can_convert_from(self, _context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Float | types.Integer) else None


LANES = LanesType("lanes")
Lanes = Any  # in annotations, as is the next
Record = Any  # an element of a structured array


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _DOUBLES)


@lower_cast(types.Number, LanesType)
def _in_every_lane(context: Any, builder: Any, kind: Any, _lanes: Any, value: Any) -> Any:
    number, index = context.cast(builder, value, kind, types.float64), ir.IntType(32)
    first = builder.insert_element(_DOUBLES(ir.Undefined), number, index(0))
    return builder.shuffle_vector(first, first, ir.VectorType(index, WIDTH)([0] * WIDTH))


def lane_record(fields: str) -> np.dtype:
    """To NumPy each field is an array of WIDTH numbers. In a kernel, by `LaneRecord`, it is Lanes."""
    return np.dtype([(name, "f8", (WIDTH,)) for name in fields.split()])


class LaneRecord(types.Record):
    def __init__(self, kind: np.dtype) -> None:
        self._kind = kind
        fields = [(name, {"type": LANES, "offset": field.offset}) for name, field in from_dtype(kind).fields.items()]
        super().__init__(fields, kind.itemsize, aligned=False)

    @property
    def dtype(self) -> np.dtype:
        return self._kind


register_model(LaneRecord)(models.RecordModel)


def _instruction(build: Callable[..., Any], result: Any = LANES) -> Any:
    """A function of three Lanes, from build(builder, a, b, c)."""

    @intrinsic
    def function(_context: Any, _a: Any, _b: Any, _c: Any) -> Any:
        return result(LANES, LANES, LANES), lambda _context, builder, _signature, values: build(builder, *values)

    return function


def _overload(function: Any, build: Callable[..., Any]) -> None:
    instruction = _instruction(build)

    @overload(function, jit_options={"forceinline": True, **_INNER}, strict=False)
    def _(a: Any, b: Any) -> Any:
        return (lambda a, b: instruction(a, b, b)) if LANES in (a, b) else None


for _name, _opcode in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    for _prefix in ("", "i"):
        _overload(getattr(operator, _prefix + _name), lambda to, a, b, _, opcode=_opcode: getattr(to, opcode)(a, b))


def _square_root(builder: Any, x: Any, *_: Any) -> Any:
    kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{WIDTH}f64"), [x])


def _bits(build: Callable[..., Any]) -> Any:
    """An instruction on the bits of the doubles."""
    return _instruction(lambda to, *x: to.bitcast(build(to, *(to.bitcast(v, _WORDS) for v in x)), _DOUBLES))


def _words(value: int) -> Any:
    return _WORDS([value] * WIDTH)


# where(a, b, c) is b where a is above 0, and c elsewhere.
where = _instruction(lambda to, a, b, c: to.select(to.fcmp_ordered(">", a, _DOUBLES([0.0] * WIDTH)), b, c))
_sqrt = _instruction(_square_root)
_ROUNDER = 1.5 * 2.0**52  # added to a number, it leaves the nearest whole one in the last bits
_HALF_ROOT = int(np.float64(math.sqrt(0.5)).view(np.int64))
_TWO_52 = int(np.float64(2.0**52).view(np.int64))
# a × 2^k, where k is in the last bits of b.
_scaled = _bits(lambda to, a, b, _: to.add(a, to.shl(b, _words(52))))
# For a = m × 2^k with √½ ≤ m < √2: 2^52 + 1023 + k; and m.
_exponent = _bits(
    lambda to, a, *_: to.or_(to.lshr(to.add(a, _words((1023 << 52) - _HALF_ROOT)), _words(52)), _words(_TWO_52))
)
_mantissa = _bits(
    lambda to, a, *_: to.add(to.and_(to.sub(a, _words(_HALF_ROOT)), _words(2**52 - 1)), _words(_HALF_ROOT))
)


@intrinsic
def lane(_context: Any, _lanes: Any, _index: Any) -> Any:
    return types.float64(LANES, types.int64), lambda _c, builder, _s, values: builder.extract_element(*values)


@intrinsic
def with_lane(_context: Any, _lanes: Any, _value: Any, _index: Any) -> Any:
    return LANES(LANES, types.float64, types.int64), lambda _c, builder, _s, values: builder.insert_element(*values)


@small
def added(x: Lanes) -> float:
    """The sum of the lanes."""
    total = 0.0
    for index in range(WIDTH):
        total += lane(x, index)
    return total


@overload(math.sqrt, jit_options={"forceinline": True, **_INNER}, strict=False)
def _(x: Any) -> Any:
    return (lambda x: _sqrt(x, x, x)) if x == LANES else None


@small
def exp(x: Lanes) -> Lanes:
    """e^x to 13 digits, as 2^k e^r by Taylor series. Beyond ±700 it is NaN or e^−700."""
    x = where(-700.0 - x, -700.0, x)
    rounded = x * 1.4426950408889634 + _ROUNDER
    r = x - (rounded - _ROUNDER) * 0.6931471805599453
    r2 = r * r
    low = 1.0 + r + r2 * (1 / 2 + r * (1 / 6))
    middle = 1 / 24 + r * (1 / 120) + r2 * (1 / 720 + r * (1 / 5040))
    high = 1 / 40320 + r * (1 / 362880) + r2 * (1 / 3628800)
    return where(700.0 - x, _scaled(low + r2 * r2 * (middle + r2 * r2 * high), rounded, x), math.nan)


@small
def log(x: Lanes) -> Lanes:
    """ln x to 13 digits, as k ln 2 + 2 atanh((m − 1) / (m + 1)). It is NaN unless x is within 10^±300."""
    m = _mantissa(x, x, x)
    s = (m - 1.0) / (m + 1.0)
    t = s * s
    t2 = t * t
    series = 2.0 + t * (2 / 3) + t2 * (2 / 5 + t * (2 / 7))
    series += t2 * t2 * (2 / 9 + t * (2 / 11) + t2 * (2 / 13 + t * (2 / 15)))
    found = (_exponent(x, x, x) - (2.0**52 + 1023)) * 0.6931471805599453 + s * series
    return where((x - 1e-300) * (1.0 - x * 1e-300), found, math.nan)
