"""What each UE asks for, and who serves it.

Files that the same caches hold need not be told apart, so a request draws one of a few kinds:

    common | each part, among the K most popular | each part, among the others | uncached

MPC would have hit the kinds before the second bar.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from d2dcache.model.popularity import Floats
from d2dcache.model.scenario import Scenario
from d2dcache.simulation.draws import random_bits, uniform

OWN_CACHE, STATION = 254, 255
"""Any smaller server is the part whose holder in the group is asked."""


class Requests(NamedTuple):
    """One entry for each UE. The same draws serve every popularity law and way to cache."""

    quantile: Floats
    own_part: NDArray[np.uint8]
    grouped_ues: int
    group_size: int


def kind_edges(scenario: Scenario) -> Floats:
    """The probability that a request is of each kind or an earlier one, without the last."""
    caches, common, parts = scenario.caches, scenario.common_files, scenario.model.group_size
    shares = scenario.popularity.requested[common : common + len(caches.part_of)]
    beyond_mpc = np.arange(len(shares)) >= scenario.cache_size - common
    split = np.bincount(parts * beyond_mpc + caches.part_of, shares, 2 * parts)
    edges = np.cumsum([caches.common, *split, caches.uncached])
    return edges[:-1] / edges[-1]  # rounding must not leave room for a file that does not exist


@njit(error_model="numpy")
def draw_requests(stream: np.uint64, ues: int, groups: int, group_size: int) -> Requests:
    """A head or a lone UE holds any part. The other members are alike, so they take the next."""
    quantile, own_part = np.empty(ues), np.empty(ues, np.uint8)
    quantiles, parts = random_bits(stream, 0), random_bits(stream, 1)
    for ue in range(ues):
        quantile[ue], own_part[ue] = uniform(quantiles, ue), int(uniform(parts, ue) * group_size)
    for head in range(0, groups * group_size, group_size):
        for member in range(1, group_size):
            own_part[head + member] = (own_part[head] + member) % group_size
    return Requests(quantile, own_part, groups * group_size, group_size)


@njit(error_model="numpy")
def find_servers(requests: Requests, edges: Floats, servers: NDArray[np.uint8]) -> None:
    quantile, own_part, grouped_ues, parts = requests
    kind = np.zeros(len(quantile), np.uint8)
    for edge in edges:
        for ue in range(len(quantile)):
            kind[ue] += edge < quantile[ue]
    for ue in range(len(quantile)):
        part = kind[ue] - 1 - parts * (kind[ue] > parts)
        split = (kind[ue] > 0) & (kind[ue] <= 2 * parts)
        held = (kind[ue] == 0) | (split & (part == own_part[ue]))
        elsewhere = part if split & (ue < grouped_ues) else STATION
        servers[ue] = OWN_CACHE if held else elsewhere


@njit(error_model="numpy")
def count_mpc_hits(requests: Requests, edges: Floats) -> int:
    quantile, edge, hits = requests.quantile, edges[requests.group_size], 0
    for ue in range(len(quantile)):
        hits += quantile[ue] <= edge
    return hits
