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

from numba import njit

from broodyear.analysis.kernels.numerics.numba_internals import NO_REFERENCE_COUNTING, NO_WRAPPERS, guard_cache

# Fused multiply-add only: reassociation would let results depend on how a loop happens to be split.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "nogil": True}

# Decorators for functions that only kernels call. A way in from Python would double each one's compile time.
inner = njit(**NO_WRAPPERS, **OPTIONS)
inlined = njit(forceinline=True, **NO_WRAPPERS, **OPTIONS)
# The same without reference counting, as in `allocation_free_kernel`.
allocation_free_inner = njit(**NO_REFERENCE_COUNTING, **NO_WRAPPERS, **OPTIONS)
allocation_free_inlined = njit(forceinline=True, **NO_REFERENCE_COUNTING, **NO_WRAPPERS, **OPTIONS)
# For helpers that loop over arrays. LLVM would vectorise an `inlined` one on its own, at its default width.
inlined_by_numba = njit(inline="always", **OPTIONS)

# The modules whose functions are compiled into other modules' kernels.
SHARED_CODE = (
    "curves.py",
    *(f"numerics/{name}.py" for name in ("compiling", "fastmath", "numba_internals", "streams", "tracing", "variates")),
)


@cache
def _source_hash(name: str) -> bytes:
    return hashlib.sha256((Path(__file__).parents[1] / name).read_bytes()).digest()


def kernel(function: Callable[..., Any], includes: tuple[str, ...] = (), **options: Any) -> Any:
    """Compile a function when it is first called, and keep the code on disk if any cache folder can be written.

    `includes` are the modules, besides the shared ones, that it takes code from.
    """
    compiled = njit(function, **OPTIONS, **options)
    with suppress(RuntimeError):
        compiled.enable_caching()
        guard_cache(compiled, tuple(map(_source_hash, (*SHARED_CODE, *includes))))
    return compiled


def allocation_free_kernel(function: Callable[..., Any], includes: tuple[str, ...] = ()) -> Any:
    """Compile a `kernel` that allocates no arrays.

    It needs no reference counting, which costs an atomic operation for each row or slice taken.
    """
    return kernel(function, includes, **NO_REFERENCE_COUNTING)
