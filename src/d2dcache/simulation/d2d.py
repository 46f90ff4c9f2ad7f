"""The kernel for requests that a member of the UE's group serves.

Who is on the air differs from case to case. A case's exchanges are listed group by group.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from d2dcache.model.popularity import Floats
from d2dcache.simulation.channel import (
    SELF_INTERFERENCE,
    Channel,
    Links,
    draw_paths,
    empty_links,
    own_powers,
    times_alone_s,
)
from d2dcache.simulation.compiled import kernel
from d2dcache.simulation.demand import OWN_CACHE, Requests, find_servers
from d2dcache.simulation.draws import link_uniform, random_bits, uniform
from d2dcache.simulation.interference import KEEP_PARTNER, Horizon, disturbance_at
from d2dcache.simulation.network import TURNS, Network, open_drop
from d2dcache.simulation.nodes import TORUS_STEPS, Indices, Nodes, empty_nodes, gather, where
from d2dcache.simulation.tally import Tally, record, sinr_bins


class Exchanges(NamedTuple):
    asking: Indices
    source: Indices
    opposite: Indices
    """The exchange that is on the air in the same turn, in FD; otherwise the exchange itself."""
    starts: Indices
    """Where each group with any exchange begins, and the end."""


@njit(error_model="numpy")
def _list_exchanges(
    requests: Requests, servers: NDArray[np.uint8], group_of: NDArray[np.int32], full_duplex: bool
) -> Exchanges:
    asking, size = where(servers < OWN_CACHE), requests.group_size
    source, opposite = np.empty(len(asking), np.int64), np.arange(len(asking))
    starts, groups, previous = np.empty(len(asking) + 1, np.int64), 0, -1
    exchange_of = np.full(len(servers), -1, np.int32)
    for exchange, ue in enumerate(asking):
        head = size * group_of[ue]
        member = np.int64(servers[ue]) - np.int64(requests.own_part[head])
        source[exchange], exchange_of[ue] = head + member + size * (member < 0), exchange
        starts[groups] = exchange
        groups, previous = groups + (head != previous), head
    starts[groups] = len(asking)
    if full_duplex:
        for exchange, ue in enumerate(asking):
            other = exchange_of[source[exchange]]
            opposite[exchange] = other if (other >= 0) & (source[other] == ue) else exchange
    return Exchanges(asking, source, opposite, starts[: groups + 1])


@njit(error_model="numpy")
def _aim_receivers(ues: Nodes, exchanges: Exchanges, step_m: float) -> tuple[Nodes, Links]:
    """The asking UEs with their beams on their sources, and the links between them."""
    receivers, own = empty_nodes(len(exchanges.asking)), empty_links(len(exchanges.asking))
    gather(ues, exchanges.asking, receivers)
    for exchange, source in enumerate(exchanges.source):
        east = np.float32(np.int32(ues.x[source] - receivers.x[exchange]))
        north = np.float32(np.int32(ues.y[source] - receivers.y[exchange]))
        steps = max(np.sqrt(east * east + north * north), np.float32(1))
        receivers.aim_x[exchange], receivers.aim_y[exchange] = east / steps, north / steps
        own.distance_m[exchange] = steps * step_m
        own.key[exchange] = np.int32(ues.send_key[source] + receivers.receive_key[exchange])
    return receivers, own


@njit(error_model="numpy")
def _on_air(stream: np.uint64, ues: Nodes, receivers: Nodes, exchanges: Exchanges) -> Nodes:
    """The senders of one turn of each group, chosen uniformly, with their beams."""
    _, source, opposite, starts = exchanges
    chosen, count = np.empty(len(source) + 1, np.int64), 0
    turns = np.empty(len(source) + 1, np.int64)
    for group in range(len(starts) - 1):
        number = 0
        for exchange in range(starts[group], starts[group + 1]):
            turns[number] = exchange
            number += exchange <= opposite[exchange]
        turn = turns[int(uniform(stream, int(receivers.partner[starts[group]])) * number)]
        chosen[count], chosen[count + 1] = turn, opposite[turn]
        count += 1 + (opposite[turn] != turn)
    senders = empty_nodes(count)
    gather(ues, source[chosen[:count]], senders)
    for sender in range(count):
        senders.aim_x[sender] = -receivers.aim_x[chosen[sender]]
        senders.aim_y[sender] = -receivers.aim_y[chosen[sender]]
    return senders


@njit(error_model="numpy")
def _add_self_interference(
    disturbance: Floats, own: Links, opposite: Indices, mean: float, channel: Channel
) -> None:
    """It is Rayleigh, whatever the links' own fading, unless that is averaged."""
    for exchange in range(len(disturbance)):
        if opposite[exchange] != exchange:
            fading = -math.log(link_uniform(own.key[exchange], SELF_INTERFERENCE))
            disturbance[exchange] += mean * (fading if channel.draws[0] else 1.0)


@njit(error_model="numpy")
def _take_turns(alone_s: Floats, exchanges: Exchanges, released: bool) -> Floats:
    """Exchange i ends at the sum over its group's turns j of t_i, or if released min(t_i, w_j).

    Turn j needs w_j, the longer of its exchanges' times alone.
    """
    opposite, starts, delay_s = exchanges.opposite, exchanges.starts, np.zeros(len(alone_s))
    for group in range(len(starts) - 1):
        for turn in range(starts[group], starts[group + 1]):
            if turn <= opposite[turn]:
                needs_s = max(alone_s[turn], alone_s[opposite[turn]]) if released else np.inf
                for exchange in range(starts[group], starts[group + 1]):
                    delay_s[exchange] += min(alone_s[exchange], needs_s)
    return delay_s


@kernel
def serve_from_peers(
    seed: np.uint64,
    first: int,
    last: int,
    network: Network,
    channel: Channel,
    horizons: Floats,
    far_tables: Floats,
    edges: Floats,
    full_duplex: NDArray[np.bool_],
    mean_self_interference: Floats,
    size_bit: float,
    tally: Tally,
) -> None:
    """Add these drops to the tally. The arrays have one row for each case."""
    step_m, batches = network.side_m / TORUS_STEPS, tally.totals.shape[1]
    for drop in range(first, last):
        (stream, ues, requests), batch = open_drop(seed, drop, network), drop % batches
        servers = np.empty(len(ues.x), np.uint8)
        for case in range(len(edges)):
            find_servers(requests, edges[case], servers)
            exchanges = _list_exchanges(requests, servers, ues.partner, full_duplex[case])
            receivers, own = _aim_receivers(ues, exchanges, step_m)
            senders = _on_air(random_bits(stream, TURNS), ues, receivers, exchanges)
            horizon = Horizon(horizons[case, 0], horizons[case, 1], far_tables[case])
            disturbance = disturbance_at(
                receivers, senders, channel, horizon, step_m, np.int64(KEEP_PARTNER), own
            )
            _add_self_interference(
                disturbance, own, exchanges.opposite, mean_self_interference[case], channel
            )
            draw_paths(own, len(disturbance), channel)
            sinr = own_powers(own, channel) / disturbance
            log_sinr = np.log(sinr)
            alone_s = times_alone_s(log_sinr, sinr, own.state, channel, size_bit)
            delay_s = _take_turns(alone_s, exchanges, channel.released)
            record(tally, case, batch, sinr_bins(log_sinr), delay_s, size_bit)
