"""Policies under which every device draws its cache from the same row of probabilities."""

import math
from collections.abc import Callable

import numpy as np

from d2dcache.model.content.reach import Reach
from d2dcache.support.arrays import Floats

_HALVINGS = 64
_HOLD = np.linspace(1, 0, 16_385)
"""Where the slope of a file's worth is tabulated."""
_LOG_REACH = 200.0
"""A level is sought within e to this power of 1. The smallest share of a study is e^-162."""
_LEAST_SLOPE = 1e-30
"""Among very many neighbours a further copy adds next to nothing. Its hits then decide."""


def uniform(shares: Floats, K: int) -> Floats:
    return np.full(len(shares), K / len(shares))


def lru(shares: Floats, K: int) -> Floats:
    """Che's approximation of a device's own LRU cache: 1 - exp(-q T), where T makes the sum K."""
    return filled(shares, K, lambda log_time: -np.expm1(-shares * math.exp(log_time)))


def probabilistic(shares: Floats, K: int, delta: float, reach: Reach) -> Floats:
    """The row that offloads most, by water-filling.

    A file that is held with probability h offloads q [1 - (1 - h)(1 - δ + δ U(h))], where U is the
    chance that no neighbour answers. That is concave in h, so all files with 0 < h < 1 have the
    same derivative.
    """
    return filled(shares, K, at_one_slope(shares, delta, reach))


def at_one_slope(shares: Floats, delta: float, reach: Reach) -> Callable[[float], Floats]:
    """For each level, the row at which each file's offloading has the derivative e^-level."""
    answer, others = reach.answer_probability, reach.mean_neighbours
    if reach.has_groups:  # -d/dh [(1 - h) U(h)]
        unwilling = 1 - answer * _HOLD
        taking_part = unwilling ** (others - 1) * (unwilling + others * answer * (1 - _HOLD))
    else:
        taking_part = np.exp(-reach.mean_willing * _HOLD) * (1 + reach.mean_willing * (1 - _HOLD))
        taking_part += _LEAST_SLOPE * (2 - _HOLD)
    slope = 1 - delta + delta * taking_part  # over q; it rises along _HOLD
    inverse_shares = 1 / np.maximum(shares, 1e-200)
    return lambda level: np.interp(math.exp(-level) * inverse_shares, slope, _HOLD)


def filled(
    shares: Floats, K: int, row_at: Callable[[float], Floats], halvings: int = _HALVINGS
) -> Floats:
    """The row that sums to K, of a family whose entries rise with a level.

    The sum may jump, as where files are equally popular, so the last step mixes two rows.
    """
    if np.count_nonzero(shares) <= K:
        return (np.arange(len(shares)) < K).astype(float)
    low, high = -_LOG_REACH, _LOG_REACH
    for _ in range(halvings):
        middle = (low + high) / 2
        low, high = (middle, high) if row_at(middle).sum() < K else (low, middle)
    under, over = row_at(low), row_at(high)
    return under + (over - under) * ((K - under.sum()) / (over.sum() - under.sum()))
