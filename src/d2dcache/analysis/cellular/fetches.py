"""How many of a cell's requests are fetched over the backhaul, given the load of the cell.

Loads and numbers of fetches fall into bins. A small count has a bin to itself. Other bins are about
3% wide, and wider in the far tail.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from d2dcache.analysis.cellular.load import Load, power_series
from d2dcache.support.arrays import Floats, Indices

_BIN_RATIO = 1.03
_TAIL = 1e-7
"""The probability, at each end of a distribution of counts, that joins the first or last bin."""
_FAR_TAIL, _FAR_STRIDE = 1e-4, 5
"""The probability of the far tail of a count, and the factor by which its bins are wider."""
_TINY = 1e-300


class FetchChances(NamedTuple):
    """The probability that a request which reaches a BS is fetched over the backhaul."""

    alone: float
    """The probability that a BS must fetch the file, for a device that takes no part in D2D."""
    in_group: float
    """The probability that a BS must fetch the file, for a device that takes part in D2D."""


def bin_tops(pmf: Floats) -> Indices:
    """The largest count of each bin, in bins that suit this distribution of counts from 1 on."""
    cdf = np.cumsum(pmf) / pmf.sum()
    first, far, last = (np.argmax(cdf >= 1 - tail) + 1 for tail in (1 - _TAIL, _FAR_TAIL, _TAIL))
    step = math.log(_BIN_RATIO)
    near = np.arange(math.log(first), math.log(far), step)
    beyond = np.arange(math.log(far), math.log(last), _FAR_STRIDE * step)
    return np.unique(np.exp([*near, *beyond, math.log(last)]).round().astype(np.int64))


def binned(values: Floats, tops: Indices) -> Floats:
    """The sums of values over bins of a count: [..., count] to [..., bin].

    The counts start at 1, and `tops` holds the largest count of each bin. The last bin also takes
    all larger counts.
    """
    return np.add.reduceat(values, np.append(0, tops[:-1]), axis=-1)


def fetch_counts(load: Load, chances: FetchChances, tops: Indices, size: int) -> Floats:
    """P(the request is fetched, as are n - 1 others | bin of the load): [bin, n], from n = 1 on.

    `tops` holds the largest load of each bin. `size` is the length of the FFT over the loads, and
    must exceed every likely load.
    """
    tilt = 0.5 / tops[-1]
    marks = np.exp([[-tilt], [0], [tilt]])
    every = binned(_tilted_loads(load, FetchChances(1, 1), marks[1:2], size), tops)[0]
    tilted = binned(_tilted_loads(load, chances, marks, size), tops)
    below, middle, above = np.log(np.maximum(tilted, _TINY))  # ln E[exp(tilt others); bin]
    mean, variance = (above - below) / (2 * tilt), (above - 2 * middle + below) / tilt**2
    is_fetched = np.clip(tilted[1] / np.maximum(every, _TINY), _TINY, 1)
    return is_fetched[:, None] * _polya(tops - 1, mean, variance)


def _tilted_loads(load: Load, chances: FetchChances, marks: Floats, size: int) -> Floats:
    """Equation 27: the generating function of the number m of other fetches in a request's cell.

    The result is E[mark^m; the request is fetched, load = n] from n = 1 on, as [mark, n]. Only
    ratios at one load are used, so one gamma distribution of the area serves for all classes of
    distance.
    """
    weights, area, grouped = load.class_weights, load.area, load.company.grouped
    mean_area = area.mean @ weights
    scale = (area.variance + (area.mean - mean_area) ** 2) @ weights / mean_area
    members = np.append(grouped, load.mean_companions[1:])
    z = np.exp(-2j * math.pi * np.arange(size // 2 + 1) / size)
    alone, in_group = np.array([z * (1 + chance * (marks - 1)) - 1 for chance in chances])
    groups = in_group * power_series(members / np.arange(1, len(members) + 1), in_group)
    exponent = load.requesters_per_cell * ((1 - grouped) * alone + groups)
    own = (1 - grouped) * chances.alone + chances.in_group * power_series(members, in_group)
    return fft.irfft(own * (1 - scale * exponent) ** (-mean_area / scale), size)


def _polya(trials: Indices, mean: Floats, variance: Floats) -> Floats:
    """Equation 28: Pólya's distribution of the successes in some trials, as [row, successes].

    Each row has its own number of trials, mean and variance. The distribution is the binomial one,
    widened or narrowed to that variance by a correlation between any two trials.
    """
    chance = np.clip(mean / np.maximum(trials, 1), 1e-12, 1 - 1e-12)
    binomial, pairs = np.maximum(trials, 1) * chance * (1 - chance), np.maximum(trials - 1, 1)
    correlation = np.clip((variance / binomial - 1) / pairs, -1 / pairs, 0.999)
    step = correlation / (1 - correlation)
    step = np.maximum(step, -np.maximum(chance, 1 - chance) / pairs)  # some count must be possible
    count = np.arange(trials.max())

    def log_weights(first: Floats) -> Floats:
        """One product of Pólya's distribution: ln Π_{i < k} (first + i step) / (i + 1), by k."""
        factors = np.maximum(first[:, None] + count * step[:, None], _TINY) / (count + 1)
        return np.pad(np.cumsum(np.log(factors), axis=1), [(0, 0), (1, 0)])

    failures = trials[:, None] - np.arange(trials.max() + 1)
    of_failures = np.take_along_axis(log_weights(1 - chance), np.maximum(failures, 0), axis=1)
    log_pmf = np.where(failures >= 0, log_weights(chance) + of_failures, -np.inf)
    return special.softmax(log_pmf, axis=1)
