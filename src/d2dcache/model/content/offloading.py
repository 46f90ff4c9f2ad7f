"""Closed forms for the share of the requests that never reach a BS.

`offloading_by_file` holds for any table. The other functions compare DAC with MPC. They are Section
IV of the paper, with its pairs widened to groups of G.
"""

import numpy as np
from numpy.typing import ArrayLike

from d2dcache.model.content.popularity import Popularity, Zipf
from d2dcache.model.content.reach import Reach
from d2dcache.support.arrays import Floats

_FILES_AT_ONCE = 1 << 15


def offloading_by_file(table: ArrayLike, delta: float, reach: Reach) -> Floats:
    """The probability that a request for each file reaches no BS: [file].

    Equation 26. `table` is [role, file], and a single row stands for all roles. A request reaches a
    BS if the device lacks the file, and either takes no part in D2D or finds no willing holder.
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
    """DAC's hit probability divided by MPC's, for each cache size K.

    The ratio is h_dac / h_mpc = Q(GK) / (G Q(K)), where Q(n) is the share of the requests that are
    for the n most popular files. Q(GK) stops growing once GK reaches the size of the library. The
    ratio is NaN where Q(K) is 0.
    """
    cumulative = np.cumsum(popularity.requested[: popularity.library_size])
    size = np.asarray(cache_size)
    held = cumulative[np.minimum(group_size * size, len(cumulative)) - 1]
    return held / (group_size * np.where(cumulative[size - 1] > 0, cumulative[size - 1], np.nan))


def hit_ratio_limit(xi: ArrayLike, group_size: int = 2) -> Floats:
    """The limit of DAC's hit probability over MPC's, for large caches in a still larger library.

    Under Zipf's law with the exponent ξ, the limit is max(G^-ξ, 1/G). This is the paper's
    Proposition 2.
    """
    return np.maximum(float(group_size) ** -np.asarray(xi, float), 1 / group_size)


def dac_gain(ratio: ArrayLike, delta: float, group_size: int = 2) -> Floats:
    """DAC's offloading factor divided by MPC's: (1 + δ (G - 1)) ratio.

    `ratio` is DAC's hit probability divided by MPC's.
    """
    return (1 + delta * (group_size - 1)) * np.asarray(ratio, float)


def smallest_delta(ratio: ArrayLike, group_size: int = 2) -> Floats:
    """The share δ of devices in groups above which DAC offloads more than MPC.

    The share is (1 / ratio - 1) / (G - 1), where `ratio` is DAC's hit probability divided by MPC's.
    """
    return (1 / np.asarray(ratio, float) - 1) / (group_size - 1)


def largest_xi(cache_size: int, delta: float, library_size: int) -> float:
    """The Zipf exponent below which DAC in pairs offloads more than MPC.

    The result is inf if DAC offloads more at every exponent, and NaN if it does at none.
    """
    from scipy.optimize import brentq

    def advantage(xi: float) -> float:
        return float(dac_gain(hit_ratio(Zipf(xi, library_size), cache_size), delta)) - 1

    if advantage(0) <= 1e-12:
        return np.nan
    return np.inf if delta == 1 else brentq(advantage, 0, 100, xtol=1e-12)
