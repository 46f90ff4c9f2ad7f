"""The counters that a kernel fills for one kind of link, cellular or D2D.

The counters' size does not depend on the number of requests.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from d2dcache.model.results import (
    DECADES,
    JUMP_MARGIN,
    LATTICES,
    LOG_LATTICE,
    NODES_PER_DECADE,
    SINR_LATTICE_DB,
    SINR_STEP_DB,
)
from d2dcache.simulation.machinery.simd_math import log2
from d2dcache.simulation.statistics.histograms import Histogram, drain
from d2dcache.support.arrays import Floats, Indices

REQUESTS, HITS, MPC_HITS, LOAD_SUM, FETCHED = range(5)
"""The column numbers in `LinkCounters.totals`. Only the cellular kernel fills these columns.

The columns count all requests, the hits in a device's own cache, the hits that MPC would have, the
cell loads that cellular requests meet, and the requests that are fetched over the backhaul.
"""
ON_TIME, DELAY_S, AIRTIME_S = range(3)
"""The column numbers in `LinkCounters.sums`, whose values depend on the deadline.

The columns add up the downloads that are on time, the delays, and the times that D2D downloads
would take alone. Each time is in seconds, and is cut off at the deadline.
"""

_NODES_PER_OCTAVE = NODES_PER_DECADE * math.log10(2)
_NODE_OF_ONE = -DECADES.start * NODES_PER_DECADE
_LOWEST_SINR_DB = float(SINR_LATTICE_DB[0])
_THRESHOLDS = LOG_LATTICE * JUMP_MARGIN
# A fine bin is a delay's exponent and the first ten bits of its mantissa: under 0.1% wide.
_FINE_SHIFT = 42
_FIRST_FINE_BIN = int(np.float64(2.0**-64).view(np.int64)) >> _FINE_SHIFT
_FINE_BINS = 128 << 10


class LinkCounters(NamedTuple):
    """The running counts of one batch of drops, for one kind of link.

    `sinr`, `rate` and `delay` are histograms [case, bin]. Bin i holds the values from node i - 1 to
    node i of the axis's lattice.
    """

    totals: NDArray[np.int64]
    """The whole-number totals: [case, column], with the columns REQUESTS to FETCHED."""
    sums: Floats
    """The sums that depend on the deadline: [case, column], from ON_TIME to AIRTIME_S."""
    sinr: NDArray[np.uint32]
    rate: NDArray[np.uint32]
    delay: NDArray[np.uint32]
    fine_delay: NDArray[np.int64]
    """A much finer histogram of the delay, over all batches so far: [case, fine bin].

    It locates percentiles where the delay's CDF jumps. It has no bins if the CDF cannot jump.
    """


class BatchCounters(NamedTuple):
    """The counts of one finished batch of drops.

    `totals` and `sums` are [case, column]. `histograms` holds one [case, bin] for each axis.
    """

    totals: NDArray[np.int64]
    sums: Floats
    histograms: dict[str, Histogram]


def empty_counters(cases: int, has_jumps: bool) -> LinkCounters:
    """Counters at 0 for this many cases. The fine histogram has bins only if `has_jumps`."""
    sinr, rate, delay = (
        np.zeros((cases, len(nodes) + 1), np.uint32) for nodes in LATTICES.values()
    )
    fine_delay = np.zeros((cases, _FINE_BINS * has_jumps), np.int64)
    totals, sums = np.zeros((cases, 5), np.int64), np.zeros((cases, 3))
    return LinkCounters(totals, sums, sinr, rate, delay, fine_delay)


def close_batch(tally: LinkCounters) -> BatchCounters:
    """Move a finished batch's counts out of the counters, so that they can count the next batch.

    The fine histogram of the delay stays, since it runs over all batches.
    """
    histograms = {axis: drain(getattr(tally, axis)) for axis in LATTICES}
    batch = BatchCounters(tally.totals.copy(), tally.sums.copy(), histograms)
    tally.totals[:], tally.sums[:] = 0, 0
    return batch


def fine_bin_edges(bins: Indices) -> Floats:
    """The lower edge, in seconds, of each of these bins of the fine histogram of the delay."""
    return ((bins + _FIRST_FINE_BIN) << _FINE_SHIFT).view(np.float64)


@njit(error_model="numpy")
def sinr_bins(log_sinr: NDArray[np.float32]) -> Indices:
    """The bin of each link in the histogram of the SINR, from the natural log of its SINR."""
    bins = np.empty(len(log_sinr), np.int64)
    for link in range(len(bins)):
        position = (10 / math.log(10) * log_sinr[link] - _LOWEST_SINR_DB) / SINR_STEP_DB + 1
        bins[link] = int(min(max(position, 0), len(SINR_LATTICE_DB)))
    return bins


@njit(error_model="numpy")
def count_on_log_lattice(values: Floats, counts: NDArray[np.uint32]) -> None:
    """Add the values to the histogram `counts`, whose bins end at the nodes of LOG_LATTICE.

    Each node lies within half a step of an evenly spaced lattice in the logarithm. So one
    comparison with the nearest node settles a value's bin.
    """
    nearest = np.empty(len(values), np.int32)
    for index in range(len(values)):
        position = log2(np.float32(values[index])) * _NODES_PER_OCTAVE + _NODE_OF_ONE + 0.5
        nearest[index] = min(max(position, 0), len(LOG_LATTICE) - 1)
    for index in range(len(values)):
        counts[nearest[index] + (_THRESHOLDS[nearest[index]] < values[index])] += 1


@njit(error_model="numpy")
def limited_sum(times_s: Floats, deadline_s: float) -> float:
    """The sum of the times in seconds, with each time cut off at the deadline."""
    total_s = 0.0
    for time_s in times_s:
        total_s += min(time_s, deadline_s)
    return total_s


@njit(error_model="numpy")
def record(
    tally: LinkCounters,
    case: int,
    bins: Indices,
    delay_s: Floats,
    size_bit: float,
    deadline_s: float,
) -> None:
    """Add downloads to one case's histograms, its number on time and its sum of delays.

    `bins` holds each download's bin of the SINR. A download's rate is `size_bit` over its delay.
    """
    sinr_counts, rate = tally.sinr[case], np.empty(len(delay_s))
    for index in bins:
        sinr_counts[index] += 1
    on_time = 0
    for request in range(len(delay_s)):
        rate[request] = size_bit / delay_s[request]
        on_time += delay_s[request] <= deadline_s * JUMP_MARGIN
    tally.sums[case, ON_TIME] += on_time
    tally.sums[case, DELAY_S] += limited_sum(delay_s, deadline_s)
    count_on_log_lattice(rate, tally.rate[case])
    count_on_log_lattice(delay_s, tally.delay[case])
    if tally.fine_delay.shape[1]:
        for bits in delay_s.view(np.int64):
            fine = min(max((bits >> _FINE_SHIFT) - _FIRST_FINE_BIN, 0), _FINE_BINS - 1)
            tally.fine_delay[case, fine] += 1
