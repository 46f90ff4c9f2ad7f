"""The kernel for requests that a BS serves.

The BSs always interfere, so a drop's links are drawn once and serve every case.
"""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from d2dcache.model.popularity import Floats
from d2dcache.simulation.compiled import kernel
from d2dcache.simulation.demand import (
    OWN_CACHE,
    STATION,
    Requests,
    count_mpc_hits,
    draw_requests,
    find_servers,
)
from d2dcache.simulation.draws import random_bits
from d2dcache.simulation.network import (
    CELLULAR_LINKS,
    REQUEST_DRAWS,
    STATIONS,
    UES,
    Network,
    drop_stations,
    drop_ues,
)
from d2dcache.simulation.nodes import TORUS_STEPS, Indices, Nodes, where
from d2dcache.simulation.radio import Horizon, Radio, interference_at, signal_power
from d2dcache.simulation.tally import HITS, LOAD_SUM, MPC_HITS, REQUESTS, Tally, record, sinr_bin


@njit(inline="always")
def _who_asks(
    requests: Requests, edges: Floats, tally: Tally, batch: int
) -> tuple[NDArray[np.uint8], Indices]:
    """Who serves each request, [case, UE], and the UEs that ask a BS in any case."""
    count = len(requests.quantile)
    servers, ever = np.empty((len(edges), count), np.uint8), np.zeros(count, np.bool_)
    for case in range(len(edges)):
        row, hits = servers[case], 0
        find_servers(requests, edges[case], row)
        for ue in range(count):
            hits += row[ue] == OWN_CACHE
            ever[ue] |= row[ue] == STATION
        tally.totals[case, batch, REQUESTS] += count
        tally.totals[case, batch, HITS] += hits
        tally.totals[case, batch, MPC_HITS] += count_mpc_hits(requests, edges[case])
    return servers, where(ever)


@njit(inline="always")
def _draw_links(
    stream: np.uint64,
    stations: Nodes,
    ues: Nodes,
    asking: Indices,
    radio: Radio,
    horizon: Horizon,
    step_m: float,
) -> tuple[Indices, Indices, Floats]:
    """The asking UEs in a new order, each one's BS, and its SINR."""
    everyone = np.arange(len(stations.x))
    asking, disturbance, serving = interference_at(
        ues, asking, stations, everyone, radio, horizon, step_m, np.bool_(True)
    )
    sinr = np.empty(len(asking))
    for link in range(len(asking)):
        ue, station = asking[link], serving[link]
        dx = float(np.int32(stations.x[station] - ues.x[ue]))
        dy = float(np.int32(stations.y[station] - ues.y[ue]))
        length_m = step_m * math.sqrt(max(dx * dx + dy * dy, 1.0))
        sinr[link] = signal_power(stream, ue, length_m, radio) / disturbance[link]
    return asking, serving, sinr


@njit(error_model="numpy")
def _share_cells(
    active: Indices, serving: Indices, alone_s: Floats, stations: int
) -> tuple[Floats, int]:
    """The delay of each active link, and the sum of the loads that they meet."""
    load, delay_s, load_sum = np.zeros(stations, np.int64), np.empty(len(active)), 0
    for link in active:
        load[serving[link]] += 1
    for slot, link in enumerate(active):
        delay_s[slot] = alone_s[link] * load[serving[link]]
        load_sum += load[serving[link]]
    return delay_s, load_sum


@kernel
def serve_from_stations(
    seed: np.uint64,
    first: int,
    last: int,
    network: Network,
    radio: Radio,
    horizon: Horizon,
    edges: Floats,
    size_bit: float,
    tally: Tally,
) -> None:
    """Add these drops to the tally. Each row of `edges` is a case; see `demand.kind_edges`."""
    step_m, batches = network.side_m / TORUS_STEPS, tally.totals.shape[1]
    for drop in range(first, last):
        stream, batch = random_bits(seed, drop), drop % batches
        ues, length_m = drop_ues(random_bits(stream, UES), network)
        requests = draw_requests(random_bits(stream, REQUEST_DRAWS), len(ues.x), len(length_m))
        servers, asking = _who_asks(requests, edges, tally, batch)
        stations = drop_stations(random_bits(stream, STATIONS), network.mean_stations)
        asking, serving, sinr = _draw_links(
            random_bits(stream, CELLULAR_LINKS), stations, ues, asking, radio, horizon, step_m
        )
        alone_s, sinr_bins = np.empty(len(asking)), np.empty(len(asking), np.int64)
        for link in range(len(asking)):
            alone_s[link] = size_bit * math.log(2) / (radio.bandwidth_hz * math.log1p(sinr[link]))
            sinr_bins[link] = sinr_bin(sinr[link])
        asks = np.empty(len(asking), np.bool_)
        for case in range(len(edges)):
            for link in range(len(asking)):
                asks[link] = servers[case, asking[link]] == STATION
            active = where(asks)
            delay_s, load_sum = _share_cells(active, serving, alone_s, len(stations.x))
            tally.totals[case, batch, LOAD_SUM] += load_sum
            record(tally, case, batch, sinr_bins[active], delay_s, size_bit)
