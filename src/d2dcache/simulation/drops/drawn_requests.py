"""What each UE asks for, and what each cache holds.

Caches are real: whether a device holds a file is a hash of the two, so every request that looks
there finds the same. Only the entries that a request looks at are ever drawn.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from d2dcache.model.content.file_kinds import Kinds
from d2dcache.simulation.drops.nodes import where
from d2dcache.simulation.machinery.random_draws import link_uniform, random_bits, uniform
from d2dcache.support.arrays import Floats, Indices, Singles

_QUANTILES, ROLES, CACHES, _ASKING, ANSWERS = range(5)
"""The random streams of a drop's requests."""
_FEWEST_BUCKETS = 1024


class Catalogue(NamedTuple):
    """Several demands, end to end. A demand is one popularity law with one table."""

    starts: Indices
    """[demand, array]: where the demand begins in `edges`, `guide` and `hold`; and the ends."""
    edges: Floats
    """The probability that a request is of each kind or an earlier one."""
    guide: NDArray[np.uint32]
    """For even steps of that probability, the first kind that can be meant."""
    hold: Singles
    """[kind, row of the table], flattened."""
    mpc_edges: Floats
    """[demand]: MPC would hit up to this probability."""


class Wanted(NamedTuple):
    """Requests under one demand."""

    kinds: NDArray[np.uint32]
    """Of each request."""
    hold: Singles
    """[kind, row of the table], flattened."""
    rows: int
    """1 if one row stands for all roles."""


def catalogue_of(demands: Sequence[Kinds]) -> Catalogue:
    edges, guides, holds, mpc_edges = [], [], [], []
    for kinds in demands:
        cumulative = np.cumsum(kinds.shares)
        cumulative /= cumulative[-1]  # rounding must leave no room for a file that does not exist
        buckets = max(_FEWEST_BUCKETS, 1 << (4 * len(cumulative)).bit_length())
        edges.append(cumulative)
        guides.append(np.searchsorted(cumulative, np.arange(buckets) / buckets).astype(np.uint32))
        holds.append(kinds.hold.T.astype(np.float32).ravel())
        mpc_edges.append(cumulative[kinds.among_top - 1] if kinds.among_top else 0.0)
    starts = np.array([np.cumsum([0, *map(len, part)]) for part in (edges, guides, holds)]).T.copy()
    joined = np.concatenate(edges), np.concatenate(guides), np.concatenate(holds)
    return Catalogue(starts, *joined, np.array(mpc_edges))


@njit(error_model="numpy")
def who_asks(stream: np.uint64, ues: int, request_probability: float) -> Indices:
    if request_probability == 1:
        return np.arange(ues)
    lots, asks = random_bits(stream, _ASKING), np.empty(ues, np.bool_)
    for ue in range(ues):
        asks[ue] = uniform(lots, ue) < request_probability
    return where(asks)


@njit(error_model="numpy")
def draw_quantiles(stream: np.uint64, asking: Indices) -> Floats:
    """What each of these UEs wants, as a place in any popularity law's cumulative shares."""
    lots, quantile = random_bits(stream, _QUANTILES), np.empty(len(asking))
    for request, ue in enumerate(asking):
        quantile[request] = uniform(lots, ue)
    return quantile


@njit(error_model="numpy")
def _find_kinds(quantile: Floats, edges: Floats, guide: NDArray[np.uint32]) -> NDArray[np.uint32]:
    kinds, buckets = np.empty(len(quantile), np.uint32), float(len(guide))
    for request in range(len(quantile)):
        kind = np.uint64(guide[np.uint64(np.int64(quantile[request] * buckets))])
        while edges[kind] < quantile[request]:
            kind += np.uint64(1)
        kinds[request] = kind
    return kinds


@njit(inline="always")
def look_up(quantile: Floats, catalogue: Catalogue, demand: int) -> Wanted:
    first, last = catalogue.starts[demand], catalogue.starts[demand + 1]
    edges, hold = catalogue.edges[first[0] : last[0]], catalogue.hold[first[2] : last[2]]
    kinds = _find_kinds(quantile, edges, catalogue.guide[first[1] : last[1]])
    return Wanted(kinds, hold, len(hold) // len(edges))


@njit
def holds(cache_key: np.int32, kind: np.uint32, chance: np.float32) -> np.bool_:
    """Whether this cache holds a kind of file, which its role holds with this chance."""
    return link_uniform(cache_key, np.int32(kind)) <= chance


@njit(error_model="numpy")
def find_fetched(
    quantile: Floats, catalogue: Catalogue, demand: int, held_by_stations: Floats
) -> NDArray[np.bool_]:
    """Whether a BS lacks the file of each request, given the part of each kind that it holds.

    Within its kind, a request's quantile is still uniform. The files that BSs hold come first.
    """
    first, last = catalogue.starts[demand], catalogue.starts[demand + 1]
    edges = catalogue.edges[first[0] : last[0]]
    kinds = _find_kinds(quantile, edges, catalogue.guide[first[1] : last[1]])
    fetched = np.empty(len(quantile), np.bool_)
    for request, kind in enumerate(kinds):
        start = edges[kind - 1] if kind else 0.0
        fetched[request] = quantile[request] - start > held_by_stations[kind] * (
            edges[kind] - start
        )
    return fetched


@njit(error_model="numpy")
def count_mpc_hits(quantile: Floats, edge: float) -> int:
    hits = 0
    for request in range(len(quantile)):
        hits += quantile[request] <= edge
    return hits
