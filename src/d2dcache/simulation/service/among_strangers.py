"""The steps for `neighbours: any`: the nearest willing holder in range serves a request.

Each end of a link divides its time among its links. `neighbour_modes` compiles the public
functions, and says in which order a kernel calls them.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from d2dcache.simulation.drops.drawn_requests import (
    CACHES,
    ROLES,
    Catalogue,
    Wanted,
    holds,
    look_up,
)
from d2dcache.simulation.drops.drop import REQUEST_DRAWS, TURNS, Drop, recorded_in
from d2dcache.simulation.drops.nodes import (
    LANES,
    Nodes,
    Tiled,
    cut_into_blocks,
    empty_nodes,
    find_near,
    gather,
    tile,
    where,
)
from d2dcache.simulation.drops.recorded_requests import Recordings, held_by, is_recorded
from d2dcache.simulation.links.channel import WILLINGNESS
from d2dcache.simulation.links.near_field import LAYERS
from d2dcache.simulation.machinery.random_draws import link_uniform, random_bits, uniform
from d2dcache.simulation.service.exchanges import (
    FD,
    HD,
    OWN_CACHE,
    STATION,
    Airing,
    Exchanges,
    Sources,
)
from d2dcache.support.arrays import Floats, Indices, Mask, Singles

_NONE = -1
"""The value that stands in place of an exchange's number where there is no exchange."""


class StrangerMode(NamedTuple):
    """The parameters of service by any neighbour in range."""

    roles: int
    """The number of roles, of which each UE takes one at random."""
    range_steps: float
    """The range `d2d_max_distance_m`, in steps of the torus's coordinates."""
    answer_probability: float


class StrangerPeers(NamedTuple):
    """The roles and the caches of a drop's UEs, and the places of the UEs that can serve."""

    form: StrangerMode
    role: Indices
    """The role of each UE: [UE]."""
    cache_key: NDArray[np.int32]
    """The random key that decides what each UE's cache holds: [UE]."""
    taking_part: Tiled
    """The UEs that take part in D2D, sorted into tiles for the search of neighbours."""


class StrangerTurns(NamedTuple):
    """The exchanges that meet at each UE. A UE receives at most one exchange, and may send many."""

    exchanges: Exchanges
    received: Indices
    """The exchange that each UE receives, or _NONE: [UE]."""
    first_sent: Indices
    """The first in the list of the exchanges that each UE sends, or _NONE: [UE]."""
    next_sent: Indices
    """The next exchange in the list of the same source, or _NONE at the list's end: [exchange]."""
    sharing: Floats
    """X, the number of links among which an exchange's time is divided: [mode, exchange].

    In half duplex, X counts all links at the busier end. In full duplex, X counts the links on
    which the source sends.
    """


def meet(form: StrangerMode, drop: Drop) -> StrangerPeers:
    """Draw a role and a cache for each UE, and sort the UEs that take part in D2D into tiles."""
    count, stream = len(drop.ues.x), random_bits(drop.stream, REQUEST_DRAWS)
    roles, caches = random_bits(stream, ROLES), random_bits(stream, CACHES)
    role, key = np.empty(count, np.int64), np.empty(count, np.int32)
    for ue in range(count):
        role[ue], key[ue] = int(uniform(roles, ue) * form.roles), np.int32(random_bits(caches, ue))
    taking_part = empty_nodes(drop.taking_part)
    gather(drop.ues, np.arange(drop.taking_part), taking_part)
    return StrangerPeers(form, role, key, tile(taking_part, float(drop.taking_part)))


def find_sources(peers: StrangerPeers, drop: Drop, catalogue: Catalogue, demand: int) -> Sources:
    """Who serves each request under one demand: the UE's own cache, a neighbour or a BS.

    A UE searches its neighbours only if it takes part in D2D, lacks its file, and some role can
    hold that file. The nearest willing holder in range then serves.
    """
    if is_recorded(catalogue.recordings, demand):
        role, wanted, is_hit = _as_recorded(drop, catalogue.recordings, demand)
    else:
        role, wanted = peers.role, look_up(drop.quantile, catalogue, demand)
        is_hit = _own_hits(peers, drop, wanted)
    kinds, hold, rows = wanted
    sources, looks = np.empty(len(kinds), np.int32), np.empty(len(kinds), np.bool_)
    for request, ue in enumerate(drop.asking):
        first, can_be_held = kinds[request] * rows, False
        for row in range(rows):
            can_be_held |= hold[first + row] > 0
        sources[request] = OWN_CACHE if is_hit[request] else STATION
        looks[request] = can_be_held & (not is_hit[request]) & (ue < drop.taking_part)
    in_roles = StrangerPeers(peers.form, role, peers.cache_key, peers.taking_part)
    _ask_around(in_roles, drop, wanted, where(looks), sources)
    return sources


@njit(inline="always")
def _own_hits(peers: StrangerPeers, drop: Drop, wanted: Wanted) -> Mask:
    """Whether each asking UE holds the file that it wants, under a placement table: [request]."""
    (kinds, hold, rows), is_hit = wanted, np.empty(len(drop.asking), np.bool_)
    for request, ue in enumerate(drop.asking):
        chance = hold[kinds[request] * rows + (rows > 1) * peers.role[ue]]
        is_hit[request] = holds(peers.cache_key[ue], kinds[request], chance)
    return is_hit


@njit(error_model="numpy")
def _as_recorded(drop: Drop, recordings: Recordings, demand: int) -> tuple[Indices, Wanted, Mask]:
    """The real caches of a recording as a table of zeros and ones, with the UEs' roles and hits.

    Each seat is a role. Each request that looks for a neighbour is a kind of its own, and the
    others share the kind 0, which nobody holds.
    """
    seat_of, picked = recorded_in(drop, recordings, demand)
    picked += recordings.starts[demand, 1]
    is_hit, holders, seats = recordings.is_hit[picked], recordings.holders, recordings.seats[demand]
    looking, rows = where(~is_hit & (drop.asking < drop.taking_part)), max(seats, 1)
    kinds, hold = np.zeros(len(picked), np.uint32), np.zeros((len(looking) + 1) * rows, np.float32)
    for kind, request in enumerate(looking, 1):
        kinds[request] = kind
        for seat in range(seats):
            hold[kind * rows + seat] = held_by(holders, picked[request], seat)
        hold[kind * rows + seat_of[drop.asking[request]]] = 0
    return seat_of, Wanted(kinds, hold, rows), is_hit


@njit(inline="always")
def _ask_around(
    peers: StrangerPeers, drop: Drop, wanted: Wanted, looking: Indices, sources: Sources
) -> None:
    """Write the source of each `looking` request to `sources`: a neighbour, or else STATION.

    The search takes one block of UEs that stand close together at a time.
    """
    askers, block = empty_nodes(len(looking)), empty_nodes(LANES)
    gather(drop.ues, drop.asking[looking], askers)
    order, starts = cut_into_blocks(askers)
    kinds, chances = np.zeros(LANES, np.uint32), np.zeros(wanted.rows * LANES, np.float32)
    found, nearest = np.empty(drop.taking_part + 1, np.int64), np.empty(LANES, np.int32)
    for number in range(len(starts) - 1):
        members = order[starts[number] : starts[number + 1]]
        gather(askers, members, block)
        for lane, member in enumerate(members):
            kinds[lane] = wanted.kinds[looking[member]]
            for row in range(wanted.rows):
                chances[row * LANES + lane] = wanted.hold[kinds[lane] * wanted.rows + row]
        count = find_near(block, len(members), peers.taking_part, peers.form.range_steps, found)
        _nearest_willing_holders(block, kinds, chances, peers, found[:count], nearest)
        for lane, member in enumerate(members):
            sources[looking[member]] = nearest[lane]


@njit(error_model="numpy")
def _nearest_willing_holders(
    block: Nodes,
    kinds: NDArray[np.uint32],
    chances: Singles,
    peers: StrangerPeers,
    near: Indices,
    nearest: Sources,
) -> None:
    """Fill `nearest` with the nearest willing holder in range for each UE of a block, or STATION.

    `kinds` is the kind of file that each lane wants. `chances` is the probability that a role holds
    that kind: [row of the table, lane], flattened. `near` lists the candidates by their index in
    `peers.taking_part`.

    A UE has at most one request, so a holder's willingness can be a draw of their link. A UE is
    among its own candidates, but is never chosen, because it lacks the file.
    """
    x, y, receive_key, others = block.x, block.y, block.receive_key, peers.taking_part.nodes
    role_step, answers = LANES * (len(chances) > LANES), np.float32(peers.form.answer_probability)
    least_square = np.full(LANES, peers.form.range_steps**2, np.float32)
    nearest[:] = STATION
    for slot in near:
        other_x, other_y, send_key = others.x[slot], others.y[slot], others.send_key[slot]
        ue = peers.taking_part.order[slot]
        cache_key, row = peers.cache_key[ue], role_step * np.int64(peers.role[ue])
        for lane in range(len(x)):
            east = np.float32(np.int32(other_x - x[lane]))
            north = np.float32(np.int32(other_y - y[lane]))
            square, leading, leader = east * east + north * north, least_square[lane], nearest[lane]
            willing = link_uniform(np.int32(send_key + receive_key[lane]), WILLINGNESS) <= answers
            has_file = holds(cache_key, kinds[lane], chances[np.uint64(row + lane)])
            better = has_file & willing & (square < leading)
            least_square[lane] = square if better else leading
            nearest[lane] = np.int32(ue) if better else leader


def plan_turns(
    peers: StrangerPeers, drop: Drop, exchanges: Exchanges
) -> tuple[StrangerTurns, Airing]:
    """Count the links that share time at each UE, and draw the links that other receivers hear.

    A source is heard on at most one of its links, and on each with the probability 1/X. For that,
    its links take stretches of the length 1/X from the unit interval, and one uniform draw falls on
    the interval. No closed form gives the mean of 1/X, so the far field takes the mean over this
    drop's links.
    """
    turns, (asking, source) = _list_turns(exchanges, drop.taking_part), exchanges
    shape, lots = (LAYERS, len(asking)), random_bits(drop.stream, TURNS)
    heard, leaks = np.empty(shape, np.bool_), np.zeros(shape, np.bool_)
    taken, far_share = np.zeros((LAYERS, drop.taking_part)), np.zeros(LAYERS)
    for exchange, ue in enumerate(source):
        lot = uniform(lots, ue)
        for mode in range(LAYERS):
            before, chance = taken[mode, ue], 1 / turns.sharing[mode, exchange]
            taken[mode, ue] = before + chance
            heard[mode, exchange] = (before <= lot) & (lot < before + chance)
            far_share[mode] += chance / len(asking)
        leaks[FD, exchange] = turns.first_sent[asking[exchange]] != _NONE
    return turns, Airing(heard, leaks, far_share)


@njit(inline="always")
def _list_turns(exchanges: Exchanges, ues: int) -> StrangerTurns:
    """List the exchanges at each UE, and count the links X that share each exchange's time.

    In half duplex, X counts all links at the busier end. In full duplex, X counts only the links on
    which the source sends.
    """
    asking, source = exchanges
    received, first_sent = np.full(ues, _NONE, np.int64), np.full(ues, _NONE, np.int64)
    next_sent, sent = np.empty(len(asking), np.int64), np.zeros(ues, np.int64)
    for exchange, ue in enumerate(source):
        next_sent[exchange], first_sent[ue] = first_sent[ue], exchange
        received[asking[exchange]] = exchange
        sent[ue] += 1
    sharing = np.empty((LAYERS, len(asking)))
    for exchange, ue in enumerate(source):
        at_source = sent[ue] + (received[ue] != _NONE)
        sharing[HD, exchange] = max(at_source, sent[asking[exchange]] + 1)
        sharing[FD, exchange] = sent[ue]
    return StrangerTurns(exchanges, received, first_sent, next_sent, sharing)


def take_turns(turns: StrangerTurns, mode: int, alone_s: Floats, released: bool) -> Floats:
    """The delay in seconds of each exchange, when each UE divides its time among its links.

    `alone_s` is each exchange's time alone t. With frozen shares, exchange i ends at X t_i. With
    released shares it ends at the larger of its two ends' sums Σ_j min(t_i, t_j). In full duplex,
    only the links on which the source sends count.
    """
    (asking, source), delay_s = turns.exchanges, np.empty(len(alone_s))
    for exchange, own_s in enumerate(alone_s):
        if not released:
            delay_s[exchange] = turns.sharing[mode, exchange] * own_s
            continue
        ue = source[exchange]
        at_source_s = _sending_s(turns.first_sent[ue], turns.next_sent, alone_s, own_s)
        at_asker_s = own_s
        if mode == HD:
            if turns.received[ue] != _NONE:
                at_source_s += min(own_s, alone_s[turns.received[ue]])
            first = turns.first_sent[asking[exchange]]
            at_asker_s += _sending_s(first, turns.next_sent, alone_s, own_s)
        delay_s[exchange] = max(at_source_s, at_asker_s)
    return delay_s


@njit(inline="always")
def _sending_s(first: int, next_sent: Indices, alone_s: Floats, own_s: float) -> float:
    """The sum Σ_j min(own_s, t_j) in seconds, over the exchanges j that one UE sends.

    `first` is the first exchange in that UE's list, and t_j is an exchange's time alone.
    """
    total_s, exchange = 0.0, first
    while exchange != _NONE:
        total_s += min(own_s, alone_s[exchange])
        exchange = next_sent[exchange]
    return total_s
