"""Vector code that is written by running it: arithmetic on a `Value` adds an instruction to the kernel being compiled.

Numba takes half a minute to infer the types of a long kernel and have LLVM find its vectors. Code that is traced says
both itself. Python's own `if` and `for` are settled while tracing, so an option that is off costs nothing; `when` and
`loop` are those that the compiled code runs. No bounds are checked, and a `Value` can't be used outside the `when` or
`loop` that made it: carry it out in a `Variable`.

This is the only module that uses llvmlite. These are the private parts of it that it uses, which
tests/analysis/kernels/test_private_parts.py checks:

| Private part | What it is for |
| --- | --- |
| A function's `attributes` being a `set` | An attribute with a value, in `prefer_wide_vectors` |
| `ir.MDValue`, and its `operands` | Metadata that refers to itself, which keeps a `loop` from being unrolled |
"""

import operator
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial, partialmethod, reduce
from typing import Any

import numpy as np
from llvmlite import ir

from broodyear.analysis.kernels.numerics.numba_internals import Argument, register_generator

WIDTH = 16  # lanes of a vector, unless another width is given. LLVM splits it into as many registers as it needs
_I32, _BYTE = ir.IntType(32), ir.IntType(8)
_current_builder: ContextVar[Any] = ContextVar("builder")
_builder = _current_builder.get


def _ir_type(dtype: Any, like: Any = None) -> Any:
    """Return LLVM's type for a NumPy type. It is a vector if the code `like` is one."""
    dtype = np.dtype(dtype)
    if dtype.names:
        return ir.ArrayType(_BYTE, dtype.itemsize)
    kind = {"f4": ir.FloatType(), "f8": ir.DoubleType()}.get(dtype.str[1:]) or ir.IntType(8 * dtype.itemsize)
    return ir.VectorType(kind, like.type.count) if like is not None and _is_vector(like) else kind


def _is_vector(code: Any) -> bool:
    return isinstance(code.type, ir.VectorType)


def _broadcast(code: Any, width: int) -> Any:
    """Return a number's code as a vector with it in every lane. A vector, or a width of 0, changes nothing."""
    if not width or _is_vector(code):
        return code
    first = _builder().insert_element(ir.VectorType(code.type, width)(ir.Undefined), code, _I32(0))
    return _builder().shuffle_vector(first, first, ir.VectorType(_I32, width)(None))


def _common_type(*values: Any) -> tuple[np.dtype, list[Any]]:
    """Return the type of some operands, and their codes at one width.

    Plain numbers take the type of the `Value`s, or are doubles if there are none.
    """
    dtype, *others = {value.dtype for value in values if isinstance(value, Value)} or {np.dtype(np.float64)}
    if others:
        raise TypeError(f"types don't mix: convert {others[0]} or {dtype}")
    codes = [_as_value(value, dtype).code for value in values]
    width = max(code.type.count if _is_vector(code) else 0 for code in codes)
    return dtype, [_broadcast(code, width) for code in codes]


class Value:
    """A number, or a vector of them. Types never mix: convert with `astype`. Integers divide towards 0.

    NumPy's functions in `NUMPY_FUNCTIONS` work on it, and so does `np.where`.
    """

    def __init__(self, code: Any, dtype: Any) -> None:
        self._code, self.dtype = code, np.dtype(dtype)

    @property
    def code(self) -> Any:
        """Return the LLVM instruction or constant that gives this value."""
        return self._code

    def __bool__(self) -> bool:
        raise TypeError("a traced value is not known until the kernel runs: use `when` or `where`")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        if ufunc not in NUMPY_FUNCTIONS or method != "__call__" or options:
            known = ", ".join(sorted(each.__name__ for each in NUMPY_FUNCTIONS))
            raise TypeError(f"np.{ufunc.__name__} can't be traced. These can: {known}, where")
        return NUMPY_FUNCTIONS[ufunc](*(_as_value(operand, self.dtype) for operand in operands))

    def __array_function__(self, function: Any, _types: Any, arguments: Any, _options: Any) -> Any:
        return where(*arguments) if function is np.where else NotImplemented

    def _operate(self, instructions: str, other: Any, *, is_reflected: bool = False) -> "Value":
        """Apply an operator. `instructions` names LLVM's for floats, for signed integers and for the rest."""
        dtype, codes = _common_type(*((other, self) if is_reflected else (self, other)))
        instruction = getattr(_builder(), instructions.split()[{"f": 0, "i": 1}.get(dtype.kind, 2)])
        if dtype.kind == "f":
            # Fused multiply-add only, as in every kernel.
            return Value(instruction(*codes, flags=["contract"]), dtype)
        return Value(instruction(*codes), dtype)

    def _compare(self, sign: str, other: Any) -> "Value":
        dtype, codes = _common_type(self, other)
        name = {"f": "fcmp_ordered", "i": "icmp_signed"}.get(dtype.kind, "icmp_unsigned")
        return Value(getattr(_builder(), name)(sign, *codes), bool)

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
        return Value(_builder().fneg(self.code) if self.dtype.kind == "f" else _builder().neg(self.code), self.dtype)

    def __abs__(self) -> "Value":
        return _llvm_function("fabs", self)

    def __pow__(self, exponent: Any) -> "Value":
        return _llvm_function("pow", self, exponent)

    def __rpow__(self, base: Any) -> "Value":
        return _llvm_function("pow", base, self)

    def astype(self, dtype: Any) -> "Value":
        """Convert to another type, as NumPy does."""
        old, new, code = self.dtype, np.dtype(dtype), self.code
        if old.kind == "f" and new.kind == "f":
            name = "fpext" if new.itemsize > old.itemsize else "fptrunc"
        elif old.kind == "f":
            name = "fptosi"
        elif new.kind == "f":
            name = "sitofp" if old.kind == "i" else "uitofp"
        elif new.itemsize < old.itemsize:
            name = "trunc"
        else:
            name = "sext" if old.kind == "i" else "zext"
        return Value(getattr(_builder(), name)(code, _ir_type(new, code)), new)

    def view(self, dtype: Any) -> "Value":
        """Return the same bits as another type of their size."""
        code = self.code
        return Value(_builder().bitcast(code, _ir_type(dtype, code)), dtype)

    def mask(self) -> "Value":
        """Return a whole number with a bit for each lane of a vector of conditions."""
        code = self.code
        return Value(_builder().zext(_builder().bitcast(code, ir.IntType(code.type.count)), ir.IntType(64)), np.int64)

    def any(self) -> "Value":
        """Return whether a condition holds in any lane."""
        return self.mask() != 0 if _is_vector(self.code) else self

    def sum(self) -> Any:
        """Return the sum of a vector's lanes, added from the first to the last."""
        code, total = self.code, constant(0, self.dtype)
        for lane in range(code.type.count):
            total += Value(_builder().extract_element(code, _I32(lane)), self.dtype)
        return total


class Variable(Value):
    """A value that a `when` or a `loop` may change, with `set`, `+=`, `-=` or `*=`. Python's `=` can't change it."""

    def __init__(self, first: Value) -> None:
        code = first.code
        with _builder().goto_entry_block():
            address = _builder().alloca(code.type)
        self._address, self.dtype = address, first.dtype
        _builder().store(code, address)

    @property
    def code(self) -> Any:
        return _builder().load(self._address)

    def set(self, value: Any) -> "Variable":
        """Give the variable a new value. A single number goes into every lane."""
        _, (_, code) = _common_type(self, value)
        _builder().store(code, self._address)
        return self

    def _update(self, operation: Callable[[Any, Any], Any], other: Any) -> "Variable":
        return self.set(operation(self, other))

    __iadd__ = partialmethod(_update, operator.add)
    __isub__ = partialmethod(_update, operator.sub)
    __imul__ = partialmethod(_update, operator.mul)


def constant(number: Any, dtype: Any, width: int = 0) -> Value:
    """Return a plain number as a `Value`: a vector, if a width is given."""
    kind = np.dtype(dtype).kind
    if kind != "f" and number != int(number):
        raise TypeError(f"{number} is not a whole number")
    return Value(_broadcast(_ir_type(dtype)(float(number) if kind == "f" else int(number)), width), dtype)


def constant_like(number: Any, other: Value) -> Value:
    """Return a plain number as a `Value` with the type and width of another."""
    dtype, (code, _) = _common_type(number, other)
    return Value(code, dtype)


def _as_value(value: Any, dtype: Any) -> Value:
    return value if isinstance(value, Value) else constant(value, dtype)


def where(condition: Any, chosen: Any, otherwise: Any) -> Any:
    """Return `chosen` in the lanes where the condition holds, and `otherwise` in the rest. Both are worked out."""
    dtype, codes = _common_type(chosen, otherwise)
    test = condition.code
    if _is_vector(test):
        codes = [_broadcast(code, test.type.count) for code in codes]
    return Value(_builder().select(test, *codes), dtype)


def maximum(a: Any, b: Any) -> Any:
    """Return the larger of two values in each lane, or `b` if either is NaN."""
    return where(a > b, a, b)


def minimum(a: Any, b: Any) -> Any:
    """Return the smaller of two values in each lane, or `b` if either is NaN."""
    return where(a < b, a, b)


def _call(name: str, codes: list[Any]) -> Any:
    """Call a function by name. Its arguments and its result are all of one type."""
    module, kind = _builder().module, codes[0].type
    function = module.globals.get(name) or ir.Function(module, ir.FunctionType(kind, [kind] * len(codes)), name)
    return _builder().call(function, codes)


def _llvm_function(name: str, *values: Value) -> Any:
    """Apply one of LLVM's own functions of floats."""
    dtype, codes = _common_type(*values)
    width = f"v{codes[0].type.count}" if _is_vector(codes[0]) else ""
    return Value(_call(f"llvm.{name}.{width}f{8 * dtype.itemsize}", codes), dtype)


def _c_function(name: str, x: Value) -> Any:
    """Apply a function of the C library to each lane in turn."""
    code, full_name = x.code, f"{name}f" if x.dtype == np.float32 else name
    if not _is_vector(code):
        return Value(_call(full_name, [code]), x.dtype)
    for lane in map(_I32, range(code.type.count)):
        code = _builder().insert_element(code, _call(full_name, [_builder().extract_element(code, lane)]), lane)
    return Value(code, x.dtype)


# Those from `exp` on call the C library for each lane. `fastmath` has quicker ones.
NUMPY_FUNCTIONS: dict[np.ufunc, Callable[..., Any]] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.divide: operator.truediv,
    np.negative: operator.neg,
    np.less: operator.lt,
    np.less_equal: operator.le,
    np.greater: operator.gt,
    np.greater_equal: operator.ge,
    np.maximum: maximum,
    np.minimum: minimum,
    np.square: lambda x: x * x,
    np.absolute: partial(_llvm_function, "fabs"),
    np.floor: partial(_llvm_function, "floor"),
    np.sqrt: partial(_llvm_function, "sqrt"),
    np.exp: partial(_llvm_function, "exp"),
    np.log: partial(_llvm_function, "log"),
    np.power: partial(_llvm_function, "pow"),
    np.expm1: partial(_c_function, "expm1"),
    np.log1p: partial(_c_function, "log1p"),
    np.tanh: partial(_c_function, "tanh"),
}


@dataclass(frozen=True)
class Span:
    """An index of so many adjacent entries, which are read or written as one vector."""

    start: Any
    width: int = WIDTH

    def indexes(self, dtype: Any) -> Any:
        """Return a vector of each entry's own index."""
        offsets = Value(ir.VectorType(_ir_type(dtype), self.width)(list(range(self.width))), dtype)
        return offsets + self.start.astype(dtype)


def _index(index: Any) -> Any:
    return _as_value(index, np.int64).astype(np.int64)


class Array:
    """A C-ordered array of numbers or records.

    An index is a whole number or, for the last axis, a `Span` or a slice `start:`. Commas separate the axes' indexes.
    """

    def __init__(self, data: Any, dtype: Any, shape: tuple[Any, ...]) -> None:
        self.dtype, self.shape = np.dtype(dtype), shape
        self._data = _builder().bitcast(data, _ir_type(dtype).as_pointer())

    @classmethod
    def at_address(cls, address: Value, dtype: Any, shape: tuple[Any, ...]) -> "Array":
        """Return the array whose data start at an address that is given as a whole number."""
        return cls(_builder().inttoptr(address.code, _BYTE.as_pointer()), dtype, shape)

    @property
    def length(self) -> Any:
        return self.shape[0]

    def _address(self, index: Any) -> Any:
        if isinstance(index, Span):
            vector = ir.VectorType(_ir_type(self.dtype), index.width)
            return _builder().bitcast(self._address(index.start), vector.as_pointer())
        offset = _index(index)
        for size in self.shape[1:]:
            offset *= size
        return _builder().gep(self._data, [offset.code])

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, tuple):
            return reduce(operator.getitem, index, self)
        if isinstance(index, slice):
            if index.stop is not None or index.step is not None:
                raise TypeError("a traced array's slice has only a start")
            return Array(self._address(index.start), self.dtype, (self.length - index.start, *self.shape[1:]))
        if len(self.shape) > 1:
            return Array(self._address(index), self.dtype, self.shape[1:])
        if self.dtype.names:
            return Record(self._address(index), self.dtype)
        return Value(_builder().load(self._address(index), align=self.dtype.itemsize), self.dtype)

    def __setitem__(self, index: Any, value: Any) -> None:
        value = _as_value(value, self.dtype)
        if value.dtype != self.dtype or len(self.shape) > 1:
            raise TypeError(f"can't store {value.dtype} in an array of {self.dtype} with {len(self.shape)} axes")
        if isinstance(value.code, ir.SelectInstr) and value.dtype.kind == "f":
            # LLVM would make `row[at] = where(…, row[at])` a masked store, which is very slow on AMD's AVX2.
            value = _llvm_function("arithmetic.fence", value)
        code = _broadcast(value.code, index.width if isinstance(index, Span) else 0)
        _builder().store(code, self._address(index), align=self.dtype.itemsize)

    def part(self, start: Any, length: Any, dtype: Any = None) -> "Array":
        """Return a stretch from `start`, as a flat array of this type or another."""
        return Array(self._address(start), dtype or self.dtype, (_index(length),))

    # Where LLVM deems the processor's gather instruction slow, it expands that into worse code than plain loads. So the
    # next two are written out.

    def gather(self, indexes: "Array", span: Span) -> Any:
        """Return the vector `self[indexes[span]]`."""
        found = ir.VectorType(_ir_type(self.dtype), span.width)(ir.Undefined)
        for lane in range(span.width):
            found = _builder().insert_element(found, self[indexes[span.start + lane]].code, _I32(lane))
        return Value(found, self.dtype)

    def gather_fours(self, indexes: "Array", span: Span) -> list[Any]:
        """Return the vectors `self[indexes[span] + i]` for i from 0 to 3.

        One load takes a lane's four entries, and they are then transposed.
        """

        def shuffle(a: Any, b: Any, order: list[int]) -> Any:
            return _builder().shuffle_vector(a, b, ir.VectorType(_I32, len(order))(order))

        def concatenate(rows: list[Any]) -> Any:
            half = len(rows) // 2
            if not half:
                return rows[0]
            return shuffle(concatenate(rows[:half]), concatenate(rows[half:]), list(range(8 * half)))

        def interleave(a: Any, b: Any, *order: int) -> Any:
            """Reorder each group of four lanes. In `order`, 0 to 3 are entries of a, and 4 to 7 of b."""
            return shuffle(a, b, [at + i % 4 + i // 4 * span.width for at in range(0, span.width, 4) for i in order])

        rows = [self[Span(indexes[span.start + lane], 4)].code for lane in range(span.width)]
        w, x, y, z = (concatenate(rows[lane::4]) for lane in range(4))
        pairs = [(interleave(w, x, *order), interleave(y, z, *order)) for order in ((0, 4, 1, 5), (2, 6, 3, 7))]
        orders = ((0, 1, 4, 5), (2, 3, 6, 7))
        return [Value(interleave(*pair, *order), self.dtype) for pair in pairs for order in orders]


class Record:
    """An element of a structured array. Its fields are attributes, and one that holds several numbers is a vector."""

    def __init__(self, address: Any, dtype: np.dtype) -> None:
        vars(self).update(_bytes=Array(address, np.uint8, (dtype.itemsize,)), _fields=dtype.fields)

    def _locate(self, name: str) -> tuple[Array, Any]:
        """Return a field as an array, and the index that takes in all of it."""
        if name not in self._fields:
            raise AttributeError(f"the record has no field {name}")
        dtype, offset = self._fields[name]
        if dtype.shape:
            return self._bytes.part(offset, dtype.shape[0], dtype.base), Span(0, dtype.shape[0])
        return self._bytes.part(offset, 1, dtype), 0

    def __getattr__(self, name: str) -> Any:
        field, index = self._locate(name)
        return field[index]

    def __setattr__(self, name: str, value: Any) -> None:
        field, index = self._locate(name)
        field[index] = value


def when(condition: Any) -> AbstractContextManager[None]:
    """Return a context whose body runs only if the condition holds: the compiled code's `if`."""
    return _builder().if_then(condition.code)


def loop(stop: Any, *, start: Any = 0, step: int = 1) -> Iterator[Any]:
    """Count as `range` does, in the compiled code. The body is traced once, and must never be left early."""
    builder, counter, stop = _builder(), Variable(_index(start)), _index(stop)
    test, body, end = (builder.append_basic_block(name) for name in ("loop.test", "loop.body", "loop.end"))
    builder.branch(test)
    builder.position_at_end(test)
    index = Value(counter.code, np.int64)
    builder.cbranch((index < stop if step > 0 else index > stop).code, body, end)
    builder.position_at_end(body)
    yield index
    counter.set(index + step)
    _forbid_unrolling(builder.branch(test))
    builder.position_at_end(end)


def _forbid_unrolling(branch: Any) -> None:
    """Mark a loop's last branch. Unrolled, loops would take several times as long to compile, and run no faster."""
    module = _builder().module
    name = ir.MDValue(module, [module.add_metadata(["llvm.loop.unroll.disable"])], str(len(module.metadata)))
    name.operands = (name, *name.operands)
    branch.set_metadata("llvm.loop", name)


def loop_backwards(length: Any) -> Iterator[Any]:
    """Count from `length` − 1 down to 0, in the compiled code."""
    return loop(-1, start=length - 1, step=-1)


def spans(length: Any) -> Iterator[Span]:
    """Loop over the vectors of an array whose length is a multiple of WIDTH."""
    for start in loop(length, step=WIDTH):
        yield Span(start)


def traced(result: Any = None) -> Callable[[Callable[..., Any]], Any]:
    """Let Numba's kernels call a traced function too, with numbers, records, C-ordered arrays and named tuples.

    `result` is the type of number that it returns, or a tuple of such types.
    """

    def register(function: Callable[..., Any]) -> Any:
        def generate(builder: Any, arguments: list[Any]) -> Any:
            token = _current_builder.set(builder)
            try:
                found = function(*map(_from_numba, arguments))
                if isinstance(result, tuple):
                    return [each.code for each in found]
                return found.code if result else None
            finally:
                _current_builder.reset(token)

        register_generator(function, result, generate)
        return function

    return register


def _from_numba(argument: Any) -> Any:
    """Return a kernel's argument as a `Value`, `Record` or `Array`, or as a named tuple of them."""
    if not isinstance(argument, Argument):
        return type(argument)(*map(_from_numba, argument))
    if argument.shape:
        return Array(argument.code, argument.dtype, tuple(Value(size, np.int64) for size in argument.shape))
    if argument.dtype.names:
        return Record(argument.code, argument.dtype)
    return Value(argument.code, argument.dtype)


@traced(np.int64)
def highest_bit(mask: Value) -> Any:
    """Return the position of the highest bit that is set in a 64-bit mask, which must not be 0."""
    return 63 - Value(_builder().ctlz(mask.code, ir.IntType(1)(1)), np.int64)


@traced()
def prefer_wide_vectors() -> None:
    """Let LLVM use 512-bit vectors in the calling function where the processor has them. Its default is 256."""
    # llvmlite's own `add` accepts only the attributes that have no value.
    set.add(_builder().function.attributes, '"prefer-vector-width"="512"')
