"""The best of many tables, from trials of a few. The cost must follow from some cheap features."""

from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

from d2dcache.search.trial import Cost
from d2dcache.support.arrays import Floats

Table = TypeVar("Table")

_FLAT = 1e-4
"""A direction in which the features vary less than this, relative to the widest, is left out."""


def best_of_pool(
    pool: Iterable[tuple[Callable[[], Table], Floats]],
    cost_of: Callable[[Table], Cost],
    trials: int,
) -> Table:
    """The table of the pool that costs least, of the `trials` tables that are tried.

    For each table, the pool gives a function that makes it, and its features: [feature].

    The first trials are spread out. Each further one is the table that looks best on a smooth
    surface through the costs so far.
    """
    makers = {tuple(features.round(12)): make for make, features in pool}
    places, make, costs = (
        _whitened(np.array(list(makers))),
        list(makers.values()),
        dict[int, Cost](),
    )
    while len(costs) < min(trials, len(places)):
        index = _most_promising(places, costs)
        costs[index] = cost_of(make[index]())
    return make[min(costs, key=costs.__getitem__)]()


def _most_promising(places: Floats, costs: dict[int, Cost]) -> int:
    """The index of the table to try next. `places` holds the features: [table, coordinate]."""
    tried = list(costs)
    if not tried:
        promise = -(places**2).sum(axis=1)
    elif len(tried) <= 2 * places.shape[1]:
        promise = cdist(places, places[tried]).min(axis=1)
    else:
        values = [-cost[0] for cost in costs.values()]
        promise = RBFInterpolator(places[tried], values, kernel="cubic", smoothing=1e-6)(places)
    promise[tried] = -np.inf
    return int(promise.argmax())


def _whitened(features: Floats) -> Floats:
    """The features [table, feature], in coordinates that are uncorrelated with unit variance."""
    directions, sizes, _ = np.linalg.svd(features - features.mean(axis=0), full_matrices=False)
    return directions[:, sizes > _FLAT * sizes[0]] * np.sqrt(len(features))
