"""Single-precision exp, log and normal quantile, as polynomials.

NumPy's functions stay scalar calls inside a Numba loop. These have no branch or call, so LLVM vectorises the loop
around them.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic

f32 = np.float32

# Fused multiply-add only: reassociation would let results depend on how a loop happens to be split.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "nogil": True}
inlined = njit(forceinline=True, **OPTIONS)
# For helpers that loop over arrays. LLVM would vectorise an `inlined` one on its own, at its default width.
pasted = njit(inline="always", **OPTIONS)
# The modules whose functions are compiled into other modules' kernels.
SHARED_CODE = ("curves.py", "numerics/fastmath.py", "numerics/streams.py", "numerics/variates.py")


@cache
def _hash(name: str) -> bytes:
    return hashlib.sha256((Path(__file__).parents[1] / name).read_bytes()).digest()


def kernel(function: Callable[..., Any], includes: tuple[str, ...] = (), **options: Any) -> Any:
    """Compile a function when it is first called, and keep the code on disk if any cache folder can be written.

    `includes` are the modules, besides the shared ones, that it takes code from.
    """
    compiled = njit(function, **OPTIONS, **options)
    with suppress(RuntimeError):
        compiled.enable_caching()
        # Numba watches only the function's own file, and would go on running a curve as it was before an edit.
        index = compiled._cache._cache_file
        index._source_stamp = (index._source_stamp, *map(_hash, (*SHARED_CODE, *includes)))
        # A power cut can leave a cache file empty or short. The code is then compiled again, and saved over it.
        index._load_index = _or_else(index._load_index, dict)
        compiled._cache.load_overload = _or_else(compiled._cache.load_overload, lambda: None)
    return compiled


def _or_else(load: Callable[..., Any], missing: Callable[[], Any]) -> Callable[..., Any]:
    def tolerant(*arguments: Any) -> Any:
        try:
            return load(*arguments)
        # Unpickling a damaged file can fail in any way.
        except Exception:
            return missing()

    return tolerant


def uncounted_kernel(function: Callable[..., Any], includes: tuple[str, ...] = ()) -> Any:
    """Without reference counting, which costs an atomic operation for each row or slice taken. It can't allocate."""
    return kernel(function, includes, _nrt=False)


@intrinsic
def float_bits(_context: Any, _value: Any) -> Any:
    """The bits of a float32, as an int32."""
    return types.int32(types.float32), _reinterpret


@intrinsic
def bits_float(_context: Any, _value: Any) -> Any:
    """The float32 that has these bits."""
    return types.float32(types.int32), _reinterpret


def _reinterpret(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


# LLVM won't vectorise a loop that looks values up, and where it deems the processor's gather instruction slow, it
# expands that into worse code than plain loads. So the next two are written out, eight entries at a time.
_FOUR, _EIGHT = (ir.VectorType(ir.FloatType(), width) for width in (4, 8))
_FLOATS, _INDEXES, _I32, _I64 = types.float32[::1], types.uint32[::1], ir.IntType(32), ir.IntType(64)


def _arrays(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    return [context.make_array(k)(context, builder, value) for k, value in zip(signature.args, arguments, strict=True)]


def _vector_at(builder: Any, array: Any, start: Any, kind: Any) -> Any:
    return builder.bitcast(builder.gep(array.data, [start]), kind.as_pointer())


def _eight_indexes(builder: Any, array: Any, start: Any) -> list[Any]:
    places = (builder.gep(array.data, [builder.add(start, _I64(lane))]) for lane in range(8))
    return [builder.zext(builder.load(place), _I64) for place in places]


@intrinsic
def gather(_context: Any, table: Any, indices: Any, chosen: Any) -> Any:
    """chosen[i] = table[indices[i]], for a multiple of 8 entries, unchecked."""
    if (table, indices, chosen) != (_FLOATS, _INDEXES, _FLOATS):
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        source, index, target = _arrays(context, builder, signature, arguments)
        with cgutils.for_range_slice(builder, _I64(0), index.nitems, _I64(8)) as (start, _):
            found = _EIGHT(ir.Undefined)
            for lane, at in enumerate(_eight_indexes(builder, index, start)):
                found = builder.insert_element(found, builder.load(builder.gep(source.data, [at])), _I32(lane))
            builder.store(found, _vector_at(builder, target, start, _EIGHT), align=4)

    return types.void(table, indices, chosen), generate


@intrinsic
def add_shares(_context: Any, table: Any, indices: Any, amounts: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """a[i] += amounts[i] × table[indices[i], 0], and so on to d and column 3. As `gather`, but one load takes a row."""
    if (table, indices) != (types.float32[:, ::1], _INDEXES) or {amounts, a, b, c, d} != {_FLOATS}:
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        source, index, amount, *targets = _arrays(context, builder, signature, arguments)

        def shuffle(left: Any, right: Any, *order: int) -> Any:
            return builder.shuffle_vector(left, right, ir.VectorType(_I32, 8)(order))

        with cgutils.for_range_slice(builder, _I64(0), index.nitems, _I64(8)) as (start, _):
            firsts = (builder.mul(at, _I64(4)) for at in _eight_indexes(builder, index, start))
            rows = [builder.load(_vector_at(builder, source, first, _FOUR), align=4) for first in firsts]
            # Two 4 × 4 transposes, side by side.
            w, x, y, z = (shuffle(rows[lane], rows[lane + 4], *range(8)) for lane in range(4))
            halves = (0, 8, 1, 9, 4, 12, 5, 13), (2, 10, 3, 11, 6, 14, 7, 15)
            pairs = [(shuffle(w, x, *order), shuffle(y, z, *order)) for order in halves]
            quarters = (0, 1, 8, 9, 4, 5, 12, 13), (2, 3, 10, 11, 6, 7, 14, 15)
            columns = [shuffle(*pair, *order) for pair in pairs for order in quarters]
            scale = builder.load(_vector_at(builder, amount, start, _EIGHT), align=4)
            for target, column in zip(targets, columns, strict=True):
                place, share = (
                    _vector_at(builder, target, start, _EIGHT),
                    builder.fmul(scale, column, flags=["contract"]),
                )
                builder.store(builder.fadd(builder.load(place, align=4), share, flags=["contract"]), place, align=4)

    return types.void(table, indices, amounts, a, b, c, d), generate


@intrinsic
def prefer_wide_vectors(_context: Any) -> Any:
    """Let LLVM use 512-bit vectors in the calling function where the processor has them. Its default is 256."""

    def generate(_context: Any, builder: Any, _signature: Any, _arguments: Any) -> None:
        # llvmlite's own `add` accepts only the attributes that have no value.
        set.add(builder.function.attributes, '"prefer-vector-width"="512"')

    return types.void(), generate


@inlined
def exp(x: np.float32) -> np.float32:
    """e^x as 2^k e^r with |r| ≤ ln(2)/2, by Taylor series. x is clamped to ±80, so the result is finite and above 0."""
    x = x if x > f32(-80) else f32(-80)
    x = x if x < f32(80) else f32(80)
    k = np.floor(x * f32(1.4426950408889634) + f32(0.5))
    # ln 2 in two parts, of which the first multiplies k exactly.
    r = x - k * f32(0.693359375) + k * f32(2.1219444005469057e-4)
    p = f32(1 / 120) + r * f32(1 / 720)
    p = f32(1 / 24) + r * p
    p = f32(1 / 6) + r * p
    p = f32(1 / 2) + r * p
    p = f32(1) + r * (f32(1) + r * p)
    return p * bits_float(np.int32((np.int32(k) + 127) << 23))


@inlined
def log(x: np.float32) -> np.float32:
    """ln x for a normal x > 0, as k ln 2 + 2 atanh((m − 1) / (m + 1)) with √½ ≤ m < √2."""
    bits = float_bits(x)
    k = np.int32(np.int32(bits - 0x3F3504F3) >> 23)
    m = bits_float(np.int32(bits - (k << 23)))
    s = (m - f32(1)) / (m + f32(1))
    t = s * s
    return f32(k) * f32(0.6931471805599453) + s * (f32(2) + t * (f32(2 / 3) + t * (f32(2 / 5) + t * f32(2 / 7))))


@pasted
def to_normal(values: np.ndarray, scratch: np.ndarray) -> None:
    """Replace each x, with |x| ≤ 1 − 2⁻²⁴, by the standard normal quantile of (1 + x) / 2.

    The quantile over x is smooth in w = −ln(1 − x²). The coefficients are least-squares fits to SciPy's `ndtri` at
    Chebyshev nodes: in w up to 5.0625, and in √w beyond. Short loops overlap better than one long one, and the
    tail's covers only the stretch that needs it: one value in 300 does.
    """
    for i in range(len(values)):
        scratch[i] = -log((f32(1) - values[i]) * (f32(1) + values[i]))
    first, last = np.int32(len(values)), np.int32(-1)
    for i in range(len(values)):
        a, is_central = scratch[i] - f32(2.5), scratch[i] < f32(5.0625)
        centre = f32(4.88320714e-07)
        centre = f32(-4.48177475e-06) + a * centre
        centre = f32(-6.23698705e-06) + a * centre
        centre = f32(3.07145094e-04) + a * centre
        centre = f32(-1.77296804e-03) + a * centre
        centre = f32(-5.90564192e-03) + a * centre
        centre = f32(3.48802641e-01) + a * centre
        centre = f32(2.12331307e00) + a * centre
        values[i] *= centre if is_central else f32(1)
        first = min(first, np.int32(2**30) if is_central else np.int32(i))
        last = max(last, np.int32(-1) if is_central else np.int32(i))
    stretch, squares = values[first : last + 1], scratch[first : last + 1]
    for i in range(len(stretch)):
        b = np.sqrt(abs(squares[i])) - f32(3)
        tail = f32(-1.42620170e-04)
        tail = f32(1.60228068e-03) + b * tail
        tail = f32(-4.90040216e-03) + b * tail
        tail = f32(8.22491045e-03) + b * tail
        tail = f32(-1.08666449e-02) + b * tail
        tail = f32(1.33351689e-02) + b * tail
        tail = f32(1.41658742e00) + b * tail
        tail = f32(4.00643468e00) + b * tail
        stretch[i] *= f32(1) if squares[i] < f32(5.0625) else tail
