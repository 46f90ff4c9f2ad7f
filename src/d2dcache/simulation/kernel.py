"""The compiled loop over drops. It holds no lock on the interpreter.

The large steps are inlined, since Numba would otherwise optimise them again at every level.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from d2dcache.model.popularity import Floats
from d2dcache.simulation.draws import random_bits, uniform
from d2dcache.simulation.network import (
    PEER,
    STATION,
    Library,
    draw_requests,
    drop_stations,
    drop_ues,
)
from d2dcache.simulation.nodes import TORUS_STEPS, Indices, Nodes
from d2dcache.simulation.radio import Radio, interference_at
from d2dcache.simulation.tally import (
    CELLULAR,
    D2D,
    HITS,
    LOAD_SUM,
    MPC_HITS,
    REQUESTS,
    Tally,
    record,
)
from d2dcache.sources import source_digest


class System(NamedTuple):
    side_m: float
    mean_stations: float
    mean_ues: float
    delta: float
    d2d_max_distance_m: float
    file_size_bit: float
    full_duplex: bool
    mean_self_interference: float
    cellular: Radio
    d2d: Radio


@njit(error_model="numpy")
def _served_by(servers: NDArray[np.uint8], server: int) -> Indices:
    found, count = np.empty(len(servers), np.int64), 0
    for ue in range(len(servers)):
        found[count] = ue
        count += servers[ue] == server
    return found[:count]


@njit(error_model="numpy")
def _signal(stream: np.uint64, ue: int, length_m: float, radio: Radio) -> float:
    in_sight = uniform(stream, 3 * ue) < math.exp(-length_m / radio.los_radius_m)
    exponent = radio.los_exponent if in_sight else radio.nlos_exponent
    return -math.log(uniform(stream, 3 * ue + 1)) * math.exp(-exponent * math.log(length_m))


@njit(inline="always")
def _serve_from_stations(
    stream: np.uint64, system: System, stations: Nodes, ues: Nodes, asking: Indices, tally: Tally
) -> None:
    radio, step_m = system.cellular, system.side_m / TORUS_STEPS
    asking, interference, serving = interference_at(
        ues, asking, stations, np.arange(len(stations.x)), radio, step_m, np.bool_(True)
    )
    load = np.zeros(len(stations.x), np.int64)
    for station in serving:
        load[station] += 1
    sinr, bandwidth_hz = np.empty(len(asking)), np.empty(len(asking))
    load_sum = 0
    for request in range(len(asking)):
        ue, station = asking[request], serving[request]
        dx = float(np.int32(stations.x[station] - ues.x[ue]))
        dy = float(np.int32(stations.y[station] - ues.y[ue]))
        signal = _signal(stream, ue, step_m * math.sqrt(max(dx * dx + dy * dy, 1.0)), radio)
        sinr[request] = signal / (interference[request] + radio.background)
        bandwidth_hz[request] = radio.bandwidth_hz / load[station]
        load_sum += load[station]
    tally.totals[LOAD_SUM] += load_sum
    record(tally, CELLULAR, sinr, bandwidth_hz, system.file_size_bit)


@njit(inline="always")
def _serve_from_peers(
    stream: np.uint64,
    system: System,
    ues: Nodes,
    length_m: Floats,
    servers: NDArray[np.uint8],
    asking: Indices,
    tally: Tally,
) -> None:
    radio, step_m = system.d2d, system.side_m / TORUS_STEPS
    on_air, count = np.empty(len(asking), np.int64), 0
    for ue in asking:
        # In HD the ends of a two-way pair take turns. They are alike, so let it be the first's.
        waits = (not system.full_duplex) and ue & 1 and servers[ue ^ 1] == PEER
        on_air[count] = ue ^ 1
        count += not waits
    asking, interference, _ = interference_at(
        ues, asking, ues, on_air[:count], radio, step_m, np.bool_(False)
    )
    sinr, bandwidth_hz = np.empty(len(asking)), np.empty(len(asking))
    for request in range(len(asking)):
        ue = asking[request]
        disturbance = interference[request] + radio.background
        bandwidth_hz[request] = radio.bandwidth_hz
        if servers[ue ^ 1] == PEER:
            if system.full_duplex:
                disturbance -= system.mean_self_interference * math.log(uniform(stream, 3 * ue + 2))
            else:
                bandwidth_hz[request] /= 2
        sinr[request] = _signal(stream, ue, length_m[ue // 2], radio) / disturbance
    record(tally, D2D, sinr, bandwidth_hz, system.file_size_bit)


@njit(inline="always")
def _run_drop(stream: np.uint64, system: System, library: Library, tally: Tally) -> None:
    ues, length_m = drop_ues(
        random_bits(stream, 0),
        system.mean_ues,
        system.delta,
        system.d2d_max_distance_m,
        system.side_m / TORUS_STEPS,
    )
    servers, mpc_hits = draw_requests(random_bits(stream, 1), library, len(ues.x), len(length_m))
    cellular, d2d = _served_by(servers, STATION), _served_by(servers, PEER)
    tally.totals[REQUESTS] += len(servers)
    tally.totals[HITS] += len(servers) - len(cellular) - len(d2d)
    tally.totals[MPC_HITS] += mpc_hits
    if len(cellular):
        stations = drop_stations(random_bits(stream, 2), system.mean_stations)
        _serve_from_stations(random_bits(stream, 3), system, stations, ues, cellular, tally)
    if len(d2d):
        _serve_from_peers(random_bits(stream, 4), system, ues, length_m, servers, d2d, tally)


def _compile(digest: str) -> Callable[..., str]:
    """Numba's cache watches only this file, but it also keys on what a function closes over.

    The digest of the other sources thus keeps an edit there from running old machine code.
    """

    @njit(nogil=True, cache=True, error_model="numpy")
    def run_drops(
        seed: np.uint64, first: int, last: int, system: System, library: Library, run: Tally
    ) -> str:
        batches = len(run.totals)
        for batch in range(batches):
            tally = Tally(run.totals[batch], run.sinr[batch], run.rate[batch], run.delay[batch])
            for drop in range(first + batch, last, batches):
                _run_drop(random_bits(seed, drop), system, library, tally)
        return digest

    return run_drops


run_drops = _compile(source_digest("simulation", "model/results.py"))
