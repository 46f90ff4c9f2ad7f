"""Closed forms for the share of requests that never reach a BS (Section IV of the paper)."""

import numpy as np
from numpy.typing import ArrayLike

from d2dcache.model.popularity import Floats, Popularity, Zipf


def hit_ratio(popularity: Popularity, cache_size: ArrayLike) -> Floats:
    """h_dac / h_mpc. Once 2K reaches the library size, h_dac stays at 1/2."""
    cumulative = np.cumsum(popularity.shares)
    size = np.asarray(cache_size)
    return cumulative[np.minimum(2 * size, len(cumulative)) - 1] / (2 * cumulative[size - 1])


def hit_ratio_limit(xi: ArrayLike) -> Floats:
    """The limit of h_dac / h_mpc for large K in a still larger library (Proposition 2)."""
    return np.maximum(2.0 ** -np.asarray(xi, float), 0.5)


def smallest_delta(ratio: ArrayLike) -> Floats:
    """The paired fraction above which DAC offloads more than MPC, from h_dac / h_mpc."""
    return 1 / np.asarray(ratio, float) - 1


def largest_xi(cache_size: int, delta: float, library_size: int) -> float:
    """The Zipf exponent below which DAC offloads more than MPC: inf if always, NaN if never."""
    from scipy.optimize import brentq

    def advantage(xi: float) -> float:
        return (1 + delta) * float(hit_ratio(Zipf(xi, library_size), cache_size)) - 1

    if advantage(0) <= 1e-12:
        return np.nan
    return np.inf if delta == 1 else brentq(advantage, 0, 100, xtol=1e-12)


def best_common_files(popularity: Popularity, cache_size: int, delta: float) -> int:
    """The M with the highest offloading factor; of equals the largest, which has most hits.

    Raising M by one gives unpaired UEs file M + 1 for certain instead of half the time, and
    takes file 2K - M from everyone. That balance only worsens with M, so the best M is the
    number of steps that do not lose.
    """
    shares = np.zeros(2 * cache_size)
    top = popularity.shares[: 2 * cache_size]
    shares[: len(top)] = top
    gained = (1 - delta) * shares[:cache_size]
    lost = (1 + delta) * shares[cache_size:][::-1]
    return int(np.count_nonzero(gained >= lost * (1 - 1e-13)))
