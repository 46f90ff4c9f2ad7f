"""The caches of a population: how they take a learner's changes, and how they serve requests."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from d2dcache.learning.request_streams import DEVICE, FILE, SOURCE
from d2dcache.learning.workload import Workload
from d2dcache.support.arrays import Floats, Indices
from d2dcache.support.compiled import kernel

FROM_STATION = EMPTY = -1
"""The source of a request that a BS serves, and the id in an empty place of a cache."""
_COPIES, _PARTICIPATING_COPIES, _MARK = range(3)
"""The columns of `State.by_file`. The marks are 0 except while one cache is compared."""
_ASKED, SEAT = range(2)
"""The columns of `State.by_device`: the file of a request in this batch, and the seat, or -1."""
PREFETCHES_TAKING_PART, PREFETCHES_ALONE, COPIES_HELD, _FILES_HELD, UNLIKE_BATCHES = range(5)
"""The entries of `State.totals`. The last counts the batches at which caches differed."""
LOT, HELD_SHARE, UNANSWERED = range(3)
"""The rows of the chances of a stretch's requests: a uniform number, and two of `request_type`."""
_WAS_HELD, _IS_HELD = 1, 2

_MOST_SEATS, _FEWEST_SEATS, _BITS_FOR_SEATS = 1024, 256, 1 << 29
"""Up to _MOST_SEATS devices are sampled. A large library leaves room for fewer."""


class State(NamedTuple):
    """The caches as they were last accepted, and counts that follow from them."""

    held: NDArray[np.int32]
    """The ids of the files that each device holds: [device, K]."""
    by_file: NDArray[np.int32]
    by_device: Indices
    seat_bits: NDArray[np.uint8]
    """Among strangers, a bit for each seat whose device holds a file: [file, byte]."""
    totals: Indices
    taking_part: int
    group_size: int
    """It is 1 among strangers."""
    answer_probability: float
    mean_willing: float
    """μ, the mean number of strangers in range who would send a file if all held it."""


def empty_state(workload: Workload) -> State:
    """The state in which all caches are empty. The seats go to groups evenly spread by number."""
    files, size, reach = workload.requests.files, workload.reach.together, workload.reach
    groups = workload.taking_part // size
    most_seats = min(max(_BITS_FOR_SEATS // files, _FEWEST_SEATS), _MOST_SEATS)
    seated = np.linspace(0, groups, min(groups, most_seats // size), endpoint=False).astype(int)
    by_device = np.full((workload.devices, 2), -1)
    by_device[(size * seated[:, None] + np.arange(size)).ravel(), SEAT] = range(size * len(seated))
    return State(
        held=np.full((workload.devices, workload.K), EMPTY, np.int32),
        by_file=np.zeros((files, 3), np.int32),
        by_device=by_device,
        seat_bits=np.zeros((files, 0 if reach.has_groups else (len(seated) + 7) // 8), np.uint8),
        totals=np.zeros(5, np.int64),
        taking_part=workload.taking_part,
        group_size=size,
        answer_probability=float(reach.answer_probability),
        mean_willing=float(reach.mean_willing),
    )


@njit(inline="always")
def slot_of(ids: NDArray[np.integer], device: int, file: int) -> int:
    """The place at which a device's row of `ids` has this file, or -1. The loop vectorises."""
    found = np.int32(0)
    for slot in range(ids.shape[1]):
        found = max(found, np.int32(slot + 1) if ids[device, slot] == file else np.int32(0))
    return int(found) - 1


@njit(inline="always")
def _count(state: State, device: int, file: int, change: int) -> None:
    """Note that a file enters a device's cache if `change` is 1, or leaves it if that is -1."""
    if file == EMPTY:
        return
    state.by_file[file, _COPIES] += change
    state.by_file[file, _PARTICIPATING_COPIES] += change * (device < state.taking_part)
    state.totals[COPIES_HELD] += change
    state.totals[_FILES_HELD] += change * (state.by_file[file, _COPIES] == (change > 0))
    if change > 0 and file != state.by_device[device, _ASKED]:
        state.totals[PREFETCHES_TAKING_PART + (device >= state.taking_part)] += 1
    seat = state.by_device[device, SEAT]
    if seat >= 0 and state.seat_bits.shape[1]:
        state.seat_bits[file, seat >> 3] ^= 1 << (seat & 7)


@njit(inline="always")
def _accept_one_change(state: State, caches: Indices, device: int, slot: int) -> bool:
    """Accept a cache that differs in one place. The result is False if the new id is not valid."""
    file = caches[device, slot]
    if not EMPTY <= file < len(state.by_file):
        return False
    if file != EMPTY and slot_of(state.held, device, np.int32(file)) >= 0:
        return False
    _count(state, device, state.held[device, slot], -1)
    _count(state, device, file, 1)
    state.held[device, slot] = file
    return True


@njit
def _accept_any_changes(state: State, caches: Indices, device: int) -> bool:
    """Accept a cache in any order. The result is False if an id is unknown or repeated."""
    old, new, by_file = state.held[device], caches[device], state.by_file
    for file in old:
        if file != EMPTY:
            by_file[file, _MARK] = _WAS_HELD
    for file in new:
        if file != EMPTY:
            if not 0 <= file < len(by_file) or by_file[file, _MARK] & _IS_HELD:
                return False
            if not by_file[file, _MARK]:
                _count(state, device, file, 1)
            by_file[file, _MARK] |= _IS_HELD
    for file in old:
        if file != EMPTY and by_file[file, _MARK] == _WAS_HELD:
            _count(state, device, file, -1)
            by_file[file, _MARK] = 0
    for slot, file in enumerate(new):
        old[slot], by_file[file, _MARK] = file, 0
    return True


@njit(inline="always")
def _accept(state: State, caches: Indices, devices: Indices) -> int:
    """Take over the caches of these devices. The result is the first bad device, or -1."""
    held = state.held
    for device in devices:
        if not 0 <= device < len(held):
            return len(held)
        changes, slot_sum = 0, 0
        for slot in range(held.shape[1]):
            differs = caches[device, slot] != held[device, slot]
            changes, slot_sum = changes + differs, slot_sum + slot * differs
        if changes == 1 and not _accept_one_change(state, caches, device, slot_sum):
            return int(device)
        if changes > 1 and not _accept_any_changes(state, caches, device):
            return int(device)
    return -1


@njit(inline="always")
def _from_group(state: State, device: int, file: int, lot: float) -> tuple[int, int, float]:
    """The member who serves a request, a bit for each holder, and the chance that none serves.

    Bit k is the member k places after the asking one. Of n holders, none is willing with the
    probability (1 - p_ans)^n, and the source is then FROM_STATION. Otherwise a random one serves.
    """
    size, bits, count, unanswered = state.group_size, 0, 0, 1.0
    place = device % size
    for after in range(1, size):
        member = device + after - size * (place + after >= size)
        if slot_of(state.held, member, file) >= 0:
            bits, count = bits | 1 << after, count + 1
            unanswered *= 1 - state.answer_probability
    if lot < 1 - unanswered:
        chosen = min(int(lot / (1 - unanswered) * count), count - 1)
        for after in range(1, size):
            chosen -= bits >> after & 1
            if chosen < 0:
                return device + after - size * (place + after >= size), bits, unanswered
    return FROM_STATION, bits, unanswered


@njit(inline="always")
def _random_holder(state: State, file: int, lot: float) -> int:
    """A random one of the participating devices that hold a file. There must be one.

    Random devices are tried until one holds the file. That takes 1/h tries, and so at most μ for a
    request on average. The tries come from Knuth's congruential generator, seeded by the lot.
    """
    bits = np.uint64(lot * 2.0**53)
    while True:
        bits = bits * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        other = np.int64(bits >> np.uint64(33)) * state.taking_part >> 31
        if slot_of(state.held, other, file) >= 0:
            return int(other)


@kernel
def accept_and_serve(
    state: State,
    caches: Indices,
    changed: Indices,
    table: Indices,
    chances: Floats,
    holders: NDArray[np.uint8],
    served: int,
    first: int,
    last: int,
) -> int:
    """Accept the caches after one batch of a stretch, and serve the next batch from them.

    The two batches run from `served` to `first` and from `first` to `last`, and either may be
    empty. `changed` lists the devices whose caches may have changed. The result is the first device
    whose cache is not valid, or -1.

    The sources are written to `table`. `chances` is [row, request], and brings the lots. Its other
    rows and `holders` get what a `Recording` keeps. If the share h of the other participating
    devices holds a file, a stranger serves it with the probability 1 - exp(-μh).
    """
    for request in range(served, first):
        state.by_device[table[DEVICE, request], _ASKED] = table[FILE, request]
    bad_device = _accept(state, caches, changed)
    if bad_device >= 0:
        return bad_device
    for request in range(served, first):
        state.by_device[table[DEVICE, request], _ASKED] = EMPTY
    totals = state.totals
    if last > first and totals[_FILES_HELD] * len(state.held) != totals[COPIES_HELD]:
        totals[UNLIKE_BATCHES] += 1
    for request in range(first, last):
        device, file = table[DEVICE, request], np.int32(table[FILE, request])
        source, lot, unanswered = FROM_STATION, chances[LOT, request], 1.0
        if slot_of(state.held, device, file) >= 0:
            source, unanswered = device, 0.0
        elif device < state.taking_part and state.by_file[file, _PARTICIPATING_COPIES]:
            if state.group_size > 1:
                source, bits, unanswered = _from_group(state, device, file, lot)
                for byte in range(holders.shape[1]):
                    holders[request, byte] = bits >> 8 * byte & 255
            else:
                held = state.by_file[file, _PARTICIPATING_COPIES] / (state.taking_part - 1)
                chances[HELD_SHARE, request], unanswered = held, np.exp(-state.mean_willing * held)
                if lot >= unanswered:
                    source = _random_holder(state, file, lot)
                for byte in range(holders.shape[1]):
                    holders[request, byte] = state.seat_bits[file, byte]
        table[SOURCE, request], chances[UNANSWERED, request] = source, unanswered
    return -1
