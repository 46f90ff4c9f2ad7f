"""Counter-based random numbers: each draw is a hash of the place where it is used.

The draws share no state, so results do not depend on threads. Scenarios that differ only in their
caches see the same places, requests and fading.
"""

import math

import numpy as np
from numba import njit

from d2dcache.simulation.machinery.simd_math import log2, sine_of_half_turns

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@njit
def random_bits(stream: np.uint64, counter: int) -> np.uint64:
    """64 random bits: output number `counter` of the generator SplitMix64, seeded with `stream`.

    The result can itself serve as the seed of a sub-stream.
    """
    z = stream + np.uint64(counter + 1) * _GOLDEN
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@njit
def uniform(stream: np.uint64, counter: int) -> float:
    """Draw number `counter` of a stream, as a uniform number strictly between 0 and 1."""
    return (float(np.int64(random_bits(stream, counter) >> np.uint64(12))) + 0.5) * 2.0**-52


@njit
def poisson(mean: float, quantile: float) -> int:
    """The count at this quantile of the Poisson law with this mean.

    A uniform quantile gives a Poisson draw. The search starts at a count below which the law has a
    probability of less than 1e-18.
    """
    if mean == 0:
        return 0
    count = max(int(mean - 9 * math.sqrt(mean)), 0)
    probability = math.exp(count * math.log(mean) - mean - math.lgamma(count + 1))
    quantile -= probability
    while quantile > 0 and (count < mean or probability > 1e-18):
        count += 1
        probability *= mean / count
        quantile -= probability
    return count


@njit
def link_uniform(key: np.int32, draw: int) -> np.float32:
    """Draw number `draw` of the link with this random key, as a uniform number in (0, 1].

    The hash uses only 32 bits, so that loops over links vectorise. Its constants are Chris
    Wellons's "lowbias32".
    """
    z = np.uint32(np.uint32(key) + np.uint32(draw * 0x9E3779B9))
    z = np.uint32(np.uint32(z ^ (z >> np.uint32(16))) * np.uint32(0x7FEB352D))
    z = np.uint32(np.uint32(z ^ (z >> np.uint32(15))) * np.uint32(0x846CA68B))
    return (np.float32(np.int32(z >> np.uint32(1))) + np.float32(0.5)) * np.float32(2.0**-31)


@njit(error_model="numpy", forceinline=True)
def link_normal(key: np.int32, draw: int) -> np.float32:
    """A standard normal number for the link with this key, by Box and Muller's method.

    It uses up the link's draws `draw` and `draw + 1`.
    """
    size = np.sqrt(abs(np.float32(2 * math.log(2)) * log2(link_uniform(key, draw))))
    return size * sine_of_half_turns(link_uniform(key, draw + 1) - np.float32(0.5))
