"""Single-precision exp, log and normal quantile, as polynomials.

NumPy's functions stay scalar calls inside a Numba loop. These have no branch or call, so LLVM vectorises the loop
around them.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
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
SHARED_CODE = ("curves.py", "fastmath.py", "streams.py", "variates.py")
_SHARED_HASH = hashlib.sha256(b"".join(Path(__file__).with_name(name).read_bytes() for name in SHARED_CODE)).digest()


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile a function when it is first called, and keep the code on disk if any cache folder can be written."""
    compiled = njit(function, **OPTIONS, **options)
    with suppress(RuntimeError):
        compiled.enable_caching()
        # Numba watches only the function's own file, and would go on running a curve as it was before an edit.
        index = compiled._cache._cache_file
        index._source_stamp = (index._source_stamp, _SHARED_HASH)
    return compiled


def uncounted_kernel(function: Callable[..., Any]) -> Any:
    """Without reference counting, which costs an atomic operation for each row or slice taken. It can't allocate."""
    return kernel(function, _nrt=False)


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


@intrinsic
def gather(_context: Any, table: Any, indices: Any, chosen: Any) -> Any:
    """chosen[i] = table[indices[i]], for a multiple of 16 entries, unchecked.

    LLVM won't vectorise this loop by itself, as it can't prove that the arrays don't overlap. Where the processor has
    no gather instruction, it expands the one asked for here into plain loads.
    """
    floats = types.float32[::1]
    if (table, indices, chosen) != (floats, types.uint32[::1], floats):
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        source, index, target = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args, arguments, strict=True)
        )
        width, i32, i64 = 16, ir.IntType(32), ir.IntType(64)
        for_each = cgutils.for_range_slice(builder, i64(0), index.nitems, i64(width))
        values, addresses = ir.VectorType(ir.FloatType(), width), ir.VectorType(i64, width)
        pointers, mask = ir.VectorType(source.data.type, width), ir.VectorType(ir.IntType(1), width)
        load = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(values, [pointers, i32, mask, values]), "llvm.masked.gather.v16f32.v16p0"
        )
        base = builder.insert_element(addresses(ir.Undefined), builder.ptrtoint(source.data, i64), i32(0))
        base = builder.shuffle_vector(base, base, ir.VectorType(i32, width)([0] * width))
        with for_each as (start, _):
            at = builder.bitcast(builder.gep(index.data, [start]), ir.VectorType(i32, width).as_pointer())
            offsets = builder.mul(builder.zext(builder.load(at, align=4), addresses), addresses([4] * width))
            where = builder.inttoptr(builder.add(base, offsets), pointers)
            found = builder.call(load, [where, i32(4), mask([1] * width), values([0.0] * width)])
            builder.store(found, builder.bitcast(builder.gep(target.data, [start]), values.as_pointer()), align=4)

    return types.void(table, indices, chosen), generate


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
    Chebyshev nodes: in w up to 5.0625, and in √w beyond. Two short loops overlap better than one long one.
    """
    for i in range(len(values)):
        scratch[i] = -log((f32(1) - values[i]) * (f32(1) + values[i]))
    for i in range(len(values)):
        w = scratch[i]
        a, b = w - f32(2.5), np.sqrt(abs(w)) - f32(3)
        centre = f32(4.88320714e-07)
        centre = f32(-4.48177475e-06) + a * centre
        centre = f32(-6.23698705e-06) + a * centre
        centre = f32(3.07145094e-04) + a * centre
        centre = f32(-1.77296804e-03) + a * centre
        centre = f32(-5.90564192e-03) + a * centre
        centre = f32(3.48802641e-01) + a * centre
        centre = f32(2.12331307e00) + a * centre
        tail = f32(-1.42620170e-04)
        tail = f32(1.60228068e-03) + b * tail
        tail = f32(-4.90040216e-03) + b * tail
        tail = f32(8.22491045e-03) + b * tail
        tail = f32(-1.08666449e-02) + b * tail
        tail = f32(1.33351689e-02) + b * tail
        tail = f32(1.41658742e00) + b * tail
        tail = f32(4.00643468e00) + b * tail
        values[i] *= centre if w < f32(5.0625) else tail
