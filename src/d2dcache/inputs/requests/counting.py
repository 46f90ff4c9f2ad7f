"""Add up requests, and split them into an earlier and a later part."""

import itertools
from array import array
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from d2dcache.errors import InputError
from d2dcache.inputs.tabular.reading_keys import HOLDOUT_KEY, ITEM_KEY, SCORE_KEY, TIME_KEY, Keys
from d2dcache.support.limits import MAX_LIBRARY_SIZE

DatedCount = tuple[str, str, int]  # An item, a date and a count.


class Numbered(NamedTuple):
    """A column of names, each of which is kept once."""

    names: list[str]
    numbers: NDArray[np.int32]
    """The index in `names` of each row's name."""


def check_library_size(items: int) -> None:
    if items > MAX_LIBRARY_SIZE:
        fix = f"Keep the most requested ones, or check {ITEM_KEY}."
        raise InputError(f"there are more than {MAX_LIBRARY_SIZE:,} distinct items. {fix}")


class RequestCounter:
    """It keeps every row for a replay, and for a holdout, whose cut is known only at the end."""

    def __init__(self, keys: Keys) -> None:
        self._holdout, self._keeps_rows = keys.holdout, bool(keys.holdout or keys.keeps_rows)
        self._sums: Counter[str] = Counter()
        self._id_of: dict[str, int] = defaultdict(itertools.count().__next__)
        self._ids, self._times, self._counts = array("i"), array("d"), array("q")
        self._number_of_user: dict[str, int] = defaultdict(itertools.count().__next__)
        self._users = array("i")
        self.watched: list[DatedCount] = []  # Some rows of a table, or all for running totals.

    def add_sums(self, sums: Mapping[str, float]) -> None:
        if self._holdout and sums:
            fix = f"Set {TIME_KEY} for dated counts, or set {SCORE_KEY} to later ones instead."
            raise InputError(f"a table of counts or shares has no order for {HOLDOUT_KEY}. {fix}")
        self._sums.update(sums)
        check_library_size(len(self._sums))

    def add(
        self,
        items: list[str],
        times: list[float],
        counts: Sequence[int] = (),
        users: Sequence[str] = (),
    ) -> None:
        if not self._keeps_rows:
            self._sums.update(items)
        else:
            if counts or self._counts:
                self._counts.extend([1] * (len(self._ids) - len(self._counts)))
                self._counts.extend(counts or [1] * len(items))
            self._ids.fromlist(list(map(self._id_of.__getitem__, items)))
            self._times.fromlist(times)
            self._users.fromlist(list(map(self._number_of_user.__getitem__, users)))
        check_library_size(len(self._sums) + len(self._id_of))

    def parts(self) -> tuple[Counter[str], Counter[str]]:
        """The requests for each item before the cut and after it. Equal times keep file order."""
        if not self._ids:
            return self._sums, Counter()
        ids, times = np.asarray(self._ids), np.asarray(self._times)
        counts = np.asarray(self._counts) if self._counts else np.broadcast_to(1, len(ids))
        ids, counts = ids[order := self._order], counts[order]
        if not self._holdout:
            return self._sums_of(ids, counts), Counter()
        cut = len(ids) - round(self._holdout * len(ids))
        if self._counts:
            cut = _cut_between_times(times[order], counts, self._holdout)
        if not 0 < cut < len(ids):
            raise InputError(f"{HOLDOUT_KEY} leaves one part without requests. Use a longer log.")
        return self._sums_of(ids[:cut], counts[:cut]), self._sums_of(ids[cut:], counts[cut:])

    @cached_property
    def _order(self) -> NDArray[np.intp] | slice:
        """The rows in the order of time. It is asked for only once all rows are added."""
        times = np.asarray(self._times)
        return np.argsort(times, kind="stable") if np.any(times[1:] < times[:-1]) else slice(None)

    def in_order(self) -> tuple[Numbered, Numbered]:
        """The item of each row in the order of time, and likewise its user if there are any."""
        items = Numbered(list(self._id_of), np.asarray(self._ids)[self._order])
        users = np.asarray(self._users)
        return items, Numbered(
            list(self._number_of_user), users[self._order] if len(users) else users
        )

    def _sums_of(self, ids: NDArray[np.int32], counts: NDArray[np.int64]) -> Counter[str]:
        sums = np.zeros(len(self._id_of), np.int64)
        np.add.at(sums, ids, counts)
        return Counter({item: n for item, n in zip(self._id_of, sums.tolist(), strict=True) if n})


def _cut_between_times(
    times: NDArray[np.float64], counts: NDArray[np.int64], holdout: float
) -> int:
    """The rows of one day are often sorted by their counts, so a day is never split."""
    cuts = np.flatnonzero(times[1:] > times[:-1]) + 1
    running = np.cumsum(counts, dtype=float)
    misses = np.abs(running[cuts - 1] / running[-1] - (1 - holdout))
    return int(cuts[np.argmin(misses)]) if len(cuts) else 0
