"""One drop: where the radios stand, and what each UE asks for."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from d2dcache.model.popularity import Floats
from d2dcache.simulation.draws import poisson, random_bits, uniform
from d2dcache.simulation.nodes import Indices, Nodes, empty_nodes

GROUP_A, GROUP_B = 1, 2
OWN_CACHE, PEER, STATION = 0, 1, 2


class Library(NamedTuple):
    """The files that any cache holds, by rank, and one last entry for all the others."""

    cumulative_shares: Floats
    guide: Indices
    """The first file that can answer each equal slice of (0, 1); it spares a binary search."""
    holders: NDArray[np.uint8]
    """GROUP_A, GROUP_B, both or neither."""
    cache_size: int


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
def drop_ues(
    stream: np.uint64, mean_count: float, delta: float, max_length_m: float, step_m: float
) -> tuple[Nodes, Floats]:
    """The UEs and the length of each pair. UEs 2i and 2i + 1 form pair i; the unpaired follow."""
    pairs = poisson(mean_count * delta / 2, uniform(stream, 0))
    unpaired = poisson(mean_count * (1 - delta), uniform(stream, 1))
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


@njit(error_model="numpy")
def draw_requests(
    stream: np.uint64, library: Library, count: int, pairs: int
) -> tuple[NDArray[np.uint8], int]:
    """Who serves each UE's request, and how many of the same requests MPC would have hit."""
    servers = np.empty(count, np.uint8)
    cumulative_shares, guide, holders, cache_size = library
    mpc_hits = 0
    for ue in range(count):
        quantile = uniform(stream, 2 * ue)
        file = guide[int(quantile * len(guide))]
        while cumulative_shares[file] < quantile:
            file += 1
        mpc_hits += file < cache_size
        paired = ue < 2 * pairs
        in_b = ue & 1 if paired else np.int64(random_bits(stream, 2 * ue + 1) >> np.uint64(63))
        holder = holders[file]
        elsewhere = PEER if paired & (holder != 0) else STATION
        servers[ue] = OWN_CACHE if holder & (GROUP_B if in_b else GROUP_A) else elsewhere
    return servers, mpc_hits
