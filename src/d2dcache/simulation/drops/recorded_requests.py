"""Which recorded request each device (UE) makes, and which caches really held its file.

A drop shows one moment of a recording. Each group takes the seats of a random recorded group, and
each stranger takes a random seat. A UE then makes one of the requests that came from its seat.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from d2dcache.model.content.recording import LONE, TAKING_PART, Recording, request_type
from d2dcache.simulation.machinery.random_draws import random_bits, uniform
from d2dcache.support.arrays import Floats, Indices, Mask

_SEATS = 7
"""The number of the random sub-stream of a drop that decides the seats."""


class Recordings(NamedTuple):
    """The recordings of several demands, joined end to end in flat arrays for the kernels.

    A demand with a placement table has no moments and no requests.
    """

    starts: Indices
    """Where each demand begins among the moments and among the requests: [demand, 2].

    One more row holds the ends.
    """
    seats: Indices
    """The number of seats: [demand]."""
    edges: Floats
    """The share of each side's requests in a moment or an earlier one: [moment, side].

    A demand's moments are sorted by their load.
    """
    bounds: Indices
    """The bounds of each moment's sample among the requests of its demand: [moment, 3]."""
    is_hit: Mask
    holders: NDArray[np.uint8]
    """The bits of the devices that held each request's file: [request, byte]."""
    drops: int
    """The number of drops, over which the moments are spread evenly."""
    group_size: int
    """The number of UEs that are seated together. It is 1 if any neighbour may serve."""


def recordings_of(demands: Sequence[Recording | None], drops: int, group_size: int) -> Recordings:
    """Join the recordings of several demands. None stands for a demand with a table."""
    recorded = [recording for recording in demands if recording]
    orders = [np.argsort(recording.loads, kind="stable") for recording in recorded]
    in_order = list(zip(recorded, orders, strict=True))
    requests = [recording.requests for recording in recorded] or [np.zeros(0, request_type(1))]
    width = max(sample["holders"].shape[1] for sample in requests)
    holders = [np.pad(r["holders"], [(0, 0), (0, width - r["holders"].shape[1])]) for r in requests]
    asked = [np.cumsum(r.counts[order].sum(axis=2), axis=0) for r, order in in_order]
    sizes = [(len(r.run), len(r.requests)) if r else (0, 0) for r in demands]
    return Recordings(
        starts=np.cumsum([(0, 0), *sizes], axis=0),
        seats=np.array([recording.seats if recording else 0 for recording in demands]),
        edges=np.vstack([np.zeros((0, 2)), *(ends / ends[-1].clip(1e-300) for ends in asked)]),
        bounds=np.vstack([np.zeros((0, 3), np.int64), *(r.bounds[o] for r, o in in_order)]),
        is_hit=np.concatenate([sample["is_hit"] for sample in requests]),
        holders=np.concatenate(holders),
        drops=drops,
        group_size=group_size,
    )


@njit(inline="always")
def is_recorded(recordings: Recordings, demand: int) -> bool:
    """Whether a demand has a recording, and not a placement table."""
    return bool(recordings.starts[demand + 1, 0] > recordings.starts[demand, 0])


@njit(error_model="numpy")
def draw_seats(stream: np.uint64, taking_part: int, seats: int, group_size: int) -> Indices:
    """The seat of each UE that takes part in D2D, in the drop with this stream: [UE].

    A group's head takes a random seat. The other members follow it around that seat's group.
    """
    lots, seat_of = random_bits(stream, _SEATS), np.empty(taking_part, np.int64)
    for ue in range(taking_part):
        heads = int(uniform(lots, ue // group_size) * seats)
        seat_of[ue] = heads - heads % group_size + (heads + ue) % group_size
    return seat_of


@njit(error_model="numpy")
def _moment(number: int, recordings: Recordings, demand: int, side: int) -> int:
    """The moment that one side of the population shows in the drop with this number.

    The drops go through the moments in the order of their load, so that few drops already give each
    load its share. Both sides show the same moment, unless a log's users ask unevenly.
    """
    moment, last = recordings.starts[demand, 0], recordings.starts[demand + 1, 0] - 1
    while moment < last and recordings.edges[moment, side] < (number + 0.5) / recordings.drops:
        moment += 1
    return int(moment)


@njit(error_model="numpy")
def pick_requests(
    number: int,
    asking: Indices,
    quantile: Floats,
    seat_of: Indices,
    recordings: Recordings,
    demand: int,
) -> Indices:
    """The recorded request that each asking UE of the drop with this number makes: [request].

    The results count from the demand's first request.
    """
    first, after = recordings.bounds[_moment(number, recordings, demand, TAKING_PART), :2]
    lone, end = recordings.bounds[_moment(number, recordings, demand, LONE), 1:]
    seats, picked = recordings.seats[demand], np.empty(len(asking), np.int64)
    rounds = -(-(after - first) // max(seats, 1))
    for request, ue in enumerate(asking):
        if ue < len(seat_of):
            place = int(quantile[request] * rounds) * seats + seat_of[ue]
            picked[request] = first + place % (after - first)
        else:
            picked[request] = lone + int(quantile[request] * (end - lone))
    return picked


@njit(inline="always")
def held_by(holders: NDArray[np.uint8], request: int, bit: int) -> np.float32:
    """1 if the device with this bit held the file of a recorded request, and otherwise 0."""
    return np.float32(holders[request, bit >> 3] >> (bit & 7) & 1)
