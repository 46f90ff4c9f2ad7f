"""Draw one random network, called a drop: the places of its BSs and UEs, and its requests."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from d2dcache.simulation.drops.drawn_requests import draw_quantiles, who_asks
from d2dcache.simulation.drops.nodes import TORUS_STEPS, Nodes, empty_nodes
from d2dcache.simulation.drops.recorded_requests import Recordings, draw_seats, pick_requests
from d2dcache.simulation.machinery.random_draws import poisson, random_bits, uniform
from d2dcache.support.arrays import Floats, Indices
from d2dcache.support.compiled import kernel

UES, REQUEST_DRAWS, STATIONS, TURNS = range(4)
"""The numbers of a drop's random sub-streams: for its UEs, requests, BSs and turns on the air."""


class Network(NamedTuple):
    """The parameters from which drops are drawn. None of them depends on the caches."""

    side_m: float
    """The side of the square torus, in metres."""
    mean_stations: float
    """The mean number of BSs in a drop."""
    mean_ues: float
    """The mean number of UEs in a drop."""
    delta: float
    d2d_max_distance_m: float
    group_size: int
    """The number of UEs that are placed together. It is 1 if any neighbour may serve."""
    request_probability: float


class Drop(NamedTuple):
    """The UEs of one random network and their requests. All demands and both kernels share them."""

    number: int
    stream: np.uint64
    """The seed from which all random numbers of this drop derive."""
    ues: Nodes
    taking_part: int
    """The number of UEs that take part in D2D. Those UEs come first in `ues`."""
    asking: Indices
    """The number of the UE that makes each request, in rising order: [request]."""
    quantile: Floats
    """The uniform number that decides which file each request is for: [request]."""


@njit(error_model="numpy")
def _scatter(stream: np.uint64, count: int) -> Nodes:
    """`count` nodes at independent uniform places on the torus, each with its two random keys."""
    nodes = empty_nodes(count)
    for node in range(count):
        place, keys = random_bits(stream, 2 * node), random_bits(stream, 2 * node + 1)
        nodes.x[node], nodes.y[node] = np.int32(place), np.int32(place >> np.uint64(32))
        nodes.send_key[node], nodes.receive_key[node] = (
            np.int32(keys),
            np.int32(keys >> np.uint64(32)),
        )
    return nodes


@njit(error_model="numpy")
def _point_in_disc(stream: np.uint64) -> tuple[float, float]:
    """A uniform random point (x, y) in the unit disc, drawn by rejection."""
    attempt = 0
    while True:
        x, y = 2 * uniform(stream, attempt) - 1, 2 * uniform(stream, attempt + 1) - 1
        if x * x + y * y < 1:
            return x, y
        attempt += 2


@njit(error_model="numpy")
def drop_stations(stream: np.uint64, mean_count: float) -> Nodes:
    """A Poisson process of BSs on the torus, each with its beam in a random direction.

    There is always at least one BS.
    """
    count = max(poisson(mean_count, uniform(stream, 0)), 1)
    stations, beams = _scatter(random_bits(stream, 1), count), random_bits(stream, 2)
    for station in range(count):
        x, y = _point_in_disc(random_bits(beams, station))
        length = math.sqrt(x * x + y * y)
        stations.aim_x[station], stations.aim_y[station] = x / length, y / length
        stations.partner[station] = station
    return stations


@njit(error_model="numpy")
def _groups_and_lone_ues(stream: np.uint64, network: Network) -> tuple[int, int]:
    """The Poisson numbers of groups and of lone UEs in one drop."""
    return (
        poisson(network.mean_ues * network.delta / network.group_size, uniform(stream, 0)),
        poisson(network.mean_ues * (1 - network.delta), uniform(stream, 1)),
    )


@kernel
def count_requests(seed: np.uint64, first: int, last: int, network: Network) -> int:
    """The number of requests in the drops `first` to `last - 1`, found without placing any UE."""
    count = 0
    for drop in range(first, last):
        stream = random_bits(seed, drop)
        groups, lone = _groups_and_lone_ues(random_bits(stream, UES), network)
        ues, draws = network.group_size * groups + lone, random_bits(stream, REQUEST_DRAWS)
        count += len(who_asks(draws, ues, network.request_probability))
    return count


@njit(error_model="numpy")
def _drop_ues(stream: np.uint64, network: Network) -> tuple[Nodes, int]:
    """Place the UEs of one drop, and return them with the number of groups.

    The UEs come group by group, each group with its head first. The lone UEs follow. A group's
    other members lie uniformly within `d2d_max_distance_m` of its head.
    """
    size, reach = network.group_size, network.d2d_max_distance_m / network.side_m * TORUS_STEPS
    groups, lone = _groups_and_lone_ues(stream, network)
    ues, offsets = _scatter(random_bits(stream, 2), size * groups + lone), random_bits(stream, 3)
    for group in range(groups):
        head = size * group
        ues.partner[head : head + size] = group
        for member in range(head + 1, head + size):
            x, y = _point_in_disc(random_bits(offsets, member))
            ues.x[member] = np.int32(ues.x[head] + int(x * reach))
            ues.y[member] = np.int32(ues.y[head] + int(y * reach))
    return ues, groups


@njit(error_model="numpy")
def open_drop(seed: np.uint64, number: int, network: Network) -> Drop:
    """Draw the UEs and the requests of the drop with this number."""
    stream = random_bits(seed, number)
    ues, groups = _drop_ues(random_bits(stream, UES), network)
    draws = random_bits(stream, REQUEST_DRAWS)
    asking = who_asks(draws, len(ues.x), network.request_probability)
    quantile = draw_quantiles(draws, asking)
    return Drop(number, stream, ues, groups * network.group_size, asking, quantile)


@njit(error_model="numpy")
def recorded_in(drop: Drop, recordings: Recordings, demand: int) -> tuple[Indices, Indices]:
    """The seat of each UE that takes part in D2D, and the recorded request of each asking UE."""
    seats, size = recordings.seats[demand], recordings.group_size
    seat_of = draw_seats(drop.stream, drop.taking_part, seats, size)
    return seat_of, pick_requests(
        drop.number, drop.asking, drop.quantile, seat_of, recordings, demand
    )
