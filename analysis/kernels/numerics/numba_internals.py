"""Every use of Numba's private parts. `pyproject.toml` holds Numba to one minor version for their sake.

| Private part | What it is for |
| --- | --- |
| The options `no_cpython_wrapper` and `no_cfunc_wrapper` | Halving the compile time of what only kernels call |
| The option `_nrt` | Compiling without reference counting |
| `Dispatcher._cache`, with its `load_overload` and `_cache_file` | Surviving a damaged cache |
| That file's `_source_stamp`, `_load_index`, `load` and `save` | Never loading code that is out of date |
| `Dispatcher.overloads` and `types.CompileResultWAP` | The address of a kernel as a C function |
| The layout of arrays and tuples in memory | Handing data to that C function |
| `as_dtype`, and a context's `make_array`, `make_tuple` and `get_dummy_value` | Calling traced code from a kernel |

tests/analysis/kernels/test_private_parts.py checks each of them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

import numpy as np
from numba import from_dtype, typeof, types
from numba.extending import lower_builtin, type_callable
from numba.np.numpy_support import as_dtype

NO_WRAPPERS: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
NO_REFERENCE_COUNTING: dict[str, Any] = {"_nrt": False}


def guard_cache(compiled: Any, source_hashes: tuple[bytes, ...]) -> None:
    """Make a cached function compile again when any of these hashes changes, or when its cache is damaged."""
    # Numba watches only the function's own file, and would go on running a curve as it was before an edit.
    index = compiled._cache._cache_file
    index._source_stamp = (index._source_stamp, *source_hashes)
    _label_code(index)
    # A power cut can leave a cache file empty or short. The code is then compiled again, and saved over it.
    index._load_index = _with_fallback(index._load_index, dict)
    compiled._cache.load_overload = _with_fallback(compiled._cache.load_overload, lambda: None)


def _label_code(index: Any) -> None:
    """Keep with each file of code what it was made from, and load it for nothing else.

    Numba writes its index first, and reuses the files' names. After a kill, or where two processes write at once, the
    index can point to another version's code, or another signature's.
    """
    save, load = index.save, index.load

    def save_with_label(key: Any, code: Any) -> None:
        save(key, ((index._source_stamp, key), code))

    def load_if_label_matches(key: Any) -> Any:
        label, code = load(key) or (None, None)
        return code if label == (index._source_stamp, key) else None

    index.save, index.load = save_with_label, load_if_label_matches


def _with_fallback(load: Callable[..., Any], fallback: Callable[[], Any]) -> Callable[..., Any]:
    """Return a version of `load` that gives the result of `fallback` when it fails."""

    def tolerant(*arguments: Any) -> Any:
        try:
            return load(*arguments)
        # Unpickling a damaged file can fail in any way.
        except Exception:
            return fallback()

    return tolerant


def c_address(compiled: Any, signature: tuple[Any, ...]) -> int:
    """Compile a kernel for these argument types, and return its address as a C function."""
    compiled.compile(signature)
    return types.CompileResultWAP(compiled.overloads[signature]).address


def memory_words(value: Any) -> list[int]:
    """Return the 8-byte words in which Numba holds a number, an array or a tuple of those.

    The arrays have no owner there, so the caller must keep them alive.
    """
    if isinstance(value, tuple):
        return [word for item in value for word in memory_words(item)]
    if isinstance(value, np.ndarray):
        return [0, 0, value.size, value.itemsize, value.ctypes.data, *value.shape, *value.strides]
    if typeof(value) not in (types.int64, types.float64):
        raise TypeError(f"{value!r} is not an 8-byte number")
    return [int(np.array(value, str(typeof(value))).view(np.int64))]


@dataclass(frozen=True)
class Argument:
    """A number, record or array that a kernel passes to generated code."""

    code: Any  # of the number, or of the address of the record or array
    dtype: np.dtype
    shape: list[Any]  # the code of each axis's length


def register_generator(function: Callable[..., Any], result: Any, generate: Callable[..., Any]) -> None:
    """Have `generate(builder, arguments)` write the instructions wherever a kernel calls `function`.

    Each argument is an `Argument`, or a named tuple of them. `generate` returns the code of the result, whose NumPy
    type is `result`, or a list of codes if that is a tuple of types.
    """
    if isinstance(result, tuple):
        result_type = types.Tuple([from_dtype(np.dtype(each)) for each in result])
    else:
        result_type = from_dtype(np.dtype(result)) if result else types.none

    @wraps(function)
    def infer_type(*kinds: Any) -> Any:
        return result_type if all(map(_is_in_c_order, kinds)) else None

    def lower(context: Any, builder: Any, signature: Any, codes: Any) -> Any:
        def unpack(kind: Any, code: Any) -> Any:
            if isinstance(kind, types.BaseNamedTuple):
                fields = (unpack(each, builder.extract_value(code, index)) for index, each in enumerate(kind))
                return kind.instance_class(*fields)
            if isinstance(kind, types.Array):
                array = context.make_array(kind)(context, builder, code)
                shape = [builder.extract_value(array.shape, axis) for axis in range(kind.ndim)]
                return Argument(array.data, as_dtype(kind.dtype), shape)
            return Argument(code, as_dtype(types.unliteral(kind)), [])

        found = generate(builder, list(map(unpack, signature.args, codes)))
        if isinstance(result, tuple):
            return context.make_tuple(builder, result_type, found)
        return found if result else context.get_dummy_value()

    type_callable(function)(lambda _context: infer_type)
    lower_builtin(function, types.VarArg(types.Any))(lower)


def _is_in_c_order(kind: Any) -> bool:
    """Return whether all arrays in a Numba type are in C order."""
    if isinstance(kind, types.BaseTuple):
        return all(map(_is_in_c_order, kind))
    return not isinstance(kind, types.Array) or kind.layout == "C"
