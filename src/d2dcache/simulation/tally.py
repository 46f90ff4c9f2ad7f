"""Counts kept for one batch of drops. Their size does not depend on the number of requests."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from d2dcache.model.popularity import Floats
from d2dcache.model.results import (
    DECADES,
    LOG_LATTICE,
    NODES_PER_DECADE,
    SINR_LATTICE_DB,
    SINR_STEP_DB,
)
from d2dcache.simulation.simd_math import log2

CELLULAR, D2D = 0, 1
REQUESTS, HITS, MPC_HITS, LOAD_SUM = range(4)

_NODES_PER_OCTAVE = NODES_PER_DECADE * math.log10(2)
_NODE_OF_ONE = -DECADES.start * NODES_PER_DECADE
_LOWEST_SINR_DB = float(SINR_LATTICE_DB[0])


class Tally(NamedTuple):
    """Histograms are [link, bin]; bin i holds the values between lattice nodes i - 1 and i.

    The tally of a whole run has one more axis in front, for the batch.
    """

    totals: NDArray[np.int64]
    sinr: NDArray[np.int64]
    rate: NDArray[np.int64]
    delay: NDArray[np.int64]


def empty_tally(batches: int) -> Tally:
    sinr, rate, delay = (
        np.zeros((batches, 2, len(lattice) + 1), np.int64)
        for lattice in (SINR_LATTICE_DB, LOG_LATTICE, LOG_LATTICE)
    )
    return Tally(np.zeros((batches, 4), np.int64), sinr, rate, delay)


@njit
def log_bin(value: float) -> int:
    """The number of lattice nodes below the value; each is within half a step of even."""
    guess = int(log2(np.float32(value)) * _NODES_PER_OCTAVE + _NODE_OF_ONE + 0.5)
    guess = min(max(guess, 0), len(LOG_LATTICE) - 1)
    return guess + (LOG_LATTICE[guess] < value)


@njit(error_model="numpy")
def record(tally: Tally, link: int, sinr: Floats, bandwidth_hz: Floats, size_bit: float) -> None:
    sinr_counts, rate_counts, delay_counts = tally.sinr[link], tally.rate[link], tally.delay[link]
    for request in range(len(sinr)):
        sinr_db = 10 / math.log(10) * math.log(sinr[request])
        position = (sinr_db - _LOWEST_SINR_DB) / SINR_STEP_DB + 1
        sinr_counts[int(min(max(position, 0), len(sinr_counts) - 1))] += 1
        rate = bandwidth_hz[request] * math.log1p(sinr[request]) / math.log(2)
        rate_counts[log_bin(rate)] += 1
        delay_counts[log_bin(size_bit / rate)] += 1
