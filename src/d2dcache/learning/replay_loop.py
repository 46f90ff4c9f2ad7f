"""The loop of a replay: serve a batch from the caches, and let whoever drives it change them."""

from collections.abc import Callable, Generator, Iterator
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from d2dcache.errors import InputError
from d2dcache.learning.cache_state import (
    EMPTY,
    LOT,
    State,
    accept_and_serve,
    empty_state,
)
from d2dcache.learning.request_streams import SCORED, Stretch, stretches
from d2dcache.learning.returned_caches import as_ids, what_is_wrong
from d2dcache.learning.workload import Log, Workload
from d2dcache.support.arrays import Floats, Indices

_MOST_LONE_SAMPLED = 1024
_REQUESTS_IN_A_STRETCH = 2000
"""So many sampled requests give the BSs' load within about 0.01. Faster changes are averaged."""
_DEVICES = np.dtype(np.int64), 1


class Batch(NamedTuple):
    """Requests that were served from the same caches. No device asks twice."""

    device: Indices
    file: Indices
    source: Indices
    """The device that served each request: the asking one for a hit, and -1 for a BS."""
    round: int
    """The number of whole rounds before the batch, so 0 for the first."""
    prefetches: int
    """How many files entered a cache in the last step, although its device had not just asked."""


class Served(NamedTuple):
    """A stretch whose requests have all been served, and whose changes have been accepted."""

    stretch: Stretch
    chances: Floats
    """The rows LOT, HELD_SHARE and UNANSWERED of each request: [row, request]."""
    holders: NDArray[np.uint8]
    """The bits that a `Recording` keeps of each request: [request, byte]."""
    state: State


Listener = Callable[[Served], None]
_Change = tuple[Any, Any]
"""The caches that a driver returns, and the devices whose caches may have changed, or None."""


class ReplayLoop:
    """One population whose caches a driver changes. The attributes are a learner's arguments."""

    def __init__(self, workload: Workload) -> None:
        self._workload = workload
        self._batches: Generator[Batch, _Change, None] | None = None
        self.devices, self.files, self.K = workload.devices, workload.requests.files, workload.K
        self.group, self.group_size = workload.group, workload.reach.together
        self.delta = workload.delta
        self.answer_probability = workload.reach.answer_probability
        self.mean_neighbours = workload.reach.mean_neighbours
        self.rng = np.random.default_rng()
        self.caches = np.full((self.devices, self.K), EMPTY, np.int32)

    def _start(self, seed: np.random.SeedSequence, listener: Listener | None) -> Batch:
        """Empty the caches, and serve the first batch. With no listener, a log ends at its cut."""
        of_requests, of_answers, of_learner = seed.spawn(3)
        self.rng = np.random.default_rng(of_learner)
        self.caches = np.full((self.devices, self.K), EMPTY, np.int32)
        state = empty_state(self._workload)
        parts = stretches(self._workload, of_requests, _stretch_length(self._workload, state))
        if not listener and isinstance(self._workload.requests, Log):
            parts = takewhile(lambda stretch: stretch.phase != SCORED, parts)
        self._batches = self._serve(parts, state, np.random.default_rng(of_answers), listener)
        return next(self._batches)

    def step(self, caches: Any, changed_devices: Any = None) -> Batch | None:
        """Fill the caches, and return the next batch. At the end of the requests it is None.

        `caches` holds ids as [device, K], with -1 for an empty place, or zeros and ones as
        [device, file]. `changed_devices` may list the only devices whose caches have changed, which
        saves time if the batches are much smaller than the population.
        """
        if not self._batches:
            raise InputError("no replay is under way; call reset() before step()")
        batches, self._batches = self._batches, None  # which an error or the end leaves so
        try:
            batch = batches.send((caches, changed_devices))
        except StopIteration:
            return None
        self._batches = batches
        return batch

    def _serve(
        self,
        parts: Iterator[Stretch],
        state: State,
        answers: np.random.Generator,
        listener: Listener | None,
    ) -> Generator[Batch, _Change, None]:
        """All batches of a run. Each costs a few microseconds, so this loop is kept lean."""
        caches, everyone, fields = self.caches, np.arange(self.devices), tuple(state)
        bytes_of_holders = state.seat_bits.shape[1] or (state.group_size + 7) // 8
        carried = 0  # the prefetches at the end of a stretch, which the next batch reports
        for stretch in parts:
            table, length, position = stretch.table, len(stretch.rank), stretch.first
            chances, holders = np.zeros((3, length)), np.zeros((length, bytes_of_holders), np.uint8)
            answers.random(out=chances[LOT])
            serving, served, first, changed = (table, chances, holders), 0, 0, everyone[:0]
            for last in (*stretch.batch_ends, length):
                count = accept_and_serve(fields, caches, changed, serving, served, first, last)
                if count < 0:
                    raise InputError(what_is_wrong(caches, -1 - count, self.files))
                if first == last:
                    carried = count
                    break
                shown = table[:, first:last].copy()  # A view would lead to later requests.
                number, count, carried = (position + first) // self.devices, count + carried, 0
                returned, changed = yield Batch(shown[0], shown[1], shown[2], number, count)
                if returned is not caches:
                    caches[:] = as_ids(returned, self.devices, self.K, self.files)
                if changed is None:
                    changed = everyone
                elif type(changed) is not np.ndarray or (changed.dtype, changed.ndim) != _DEVICES:
                    changed = _as_devices(changed)
                served, first = first, last
            if listener:
                listener(Served(stretch, chances, holders, state))
        for device in np.flatnonzero((caches != state.held).any(axis=1))[:1]:
            raise InputError(
                f"at the end of the run, device {device} has a change that was never announced; "
                "add each device whose cache changes to changed_devices"
            )


def _as_devices(changed: Any) -> Indices:
    devices = np.asarray(changed)
    if devices.ndim != 1 or (devices.dtype.kind not in "iu" and len(devices)):
        raise InputError("changed_devices is no list of devices; give their numbers, or None")
    return np.ascontiguousarray(devices, np.int64)


def _stretch_length(workload: Workload, state: State) -> int:
    """The number of requests among which about _REQUESTS_IN_A_STRETCH are sampled."""
    if workload.has_users:
        return _REQUESTS_IN_A_STRETCH
    lone = min(workload.devices - workload.taking_part, _MOST_LONE_SAMPLED)
    return _REQUESTS_IN_A_STRETCH * workload.devices // (state.seats + lone)
