"""The kernel that simulates the requests which a BS serves.

All BSs interfere, whether they are busy or not. So a drop's links are drawn once, and serve every
case.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from d2dcache.simulation.drops.drawn_requests import Catalogue, count_mpc_hits, find_fetched
from d2dcache.simulation.drops.drop import (
    STATIONS,
    Drop,
    Network,
    drop_stations,
    open_drop,
    recorded_in,
)
from d2dcache.simulation.drops.nodes import TORUS_STEPS, empty_nodes, gather, where
from d2dcache.simulation.drops.recorded_requests import is_recorded
from d2dcache.simulation.links.channel import (
    Channel,
    empty_links,
    own_powers,
    sinr_and_its_log,
    times_alone_s,
)
from d2dcache.simulation.links.far_field import add_far_field, draw_far_field
from d2dcache.simulation.links.near_field import LAYERS, Horizon, interference_at
from d2dcache.simulation.machinery.random_draws import random_bits
from d2dcache.simulation.service.exchanges import OWN_CACHE, STATION
from d2dcache.simulation.service.neighbour_modes import NeighbourMode, find_sources, meet
from d2dcache.simulation.statistics.counters import (
    FETCHED,
    HITS,
    LOAD_SUM,
    MPC_HITS,
    REQUESTS,
    LinkCounters,
    record,
    sinr_bins,
)
from d2dcache.support.arrays import Floats, Indices, Singles
from d2dcache.support.compiled import kernel


class CellularCases(NamedTuple):
    """The cases that the cellular kernel simulates on the same drops.

    A case is one demand on one band, with one backhaul and one deadline. The cases of one band
    follow each other.
    """

    demand: Indices
    """The number of each case's demand in the catalogue: [case]."""
    deadline_s: Floats
    fetch_s: Floats
    """The time in seconds that one file alone takes on the backhaul: [case]."""
    latency_s: Floats
    """The latency of the backhaul, in seconds: [case]."""
    held_starts: Indices
    """The index at which each case begins in `held`, followed by the end.

    A case without a BS cache has no entries in `held`.
    """
    held: Floats
    """The fraction of each kind's requests that are for files which the BSs hold.

    In a recording, each sampled request is a kind. The kinds of all cases are joined end to end.
    """
    starts: Indices
    """The number of each band's first case, followed by the number of cases."""
    bandwidth_hz: Floats
    """The bandwidth that the BSs have, in Hz: [band]."""
    noise: Floats
    """The noise power, relative to an aligned signal with the path gain 1: [band]."""


@njit(inline="always")
def _who_asks_stations(
    form: NeighbourMode, drop: Drop, catalogue: Catalogue
) -> tuple[NDArray[np.bool_], Indices, Indices]:
    """Find which requests of a drop reach a BS, under each demand.

    The first result says whether a BS serves a request: [demand, request]. The second counts the
    hits in the UEs' own caches: [demand]. The third lists the requests that reach a BS under any
    demand.
    """
    count, demands, peers = len(drop.asking), len(catalogue.mpc_edges), meet(form, drop)
    at_station, ever = np.empty((demands, count), np.bool_), np.zeros(count, np.bool_)
    hits = np.zeros(demands, np.int64)
    for demand in range(demands):
        sources, row, own = find_sources(peers, drop, catalogue, demand), at_station[demand], 0
        for request in range(count):
            own += sources[request] == OWN_CACHE
            row[request] = sources[request] == STATION
            ever[request] |= sources[request] == STATION
        hits[demand] = own
    return at_station, hits, where(ever)


@njit(inline="always")
def _are_fetched(
    drop: Drop, requests: Indices, catalogue: Catalogue, demand: int, held: Floats
) -> NDArray[np.bool_]:
    """Whether the BSs lack the file of each of these requests. `held` is as in `CellularCases`."""
    if is_recorded(catalogue.recordings, demand):
        return held[recorded_in(drop, catalogue.recordings, demand)[1][requests]] == 0
    return find_fetched(drop.quantile[requests], catalogue, demand, held)


@njit(error_model="numpy")
def _share_cells(
    active: Indices, serving: NDArray[np.int32], alone_s: Floats, stations: int, released: bool
) -> tuple[Floats, int]:
    """The delay in seconds of each `active` link, when the links of a cell share its band.

    `serving` is each link's BS, and `alone_s` is its time alone t. With frozen shares, link i ends
    at n t_i, where n is its cell's load. With released shares it ends at Σ_j min(t_i, t_j) over its
    cell, and `active` must then list the quickest links first.

    The second result is the sum, over the active links, of the load that each meets at the start.
    """
    load, delay_s, load_sum = np.zeros(stations, np.int64), np.empty(len(active)), 0
    for link in active:
        load[serving[link]] += 1
    for count in load:
        load_sum += int(count * count)
    finished_s = np.zeros(stations)
    for slot, link in enumerate(active):
        station = serving[link]
        delay_s[slot] = finished_s[station] + alone_s[link] * load[station]
        if released:
            finished_s[station] += alone_s[link]
            load[station] -= 1
    return delay_s, load_sum


@njit(error_model="numpy")
def _wait_for_backhaul(
    delay_s: Floats,
    fetched: Indices,
    cells: NDArray[np.int32],
    stations: int,
    fetch_s: float,
    latency_s: float,
) -> None:
    """Lengthen the delays of the downloads that are fetched over the backhaul, in place.

    `fetched` holds their indices in `delay_s`, and `cells` holds the BS of each. In a cell with n
    fetches, a fetched download ends at latency_s + max(its delay on the radio, n fetch_s).
    """
    fetches = np.zeros(stations, np.int64)
    for station in cells:
        fetches[station] += 1
    for place, slot in enumerate(fetched):
        delay_s[slot] = latency_s + max(delay_s[slot], fetches[cells[place]] * fetch_s)


@kernel
def serve_from_stations(
    seed: np.uint64,
    drops: Indices,
    network: Network,
    form: NeighbourMode,
    channel: Channel,
    horizon: Horizon,
    far_table: Singles,
    association: int,
    catalogue: Catalogue,
    cases: CellularCases,
    size_bit: float,
    tally: LinkCounters,
) -> None:
    """Simulate the cellular downloads of these drops, and add them to each case's counters.

    The kernel also counts all requests and all hits in the UEs' own caches.
    """
    step_m = network.side_m / TORUS_STEPS
    for number in drops:
        drop = open_drop(seed, number, network)
        at_station, hits, asking = _who_asks_stations(form, drop, catalogue)
        stations = drop_stations(random_bits(drop.stream, STATIONS), network.mean_stations)
        receivers, own = empty_nodes(len(asking)), empty_links(len(asking))
        gather(drop.ues, drop.asking[asking], receivers)
        ranges_m = np.full((LAYERS, len(stations.x)), horizon.range_m, np.float32)
        interference = interference_at(
            receivers, stations, ranges_m, channel, horizon, step_m, association, own
        )[0]
        add_far_field(interference, draw_far_field(receivers.receive_key), far_table)
        power, asks = own_powers(own, channel), np.empty(len(asking), np.bool_)
        for band in range(len(cases.noise)):
            sinr, log_sinr = sinr_and_its_log(power, interference, cases.noise[band])
            bit_per_hz, bins = size_bit / cases.bandwidth_hz[band], sinr_bins(log_sinr)
            alone_s = times_alone_s(log_sinr, sinr, own.state, channel, bit_per_hz)
            order = np.arange(len(asking))
            if channel.released:  # stably, or other cases' links would reorder a sum over equals
                order = np.argsort(alone_s, kind="mergesort")
            for case in range(cases.starts[band], cases.starts[band + 1]):
                demand, totals = cases.demand[case], tally.totals[case]
                for place, link in enumerate(order):
                    asks[place] = at_station[demand, asking[link]]
                active = order[where(asks)]
                delay_s, load_sum = _share_cells(
                    active, receivers.partner, alone_s, len(stations.x), channel.released
                )
                held = cases.held[cases.held_starts[case] : cases.held_starts[case + 1]]
                if len(held):
                    fetched = where(_are_fetched(drop, asking[active], catalogue, demand, held))
                else:
                    fetched = np.arange(len(active))
                fetch_s, latency_s = cases.fetch_s[case], cases.latency_s[case]
                if fetch_s or latency_s:
                    cells = receivers.partner[active[fetched]]
                    _wait_for_backhaul(delay_s, fetched, cells, len(stations.x), fetch_s, latency_s)
                totals[FETCHED] += len(fetched)
                totals[REQUESTS] += len(drop.asking)
                totals[HITS] += hits[demand]
                totals[MPC_HITS] += count_mpc_hits(drop.quantile, catalogue.mpc_edges[demand])
                totals[LOAD_SUM] += load_sum
                record(tally, case, bins[active], delay_s, size_bit, cases.deadline_s[case])
