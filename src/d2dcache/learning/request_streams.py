"""The requests of one run, made up or from a log, in stretches of whole batches."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from d2dcache.learning.workload import Log, MadeUp, Workload
from d2dcache.support.arrays import Floats, Indices
from d2dcache.support.compiled import kernel

DEVICE, FILE, SOURCE = range(3)
"""The rows of a stretch's table of requests."""
EARLY, BEFORE_SCORING, SCORED = range(3)
"""The phases of a run. The first two are about the halves of the part that is not scored."""
_FEWEST_STEPS, _UNSAMPLED_LENGTH = 1 << 14, 8000


class Stretch(NamedTuple):
    """Consecutive requests of one phase."""

    phase: int
    first: int
    """The number of requests that came before it in the run."""
    table: Indices
    """Each request's device, file and source: [row, request]. The replay fills in the sources."""
    rank: Indices
    """The rank that each request's file has at that time, from 0: [request]."""
    batch_ends: list[int]
    """The index within the stretch at which each batch ends."""


def stretches(workload: Workload, seed: np.random.SeedSequence, length: int) -> Iterator[Stretch]:
    """All requests of a run, in stretches of at least about `length` requests, or whole phases.

    Where no sample is taken, the stretches are longer, which saves time.
    """
    source = (_Logged if isinstance(workload.requests, Log) else _MadeUp)(workload, seed)
    _, total, unscored = workload.schedule
    middle = source.batch_start(unscored // 2)
    for phase, (begin, end) in enumerate(pairwise([0, middle, unscored, total])):
        is_sampled = phase == SCORED or (phase == BEFORE_SCORING and isinstance(source, _Logged))
        first, count = (
            begin,
            max((end - begin) // max(length, _UNSAMPLED_LENGTH * (not is_sampled)), 1),
        )
        for part in range(1, count + 1):
            last = source.batch_start(begin + (end - begin) * part // count)
            if last > first:
                table = np.empty((3, last - first), np.int64)
                rank = source.fill(table, first)
                yield Stretch(phase, first, table, rank, source.batch_ends(first, last))
                first = last


class _InTurn:
    """Batches in which the devices ask in turn. A batch is a round, or its part up to the cut."""

    def __init__(self, workload: Workload) -> None:
        self._devices, *self._cuts = workload.schedule

    def batch_start(self, position: int) -> int:
        """The position in the run at which the batch with this position begins."""
        passed = (cut for cut in self._cuts if cut <= position)
        return max([position - position % self._devices, *passed])

    def batch_ends(self, first: int, last: int) -> list[int]:
        """The ends of the batches between two positions of one phase, counted from the first."""
        size = self._devices
        return [*range(size - first % size, last - first, size), last - first]


class _MadeUp(_InTurn):
    """Zipf's law, with ranks that drift and tastes that differ."""

    def __init__(self, workload: Workload, seed: np.random.SeedSequence) -> None:
        super().__init__(workload)
        made_up = workload.requests
        assert isinstance(made_up, MadeUp)
        # Streams of their own keep the ranks that are asked for the same at every lifetime.
        layout, self._points, self._swaps = map(np.random.default_rng, seed.spawn(3))
        self._file_of_rank = layout.permutation(made_up.files)
        self._rank_of_arc = layout.permutation(made_up.files)
        self._places, self._width = layout.random(workload.devices), made_up.taste_width
        self._arc_ends = np.cumsum(made_up.popularity.shares[self._rank_of_arc])
        self._arc_ends[-1] = np.inf  # so that rounding leaves no gap in the circle
        steps = max(2 * made_up.files, _FEWEST_STEPS)
        self._first_arc = np.searchsorted(self._arc_ends, np.arange(steps + 1) / steps)
        lifetime = made_up.rank_lifetime
        self._swaps_per_round = made_up.files / (2 * lifetime) if lifetime else 0.0

    def fill(self, table: Indices, first: int) -> Indices:
        """Write the devices and files of the next rounds to the table, and return their ranks."""
        lots = self._points.random((table.shape[1] // self._devices, self._devices))
        circle = self._arc_ends, self._first_arc, self._rank_of_arc
        rank = _ranks_asked(lots, self._places, self._width, *circle)
        _name_files(table, rank, self._file_of_rank, self._swaps_per_round, self._swaps)
        return rank.ravel()


@kernel
def _ranks_asked(
    lots: Floats,
    places: Floats,
    width: float,
    arc_ends: Floats,
    first_arc: Indices,
    rank_of_arc: Indices,
) -> Indices:
    """The rank for which each device asks in each round: [round, device].

    It is that of the arc which has the point place + width (lot - 1/2), on a circle of length 1.
    `first_arc` holds the first arc that reaches each of some equal steps, and shortens the search.
    """
    ranks = np.empty(lots.shape, np.int64)
    for row in range(len(lots)):
        for device, place in enumerate(places):
            point = place + width * (lots[row, device] - 0.5)
            point -= np.floor(point)
            arc = first_arc[int(point * (len(first_arc) - 1))]
            while arc_ends[arc] < point:
                arc += 1
            ranks[row, device] = rank_of_arc[arc]
    return ranks


@kernel
def _name_files(
    table: Indices, rank: Indices, file_of_rank: Indices, swaps: float, rng: np.random.Generator
) -> None:
    """Write the device and the file of each request to the table. `rank` is [round, device].

    Before each round, a Poisson number of pairs of files swap their ranks, with the mean `swaps`.
    """
    files, devices = len(file_of_rank), rank.shape[1]
    for row in range(len(rank)):
        for _ in range(rng.poisson(swaps)):
            one, other = int(rng.random() * files), int(rng.random() * files)
            file_of_rank[one], file_of_rank[other] = file_of_rank[other], file_of_rank[one]
        for device in range(devices):
            table[DEVICE, row * devices + device] = device
            table[FILE, row * devices + device] = file_of_rank[rank[row, device]]


class _Logged(_InTurn):
    """A log's requests in their order. Each run shuffles the ids of the files and of the users."""

    def __init__(self, workload: Workload, seed: np.random.SeedSequence) -> None:
        super().__init__(workload)
        log = workload.requests
        assert isinstance(log, Log)
        assert log.load
        self._rank, self._user = log.load()
        of_files, of_users = map(np.random.default_rng, seed.spawn(2))
        self._file_of_rank = of_files.permutation(log.files)
        self._device_of_user = of_users.permutation(log.users)
        self._starts = _batch_starts(self._user, log.users, log.cut) if log.users else None

    def batch_start(self, position: int) -> int:
        if self._starts is None:
            return super().batch_start(position)
        return int(self._starts[np.searchsorted(self._starts, position, "right") - 1])

    def batch_ends(self, first: int, last: int) -> list[int]:
        if self._starts is None:
            return super().batch_ends(first, last)
        after, beyond = np.searchsorted(self._starts, [first, last], "right")
        return (self._starts[after:beyond] - first).tolist()

    def fill(self, table: Indices, first: int) -> Indices:
        """Write the devices and files from this position on to the table, and return the ranks."""
        last = first + table.shape[1]
        rank = self._rank[first:last].astype(np.int64)
        table[FILE] = self._file_of_rank[rank]
        if self._starts is None:
            table[DEVICE] = np.arange(first, last) % self._devices
        else:
            table[DEVICE] = self._device_of_user[self._user[first:last]]
        return rank


@kernel
def _batch_starts(user: NDArray[np.int32], users: int, cut: int) -> Indices:
    """The position at which each batch of a log begins, and then the log's end.

    A batch ends at the cut, and before a user would ask twice.
    """
    starts, last_asked = np.zeros(len(user) + 1, np.int64), np.full(users, -1)
    batch = 0
    for position, asker in enumerate(user):
        if last_asked[asker] >= starts[batch] or position == cut:
            batch += 1
            starts[batch] = position
        last_asked[asker] = position
    starts[batch + 1] = len(user)
    return starts[: batch + 2].copy()
