"""The steps for `neighbours: group`: a willing member serves, and a group's links take turns.

`neighbour_modes` compiles the public functions, and says in which order a kernel calls them.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from d2dcache.simulation.drops.drawn_requests import (
    ANSWERS,
    CACHES,
    ROLES,
    Catalogue,
    holds,
    look_up,
)
from d2dcache.simulation.drops.drop import REQUEST_DRAWS, TURNS, Drop, recorded_in
from d2dcache.simulation.drops.recorded_requests import held_by, is_recorded
from d2dcache.simulation.links.near_field import LAYERS
from d2dcache.simulation.machinery.random_draws import random_bits, uniform
from d2dcache.simulation.service.exchanges import (
    FD,
    HD,
    OWN_CACHE,
    STATION,
    Airing,
    Exchanges,
    Sources,
)
from d2dcache.support.arrays import Floats, Indices, Singles


class GroupMode(NamedTuple):
    """The parameters of service in groups: a group's size, and how likely a holder is to answer."""

    size: int
    answer_probability: float


class GroupPeers(NamedTuple):
    """The members of each asking UE's group.

    `role`, `cache_key` and `eagerness` are [offset, request]. An offset counts the places after the
    asking UE, around its group, so the offset 0 is the asking UE itself.
    """

    role: NDArray[np.uint8]
    cache_key: NDArray[np.int32]
    """The random key that decides what each member's cache holds."""
    eagerness: Singles
    """A random number for each member. Of the members who hold the file, the most eager serves.

    The number is 0 for an unwilling member, for the asking UE itself, and where a lone UE has no
    such member.
    """
    place: NDArray[np.uint8]
    """The asking UE's own place in its group, where the head has place 0: [request]."""
    in_groups: int
    """The number of requests that come from UEs in groups. Those requests come first."""


class GroupTurns(NamedTuple):
    """How the exchanges of a drop fall into groups, and into turns on the air."""

    opposite: Indices
    """The other exchange that shares each exchange's turn: [mode, exchange].

    An exchange that has a turn to itself is its own opposite.
    """
    starts: Indices
    """The first exchange of each group that has any, followed by the number of exchanges."""


def meet(form: GroupMode, drop: Drop) -> GroupPeers:
    """Draw the roles, the caches and the willingness of the members of each asking UE's group.

    A head or a lone UE takes a random role. The other members are placed alike, so they can take
    the following roles in order.
    """
    size, asking, stream = form.size, drop.asking, random_bits(drop.stream, REQUEST_DRAWS)
    shape, in_groups = (size, len(asking)), int(np.searchsorted(asking, drop.taking_part))
    places, role = np.empty(len(asking), np.uint8), np.zeros(shape, np.uint8)
    key, eagerness = np.zeros(shape, np.int32), np.zeros(shape, np.float32)
    roles, caches = random_bits(stream, ROLES), random_bits(stream, CACHES)
    answers = random_bits(stream, ANSWERS)
    for request, ue in enumerate(asking):
        members = size if request < in_groups else 1
        place = np.int64(np.uint32(ue) % np.uint32(members))
        places[request], head_role = place, int(uniform(roles, ue - place) * size)
        for after in range(members):
            member = place + after - size * (place + after >= size)
            role[after, request] = head_role + member - size * (head_role + member >= size)
            key[after, request] = np.int32(random_bits(caches, ue - place + member))
            if after:
                lot = uniform(answers, ue * size + after)
                eagerness[after, request] = lot * (lot < form.answer_probability)
    return GroupPeers(role, key, eagerness, places, in_groups)


def find_sources(peers: GroupPeers, drop: Drop, catalogue: Catalogue, demand: int) -> Sources:
    """Who serves each request under one demand: the UE's own cache, a member of its group or a BS.

    The UE's own cache comes first. Otherwise the most eager of the willing holders serves, which is
    a uniform choice among them.
    """
    kinds, hold, rows = look_up(drop.quantile, catalogue, demand)
    kind_step, role_step = np.uint32(rows), np.uint32(rows > 1)
    recordings, picked = catalogue.recordings, np.empty(0, np.int64)
    if is_recorded(recordings, demand):
        picked = recorded_in(drop, recordings, demand)[1] + recordings.starts[demand, 1]
    is_hit, holders = recordings.is_hit, recordings.holders
    winners = np.full(len(kinds), STATION, np.int8)  # as offsets from the asking UE
    chance, leading = np.empty(len(kinds), np.float32), np.zeros(len(kinds), np.float32)
    for after in range(len(peers.role)):
        role, key, eagerness = peers.role[after], peers.cache_key[after], peers.eagerness[after]
        count = peers.in_groups if after else len(kinds)
        for request in range(count):
            entry = np.uint32(kinds[request] * kind_step + role_step * role[request])
            chance[request] = hold[entry]
        for request, record in enumerate(picked[:count]):  # A recorded cache is certain.
            chance[request] = held_by(holders, record, after) if after else is_hit[record]
        bidder, own_first = np.int8(after if after else OWN_CACHE), np.float32(0 if after else 2)
        for request in range(count):
            bid, leader, winner = eagerness[request] + own_first, leading[request], winners[request]
            wins = holds(key[request], kinds[request], chance[request]) & (bid > leader)
            leading[request] = bid if wins else leader
            winners[request] = bidder if wins else winner
    return _as_ue_numbers(winners, drop.asking, peers.place, len(peers.role))


@njit(inline="always")
def _as_ue_numbers(
    winners: NDArray[np.int8], asking: Indices, place: NDArray[np.uint8], size: int
) -> Sources:
    """Convert each request's source from an offset within the group into the number of a UE.

    An offset counts the places after the asking UE, around its group. The values OWN_CACHE and
    STATION are kept.
    """
    sources = np.empty(len(winners), np.int32)
    for request in range(len(winners)):
        after = np.int64(winners[request])
        member = asking[request] + after - size * (place[request] + after >= size)
        sources[request] = member if after > 0 else after
    return sources


def plan_turns(peers: GroupPeers, drop: Drop, exchanges: Exchanges) -> tuple[GroupTurns, Airing]:
    """Sort each group's exchanges into turns, and draw the turn that other groups hear.

    Each of a group's turns is equally likely to be heard. The two exchanges of a shared turn both
    suffer self-interference.
    """
    opposite, starts = turns = _list_turns(exchanges, drop.ues.partner)
    heard, leaks = np.zeros(opposite.shape, np.bool_), np.zeros(opposite.shape, np.bool_)
    lots, found = random_bits(drop.stream, TURNS), np.empty(len(peers.role) + 1, np.int64)
    for group in range(len(starts) - 1):
        lot = uniform(lots, int(drop.ues.partner[exchanges.asking[starts[group]]]))
        for mode in range(LAYERS):
            number = 0
            for exchange in range(starts[group], starts[group + 1]):
                found[number] = exchange
                number += exchange <= opposite[mode, exchange]
                leaks[mode, exchange] = exchange != opposite[mode, exchange]
            turn = found[int(lot * number)]
            heard[mode, turn] = heard[mode, opposite[mode, turn]] = True
    return turns, Airing(heard, leaks, np.ones(LAYERS))


@njit(inline="always")
def _list_turns(exchanges: Exchanges, group_of: NDArray[np.int32]) -> GroupTurns:
    """Sort the exchanges into groups and turns, given the group of each UE.

    In half duplex each exchange is a turn. In full duplex, two members that ask each other share
    one turn.
    """
    asking, source = exchanges
    starts, groups, previous = np.empty(len(asking) + 1, np.int64), 0, -1
    exchange_of = np.full(len(group_of), -1, np.int32)
    for exchange, ue in enumerate(asking):
        exchange_of[ue], starts[groups] = exchange, exchange
        groups, previous = groups + (group_of[ue] != previous), group_of[ue]
    starts[groups] = len(asking)
    opposite = np.empty((LAYERS, len(asking)), np.int64)
    for exchange, ue in enumerate(asking):
        other = exchange_of[source[exchange]]
        opposite[HD, exchange] = exchange
        opposite[FD, exchange] = other if (other >= 0) & (source[other] == ue) else exchange
    return GroupTurns(opposite, starts[: groups + 1])


def take_turns(turns: GroupTurns, mode: int, alone_s: Floats, released: bool) -> Floats:
    """The delay in seconds of each exchange, when the exchanges of a group take turns: [exchange].

    `alone_s` is each exchange's time alone t. With frozen shares, exchange i ends at X t_i, where X
    is its group's number of turns. With released shares it ends at Σ_j min(t_i, w_j) over those
    turns. Here w_j is the longest time alone of the exchanges in turn j.
    """
    opposite, starts, delay_s = turns.opposite[mode], turns.starts, np.zeros(len(alone_s))
    for group in range(len(starts) - 1):
        for turn in range(starts[group], starts[group + 1]):
            if turn <= opposite[turn]:
                needs_s = max(alone_s[turn], alone_s[opposite[turn]]) if released else np.inf
                for exchange in range(starts[group], starts[group + 1]):
                    delay_s[exchange] += min(alone_s[exchange], needs_s)
    return delay_s
