"""What each UE asks for, and who serves it.

Files that the same caches hold need not be told apart, so a request draws one of a few kinds:

    common | part 0, part 1 (among the K most popular) | part 0, part 1 (the others) | uncached

MPC would have hit the kinds before the second bar.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from d2dcache.model.popularity import Floats
from d2dcache.model.scenario import Scenario
from d2dcache.simulation.draws import random_bits, uniform

OWN_CACHE, PEER, STATION = 0, 1, 2
_PARTS = 2


class Requests(NamedTuple):
    """One entry for each UE. The same draws serve every popularity law and way to cache."""

    quantile: Floats
    own_part: NDArray[np.uint8]
    paired_ues: int


def kind_edges(scenario: Scenario) -> Floats:
    """The probability that a request is of each kind or an earlier one, without the last."""
    caches, common = scenario.caches, scenario.common_files
    shares = scenario.popularity.shares[common : common + len(caches.in_a)]
    beyond_mpc = np.arange(len(shares)) >= scenario.cache_size - common
    split = np.bincount(_PARTS * beyond_mpc + ~caches.in_a, shares, 2 * _PARTS)
    edges = np.cumsum([caches.common, *split, caches.uncached])
    return edges[:-1] / edges[-1]  # rounding must not leave room for a file that does not exist


@njit(error_model="numpy")
def draw_requests(stream: np.uint64, ues: int, pairs: int) -> Requests:
    quantile, own_part = np.empty(ues), np.empty(ues, np.uint8)
    for ue in range(ues):
        quantile[ue] = uniform(stream, 2 * ue)
        at_random = np.int64(random_bits(stream, 2 * ue + 1) >> np.uint64(63))
        own_part[ue] = ue & 1 if ue < 2 * pairs else at_random
    return Requests(quantile, own_part, 2 * pairs)


@njit(error_model="numpy")
def find_servers(requests: Requests, edges: Floats, servers: NDArray[np.uint8]) -> None:
    """Fill in OWN_CACHE, PEER or STATION for each UE."""
    quantile, own_part, paired_ues = requests
    kind = np.zeros(len(quantile), np.uint8)
    for edge in edges:
        for ue in range(len(quantile)):
            kind[ue] += edge < quantile[ue]
    for ue in range(len(quantile)):
        part = kind[ue] - 1 - _PARTS * (kind[ue] > _PARTS)
        split = (kind[ue] > 0) & (kind[ue] <= 2 * _PARTS)
        held = (kind[ue] == 0) | (split & (part == own_part[ue]))
        elsewhere = PEER if split & (ue < paired_ues) else STATION
        servers[ue] = OWN_CACHE if held else elsewhere


@njit(error_model="numpy")
def count_mpc_hits(requests: Requests, edges: Floats) -> int:
    quantile, hits = requests.quantile, 0
    for ue in range(len(quantile)):
        hits += quantile[ue] <= edges[_PARTS]
    return hits
