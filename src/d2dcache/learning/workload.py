"""What a replay plays to a learner: which requests, to which devices, and how often.

Planning reads this module, so it imports no Numba.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from d2dcache.model.content.popularity import Zipf
from d2dcache.model.content.reach import Reach
from d2dcache.support.arrays import Indices

MOST_STEPS = 200
"""The largest number of points on a learning curve."""


@dataclass(frozen=True)
class MadeUp:
    """Requests that follow Zipf's law on average. In a round, each device makes one."""

    popularity: Zipf
    rounds: int
    warm_up: float
    """The share of the rounds that is not scored."""
    rank_lifetime: float | None
    """τ, the mean number of rounds for which a file keeps its rank. None means for ever."""
    taste_width: float
    """w, the share of all requests' circle that one device asks from."""

    @property
    def files(self) -> int:
        return self.popularity.library_size


class LogRequests(NamedTuple):
    """The requests of a log, in the order of time."""

    rank: NDArray[np.int32]
    """Each request's item, by its rank in the earlier part from 0. New items come last."""
    user: NDArray[np.int32]
    """Each request's user, numbered from 0. The array is empty if the log names no users."""


@dataclass(frozen=True)
class Log:
    """The facts of a real log. Its requests are read only when they are replayed."""

    digest: str
    requests: int
    cut: int
    """The number of requests in the earlier part, which is not scored."""
    files: int
    users: int
    """The number of users, or 0 if the log names none."""
    median_requests: float
    """The median number of requests of a user, or 0 without users."""
    repeat_share: float
    """The share of the requests that are for an item which their user has asked for before."""
    load: Callable[[], LogRequests] | None = field(default=None, compare=False, repr=False)
    """It is None in a study that comes from an archive, which holds no requests."""

    def as_plain_data(self) -> dict[str, Any]:
        """The facts, from which `Log(**facts)` is made again."""
        return {name: value for name, value in vars(self).items() if name != "load"}


class Schedule(NamedTuple):
    """The length of a run, and where its scoring begins. Both count requests."""

    devices: int
    requests: int
    unscored: int

    @classmethod
    def of_rounds(cls, devices: int, rounds: int, warm_up: float) -> "Schedule":
        """The schedule of made-up requests. At least the last round is scored."""
        return cls(devices, devices * rounds, devices * min(round(warm_up * rounds), rounds - 1))

    @property
    def rounds(self) -> int:
        """The number of rounds, of which the last may be incomplete."""
        return math.ceil(self.requests / self.devices)

    @property
    def step_ends(self) -> Indices:
        """The number of rounds that have passed at the end of each step of a learning curve."""
        steps = min(self.rounds, MOST_STEPS)
        return -(-np.arange(1, steps + 1) * self.rounds // steps)


def count_taking_part(devices: int, delta: float, together: int) -> int:
    """How many devices take part in D2D: δN, rounded to a multiple of `together`.

    `together` is the size of a group, or 1 among strangers. A side that δ gives any weight keeps at
    least one group or one device. The result is 0 if the devices are too few for that.
    """
    least, most = max(together, 2), (devices - (delta < 1)) // together * together
    if not delta or most < least:
        return 0
    return min(max(math.floor(delta * devices / together + 0.5) * together, least), most)


@dataclass(frozen=True)
class Workload:
    """All that a replay depends on, apart from its learner."""

    requests: MadeUp | Log
    devices: int
    K: int
    """The number of files that a device's cache holds."""
    delta: float
    reach: Reach
    runs: int
    seed: int

    @property
    def schedule(self) -> Schedule:
        if isinstance(self.requests, Log):
            return Schedule(self.devices, self.requests.requests, self.requests.cut)
        return Schedule.of_rounds(self.devices, self.requests.rounds, self.requests.warm_up)

    @property
    def has_users(self) -> bool:
        """Whether each device is a user of a log. If not, request i comes from device i mod N."""
        return isinstance(self.requests, Log) and self.requests.users > 0

    @property
    def in_words(self) -> str:
        """The setting, as a message gives it."""
        parts = [f"K = {self.K}, delta = {self.delta:g}"]
        if isinstance(made_up := self.requests, MadeUp):
            parts.insert(0, f"xi = {made_up.popularity.xi:g}")
            parts += [f"rank_lifetime = {made_up.rank_lifetime:g}"] if made_up.rank_lifetime else []
            parts += [f"taste_width = {made_up.taste_width:g}"] * (made_up.taste_width < 1)
        return ", ".join(parts)

    @property
    def taking_part(self) -> int:
        """The number of devices that take part in D2D. They are the first ones."""
        return count_taking_part(self.devices, self.delta, self.reach.together)

    @property
    def group(self) -> Indices:
        """The number of each device's group, or -1 for a device in no group: [device]."""
        device = np.arange(self.devices)
        is_grouped = self.reach.has_groups & (device < self.taking_part)
        return np.where(is_grouped, device // self.reach.together, -1)
