"""Simulate scenarios, drawing what they have in common only once.

A scenario's numbers do not depend on which others it is simulated with.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from d2dcache.model.channel import Link, d2d_link, mean_self_interference
from d2dcache.model.results import Result
from d2dcache.model.scenario import Scenario
from d2dcache.simulation import region as regions
from d2dcache.simulation.cellular import serve_from_stations
from d2dcache.simulation.d2d import serve_from_peers
from d2dcache.simulation.demand import kind_edges
from d2dcache.simulation.estimates import LinkCounts, estimate
from d2dcache.simulation.network import Network, count_ues
from d2dcache.simulation.radio import Horizon, Radio
from d2dcache.simulation.region import BATCHES, Ranges, Region
from d2dcache.simulation.tally import empty_tally

_REQUESTS_PER_CALL = 5_000_000
"""Ctrl-C is heard only between calls."""
_SCENARIOS_TOGETHER = 32
"""More would share little more, need more memory, and lose more to a kill."""


@dataclass(frozen=True)
class _Shared:
    """What scenarios must agree on to be simulated together."""

    network: Network
    cellular: Link
    d2d: Link
    bs_density_per_m2: float
    size_bit: float

    @classmethod
    def of(cls, scenario: Scenario, region: Region) -> "_Shared":
        model, side_m = scenario.model, region.side_m * region.scale
        network = Network(
            side_m=side_m,
            mean_stations=model.bs_density_per_m2 * side_m**2,
            mean_ues=model.ue_density_per_m2 * side_m**2,
            delta=float(scenario.delta),
            d2d_max_distance_m=model.d2d_max_distance_m,
        )
        links = scenario.cellular_link, d2d_link(model)
        return cls(network, *links, model.bs_density_per_m2, model.file_size_bit)


def simulate(scenario: Scenario, requests: int, seed: int) -> Result:
    region = Region(regions.torus_side_m(scenario.model))
    return next(simulate_all([scenario], requests, seed, region))[1]


def simulate_all(
    scenarios: Sequence[Scenario], requests: int, seed: int, region: Region
) -> Iterator[tuple[int, Result]]:
    """Each scenario's index and result, as it is done, from at least this many requests."""
    stream = np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]
    alike = defaultdict(list)
    for index, scenario in enumerate(scenarios):
        alike[_Shared.of(scenario, region)].append(index)
    for shared, indices in alike.items():
        drops = _Drops(stream, shared.network, _drops_needed(stream, shared.network, requests))
        for start in range(0, len(indices), _SCENARIOS_TOGETHER):
            chosen = indices[start : start + _SCENARIOS_TOGETHER]
            together = [scenarios[index] for index in chosen]
            cellular = _count_cellular(together, shared, region, drops)
            d2d = _count_d2d([s for s in together if s.d2d_share], shared, region, drops)
            for index, scenario, counts in zip(chosen, together, cellular, strict=True):
                links = {"cellular": counts} | ({"d2d": next(d2d)} if scenario.d2d_share else {})
                yield index, estimate(links)


@dataclass(frozen=True)
class _Drops:
    stream: np.uint64
    network: Network
    count: int

    def run(self, serve: Callable[..., None], cases: int, *arguments: Any) -> list[LinkCounts]:
        """Drop i belongs to batch i modulo BATCHES."""
        tally = empty_tally(cases, BATCHES)
        stride = math.ceil(_REQUESTS_PER_CALL / (cases * self.network.mean_ues))
        for first in range(0, self.count, stride):
            last = min(first + stride, self.count)
            serve(self.stream, first, last, self.network, *arguments, tally)
        return [LinkCounts.of(tally, case) for case in range(cases)]


def _drops_needed(stream: np.uint64, network: Network, requests: int) -> int:
    """A multiple of BATCHES."""
    drops, missing = 0, requests
    while missing > 0:
        more = BATCHES * math.ceil(min(missing, _REQUESTS_PER_CALL) / (BATCHES * network.mean_ues))
        missing -= count_ues(stream, drops, drops + more, network)
        drops += more
    return drops


def _count_cellular(
    scenarios: list[Scenario], shared: _Shared, region: Region, drops: _Drops
) -> list[LinkCounts]:
    """Scenarios that differ only in their duplex mode are one case."""
    edges, cases = np.unique([kind_edges(s) for s in scenarios], axis=0, return_inverse=True)
    link, density = shared.cellular, shared.bs_density_per_m2
    horizon = _horizon(link, regions.cellular_ranges(link, density), region, density)
    arguments = _radio(link), horizon, np.ascontiguousarray(edges), shared.size_bit
    counts = drops.run(serve_from_stations, len(edges), *arguments)
    return [counts[case] for case in cases.ravel()]


def _count_d2d(
    scenarios: list[Scenario], shared: _Shared, region: Region, drops: _Drops
) -> Iterator[LinkCounts]:
    link = shared.d2d
    horizons = [
        _horizon(link, regions.d2d_ranges(link, np.array([density])), region, density)
        for density in map(_senders_per_m2, scenarios)
    ]
    yield from drops.run(
        serve_from_peers,
        len(scenarios),
        _radio(link),
        np.array(horizons),
        np.array([kind_edges(scenario) for scenario in scenarios]),
        np.array([scenario.full_duplex for scenario in scenarios]),
        np.array([mean_self_interference(scenario.model) for scenario in scenarios]),
        shared.size_bit,
    )


def _senders_per_m2(scenario: Scenario) -> float:
    caches = scenario.caches
    senders_per_pair = caches.only_a + caches.only_b
    if not scenario.full_duplex:
        senders_per_pair -= caches.only_a * caches.only_b
    return senders_per_pair * scenario.delta * scenario.model.ue_density_per_m2 / 2


def _horizon(link: Link, ranges: Ranges, region: Region, senders_per_m2: float) -> Horizon:
    ranges = Ranges(*(min(m, region.side_m / 2) * region.scale for m in ranges))
    beyond = regions.mean_interference_beyond(link, ranges, senders_per_m2)
    return Horizon(ranges.main_lobe_m, ranges.side_lobe_m, link.noise + beyond)


def _radio(link: Link) -> Radio:
    def cosine(beamwidth_rad: float) -> float:
        # A full circle must hold every direction despite rounding.
        return math.cos(beamwidth_rad / 2) if beamwidth_rad < math.tau else -2.0

    return Radio(
        bandwidth_hz=link.bandwidth_hz,
        los_radius_m=link.los_radius_m,
        los_exponent=link.los_exponent,
        nlos_exponent=link.nlos_exponent,
        transmitter_cosine=cosine(link.transmitter.beamwidth_rad),
        transmitter_side_gain=link.transmitter.side_gain,
        receiver_cosine=cosine(link.receiver.beamwidth_rad),
        receiver_side_gain=link.receiver.side_gain,
    )
