"""The caches of a population: how they take a learner's changes, and how they serve requests."""

from typing import Any, NamedTuple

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
PREFETCHES, COPIES_HELD, _FILES_HELD, UNLIKE_BATCHES = 0, 2, 4, 5
"""The entries of `State.totals`. The last counts the batches at which caches differed.

The first two take two places each: for the devices that take part in D2D, and for the lone ones.
"""
LOT, HELD_SHARE, UNANSWERED = range(3)
"""The rows of the chances of a stretch's requests: a uniform number, and two of `request_type`."""
_WAS_HELD, _IS_HELD = 1, 2
_REMAINDERS_FOR_A_PLACE = 8

_MOST_SEATS, _FEWEST_SEATS, _BITS_FOR_SEATS = 1024, 256, 1 << 29
"""Up to _MOST_SEATS devices are sampled. A large library leaves room for fewer."""

Ids = NDArray[np.int32]
"""Ids of files in caches. With wider ones, a usual replay would overflow the processor's cache."""
_Serving = tuple[Indices, Floats, NDArray[np.uint8]]
"""A stretch's table of requests, its chances [row, request], and its holders [request, byte].

The chances bring the lots. The sources, the other chances and the holders are filled in.
"""


class State(NamedTuple):
    """The caches as they were last accepted, and counts that follow from them."""

    held: Ids
    """The ids of the files that each device holds: [device, K]."""
    by_remainder: NDArray[np.uint8]
    """How many of a device's ids have each remainder modulo a power of 2: [device, remainder].

    It answers at once whether a device holds a file, unless two ids can have the same remainder.
    Each loop reads it by itself, since Numba's reference counts make a helper slow.
    """
    by_file: NDArray[np.int32]
    by_device: Indices
    seat_bits: NDArray[np.uint8]
    """Among strangers, a bit for each seat whose device holds a file: [file, byte]."""
    totals: Indices
    moves: Indices
    """Room for the files that leave or enter one cache."""
    taking_part: int
    seats: int
    """The number of participating devices whose requests and caches are sampled."""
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
    fewest = files // 255 + 1 if workload.K > 255 else 1  # so that no count overflows its byte
    remainders = (
        1 << (max(min(files, _REMAINDERS_FOR_A_PLACE * workload.K), fewest) - 1).bit_length()
    )
    return State(
        held=np.full((workload.devices, workload.K), EMPTY, np.int32),
        by_remainder=np.zeros((workload.devices, remainders), np.uint8),
        by_file=np.zeros((files, 3), np.int32),
        by_device=by_device,
        seat_bits=np.zeros((files, 0 if reach.has_groups else (len(seated) + 7) // 8), np.uint8),
        totals=np.zeros(6, np.int64),
        moves=np.zeros((2 * workload.K + 1, 2), np.int64),
        taking_part=workload.taking_part,
        seats=size * len(seated),
        group_size=size,
        answer_probability=float(reach.answer_probability),
        mean_willing=float(reach.mean_willing),
    )


@njit(inline="always")
def slot_of(ids: Ids | Indices, device: int, value: int) -> int:
    """The place of a value that a device's row of `ids` has at most once, or else -1.

    A sum vectorises, where a search that stops early does not.
    """
    found = np.int32(-1)
    for slot in range(ids.shape[1]):
        found = np.int32(found + np.int32(slot + 1) * (ids[device, slot] == value))
    return int(found)


@njit(error_model="numpy")
def _moves(old: Ids, new: Ids, by_file: NDArray[np.int32], moves: Indices) -> int:
    """List the files that leave or enter one cache in `moves`, and return how many there are.

    `moves` is [move, 2], and gets each file with the change -1 or 1. `old` becomes `new`. The
    result is -1 if a new id is unknown or repeated.
    """
    count = 0
    for file in old:
        if file != EMPTY:
            by_file[file, _MARK] = _WAS_HELD
    for file in new:
        if file != EMPTY:
            if not 0 <= file < len(by_file) or by_file[file, _MARK] & _IS_HELD:
                return -1
            moves[count, 0], moves[count, 1] = file, 1
            count += by_file[file, _MARK] == 0
            by_file[file, _MARK] |= _IS_HELD
    for file in old:
        if file != EMPTY and by_file[file, _MARK] == _WAS_HELD:
            moves[count, 0], moves[count, 1], by_file[file, _MARK] = file, -1, 0
            count += 1
    for slot, file in enumerate(new):
        old[slot], by_file[file, _MARK] = file, 0
    return count


@njit(error_model="numpy")
def _changes(held: Ids, caches: Ids, devices: Indices) -> NDArray[np.int32]:
    """How many places of each device's cache changed, and the sum of those places: [index, 2]."""
    sums = np.empty((len(devices), 2), np.int32)
    for index, device in enumerate(devices):
        count, places = np.int32(0), np.int32(0)
        for place in range(held.shape[1]):
            differs = np.int32(caches[device, place] != held[device, place])
            count, places = np.int32(count + differs), np.int32(places + np.int32(place) * differs)
        sums[index, 0], sums[index, 1] = count, places
    return sums


@njit(error_model="numpy")
def _accept(state: State, caches: Ids, devices: Indices) -> int:
    """Take over the caches of these devices. The result is the first bad device, or -1.

    Most caches change in one place at most, which one vectorised scan finds.
    """
    held, by_remainder, by_file, by_device, seat_bits, totals, moves = state[:7]
    mask = by_remainder.shape[1] - 1
    for device in devices:
        if not 0 <= device < len(held):
            return len(held)
    changes = _changes(held, caches, devices)
    for index, device in enumerate(devices):
        count = int(changes[index, 0])
        slot = changes[index, 1] * (count == 1)
        new = caches[device, slot]
        if count == 1 and 0 <= new < len(by_file) and not by_remainder[device, new & mask]:
            moves[0, 0], moves[0, 1], moves[1, 0], moves[1, 1] = held[device, slot], -1, new, 1
            held[device, slot], count = new, 2
        elif count:
            count = _moves(held[device], caches[device], by_file, moves)
        if count < 0:
            return device
        takes_part, seat = device < state.taking_part, by_device[device, SEAT]
        for move in range(count):
            file, change = moves[move, 0], moves[move, 1]
            if file != EMPTY:
                by_remainder[device, file & mask] += change
                by_file[file, _COPIES] += change
                by_file[file, _PARTICIPATING_COPIES] += change * takes_part
                totals[COPIES_HELD + (not takes_part)] += change
                totals[_FILES_HELD] += change * (by_file[file, _COPIES] == (change > 0))
                is_prefetch = change > 0 and file != by_device[device, _ASKED]
                totals[PREFETCHES + (not takes_part)] += is_prefetch
                if seat >= 0 and seat_bits.shape[1]:
                    seat_bits[file, seat >> 3] ^= 1 << (seat & 7)
    return -1


@njit(inline="always")
def _member(device: int, place: int, after: int, size: int) -> int:
    """The device that stands so many places after this one, which has this place in its group."""
    return device + after - size * (place + after >= size)


@njit(inline="always")
def _nth_bit(bits: int, size: int, skipped: int) -> int:
    """The position of the lowest set one of `size` bits, once so many have been skipped."""
    position = 0
    for bit in range(size):
        skipped -= bits >> bit & 1
        position += skipped >= 0
    return position


@njit(error_model="numpy")
def _serve_in_groups(state: State, served: _Serving, first: int, last: int) -> None:
    """Let members serve those of these requests that a BS would serve otherwise.

    Bit k of a request's holders is the member k places after the asking one. Of n holders, none is
    willing with the probability (1 - p_ans)^n. Otherwise a random one serves.
    """
    (table, chances, holders), (held, by_remainder), size = served, state[:2], state.group_size
    mask, is_unsure = by_remainder.shape[1] - 1, by_remainder.shape[1] < len(state.by_file)
    for request in range(first, last):
        device, file = table[DEVICE, request], table[FILE, request]
        if device < state.taking_part and table[SOURCE, request] == FROM_STATION:
            place, bits, count, unanswered = (
                np.int64(np.uint32(device) % np.uint32(size)),
                0,
                0,
                1.0,
            )
            for after in range(1, size):
                member = _member(device, place, after, size)
                holds = by_remainder[member, file & mask] > 0
                if is_unsure and holds:
                    holds = slot_of(held, member, file) >= 0
                bits, count = bits | holds << after, count + holds
                unanswered *= 1 - holds * state.answer_probability
            chances[UNANSWERED, request] = unanswered
            for byte in range(holders.shape[1]):
                holders[request, byte] = bits >> 8 * byte & 255
            lot = chances[LOT, request] / max(1 - unanswered, 1e-300)  # below 1 if one serves
            after = _nth_bit(bits, size, int(min(lot, 1.0) * count))
            table[SOURCE, request] = (
                _member(device, place, after, size) if lot < 1 else FROM_STATION
            )


@njit(error_model="numpy")
def _serve_among_strangers(state: State, served: _Serving, first: int, last: int) -> None:
    """Let strangers serve those of these requests that a BS would serve otherwise.

    If the share h of the other participating devices holds the file, a random holder serves with
    the probability 1 - exp(-μh). Random devices are tried until one holds the file. That takes 1/h
    tries, and so at most μ for a request on average. The tries come from Knuth's congruential
    generator, seeded by the request's lot.
    """
    (table, chances, holders), (held, by_remainder, by_file, _, seat_bits) = served, state[:5]
    for request in range(first, last):
        device, file = table[DEVICE, request], table[FILE, request]
        if device < state.taking_part and table[SOURCE, request] == FROM_STATION:
            share = by_file[file, _PARTICIPATING_COPIES] / (state.taking_part - 1)
            chances[HELD_SHARE, request] = share
            chances[UNANSWERED, request] = np.exp(-state.mean_willing * share)
            for byte in range(holders.shape[1]):
                holders[request, byte] = seat_bits[file, byte]
            if chances[LOT, request] >= chances[UNANSWERED, request]:
                bits, other, is_holder = np.uint64(chances[LOT, request] * 2.0**53), device, False
                while not is_holder:
                    bits = bits * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
                    other = np.int64(bits >> np.uint64(33)) * state.taking_part >> 31
                    if by_remainder[other, file & by_remainder.shape[1] - 1]:
                        is_holder = slot_of(held, other, file) >= 0
                table[SOURCE, request] = other


@kernel
def accept_and_serve(
    fields: tuple[Any, ...],
    caches: Ids,
    changed: Indices,
    serving: _Serving,
    served: int,
    first: int,
    last: int,
) -> int:
    """Accept the caches after one batch of a stretch, and serve the next batch from them.

    `fields` are those of a `State`, which Numba takes in faster as a plain tuple. The two batches
    run from `served` to `first` and from `first` to `last`, and either may be empty. `changed`
    lists the devices whose caches may have changed.

    The result is the number of prefetches. If the cache of device d is not valid, it is -1 - d.
    """
    state, (table, chances, _) = State(*fields), serving
    held, by_remainder, by_file, by_device, _, totals = state[:6]
    before = totals[PREFETCHES] + totals[PREFETCHES + 1]
    for request in range(served, first):
        by_device[table[DEVICE, request], _ASKED] = table[FILE, request]
    bad_device = _accept(state, caches, changed)
    if bad_device >= 0:
        return -1 - bad_device
    for request in range(served, first):
        by_device[table[DEVICE, request], _ASKED] = EMPTY
    copies = totals[COPIES_HELD] + totals[COPIES_HELD + 1]
    if last > first and totals[_FILES_HELD] * len(held) != copies:
        totals[UNLIKE_BATCHES] += 1
    mask, is_unsure = by_remainder.shape[1] - 1, by_remainder.shape[1] < len(by_file)
    for request in range(first, last):
        device, file = table[DEVICE, request], table[FILE, request]
        is_hit = by_remainder[device, file & mask] > 0
        if is_unsure and is_hit:
            is_hit = slot_of(held, device, file) >= 0
        table[SOURCE, request] = device if is_hit else FROM_STATION
        chances[UNANSWERED, request] = not is_hit
    if state.group_size > 1:
        _serve_in_groups(state, serving, first, last)
    else:
        _serve_among_strangers(state, serving, first, last)
    return int(totals[PREFETCHES] + totals[PREFETCHES + 1] - before)
