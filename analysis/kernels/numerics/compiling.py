"""How kernels are compiled, and kept on disk.

The first build waits for every kernel that it uses. Array expressions, and assigning one array to a slice of another,
cost Numba seconds each: write loops, and leave the preparation to NumPy.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba import njit, types
from numba.extending import intrinsic

# Fused multiply-add only: reassociation would let results depend on how a loop happens to be split.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "nogil": True}
# For functions that only kernels call. A way in from Python would double the time that each takes to compile.
INNER: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **OPTIONS}
inner, inlined = njit(**INNER), njit(forceinline=True, **INNER)
# For helpers that loop over arrays. LLVM would vectorise an `inlined` one on its own, at its default width.
pasted = njit(inline="always", **OPTIONS)
# The modules whose functions are compiled into other modules' kernels.
SHARED_CODE = (
    "curves.py",
    *(f"numerics/{name}.py" for name in ("compiling", "fastmath", "streams", "tracing", "variates")),
)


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
        _label_code(index)
        # A power cut can leave a cache file empty or short. The code is then compiled again, and saved over it.
        index._load_index = _or_else(index._load_index, dict)
        compiled._cache.load_overload = _or_else(compiled._cache.load_overload, lambda: None)
    return compiled


def _label_code(index: Any) -> None:
    """Keep with each file of code what it was made from, and load it for nothing else.

    Numba writes its index first, and reuses the files' names. After a kill, or where two processes write at once, the
    index can point to another version's code, or another signature's.
    """
    save, load = index.save, index.load

    def load_own(key: Any) -> Any:
        label, code = load(key) or (None, None)
        return code if label == (index._source_stamp, key) else None

    index.save, index.load = lambda key, code: save(key, ((index._source_stamp, key), code)), load_own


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
def prefer_wide_vectors(_context: Any) -> Any:
    """Let LLVM use 512-bit vectors in the calling function where the processor has them. Its default is 256."""

    def generate(_context: Any, builder: Any, _signature: Any, _arguments: Any) -> None:
        # llvmlite's own `add` accepts only the attributes that have no value.
        set.add(builder.function.attributes, '"prefer-vector-width"="512"')

    return types.void(), generate
