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
"""The relative difference within which two values are a tie, so that rounding decides nothing."""


class Fetched(NamedTuple):
    """The shares of a device's requests that a BS must fetch over the backhaul."""

    alone: float
    """The share of the requests that are fetched, for a device that takes no part in D2D."""
    in_group: float
    """The share of the requests that are fetched, for a device that takes part in D2D.

    It applies whether or not there are groups.
    """


def most_asked(asked: Floats, count: int) -> NDArray[np.bool_]:
    """A mask of the `count` files with the largest values in `asked`. Lower ranks win a tie."""
    if not 0 < count < len(asked):
        return np.full(len(asked), count > 0)
    last = np.partition(asked, -count)[-count]
    chosen = asked > last * (1 + _EQUAL_WITHIN)
    equal = np.flatnonzero(~chosen & (asked >= last * (1 - _EQUAL_WITHIN)))
    chosen[equal[: count - np.count_nonzero(chosen)]] = True
    return chosen


class StationCache(NamedTuple):
    """The cache of a BS, which holds the `size` files that BSs are asked for most.

    The other fields decide which requests reach a BS.
    """

    size: int
    holdings: Holdings
    popularity: Popularity
    delta: float
    reach: Reach

    def held(self) -> NDArray[np.bool_]:
        """Whether a BS holds each file that can be requested: [file].

        A BS never holds a file that is new in the later, held-out requests.
        """
        shares = self.popularity.shares
        held = most_asked(self._asked(shares, self.delta), self.size)
        return np.pad(held, (0, len(self.popularity.requested) - len(shares)))

    def fetched(self) -> Fetched:
        """The shares of a device's requests that reach a BS and miss its cache."""
        return _fetched(self)

    def _asked(self, shares: Floats, delta: float) -> Floats:
        """The part of each file's share that reaches a BS: q_f (1 - o_f(δ)), as [file].

        Here o_f(δ) is the probability that a request for file f is offloaded.
        """
        table, asked = self.holdings.table, shares.copy()
        offloaded = offloading_by_file(table, delta, self.reach)
        asked[: len(offloaded)] *= 1 - offloaded
        return asked


@lru_cache(maxsize=64)
def _fetched(cache: StationCache) -> Fetched:
    missing = cache.popularity.requested * ~cache.held()
    return Fetched(*(float(cache._asked(missing, delta).sum()) for delta in (0, 1)))
