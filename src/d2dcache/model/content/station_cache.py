"""What each BS holds, and so which requests it must fetch over the backhaul."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from d2dcache.model.content.holdings import Holdings
from d2dcache.model.content.offloading import offloading_by_file
from d2dcache.model.content.popularity import Popularity
from d2dcache.model.content.reach import Reach
from d2dcache.support.arrays import Floats

_EQUAL_WITHIN = 1e-10
"""Relative, so that rounding does not decide between equals."""


class Fetched(NamedTuple):
    """The shares of a device's requests that are fetched."""

    alone: float
    in_group: float
    """For a device that takes part in D2D, whether or not there are groups."""


def most_asked(asked: Floats, count: int) -> NDArray[np.bool_]:
    """Marks this many files with the largest values. Of equals, it takes the lower ranks."""
    if not 0 < count < len(asked):
        return np.full(len(asked), count > 0)
    last = np.partition(asked, -count)[-count]
    chosen = asked > last * (1 + _EQUAL_WITHIN)
    equal = np.flatnonzero(~chosen & (asked >= last * (1 - _EQUAL_WITHIN)))
    chosen[equal[: count - np.count_nonzero(chosen)]] = True
    return chosen


class StationCache(NamedTuple):
    """All that decides what a BS holds."""

    size: int
    holdings: Holdings
    popularity: Popularity
    delta: float
    reach: Reach

    def held(self) -> NDArray[np.bool_]:
        """For each file that can be requested. A BS never holds one that is new."""
        shares = self.popularity.shares
        held = most_asked(self._asked(shares, self.delta), self.size)
        return np.pad(held, (0, len(self.popularity.requested) - len(shares)))

    def fetched(self) -> Fetched:
        return _fetched(self)

    def _asked(self, shares: Floats, delta: float) -> Floats:
        """Of these shares of the files, the part that reaches a BS."""
        table, asked = self.holdings.table, shares.copy()
        offloaded = offloading_by_file(table, delta, self.reach)
        asked[: len(offloaded)] *= 1 - offloaded
        return asked


@lru_cache(maxsize=64)
def _fetched(cache: StationCache) -> Fetched:
    missing = cache.popularity.requested * ~cache.held()
    return Fetched(*(float(cache._asked(missing, delta).sum()) for delta in (0, 1)))
