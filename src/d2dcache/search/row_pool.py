"""Single rows that trade hits against exchanges, for the search among strangers."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from d2dcache.model.content.reach import Reach
from d2dcache.policies.lru_and_random_rows import at_one_slope, filled
from d2dcache.support.arrays import Floats

_ROUGH_HALVINGS = 20
_WEIGHTS, _NEAR_PARTS = np.linspace(0.1, 1, 10), np.geomspace(0.06, 1.4, 8)
_FEWEST_HOLDERS = (0, 0.5, 1, 2, 4)
_DISCOUNTS, _STARTS = (0.6, 0.9), 5


def ranks_tried(K: int, reach: Reach) -> int:
    """Over how many files a row may spread. Beyond that, a file has almost no holder in range."""
    return math.ceil(K * (4 + 20 * reach.mean_willing))


def rows_among_strangers(
    shares: Floats, K: int, delta: float, reach: Reach, station_files: int
) -> Iterator[tuple[Callable[[], Floats], Floats]]:
    """A pool of rows: for each, a function that makes it, and its `_features`.

    A row maximises hits + w · exchanges, where only a near part of the neighbours counts, since a
    far one sends slowly. A file with too few holders in range is not held at all. A run of
    `station_files` files, which the BSs hold, is worth less by some discount.
    """
    shares = shares[: ranks_tried(K, reach) + station_files]

    def row_for(weight: float, near: float, holders: float, discount: float, start: int) -> Floats:
        worth = shares.copy()
        worth[start : start + station_files] *= 1 - discount
        nearby = reach._replace(mean_neighbours=near * reach.mean_neighbours)
        row_at = at_one_slope(worth, weight * delta, nearby)
        least = min(holders / max(reach.mean_willing, 1e-9), 1)
        return filled(worth, K, lambda x: (row := row_at(x)) * (row >= least), _ROUGH_HALVINGS)

    choices = [*itertools.product(_WEIGHTS, _NEAR_PARTS, _FEWEST_HOLDERS, [0.0], [0])]
    if station_files:
        starts = np.geomspace(1, len(shares) - station_files + 1, _STARTS).round().astype(int) - 1
        coarse = _WEIGHTS[::3], _NEAR_PARTS[1::2], _FEWEST_HOLDERS[:3:2]
        choices += itertools.product(*coarse, _DISCOUNTS, np.unique(starts).tolist())
    for choice in choices:
        features = _features(row_for(*choice), shares, delta, reach, station_files)
        yield partial(row_for, *choice), features


def _features(
    row: Floats, shares: Floats, delta: float, reach: Reach, station_files: int
) -> Floats:
    """A row's shares of hits, exchanges, exchanges within half the range, and fetches: [4]."""
    hits, lacking = shares * row, delta * shares * (1 - row)
    exchanges, near = (-lacking * np.expm1(-part * reach.mean_willing * row) for part in (1, 0.25))
    fetches = np.sort(shares - hits - exchanges)[: len(shares) - station_files]
    return np.array([hits.sum(), exchanges.sum(), near.sum(), fetches.sum()])
