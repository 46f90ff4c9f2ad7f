"""Policies under which every device draws its cache from the same row of probabilities."""

import math
from collections.abc import Callable

import numpy as np

from d2dcache.model.content.reach import Reach
from d2dcache.support.arrays import Floats

_HALVINGS = 64
_HOLD = np.linspace(1, 0, 16_385)
"""The falling probabilities of holding a file at which the slope of its offloading is tabulated."""
_LOG_REACH = 200.0
"""The bound on the level that `filled` seeks, on both sides of 0.

A level is a natural log. The bound is wide enough for the smallest share of a study, e^-162.
"""
_LEAST_SLOPE = 1e-30
"""The size of a small term that keeps the slope of the offloading above 0.

Among very many neighbours, a further copy of a file offloads next to nothing. The term lets the
hits in a device's own cache decide there.
"""


def uniform(shares: Floats, K: int) -> Floats:
    """The row in which each file is held with the same probability, K over the library's size."""
    return np.full(len(shares), K / len(shares))


def lru(shares: Floats, K: int) -> Floats:
    """The probability that a device's least-recently-used (LRU) cache holds each file: [file].

    By Che's approximation, a file with the share q is held with the probability 1 - exp(-q T). The
    time T is chosen so that the row sums to K.
    """
    return filled(shares, K, lambda log_time: -np.expm1(-shares * math.exp(log_time)))


def probabilistic(shares: Floats, K: int, delta: float, reach: Reach) -> Floats:
    """The row of probabilities that offloads most, found by water-filling: [file].

    A file with the share q that is held with the probability h offloads

        q [1 - (1 - h)(1 - δ + δ U(h))],

    where U is the probability that no neighbour answers. The offloading is concave in h, so at the
    optimum all files with 0 < h < 1 have the same derivative.
    """
    return filled(shares, K, at_one_slope(shares, delta, reach))


def at_one_slope(shares: Floats, delta: float, reach: Reach) -> Callable[[float], Floats]:
    """A function from a level to the row at which each file's offloading has the slope e^-level.

    The slope is the derivative by the probability h of holding the file. If no h gives a file that
    slope, the file's entry is 0 or 1.
    """
    answer, others = reach.answer_probability, reach.mean_neighbours
    if reach.has_groups:  # -d/dh [(1 - h) U(h)]
        unwilling = 1 - answer * _HOLD
        taking_part = unwilling ** (others - 1) * (unwilling + others * answer * (1 - _HOLD))
    else:
        taking_part = np.exp(-reach.mean_willing * _HOLD) * (1 + reach.mean_willing * (1 - _HOLD))
        taking_part += _LEAST_SLOPE * (2 - _HOLD)
    slope = 1 - delta + delta * taking_part  # per unit of share; it rises along _HOLD
    inverse_shares = 1 / np.maximum(shares, 1e-200)
    return lambda level: np.interp(math.exp(-level) * inverse_shares, slope, _HOLD)


def filled(
    shares: Floats, K: int, row_at: Callable[[float], Floats], halvings: int = _HALVINGS
) -> Floats:
    """The row that sums to K, among the rows `row_at(level)`, whose entries rise with the level.

    The level is found by bisection. The sum may jump, for example where files are equally popular,
    so the result mixes the two rows on either side of K. If at most K files have a share above 0,
    the row simply holds the first K files.
    """
    if np.count_nonzero(shares) <= K:
        return (np.arange(len(shares)) < K).astype(float)
    low, high = -_LOG_REACH, _LOG_REACH
    for _ in range(halvings):
        middle = (low + high) / 2
        low, high = (middle, high) if row_at(middle).sum() < K else (low, middle)
    under, over = row_at(low), row_at(high)
    return under + (over - under) * ((K - under.sum()) / (over.sum() - under.sum()))
