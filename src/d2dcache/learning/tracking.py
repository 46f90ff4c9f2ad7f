"""The learner that counts all requests centrally, and refills the caches from time to time."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from d2dcache.learning.cache_state import EMPTY, Ids, slot_of
from d2dcache.learning.workload import count_taking_part
from d2dcache.support.arrays import Floats, Indices
from d2dcache.support.compiled import kernel

_LARGEST_WEIGHT = 1e100


class Tracking:
    """The network lays a placement table over the files, ranked by their fading counts.

    Each round multiplies the counts by 1 - 1/memory. Whenever `every` rounds have passed, the
    caches are refilled. A file that nobody has asked for is never held.

    The table says how many copies of each rank a team holds. A team is a group, all strangers, or
    all lone devices. Within a team, a copy stays where it is for as long as it is wanted.
    """

    def __init__(
        self,
        devices: int,
        files: int,
        K: int,
        group: Indices,
        delta: float,
        rng: np.random.Generator,
        table: NDArray[np.generic],
        every: int,
        memory: float,
    ) -> None:
        self._devices, self._every, self._kept = devices, every, 1 - 1 / memory
        self._ranks, self._teams = _draw_ranks(table, devices, K, rng), _teams(group, delta)
        self._counts, self._last_asked = np.zeros(files), np.zeros(files, np.int64)
        self._weight, self._requests, self._rounds = 1.0, 0, 0
        self._nobody = np.zeros(0, np.int64)

    def update(
        self, device: Indices, file: Indices, source: Indices, caches: Ids, round: int
    ) -> Ids:
        _count(self._counts, self._last_asked, file, self._weight, self._requests)
        self._requests += len(file)
        self.changed_devices: Indices | None = self._nobody
        if self._requests >= (self._rounds + 1) * self._devices:
            self._rounds += 1
            if self._rounds % self._every == 0:
                _deal(caches, self._ranks, self._ranked_files(), self._teams, len(self._counts))
                self.changed_devices = None
            self._fade()
        return caches

    def _fade(self) -> None:
        """Let later requests weigh more, which equals fading the counts and takes less time."""
        if self._weight > _LARGEST_WEIGHT * self._kept:
            self._counts *= self._kept / self._weight
            self._weight = 1.0
        else:
            self._weight /= self._kept

    def _ranked_files(self) -> Indices:
        """The files that have a count, the highest first. Of equals, the latest comes first."""
        known = np.flatnonzero(self._counts)
        return known[np.lexsort((-self._last_asked[known], -self._counts[known]))]


@kernel
def _count(counts: Floats, last_asked: Indices, files: Indices, weight: float, first: int) -> None:
    """Add the weight to the count of each requested file, and note the number of its request."""
    for request, file in enumerate(files):
        counts[file], last_asked[file] = counts[file] + weight, first + request


def _draw_ranks(
    table: NDArray[np.generic], devices: int, K: int, rng: np.random.Generator
) -> Indices:
    """The ranks that each device would hold under the table [role, rank]: [device, K].

    The devices take the roles in turn. A row's entries are laid end to end, and a device takes the
    ranks at u, u + 1, ..., for a uniform u. So it holds each rank with that entry's probability.
    """
    ranks = np.empty((devices, K), np.int64)
    points = rng.random((devices, 1)) + np.arange(K)
    for role, row in enumerate(table):
        found = np.searchsorted(np.cumsum(row, dtype=float), points[role :: len(table)], "right")
        ranks[role :: len(table)] = np.where(found < len(row), found, EMPTY)
    return ranks


def _teams(group: Indices, delta: float) -> Indices:
    """The first device of each team, and then the number of devices."""
    starts = np.flatnonzero(np.diff(group)) + 1
    strangers = count_taking_part(len(group), delta, 1) if group[0] < 0 else 0
    return np.unique([0, *starts, strangers, len(group)])


@kernel
def _deal(caches: Ids, ranks: Indices, ranked: Indices, teams: Indices, files: int) -> None:
    """Give each team the copies that its devices' ranks call for, and move as few as possible."""
    wanted = np.zeros(files, np.int64)
    for team in range(len(teams) - 1):
        ours, our_ranks = (
            caches[teams[team] : teams[team + 1]],
            ranks[teams[team] : teams[team + 1]],
        )
        for rank in our_ranks.flat:
            if 0 <= rank < len(ranked):
                wanted[ranked[rank]] += 1
        room, turn = _keep_wanted(ours, wanted), 0
        for slot in range(ranks.shape[1]):  # so that the popular files are dealt first
            for rank in our_ranks[:, slot]:
                if 0 <= rank < len(ranked) and wanted[ranked[rank]]:
                    turn = _add_copies(ours, room, ranked[rank], wanted[ranked[rank]], turn)
                    wanted[ranked[rank]] = 0


@njit
def _keep_wanted(caches: Ids, wanted: Indices) -> Indices:
    """Drop a team's surplus copies, and count the others off. Return each device's empty places."""
    room = np.zeros(len(caches), np.int64)
    for device in range(len(caches)):
        for slot, file in enumerate(caches[device]):
            if file != EMPTY and wanted[file]:
                wanted[file] -= 1
            else:
                caches[device, slot] = EMPTY
                room[device] += 1
    return room


@njit
def _add_copies(caches: Ids, room: Indices, file: int, copies: int, turn: int) -> int:
    """Add copies of a file to a team, going round from the device `turn`. Return the next turn.

    If only devices that hold the file have room, a full one passes another file to one of those.
    """
    size = len(caches)
    for step in range(2 * size):
        device, may_pass_on = (turn + step) % size, step >= size
        if (room[device] or may_pass_on) and slot_of(caches, device, file) < 0:
            taker, slot = device, int(caches[device].argmin())  # EMPTY is the least id
            if not room[device]:
                taker, slot = int(np.argmax(room)), 0
                while slot_of(caches, taker, caches[device, slot]) >= 0:
                    slot += 1
                caches[taker, caches[taker].argmin()] = caches[device, slot]
            caches[device, slot], room[taker], copies = file, room[taker] - 1, copies - 1
            if not copies:
                return device + 1
    return turn
