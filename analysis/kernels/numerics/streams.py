"""Counter-based random numbers: SplitMix64 (Steele, Lea and Flood, 2014).

The n-th value of a stream is a function of its key and n alone. No state is shared, so results don't depend on
threads, and two scenarios with one key meet the same random numbers.
"""

import math

import numpy as np

from .fastmath import f32, inlined

u64 = np.uint64


@inlined
def bits(key: np.uint64, counter: int) -> np.uint64:
    """Value number `counter` (from 0) of the stream `key`. It can serve as the key of a further stream."""
    z = key + (u64(counter) + u64(1)) * u64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> u64(30))) * u64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> u64(27))) * u64(0x94D049BB133111EB)
    return z ^ (z >> u64(31))


@inlined
def signed_uniform(word: np.uint64) -> np.float32:
    """A uniform strictly between −1 and 1, from a word's top 24 bits. `to_normal` takes it as far as ±5.4."""
    odd = np.int32(2 * np.int32(word >> u64(40)) + 1 - (1 << 24))
    return f32(odd) * f32(2.0**-24)


@inlined
def pick(word: np.uint64, shift: int, count: int) -> np.uint32:
    """An index below `count` (at most 4,096) from the 20 bits of a word that start at `shift`."""
    fraction = np.uint32((word >> u64(shift)) & u64(0xFFFFF))
    return np.uint32(np.uint32(fraction * np.uint32(count)) >> np.uint32(20))


# Samplers draw one value after another, in double precision, from a `stream`: an array of key and counter.


@inlined
def open_stream(key: np.uint64, number: int) -> np.ndarray:
    """The sub-stream `number` of `key`, at its start."""
    stream = np.zeros(2, np.uint64)
    stream[0] = bits(key, number)
    return stream


@inlined
def uniform(stream: np.ndarray) -> float:
    """The next uniform, strictly between 0 and 1."""
    word = bits(stream[0], stream[1])
    stream[1] += u64(1)
    return (float(word >> u64(12)) + 0.5) * 2.0**-52


@inlined
def normal(stream: np.ndarray) -> float:
    """The next standard normal, by Marsaglia's polar method."""
    while True:
        x, y = 2 * uniform(stream) - 1, 2 * uniform(stream) - 1
        square = x * x + y * y
        if square < 1:
            return x * math.sqrt(-2 * math.log(square) / square)
