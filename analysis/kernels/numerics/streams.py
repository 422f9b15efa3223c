"""Counter-based random numbers: SplitMix64 (Steele, Lea and Flood, 2014).

The n-th value of a stream is a function of its key and n alone. No state is shared, so results don't depend on
threads, and two scenarios with one key meet the same random numbers.
"""

import math
from typing import Any

import numpy as np

from broodyear.analysis.kernels.numerics.compiling import inlined
from broodyear.analysis.kernels.numerics.tracing import Value, traced

u32, u64 = np.uint32, np.uint64


@traced(u64)
def bits(key: Any, counter: Any) -> Any:
    """Return value number `counter` (from 0) of the stream `key`. It can serve as the key of a further stream."""
    z = key + (counter.astype(u64) + 1) * 0x9E3779B97F4A7C15
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9
    z = (z ^ (z >> 27)) * 0x94D049BB133111EB
    return z ^ (z >> 31)


@traced(np.float32)
def signed_uniform(word: Any) -> Any:
    """Return a uniform strictly between −1 and 1, from the top 24 of 32 or 64 bits.

    `to_normal` takes it as far as ±5.4.
    """
    top = (word >> (8 * word.dtype.itemsize - 24)).astype(np.int32)
    return (2 * top + (1 - 2**24)).astype(np.float32) * 2.0**-24


@traced(u32)
def pick(word: Any, count: Any) -> Any:
    """Return an index below `count` (at most 4,096), from the last 20 bits of a word."""
    return (word.astype(u32) & 0xFFFFF) * count.astype(u32) >> 20


# Samplers draw one value after another, in double precision, from a `stream`: an array of key and counter.


@traced()
def open_stream(stream: Any, key: Value, number: Value) -> None:
    """Set a stream to the start of the sub-stream `number` of `key`."""
    stream[0], stream[1] = bits(key, number), 0


@traced(np.float64)
def uniform(stream: Any) -> Any:
    """Return the stream's next uniform, strictly between 0 and 1."""
    word = bits(stream[0], stream[1])
    stream[1] += 1
    return ((word >> 12).astype(np.int64).astype(np.float64) + 0.5) * 2.0**-52


@inlined
def normal(stream: np.ndarray) -> float:
    """Return the stream's next standard normal, by Marsaglia's polar method."""
    while True:
        x, y = 2 * uniform(stream) - 1, 2 * uniform(stream) - 1
        square = x * x + y * y
        if square < 1:
            return x * math.sqrt(-2 * math.log(square) / square)
