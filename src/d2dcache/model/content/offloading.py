"""Closed forms for the share of requests that never reach a BS.

The first is for any table. The others are Section IV of the paper, with its pairs widened to
groups of G.
"""

import numpy as np
from numpy.typing import ArrayLike

from d2dcache.model.content.popularity import Popularity, Zipf
from d2dcache.model.content.reach import Reach
from d2dcache.support.arrays import Floats

_FILES_AT_ONCE = 1 << 15


def offloading_by_file(table: ArrayLike, delta: float, reach: Reach) -> Floats:
    """Equation 26: the chance that each file's request reaches no BS, from a table [role, file].

    One row stands for all roles. A request reaches a BS if the device lacks the file, and
    either takes no part in D2D or finds no neighbour willing.
    """
    table = np.atleast_2d(table)
    offloaded = np.empty(table.shape[1])
    for first in range(0, table.shape[1], _FILES_AT_ONCE):
        files = slice(first, first + _FILES_AT_ONCE)
        hold = table[:, files].astype(float)
        nobody = reach.unanswered(hold)
        offloaded[files] = 1 - ((1 - hold) * (1 - delta + delta * nobody)).mean(axis=0)
    return offloaded


def hit_ratio(popularity: Popularity, cache_size: ArrayLike, group_size: int = 2) -> Floats:
    """h_dac / h_mpc. Once GK reaches the library size, h_dac stays at 1/G."""
    cumulative = np.cumsum(popularity.requested[: popularity.library_size])
    size = np.asarray(cache_size)
    held = cumulative[np.minimum(group_size * size, len(cumulative)) - 1]
    return held / (group_size * np.where(cumulative[size - 1] > 0, cumulative[size - 1], np.nan))


def hit_ratio_limit(xi: ArrayLike, group_size: int = 2) -> Floats:
    """The limit of h_dac / h_mpc for large K in a still larger library (Proposition 2)."""
    return np.maximum(float(group_size) ** -np.asarray(xi, float), 1 / group_size)


def dac_gain(ratio: ArrayLike, delta: float, group_size: int = 2) -> Floats:
    """DAC's offloading factor over MPC's, from h_dac / h_mpc."""
    return (1 + delta * (group_size - 1)) * np.asarray(ratio, float)


def smallest_delta(ratio: ArrayLike, group_size: int = 2) -> Floats:
    """The grouped fraction above which DAC offloads more than MPC, from h_dac / h_mpc."""
    return (1 / np.asarray(ratio, float) - 1) / (group_size - 1)


def largest_xi(cache_size: int, delta: float, library_size: int) -> float:
    """The Zipf exponent below which pairs offload more than MPC: inf if always, NaN if never."""
    from scipy.optimize import brentq

    def advantage(xi: float) -> float:
        return float(dac_gain(hit_ratio(Zipf(xi, library_size), cache_size), delta)) - 1

    if advantage(0) <= 1e-12:
        return np.nan
    return np.inf if delta == 1 else brentq(advantage, 0, 100, xtol=1e-12)
