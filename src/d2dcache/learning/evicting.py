"""The learners that keep some of the files that a device receives, and evict others for them."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from d2dcache.learning.cache_state import FROM_STATION, Ids, slot_of
from d2dcache.support.arrays import Floats, Indices
from d2dcache.support.compiled import kernel

_NO_USE, _OWN_USE, _ANY_USE = range(3)
"""Which uses of a copy renew its worth."""
_TIME_BITS = 32
_NO_KEY = -1
_FEW_PAIRS = 1 << 22


class Lru:
    """A device keeps each file that it receives, and evicts the one that it used least recently.

    Each copy has a worth, which is the number of its last use's request plus 2³² times any count. A
    new file replaces the copy of least worth, unless its own worth is still less.
    """

    _renewed_by, _keeps_from_neighbours = _OWN_USE, True

    def __init__(
        self, devices: int, K: int, rng: np.random.Generator, insert_probability: float = 1.0
    ) -> None:
        self._worth, self._requests = np.tile(np.arange(-K, 0), (devices, 1)), 0
        self._rng, self._insert_probability = rng, float(insert_probability)
        self._no_lots, self._last_counts = np.zeros(devices), np.zeros(devices, np.int64)

    def update(
        self, device: Indices, file: Indices, source: Indices, caches: Ids, round: int
    ) -> Ids:
        first, self._requests, self.changed_devices = (
            self._requests,
            self._requests + len(device),
            device,
        )
        chance = self._insert_probability
        lots = self._rng.random(len(device)) if chance < 1 else self._no_lots
        counts, rule = self._counts(device, file), (self._renewed_by, self._keeps_from_neighbours)
        _evict(caches, self._worth, device, file, source, counts, first, lots, chance, *rule)
        return caches

    def _counts(self, device: Indices, file: Indices) -> Indices:
        """The count that enters the worth of each request's file, from the first request on."""
        return self._last_counts


class Fifo(Lru):
    """A device keeps each file that it receives, and evicts the one that it has held longest."""

    _renewed_by = _NO_USE


class CooperativeLru(Lru):
    """A device keeps a file only if a BS sent it. Any use renews a copy, also a neighbour's.

    This is the rule multi-LRU-One of Giovanidis and Avranas (arXiv:1602.07623).
    """

    _renewed_by, _keeps_from_neighbours = _ANY_USE, False


class Lfu(Lru):
    """A device counts all its requests, and drops the file with the lowest count.

    That may be the new file. Of equal counts, the least recently used file goes. Unless the library
    and the population are small, the counts are in a hash table. That grows only with the different
    pairs of a device and a file that occur.
    """

    def __init__(
        self,
        devices: int,
        files: int,
        K: int,
        rng: np.random.Generator,
        insert_probability: float = 1.0,
    ) -> None:
        super().__init__(devices, K, rng, insert_probability)
        self._files, self._pairs, self._table = files, 0, _empty_table(1)
        self._all_counts = np.zeros((devices, files * (devices * files <= _FEW_PAIRS)), np.int32)

    def _counts(self, device: Indices, file: Indices) -> Indices:
        if self._all_counts.size:
            _count_directly(self._all_counts, device, file, self._last_counts)
            return self._last_counts
        while 3 * (self._pairs + len(device)) > 2 * len(self._table):
            self._table = _moved(self._table, _empty_table(2 * len(self._table)))
        self._pairs += _count(self._table, device, file, self._files, self._last_counts)
        return self._last_counts


@kernel
def _evict(
    caches: Ids,
    worth: Indices,
    device: Indices,
    file: Indices,
    source: Indices,
    counts: Indices,
    first: int,
    lots: Floats,
    insert_probability: float,
    renewed_by: int,
    keeps_from_neighbours: bool,
) -> None:
    """Renew the copies that served a batch, and then insert the files that were received.

    `caches` and `worth` are [device, K], and change in place. A device's worths all differ, and
    those of empty places are below 0. `first` is the number of the batch's first request.
    """
    for request, holder in enumerate(source):
        is_own = holder == device[request]
        if (is_own and renewed_by == _OWN_USE) or (holder >= 0 and renewed_by == _ANY_USE):
            slot = slot_of(caches, holder, np.int32(file[request]))
            worth[holder, slot] = counts[request] << _TIME_BITS | first + request
    for request, asker in enumerate(device):
        is_kept = source[request] == FROM_STATION or keeps_from_neighbours
        if source[request] != asker and is_kept and lots[request] < insert_probability:
            least, new = worth[asker, 0], counts[request] << _TIME_BITS | first + request
            for slot in range(worth.shape[1]):
                least = min(least, worth[asker, slot])
            if new >= least:
                slot = slot_of(worth, asker, least)
                caches[asker, slot], worth[asker, slot] = file[request], new


@kernel
def _count_directly(
    all_counts: NDArray[np.int32], device: Indices, file: Indices, counts: Indices
) -> None:
    """Count these requests in an array [device, file], and write their counts to `counts`."""
    for request in range(len(device)):
        all_counts[device[request], file[request]] += 1
        counts[request] = all_counts[device[request], file[request]]


def _empty_table(rows: int) -> Indices:
    """A hash table of keys and counts: [row, 2]. The number of rows is a power of 2."""
    return np.tile([_NO_KEY, 0], (rows, 1))


@njit(inline="always")
def _row_of(table: Indices, key: int) -> int:
    """The row that has this key, or the free row at which it belongs."""
    mask = len(table) - 1
    row = np.int64(np.uint64(key) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(32)) & mask
    while table[row, 0] != key and table[row, 0] != _NO_KEY:
        row = (row + 1) & mask
    return int(row)


@kernel
def _count(table: Indices, device: Indices, file: Indices, files: int, counts: Indices) -> int:
    """Count these requests, and write their counts to `counts`. Return the number of new keys."""
    new_keys = 0
    for request in range(len(device)):
        key = device[request] * files + file[request]
        row = _row_of(table, key)
        new_keys += table[row, 0] == _NO_KEY
        table[row, 0], table[row, 1] = key, table[row, 1] + 1
        counts[request] = table[row, 1]
    return new_keys


@kernel
def _moved(table: Indices, larger: Indices) -> Indices:
    """The larger table, with all entries of the first."""
    for old in range(len(table)):
        if table[old, 0] != _NO_KEY:
            row = _row_of(larger, table[old, 0])
            larger[row, 0], larger[row, 1] = table[old, 0], table[old, 1]
    return larger
