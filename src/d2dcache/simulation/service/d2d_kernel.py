"""The kernel that simulates the requests which another UE serves.

A demand is one popularity law with one placement table, and decides who asks whom. The cases of one
demand differ only in the duplex mode, the self-interference, the band and the deadline. So those
cases share their exchanges and links.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from d2dcache.simulation.drops.drawn_requests import Catalogue
from d2dcache.simulation.drops.drop import Network, open_drop
from d2dcache.simulation.drops.nodes import TORUS_STEPS, Nodes, empty_nodes, gather, where
from d2dcache.simulation.links.channel import (
    SELF_INTERFERENCE,
    Channel,
    Links,
    draw_paths,
    empty_links,
    own_powers,
    sinr_and_its_log,
    times_alone_s,
)
from d2dcache.simulation.links.far_field import add_far_field, draw_far_field, thinned
from d2dcache.simulation.links.near_field import KEEP_PARTNER, LAYERS, Horizon, interference_at
from d2dcache.simulation.machinery.random_draws import link_uniform
from d2dcache.simulation.service.exchanges import FD, HD, Exchanges, Sources
from d2dcache.simulation.service.neighbour_modes import (
    NeighbourMode,
    find_sources,
    meet,
    plan_turns,
    take_turns,
)
from d2dcache.simulation.statistics.counters import (
    AIRTIME_S,
    LinkCounters,
    limited_sum,
    record,
    sinr_bins,
)
from d2dcache.support.arrays import Floats, Indices, Singles
from d2dcache.support.compiled import kernel


class PeerCases(NamedTuple):
    """The cases that the D2D kernel simulates on the same drops.

    Each array except `starts` has one entry for each case. The cases of one demand follow each
    other. The noise and the self-interference are relative to an aligned signal of path gain 1.
    """

    starts: Indices
    """The number of each demand's first case, followed by the number of cases."""
    mode: Indices
    """The duplex mode of each case, which is HD or FD."""
    mean_self_interference: Floats
    bandwidth_hz: Floats
    noise: Floats
    far_tables: Singles
    """The `far_table` of each case, before it is thinned: [case, 3, rank]."""
    deadline_s: Floats


@njit(inline="always")
def _list_exchanges(asking: Indices, sources: Sources) -> Exchanges:
    """The requests that another UE serves, from each request's asking UE and its source."""
    by_peer = np.empty(len(sources), np.bool_)
    for request in range(len(sources)):
        by_peer[request] = sources[request] >= 0
    served = where(by_peer)
    ends = np.empty((2, len(served)), np.int64)
    for exchange, request in enumerate(served):
        ends[0, exchange], ends[1, exchange] = asking[request], sources[request]
    return Exchanges(ends[0], ends[1])


@njit(error_model="numpy")
def _aim_receivers(ues: Nodes, exchanges: Exchanges, step_m: float) -> tuple[Nodes, Links]:
    """The receiver of each exchange, with its beam on its source, and the link between the two.

    Only the links' distances and keys are filled in. Each receiver takes its source's `partner`.
    """
    receivers, own = empty_nodes(len(exchanges.asking)), empty_links(len(exchanges.asking))
    gather(ues, exchanges.asking, receivers)
    for exchange, source in enumerate(exchanges.source):
        east = np.float32(np.int32(ues.x[source] - receivers.x[exchange]))
        north = np.float32(np.int32(ues.y[source] - receivers.y[exchange]))
        steps = max(np.sqrt(east * east + north * north), np.float32(1))
        receivers.aim_x[exchange], receivers.aim_y[exchange] = east / steps, north / steps
        receivers.partner[exchange] = ues.partner[source]
        own.distance_m[exchange] = steps * step_m
        own.key[exchange] = np.int32(ues.send_key[source] + receivers.receive_key[exchange])
    return receivers, own


@njit(error_model="numpy")
def _on_air(
    ues: Nodes, receivers: Nodes, source: Indices, heard: NDArray[np.bool_], ranges_m: Floats
) -> tuple[Nodes, Singles]:
    """The senders of the exchanges that are heard, each with its beam along its link.

    `heard` is [mode, exchange], and `ranges_m` is [mode]. A mode with the range 0 has no senders.
    The second result is the distance in metres up to which each sender is heard: [mode, sender].
    """
    chosen, count = np.empty(len(source) + 1, np.int64), 0
    in_hd, in_fd = ranges_m[HD] > 0, ranges_m[FD] > 0
    for exchange in range(len(source)):
        chosen[count] = exchange
        count += (in_hd & heard[HD, exchange]) | (in_fd & heard[FD, exchange])
    senders, heard_m = empty_nodes(count), np.empty((LAYERS, count), np.float32)
    gather(ues, source[chosen[:count]], senders)
    for sender, exchange in enumerate(chosen[:count]):
        senders.aim_x[sender] = -receivers.aim_x[exchange]
        senders.aim_y[sender] = -receivers.aim_y[exchange]
        for mode in range(LAYERS):
            heard_m[mode, sender] = ranges_m[mode] * heard[mode, exchange]
    return senders, heard_m


@njit(error_model="numpy")
def _add_self_interference(
    interference: Floats, own: Links, leaks: NDArray[np.bool_], mean: float, channel: Channel
) -> None:
    """Add self-interference to the `interference` of the exchanges marked in `leaks`, in place.

    The self-interference has Rayleigh fading about `mean`, whatever the shape of the links' own
    fading. If the fading is averaged, it equals `mean`.
    """
    for exchange in range(len(interference)):
        if leaks[exchange]:
            fading = -math.log(link_uniform(own.key[exchange], SELF_INTERFERENCE))
            interference[exchange] += mean * (fading if channel.draws[0] else 1.0)


@kernel
def serve_from_peers(
    seed: np.uint64,
    drops: Indices,
    network: Network,
    form: NeighbourMode,
    channel: Channel,
    catalogue: Catalogue,
    horizons: Floats,
    ranges_m: Floats,
    cases: PeerCases,
    size_bit: float,
    tally: LinkCounters,
) -> None:
    """Simulate the D2D downloads of these drops, and add them to each case's counters.

    `horizons` is [demand, field of `Horizon`]. `ranges_m` is [demand, mode], and is 0 for a duplex
    mode that no case of the demand has.
    """
    step_m = network.side_m / TORUS_STEPS
    for number in drops:
        drop = open_drop(seed, number, network)
        ues, peers = drop.ues, meet(form, drop)
        for demand in range(len(horizons)):
            exchanges = _list_exchanges(drop.asking, find_sources(peers, drop, catalogue, demand))
            turns, (heard, leaks, far_share) = plan_turns(peers, drop, exchanges)
            receivers, own = _aim_receivers(ues, exchanges, step_m)
            senders, heard_m = _on_air(ues, receivers, exchanges.source, heard, ranges_m[demand])
            horizon = Horizon(horizons[demand, 0], horizons[demand, 1], horizons[demand, 2])
            near = interference_at(
                receivers, senders, heard_m, channel, horizon, step_m, np.int64(KEEP_PARTNER), own
            )
            draw_paths(own, len(receivers.x), channel)
            power, far_draws = own_powers(own, channel), draw_far_field(receivers.receive_key)
            for case in range(cases.starts[demand], cases.starts[demand + 1]):
                mode, leak = cases.mode[case], cases.mean_self_interference[case]
                interference = near[mode].copy()
                far_table = thinned(cases.far_tables[case], far_share[mode])
                add_far_field(interference, far_draws, far_table)
                _add_self_interference(interference, own, leaks[mode], leak, channel)
                sinr, log_sinr = sinr_and_its_log(power, interference, cases.noise[case])
                bit_per_hz = size_bit / cases.bandwidth_hz[case]
                alone_s = times_alone_s(log_sinr, sinr, own.state, channel, bit_per_hz)
                delay_s = take_turns(turns, mode, alone_s, channel.released)
                deadline_s = cases.deadline_s[case]
                record(tally, case, sinr_bins(log_sinr), delay_s, size_bit, deadline_s)
                tally.sums[case, AIRTIME_S] += limited_sum(alone_s, deadline_s)
