"""Tables for groups that give each file a number of copies, from MPC to the most offloading.

An engine sees a table almost only through its shares of hits and of exchanges. The tables here
have the most hits that any table has with as many exchanges.
"""

import itertools
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from d2dcache.support.arrays import Counts, Floats, Mask

_MOST_HALVINGS = 40
_WEIGHTS, _DISCOUNTS = np.linspace(0, 1, 13), (0.3, 0.55, 0.75, 0.9, 0.99)
_STARTS = 12


class Frontier:
    """The copies that maximise hits + w · exchanges, for each w from 0 to 1.

    With r copies in a group of G, a file of share q gives the hits q r/G and the exchanges
    q δ (1 - r/G)(1 - (1 - p)^r). Both are concave in r, so the best G·K copies are those that
    each add most.
    """

    def __init__(
        self, shares: Floats, K: int, group_size: int, delta: float, answer_probability: float
    ) -> None:
        self._all_shares, self._slots = shares, group_size * K
        self._shares = shares[: self._slots]
        own = np.arange(group_size + 1) / group_size
        answered = 1 - (1 - answer_probability) ** np.arange(group_size + 1)
        self._hits, self._exchanges = own, delta * (1 - own) * answered
        self._ends = self._copies(0.0), self._copies(1.0)

    def at(self, position: float) -> Counts:
        """The copies of each file, [file], that give this part of the exchanges at w = 1."""
        (low, fewer), (high, more) = zip((0.0, 1.0), self._ends, strict=True)
        wanted = position * self._exchanged(more)
        for _ in range(_MOST_HALVINGS):
            if abs(more - fewer).sum() <= 2:
                break
            middle = self._copies(weight := (low + high) / 2)
            if self._exchanged(middle) < wanted:
                low, fewer = weight, middle
            else:
                high, more = weight, middle
        start, stop = self._exchanged(fewer), self._exchanged(more)
        return _between(fewer, more, (wanted - start) / (stop - start) if stop > start else 1)

    def _copies(self, weight: float) -> Counts:
        worth = np.diff(self._hits + weight * self._exchanges)
        return _best_copies(np.outer(self._shares, worth), self._slots)

    def beside_stations(self, station_files: int) -> Iterator[tuple[Callable[[], Counts], Floats]]:
        """A pool of copies for BSs with caches, with their shares of hits, exchanges and fetches.

        A BS holds a run of files, whose copies spare the backhaul nothing. So offloading those is
        worth less, by some discount. The run may start anywhere, even at the top file.
        """
        shares = self._all_shares[: self._slots + station_files]

        def copies_for(weight: float, discount: float, start: int) -> Counts:
            gains = np.outer(shares, np.diff(self._hits + weight * self._exchanges))
            worth = (1 - discount) * self._hits + max(weight - discount, 0) * self._exchanges
            run = slice(start, start + station_files)
            gains[run] = np.outer(shares[run], np.diff(worth))
            return _best_copies(gains, self._slots)

        starts = np.geomspace(1, len(shares) - station_files + 1, _STARTS).round().astype(int) - 1
        for choice in itertools.product(_WEIGHTS, _DISCOUNTS, np.unique(starts)):
            copies = copies_for(*choice)
            hits, exchanges = shares * self._hits[copies], shares * self._exchanges[copies]
            fetches = np.sort(shares - hits - exchanges)[:-station_files]
            yield (
                partial(copies_for, *choice),
                np.array([hits.sum(), exchanges.sum(), fetches.sum()]),
            )

    def _exchanged(self, copies: Counts) -> float:
        return float(self._shares @ self._exchanges[copies])


def _best_copies(gains: Floats, slots: int) -> Counts:
    """How many copies each file gets, from the gain of each further one: [file, copy]."""
    last = np.partition(gains, -slots, axis=None)[-slots]
    copies, equal = (gains > last).sum(axis=1), (gains == last).sum(axis=1)
    left = slots - copies.sum() - (np.cumsum(equal) - equal)
    return copies + np.clip(left, 0, equal)  # of equal gains, the lower rank


def _between(start: Counts, stop: Counts, part: float) -> Counts:
    """The copies on this part of the way from `start` to `stop`: [file].

    Copies are taken from the least popular files first, and given to the most popular first.
    """
    files = np.arange(len(start))
    taken, given = (np.repeat(files, np.maximum(d, 0)) for d in (start - stop, stop - start))
    moves = round(part * len(given))
    less, more = (np.bincount(f[:moves], minlength=len(files)) for f in (taken[::-1], given))
    return start - less + more


def dealt_evenly(copies: Counts, group_size: int) -> Mask:
    """The table [role, file] that deals the copies in turn, so that all roles are about alike."""
    hold = np.zeros((group_size, len(copies)), bool)
    files = np.repeat(np.arange(len(copies)), copies)
    hold[np.arange(len(files)) % group_size, files] = True
    return hold


def dealt_by_rank(copies: Counts, group_size: int) -> Mask:
    """The table [role, file] in which each role in turn takes the most popular files left.

    The first roles then rarely ask, so two exchanges rarely fall together.
    """
    hold, left = np.zeros((group_size, len(copies)), bool), copies.copy()
    for role in range(group_size):
        roles_left = group_size - role
        must, may = left == roles_left, (left > 0) & (left < roles_left)
        room = -(-left.sum() // roles_left) - must.sum()
        hold[role] = must | (may & (np.cumsum(may) <= room))
        left -= hold[role]
    return hold
