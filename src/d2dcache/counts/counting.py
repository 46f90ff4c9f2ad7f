"""Split records into an earlier and a later part, and add up each."""

import itertools
from array import array
from collections import Counter, defaultdict

import numpy as np
from numpy.typing import NDArray

from d2dcache.counts.keys import HOLDOUT_KEY, SCORE_KEY, TIME_KEY
from d2dcache.counts.records import Records, check_library_size
from d2dcache.errors import InputError


class Timeline:
    """Every record in its order, because the cut is known only once all have been read."""

    def __init__(self, holdout: float) -> None:
        self._holdout = holdout
        self._id_of: dict[str, int] = defaultdict(itertools.count().__next__)
        self._ids, self._times, self._counts = array("i"), array("d"), array("q")

    def add(self, records: Records) -> None:
        if isinstance(records.items, dict) and records.items:
            fix = f"Set {TIME_KEY} if it has dates, or set {SCORE_KEY} to later counts instead."
            raise InputError(f"a table of counts has no order for {HOLDOUT_KEY}. {fix}")
        if records.counts or self._counts:
            self._counts.extend([1] * (len(self._ids) - len(self._counts)))
            self._counts.extend(records.counts or [1] * len(records.items))
        self._ids.fromlist(list(map(self._id_of.__getitem__, records.items)))
        self._times.fromlist(records.times)
        check_library_size(len(self._id_of))

    def parts(self) -> tuple[Counter[str], Counter[str]]:
        """The requests for each item before the cut and after it. Equal times keep file order."""
        ids, times = np.asarray(self._ids), np.asarray(self._times)
        counts = np.asarray(self._counts) if self._counts else np.broadcast_to(1, len(ids))
        order = np.argsort(times, kind="stable") if np.any(times[1:] < times[:-1]) else slice(None)
        ids, counts = ids[order], counts[order]
        cut = len(ids) - round(self._holdout * len(ids))
        if self._counts:
            cut = _cut_between_times(times[order], counts, self._holdout)
        if len(ids) and not 0 < cut < len(ids):
            raise InputError(f"{HOLDOUT_KEY} leaves one part without requests. Use a longer log.")
        return self._sums(ids[:cut], counts[:cut]), self._sums(ids[cut:], counts[cut:])

    def _sums(self, ids: NDArray[np.int32], counts: NDArray[np.int64]) -> Counter[str]:
        sums = np.zeros(len(self._id_of), np.int64)
        np.add.at(sums, ids, counts)
        return Counter({item: n for item, n in zip(self._id_of, sums.tolist(), strict=True) if n})


def _cut_between_times(
    times: NDArray[np.float64], counts: NDArray[np.int64], holdout: float
) -> int:
    """The rows of one day are often sorted by their counts, so a day is never split."""
    cuts = np.flatnonzero(times[1:] > times[:-1]) + 1
    if not len(cuts):
        return 0
    running = np.cumsum(counts, dtype=float)
    return int(cuts[np.argmin(np.abs(running[cuts - 1] / running[-1] - (1 - holdout)))])
