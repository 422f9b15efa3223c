"""Vector code that is written by running it: arithmetic on a `Value` adds an instruction to the kernel being compiled.

Numba takes half a minute to infer the types of a long kernel and have LLVM find its vectors. Code that is traced says
both itself. Python's own `if` and `for` are settled while tracing, so an option that is off costs nothing; `when` and
`loop` are those that the compiled code runs. No bounds are checked, and a `Value` can't be used outside the `when` or
`loop` that made it.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partialmethod
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable
from numba.np.numpy_support import as_dtype

WIDTH = 16  # lanes of a vector. LLVM splits it into as many registers as the processor needs
_I32 = ir.IntType(32)
_builder: ContextVar[Any] = ContextVar("builder")
to = _builder.get


def _ir_type(dtype: Any, like: Any = None) -> Any:
    """A vector, if `like` is one."""
    dtype = np.dtype(dtype)
    kind = {"f4": ir.FloatType(), "f8": ir.DoubleType()}.get(dtype.str[1:]) or ir.IntType(8 * dtype.itemsize)
    return ir.VectorType(kind, like.type.count) if like is not None and _is_vector(like) else kind


def _is_vector(code: Any) -> bool:
    return isinstance(code.type, ir.VectorType)


def _repeated(code: Any, count: int) -> Any:
    first = to().insert_element(ir.VectorType(code.type, count)(ir.Undefined), code, _I32(0))
    return to().shuffle_vector(first, first, ir.VectorType(_I32, count)(None))


def _alike(*values: Any) -> tuple[np.dtype, list[Any]]:
    """Plain numbers take the type of the `Value`s, and one number stands for itself in every lane."""
    dtype, *others = {value.dtype for value in values if isinstance(value, Value)}
    if others:
        raise TypeError(f"types don't mix: convert {others[0]} or {dtype}")
    codes = [v.code if isinstance(v, Value) else constant(v, dtype).code for v in values]
    count = max(code.type.count if _is_vector(code) else 0 for code in codes)
    return dtype, [_repeated(code, count) if count and not _is_vector(code) else code for code in codes]


class Value:
    """A number, or a vector of them. Types never mix: convert with `astype`. Integers divide towards 0."""

    __array_ufunc__ = None  # NumPy's scalars then leave an operation to the reflected method here

    def __init__(self, code: Any, dtype: Any) -> None:
        self.code, self.dtype = code, np.dtype(dtype)

    def __bool__(self) -> bool:
        raise TypeError("a traced value is not known until the kernel runs: use `when` or `where`")

    def _operate(self, instructions: str, other: Any, *, is_reflected: bool = False) -> "Value":
        """`instructions` are those for floats, signed integers and the rest."""
        dtype, codes = _alike(*((other, self) if is_reflected else (self, other)))
        name = instructions.split()[{"f": 0, "i": 1}.get(dtype.kind, 2)]
        # Fused multiply-add only, as in every kernel.
        return Value(getattr(to(), name)(*codes, **({"flags": ["contract"]} if dtype.kind == "f" else {})), dtype)

    def _compare(self, sign: str, other: Any) -> "Value":
        dtype, codes = _alike(self, other)
        name = {"f": "fcmp_ordered", "i": "icmp_signed"}.get(dtype.kind, "icmp_unsigned")
        return Value(getattr(to(), name)(sign, *codes), bool)

    __add__ = __radd__ = partialmethod(_operate, "fadd add add")
    __mul__ = __rmul__ = partialmethod(_operate, "fmul mul mul")
    __sub__ = partialmethod(_operate, "fsub sub sub")
    __rsub__ = partialmethod(_operate, "fsub sub sub", is_reflected=True)
    __truediv__ = partialmethod(_operate, "fdiv - -")
    __rtruediv__ = partialmethod(_operate, "fdiv - -", is_reflected=True)
    __floordiv__ = partialmethod(_operate, "- sdiv udiv")
    __mod__ = partialmethod(_operate, "- srem urem")
    __lshift__ = partialmethod(_operate, "- shl shl")
    __rshift__ = partialmethod(_operate, "- ashr lshr")
    __and__ = partialmethod(_operate, "- and_ and_")
    __or__ = partialmethod(_operate, "- or_ or_")
    __xor__ = partialmethod(_operate, "- xor xor")
    __lt__, __le__ = partialmethod(_compare, "<"), partialmethod(_compare, "<=")
    __gt__, __ge__ = partialmethod(_compare, ">"), partialmethod(_compare, ">=")
    __eq__, __ne__ = partialmethod(_compare, "=="), partialmethod(_compare, "!=")

    def __neg__(self) -> "Value":
        return Value(to().fneg(self.code) if self.dtype.kind == "f" else to().neg(self.code), self.dtype)

    def astype(self, dtype: Any) -> "Value":
        old, new = self.dtype, np.dtype(dtype)
        if old.kind == "f":
            name = ("fpext" if new.itemsize > old.itemsize else "fptrunc") if new.kind == "f" else "fptosi"
        elif new.kind == "f":
            name = "sitofp" if old.kind == "i" else "uitofp"
        else:
            name = "trunc" if new.itemsize < old.itemsize else "sext" if old.kind == "i" else "zext"
        return Value(getattr(to(), name)(self.code, _ir_type(new, self.code)), new)

    def view(self, dtype: Any) -> "Value":
        """The same bits as another type of their size."""
        return Value(to().bitcast(self.code, _ir_type(dtype, self.code)), dtype)

    def mask(self) -> "Value":
        """Of a vector of conditions, a whole number with a bit for each."""
        return Value(to().zext(to().bitcast(self.code, ir.IntType(self.code.type.count)), ir.IntType(64)), np.int64)

    def any(self) -> "Value":
        """Whether a condition holds in any lane."""
        return self.mask() != 0 if _is_vector(self.code) else self


def constant(number: Any, dtype: Any) -> Value:
    kind = np.dtype(dtype).kind
    if kind != "f" and number != int(number):
        raise TypeError(f"{number} is not a whole number")
    return Value(_ir_type(dtype)(float(number) if kind == "f" else int(number)), dtype)


def where(condition: Any, chosen: Any, otherwise: Any) -> Any:
    """Both are worked out, and one is kept."""
    dtype, codes = _alike(chosen, otherwise)
    if _is_vector(condition.code) and not _is_vector(codes[0]):
        codes = [_repeated(code, condition.code.type.count) for code in codes]
    return Value(to().select(condition.code, *codes), dtype)


def most(a: Any, b: Any) -> Any:
    return where(a > b, a, b)


def least(a: Any, b: Any) -> Any:
    return where(a < b, a, b)


def _of_llvm(name: str) -> Callable[[Any], Any]:
    def function(x: Value) -> Value:
        kind = x.code.type
        suffix = f"{f'v{kind.count}' if _is_vector(x.code) else ''}f{8 * x.dtype.itemsize}"
        found = cgutils.get_or_insert_function(to().module, ir.FunctionType(kind, [kind]), f"llvm.{name}.{suffix}")
        return Value(to().call(found, [x.code]), x.dtype)

    return function


sqrt, floor, exact_log, _fenced = map(_of_llvm, ("sqrt", "floor", "log", "arithmetic.fence"))


@dataclass(frozen=True)
class Span:
    """As an index: so many adjacent entries, which are read or written as one vector."""

    start: Any
    width: int = WIDTH

    def numbers(self, dtype: Any) -> Any:
        """Each entry's own index."""
        return Value(ir.VectorType(_ir_type(dtype), self.width)(list(range(self.width))), dtype) + self.start.astype(
            dtype
        )


def _index(index: Any) -> Any:
    return index.astype(np.int64) if isinstance(index, Value) else constant(index, np.int64)


class Array:
    """A C-ordered array. An index is a whole number or, for the last axis, a `Span`."""

    def __init__(self, data: Any, dtype: Any, shape: tuple[Any, ...]) -> None:
        self.dtype, self.shape = np.dtype(dtype), shape
        self._data = to().bitcast(data, _ir_type(dtype).as_pointer())

    @property
    def length(self) -> Any:
        return self.shape[0]

    def _place(self, index: Any) -> Any:
        if isinstance(index, Span):
            vector = ir.VectorType(_ir_type(self.dtype), index.width)
            return to().bitcast(self._place(index.start), vector.as_pointer())
        offset = _index(index)
        for size in self.shape[1:]:
            offset *= size
        return to().gep(self._data, [offset.code])

    def __getitem__(self, index: Any) -> Any:
        if len(self.shape) > 1:
            return Array(self._place(index), self.dtype, self.shape[1:])
        return Value(to().load(self._place(index), align=self.dtype.itemsize), self.dtype)

    def __setitem__(self, index: Any, value: Any) -> None:
        value = value if isinstance(value, Value) else constant(value, self.dtype)
        if value.dtype != self.dtype or len(self.shape) > 1:
            raise TypeError(f"can't store {value.dtype} in an array of {self.dtype} with {len(self.shape)} axes")
        if isinstance(value.code, ir.SelectInstr) and value.dtype.kind == "f":
            # LLVM would make `row[at] = where(…, row[at])` a masked store, which is very slow on AMD's AVX2.
            value = _fenced(value)
        code = (
            _repeated(value.code, index.width) if isinstance(index, Span) and not _is_vector(value.code) else value.code
        )
        to().store(code, self._place(index), align=self.dtype.itemsize)

    def part(self, start: Any, length: Any, dtype: Any = None) -> "Array":
        """A stretch from `start`, as a flat array of this type or another."""
        return Array(self._place(start), dtype or self.dtype, (_index(length),))

    # Where LLVM deems the processor's gather instruction slow, it expands that into worse code than plain loads. So the
    # next two are written out.

    def taken(self, indexes: "Array", span: Span) -> Any:
        """self[indexes[span]]"""
        found = ir.VectorType(_ir_type(self.dtype), span.width)(ir.Undefined)
        for lane in range(span.width):
            found = to().insert_element(found, self[indexes[span.start + lane]].code, _I32(lane))
        return Value(found, self.dtype)

    def fours_taken(self, indexes: "Array", span: Span) -> list[Any]:
        """self[indexes[span] + i] for i up to 3. One load takes a lane's four, and they are then transposed."""

        def shuffle(a: Any, b: Any, order: list[int]) -> Any:
            return to().shuffle_vector(a, b, ir.VectorType(_I32, len(order))(order))

        def joined(rows: list[Any]) -> Any:
            half = len(rows) // 2
            return shuffle(joined(rows[:half]), joined(rows[half:]), list(range(8 * half))) if half else rows[0]

        def mixed(a: Any, b: Any, *order: int) -> Any:
            """In each four: entries 0 to 3 are a's, and 4 to 7 are b's."""
            return shuffle(a, b, [at + i % 4 + i // 4 * span.width for at in range(0, span.width, 4) for i in order])

        rows = [self[Span(indexes[span.start + lane], 4)].code for lane in range(span.width)]
        w, x, y, z = (joined(rows[lane::4]) for lane in range(4))
        pairs = [(mixed(w, x, *order), mixed(y, z, *order)) for order in ((0, 4, 1, 5), (2, 6, 3, 7))]
        return [Value(mixed(*pair, *order), self.dtype) for pair in pairs for order in ((0, 1, 4, 5), (2, 3, 6, 7))]


class Variable:
    """What a `when` or a `loop` may change."""

    def __init__(self, first: Value) -> None:
        self._place, self._dtype = cgutils.alloca_once_value(to(), first.code), first.dtype

    def get(self) -> Any:
        return Value(to().load(self._place), self._dtype)

    def set(self, value: Value) -> None:
        to().store(value.code, self._place)


def when(condition: Any) -> AbstractContextManager[None]:
    return to().if_then(condition.code)


def loop(stop: Any, *, start: Any = 0, step: int = 1) -> Iterator[Any]:
    """As `range`, but its body is traced once. Never leave it early."""
    with cgutils.for_range_slice(to(), *(_index(bound).code for bound in (start, stop, step))) as (index, _):
        yield Value(index, np.int64)
        last = to().block
    # Unrolled, the loops would take several times as long to compile, and run no faster.
    module = to().module
    name = ir.MDValue(module, [module.add_metadata(["llvm.loop.unroll.disable"])], str(len(module.metadata)))
    name.operands = (name, *name.operands)
    last.terminator.set_metadata("llvm.loop", name)


def spans(length: Any) -> Iterator[Span]:
    """Each vector of an array, whose length is a multiple of WIDTH."""
    for start in loop(length, step=WIDTH):
        yield Span(start)


def traced(result: Any = None) -> Callable[[Callable[..., Any]], Any]:
    """Let Numba's kernels call a traced function too, with numbers and C-ordered arrays. `result` is its type."""

    def register(function: Callable[..., Any]) -> Any:
        def typer(a: Any, b: Any = None, c: Any = None) -> Any:
            if all(kind.layout == "C" for kind in (a, b, c) if isinstance(kind, types.Array)):
                return from_dtype(np.dtype(result)) if result else types.none
            return None

        def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            def given(kind: Any, code: Any) -> Any:
                if not isinstance(kind, types.Array):
                    return Value(code, as_dtype(types.unliteral(kind)))
                array = context.make_array(kind)(context, builder, code)
                shape = tuple(Value(size, np.int64) for size in cgutils.unpack_tuple(builder, array.shape))
                return Array(array.data, as_dtype(kind.dtype), shape)

            token = _builder.set(builder)
            try:
                found = function(*map(given, signature.args, arguments))
            finally:
                _builder.reset(token)
            return found.code if result else context.get_dummy_value()

        type_callable(function)(lambda _context: typer)
        lower_builtin(function, types.VarArg(types.Any))(lower)
        return function

    return register
