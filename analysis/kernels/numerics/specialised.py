"""Kernels that are traced whole, and compiled once for each set of options that they are called with."""

import hashlib
import sys
from collections.abc import Callable, Iterator
from functools import cache, wraps
from types import FunctionType
from typing import Any

import numpy as np

from broodyear.analysis.kernels.numerics.compiling import allocation_free_kernel
from broodyear.analysis.kernels.numerics.tracing import Array, Value, traced


def specialised(*includes: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Return a decorator that makes a traced function a kernel that Python can call.

    In the arguments, and in named tuples among them, arrays and numbers are traced. Text, True, False and None are
    options: the function sees them as they are. `includes` are the other modules that it takes code from, besides the
    shared ones.
    """

    def decorate(function: Callable[..., None]) -> Callable[..., None]:
        @cache
        def compiled(layouts: tuple[Any, ...]) -> Any:
            @traced()
            def body(words: Array) -> None:
                each = (words[index] for index in range(2**16))
                function(*(_unpacked(layout, each) for layout in layouts))

            # Numba would keep all of one function's code under one index, which two processes may write at once.
            entry = FunctionType(_entry.__code__, {"_body": body, "__name__": __name__})
            label = repr((function.__module__, function.__qualname__, layouts)).encode()
            entry.__qualname__ = f"{function.__name__}_{hashlib.sha256(label).hexdigest()[:16]}"
            return allocation_free_kernel(entry, (function.__code__.co_filename, *includes))

        @wraps(function)
        def call(*arguments: Any) -> None:
            words: list[int] = []
            compiled(tuple(_packed(argument, words) for argument in arguments))(np.array(words, np.uint64))

        return call

    return decorate


_body: Any = None


def _entry(words: np.ndarray) -> None:
    """Run the traced body. Numba is slow to compile the unpacking of fifty arrays, so `words` has their addresses."""
    _body(words)


def _packed(value: Any, words: list[int]) -> tuple[Any, ...]:
    """Add an argument's address and shape, or its bits, to `words`, and return its layout."""
    if value is None or isinstance(value, bool | str):
        return "option", value
    if isinstance(value, tuple):
        return type(value), *(_packed(each, words) for each in value)
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise ValueError("a kernel's arrays must be in C order")
        words += (value.ctypes.data, *value.shape)
        return "array", value.dtype.str, value.ndim
    number = np.int64(value) if isinstance(value, int) else value
    words.append(int.from_bytes(number.tobytes(), sys.byteorder))
    return "number", number.dtype.str


def _unpacked(layout: tuple[Any, ...], words: Iterator[Value]) -> Any:
    """Return the traced argument that `_packed` described, taking its words from `words`."""
    kind, *details = layout
    if kind == "option":
        return details[0]
    if kind == "number":
        return next(words).astype(f"u{np.dtype(details[0]).itemsize}").view(details[0])
    if kind == "array":
        address = next(words)
        return Array.at_address(address, details[0], tuple(next(words).view(np.int64) for _ in range(details[1])))
    return kind(*(_unpacked(each, words) for each in details))
