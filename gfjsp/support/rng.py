"""SplitMix64 (Steele, Lea and Flood 2014), for kernels.

Its state is an argument, and its stream is the same on every platform and numba version.
"""

import numpy as np

from gfjsp.support.jit import Array, inline, signed


def new_rng(*seed: int) -> Array:
    """The state of the stream that these numbers name."""
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)


@inline
def bits(rng: Array) -> np.uint64:
    """64 random bits."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    z = np.uint64(rng[0])
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inline
def below(rng: Array, limit: int) -> int:
    """A whole number from 0 to ``limit`` - 1."""
    return signed(((bits(rng) >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32))


@inline
def other_than(rng: Array, limit: int, taken: int) -> int:
    """A whole number below ``limit`` that is not ``taken``."""
    drawn = below(rng, limit - 1)
    return drawn + 1 if drawn >= taken else drawn


@inline
def uniform(rng: Array) -> float:
    """A number in [0, 1)."""
    return np.int64(bits(rng) >> np.uint64(11)) * 2.0**-53


@inline
def geometric(rng: Array, chance_of_more: float) -> int:
    """1, and one more with some chance, again and again."""
    count = 1
    while uniform(rng) < chance_of_more:
        count += 1
    return count
