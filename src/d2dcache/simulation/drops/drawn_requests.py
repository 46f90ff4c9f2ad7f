"""What each device (UE) asks for, and what each cache holds.

Whether a cache holds a file is a hash of the cache and the file. So every request that looks into
one cache finds the same content. Only the entries that a request looks at are ever drawn.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from d2dcache.model.content.file_kinds import Kinds
from d2dcache.simulation.drops.nodes import where
from d2dcache.simulation.drops.recorded_requests import Recordings
from d2dcache.simulation.machinery.random_draws import link_uniform, random_bits, uniform
from d2dcache.support.arrays import Floats, Indices, Singles

_QUANTILES, ROLES, CACHES, _ASKING, ANSWERS = range(5)
"""The numbers of the random sub-streams of a drop's requests.

They decide the wanted files, the roles, the caches, who asks, and which members are willing.
"""
_FEWEST_BUCKETS = 1024


class Catalogue(NamedTuple):
    """The kinds of file of several demands, joined end to end in flat arrays for the kernels.

    A demand is one popularity law with one placement table, or one recording. The kinds of a
    recording only say which requests MPC would have served.
    """

    starts: Indices
    """Where each demand begins in `edges`, `guide` and `hold`: [demand, array].

    One more row holds the ends of the three arrays.
    """
    edges: Floats
    """For each kind, the probability that a request is for that kind or an earlier one."""
    guide: NDArray[np.uint32]
    """A table that shortens the search for a request's kind in `edges`.

    The quantiles from 0 to 1 are cut into equal steps. Each entry is the first kind to which a
    quantile in that step can belong.
    """
    hold: Singles
    """The probability that a role holds a kind. Each demand has a flattened [kind, row]."""
    mpc_edges: Floats
    """For each demand, the quantile up to which a request would be a hit under MPC."""
    recordings: Recordings


class Wanted(NamedTuple):
    """The kinds of file that a drop's requests want under one demand, with that demand's table."""

    kinds: NDArray[np.uint32]
    """The kind of file that each request is for: [request]."""
    hold: Singles
    """The probability that a role holds a kind: [kind, row of the table], flattened."""
    rows: int
    """The number of rows of the table. It is 1 if one row stands for all roles."""


def catalogue_of(demands: Sequence[Kinds], recordings: Recordings) -> Catalogue:
    """Join the kinds of file of several demands into the flat arrays that the kernels read."""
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
    return Catalogue(starts, *joined, np.array(mpc_edges), recordings)


@njit(error_model="numpy")
def who_asks(stream: np.uint64, ues: int, request_probability: float) -> Indices:
    """The rising numbers of the UEs that have a request. Each UE asks independently."""
    if request_probability == 1:
        return np.arange(ues)
    lots, asks = random_bits(stream, _ASKING), np.empty(ues, np.bool_)
    for ue in range(ues):
        asks[ue] = uniform(lots, ue) < request_probability
    return where(asks)


@njit(error_model="numpy")
def draw_quantiles(stream: np.uint64, asking: Indices) -> Floats:
    """One uniform number for each asking UE, which decides the file that the UE wants.

    The number is a quantile of the cumulative shares, so the same draw serves every popularity law.
    """
    lots, quantile = random_bits(stream, _QUANTILES), np.empty(len(asking))
    for request, ue in enumerate(asking):
        quantile[request] = uniform(lots, ue)
    return quantile


@njit(error_model="numpy")
def _find_kinds(quantile: Floats, edges: Floats, guide: NDArray[np.uint32]) -> NDArray[np.uint32]:
    """The kind of file of each request, which is the first kind whose edge reaches its quantile."""
    kinds, buckets = np.empty(len(quantile), np.uint32), float(len(guide))
    for request in range(len(quantile)):
        kind = np.uint64(guide[np.uint64(np.int64(quantile[request] * buckets))])
        while edges[kind] < quantile[request]:
            kind += np.uint64(1)
        kinds[request] = kind
    return kinds


@njit(inline="always")
def look_up(quantile: Floats, catalogue: Catalogue, demand: int) -> Wanted:
    """The kinds of file that requests with these quantiles want, under one demand."""
    first, last = catalogue.starts[demand], catalogue.starts[demand + 1]
    edges, hold = catalogue.edges[first[0] : last[0]], catalogue.hold[first[2] : last[2]]
    kinds = _find_kinds(quantile, edges, catalogue.guide[first[1] : last[1]])
    return Wanted(kinds, hold, len(hold) // len(edges))


@njit
def holds(cache_key: np.int32, kind: np.uint32, chance: np.float32) -> np.bool_:
    """Whether the cache with this key holds a kind of file, which its role holds with `chance`.

    The same key, kind and chance always give the same answer.
    """
    return link_uniform(cache_key, np.int32(kind)) <= chance


@njit(error_model="numpy")
def find_fetched(
    quantile: Floats, catalogue: Catalogue, demand: int, held_by_stations: Floats
) -> NDArray[np.bool_]:
    """Whether the BSs lack the file of each request: [request].

    `held_by_stations` is the fraction of each kind's requests that are for files which the BSs
    hold. Within its kind, a request's quantile is still uniform. The held files take the lowest
    quantiles of the kind.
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
    """The number of requests that would be hits under MPC: those with a quantile up to `edge`."""
    hits = 0
    for request in range(len(quantile)):
        hits += quantile[request] <= edge
    return hits
