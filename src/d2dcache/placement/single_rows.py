"""Policies under which every device draws its cache from the same row of probabilities."""

import math
from collections.abc import Callable

import numpy as np

from d2dcache.model.popularity import Floats

_HALVINGS = 64
_SLOPE_NODES = 16_385
_LOG_REACH = 200.0
"""A level is sought within e to this power of 1. The smallest share of a study is e^-162."""


def uniform(shares: Floats, K: int) -> Floats:
    return np.full(len(shares), K / len(shares))


def lru(shares: Floats, K: int) -> Floats:
    """Che's approximation of a device's own LRU cache: 1 - exp(-q T), where T makes the sum K."""
    return _filled(shares, K, lambda log_time: -np.expm1(-shares * math.exp(log_time)))


def probabilistic(
    shares: Floats, K: int, group_size: int, delta: float, answer_probability: float
) -> Floats:
    """The row that offloads most, by water-filling.

    A file that is held with probability h offloads q [1 - (1 - h)(1 - δ + δ (1 - p h)^(G-1))].
    That is concave in h, so all files with 0 < h < 1 have the same derivative.
    """
    hold = np.linspace(1, 0, _SLOPE_NODES)
    unwilling, others = 1 - answer_probability * hold, group_size - 1
    in_group = unwilling ** (others - 1) * (unwilling + others * answer_probability * (1 - hold))
    slope = 1 - delta + delta * in_group  # over q; it rises along `hold`
    inverse_shares = 1 / np.maximum(shares, 1e-200)
    return _filled(
        shares, K, lambda level: np.interp(math.exp(-level) * inverse_shares, slope, hold)
    )


def _filled(shares: Floats, K: int, row_at: Callable[[float], Floats]) -> Floats:
    """The row that sums to K, of a family whose entries rise with a level.

    The sum may jump, as where files are equally popular, so the last step mixes two rows.
    """
    if np.count_nonzero(shares) <= K:
        return (np.arange(len(shares)) < K).astype(float)
    low, high = -_LOG_REACH, _LOG_REACH
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if row_at(middle).sum() < K else (low, middle)
    under, over = row_at(low), row_at(high)
    return under + (over - under) * ((K - under.sum()) / (over.sum() - under.sum()))
