"""One drop: where the radios stand."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from d2dcache.model.popularity import Floats
from d2dcache.simulation.compiled import kernel
from d2dcache.simulation.draws import poisson, random_bits, uniform
from d2dcache.simulation.nodes import TORUS_STEPS, Nodes, empty_nodes

UES, REQUEST_DRAWS, STATIONS, CELLULAR_LINKS, D2D_LINKS = range(5)
"""The random streams of a drop."""


class Network(NamedTuple):
    """What all scenarios with one δ have in common."""

    side_m: float
    mean_stations: float
    mean_ues: float
    delta: float
    d2d_max_distance_m: float


@njit(error_model="numpy")
def _scatter(stream: np.uint64, count: int) -> Nodes:
    nodes = empty_nodes(count)
    for node in range(count):
        place, keys = random_bits(stream, 2 * node), random_bits(stream, 2 * node + 1)
        nodes.x[node], nodes.y[node] = np.int32(place), np.int32(place >> np.uint64(32))
        nodes.los_key[node], nodes.fading_key[node] = (
            np.int32(keys),
            np.int32(keys >> np.uint64(32)),
        )
    return nodes


@njit(error_model="numpy")
def _point_in_disc(stream: np.uint64) -> tuple[float, float]:
    attempt = 0
    while True:
        x, y = 2 * uniform(stream, attempt) - 1, 2 * uniform(stream, attempt + 1) - 1
        if x * x + y * y < 1:
            return x, y
        attempt += 2


@njit(error_model="numpy")
def drop_stations(stream: np.uint64, mean_count: float) -> Nodes:
    """A Poisson process of BSs, each with a beam in a random direction."""
    count = max(poisson(mean_count, uniform(stream, 0)), 1)
    stations, beams = _scatter(random_bits(stream, 1), count), random_bits(stream, 2)
    for station in range(count):
        x, y = _point_in_disc(random_bits(beams, station))
        length = math.sqrt(x * x + y * y)
        stations.aim_x[station], stations.aim_y[station] = x / length, y / length
        stations.partner[station] = station
    return stations


@njit(error_model="numpy")
def _pairs_and_unpaired(stream: np.uint64, network: Network) -> tuple[int, int]:
    return (
        poisson(network.mean_ues * network.delta / 2, uniform(stream, 0)),
        poisson(network.mean_ues * (1 - network.delta), uniform(stream, 1)),
    )


@kernel
def count_ues(seed: np.uint64, first: int, last: int, network: Network) -> int:
    """In the drops from `first` up to `last`, without placing them."""
    count = 0
    for drop in range(first, last):
        pairs, unpaired = _pairs_and_unpaired(random_bits(random_bits(seed, drop), UES), network)
        count += 2 * pairs + unpaired
    return count


@njit(error_model="numpy")
def drop_ues(stream: np.uint64, network: Network) -> tuple[Nodes, Floats]:
    """The UEs and the length of each pair. UEs 2i and 2i + 1 form pair i; the unpaired follow."""
    max_length_m, step_m = network.d2d_max_distance_m, network.side_m / TORUS_STEPS
    pairs, unpaired = _pairs_and_unpaired(stream, network)
    ues, offsets = _scatter(random_bits(stream, 2), 2 * pairs + unpaired), random_bits(stream, 3)
    length_m = np.empty(pairs)
    for pair in range(pairs):
        first, second = 2 * pair, 2 * pair + 1
        x, y = _point_in_disc(random_bits(offsets, pair))
        length = math.sqrt(x * x + y * y)
        length_m[pair] = length * max_length_m
        ues.x[second] = np.int32(ues.x[first] + int(x * max_length_m / step_m))
        ues.y[second] = np.int32(ues.y[first] + int(y * max_length_m / step_m))
        ues.aim_x[first], ues.aim_y[first] = x / length, y / length
        ues.aim_x[second], ues.aim_y[second] = -x / length, -y / length
        ues.partner[first] = ues.partner[second] = pair
    return ues, length_m
