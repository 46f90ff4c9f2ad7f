"""The kernel for requests that a peer serves. Who is on the air differs from case to case."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from d2dcache.model.popularity import Floats
from d2dcache.simulation.compiled import kernel
from d2dcache.simulation.demand import PEER, draw_requests, find_servers
from d2dcache.simulation.draws import random_bits, uniform
from d2dcache.simulation.network import D2D_LINKS, REQUEST_DRAWS, UES, Network, drop_ues
from d2dcache.simulation.nodes import TORUS_STEPS, Indices, where
from d2dcache.simulation.radio import Horizon, Radio, interference_at, signal_power
from d2dcache.simulation.tally import Tally, record, sinr_bin


@njit(error_model="numpy")
def _on_air(asking: Indices, asks: NDArray[np.bool_], full_duplex: bool) -> Indices:
    """In HD the ends of a two-way pair take turns. They are alike, so let it be the first's."""
    senders, count = np.empty(len(asking), np.int64), 0
    for ue in asking:
        senders[count] = ue ^ 1
        count += not ((not full_duplex) and ue & 1 and asks[ue ^ 1])
    return senders[:count]


@kernel
def serve_from_peers(
    seed: np.uint64,
    first: int,
    last: int,
    network: Network,
    radio: Radio,
    horizons: Floats,
    edges: Floats,
    full_duplex: NDArray[np.bool_],
    mean_self_interference: Floats,
    size_bit: float,
    tally: Tally,
) -> None:
    """Add these drops to the tally. The four arrays have one row for each case."""
    step_m, batches = network.side_m / TORUS_STEPS, tally.totals.shape[1]
    for drop in range(first, last):
        stream, batch = random_bits(seed, drop), drop % batches
        ues, length_m = drop_ues(random_bits(stream, UES), network)
        requests = draw_requests(random_bits(stream, REQUEST_DRAWS), len(ues.x), len(length_m))
        links, servers = random_bits(stream, D2D_LINKS), np.empty(len(ues.x), np.uint8)
        signal = np.full(len(ues.x), -1.0)  # drawn when first needed
        for case in range(len(edges)):
            find_servers(requests, edges[case], servers)
            asks = servers == PEER
            asking = where(asks)
            horizon = Horizon(horizons[case, 0], horizons[case, 1], horizons[case, 2])
            senders = _on_air(asking, asks, full_duplex[case])
            asking, disturbance, _ = interference_at(
                ues, asking, ues, senders, radio, horizon, step_m, np.bool_(False)
            )
            delay_s, sinr_bins = np.empty(len(asking)), np.empty(len(asking), np.int64)
            for link, ue in enumerate(asking):
                if signal[ue] < 0:
                    signal[ue] = signal_power(links, ue, length_m[ue // 2], radio)
                if asks[ue ^ 1] and full_duplex[case]:
                    fading = -math.log(uniform(links, 3 * ue + 2))
                    disturbance[link] += mean_self_interference[case] * fading
                turns = 2 if asks[ue ^ 1] and not full_duplex[case] else 1
                sinr = signal[ue] / disturbance[link]
                rate = radio.bandwidth_hz * math.log1p(sinr) / math.log(2)
                delay_s[link], sinr_bins[link] = turns * size_bit / rate, sinr_bin(sinr)
            record(tally, case, batch, sinr_bins, delay_s, size_bit)
