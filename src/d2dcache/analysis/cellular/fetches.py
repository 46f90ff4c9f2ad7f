"""How many of a cell's requests are fetched over the backhaul, given its load.

Counts fall into bins. A small count has a bin to itself, and bins are about 3% wide
but for the far tail.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from d2dcache.analysis.cellular.load import Load, power_series
from d2dcache.support.arrays import Floats, Indices

_BIN_RATIO = 1.03
_TAIL = 1e-7
"""Counts this rare join the first or the last bin."""
_FAR_TAIL, _FAR_STRIDE = 1e-4, 5
"""Counts this rare get bins that are this many times as wide."""
_TINY = 1e-300


class FetchChances(NamedTuple):
    """That a request which reaches a BS is fetched, by who made it."""

    alone: float
    in_group: float


def bin_tops(pmf: Floats) -> Indices:
    """The largest count of each bin, for this law of the counts 1, 2, ..."""
    cdf = np.cumsum(pmf) / pmf.sum()
    first, far, last = (np.argmax(cdf >= 1 - tail) + 1 for tail in (1 - _TAIL, _FAR_TAIL, _TAIL))
    step = math.log(_BIN_RATIO)
    near = np.arange(math.log(first), math.log(far), step)
    beyond = np.arange(math.log(far), math.log(last), _FAR_STRIDE * step)
    return np.unique(np.exp([*near, *beyond, math.log(last)]).round().astype(np.int64))


def binned(values: Floats, tops: Indices) -> Floats:
    """Sums over the last axis, whose counts start at 1. The last bin has no end."""
    return np.add.reduceat(values, np.append(0, tops[:-1]), axis=-1)


def fetch_counts(load: Load, chances: FetchChances, tops: Indices, size: int) -> Floats:
    """P(the request is fetched, as are n - 1 others | bin of the load): [bin, n], from n = 1 on.

    `size` is above any likely load.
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
    """Equation 27: E[mark^(others fetched); the request is fetched, load = n]: [mark, n].

    Only ratios at one load are used, so one gamma law of the area serves for all classes.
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
    """Equation 28: the law of the successes that has these moments, as [row, successes].

    It is the binomial law, widened or narrowed by a correlation between any two trials.
    """
    chance = np.clip(mean / np.maximum(trials, 1), 1e-12, 1 - 1e-12)
    binomial, pairs = np.maximum(trials, 1) * chance * (1 - chance), np.maximum(trials - 1, 1)
    correlation = np.clip((variance / binomial - 1) / pairs, -1 / pairs, 0.999)
    step = correlation / (1 - correlation)
    step = np.maximum(step, -np.maximum(chance, 1 - chance) / pairs)  # some count must be possible
    count = np.arange(trials.max())

    def log_weights(first: Floats) -> Floats:
        """ln Π_{i < k} (first + i step) / (i + 1), for each k."""
        factors = np.maximum(first[:, None] + count * step[:, None], _TINY) / (count + 1)
        return np.pad(np.cumsum(np.log(factors), axis=1), [(0, 0), (1, 0)])

    failures = trials[:, None] - np.arange(trials.max() + 1)
    of_failures = np.take_along_axis(log_weights(1 - chance), np.maximum(failures, 0), axis=1)
    log_pmf = np.where(failures >= 0, log_weights(chance) + of_failures, -np.inf)
    return special.softmax(log_pmf, axis=1)
