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
from d2dcache.model.propagation import NLOS
from d2dcache.model.results import Result
from d2dcache.model.scenario import Scenario
from d2dcache.model.turns import turns_of
from d2dcache.simulation import region as regions
from d2dcache.simulation.cellular import serve_from_stations
from d2dcache.simulation.channel import channel_of
from d2dcache.simulation.d2d import serve_from_peers
from d2dcache.simulation.demand import kind_edges
from d2dcache.simulation.estimates import LinkCounts, estimate
from d2dcache.simulation.far_field import far_table
from d2dcache.simulation.interference import NEAREST, STRONGEST, Horizon
from d2dcache.simulation.network import Network, count_ues
from d2dcache.simulation.region import BATCHES, Region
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
    cellular_range_m: float
    association: int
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
            group_size=model.group_size,
        )
        links = scenario.cellular_link, d2d_link(model)
        range_m = region.stretched(regions.cellular_range_m(model))
        association = STRONGEST if model.association == "strongest" else NEAREST
        density = model.bs_density_per_m2
        return cls(network, *links, density, range_m, association, model.file_size_bit)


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
        drops = _Drops(stream, shared, _drops_needed(stream, shared.network, requests))
        for start in range(0, len(indices), _SCENARIOS_TOGETHER):
            chosen = indices[start : start + _SCENARIOS_TOGETHER]
            together = [scenarios[index] for index in chosen]
            cellular = _count_cellular(together, shared, drops)
            d2d = _count_d2d([s for s in together if s.d2d_share], shared, region, drops)
            for index, scenario, counts in zip(chosen, together, cellular, strict=True):
                links = {"cellular": counts} | ({"d2d": next(d2d)} if scenario.d2d_share else {})
                yield index, estimate(links)


@dataclass(frozen=True)
class _Drops:
    stream: np.uint64
    shared: _Shared
    count: int

    def run(self, serve: Callable[..., None], cases: int, *arguments: Any) -> list[LinkCounts]:
        """Drop i belongs to batch i modulo BATCHES."""
        tally = empty_tally(cases, BATCHES, has_jumps=self.shared.cellular.rate.cap < math.inf)
        network = self.shared.network
        stride = math.ceil(_REQUESTS_PER_CALL / (cases * network.mean_ues))
        for first in range(0, self.count, stride):
            last = min(first + stride, self.count)
            serve(self.stream, first, last, network, *arguments, tally)
        return [LinkCounts.of(tally, case) for case in range(cases)]


def _drops_needed(stream: np.uint64, network: Network, requests: int) -> int:
    """A multiple of BATCHES."""
    drops, missing = 0, requests
    while missing > 0:
        more = BATCHES * math.ceil(min(missing, _REQUESTS_PER_CALL) / (BATCHES * network.mean_ues))
        missing -= count_ues(stream, drops, drops + more, network)
        drops += more
    return drops


def _count_cellular(scenarios: list[Scenario], shared: _Shared, drops: _Drops) -> list[LinkCounts]:
    """Scenarios that differ only in their duplex mode are one case."""
    edges, cases = np.unique([kind_edges(s) for s in scenarios], axis=0, return_inverse=True)
    horizon = _horizon(shared.cellular, shared.cellular_range_m, shared.bs_density_per_m2)
    arguments = channel_of(shared.cellular), horizon, shared.association, edges, shared.size_bit
    counts = drops.run(serve_from_stations, len(edges), *arguments)
    return [counts[case] for case in cases.ravel()]


def _count_d2d(
    scenarios: list[Scenario], shared: _Shared, region: Region, drops: _Drops
) -> Iterator[LinkCounts]:
    link = shared.d2d
    horizons = [
        _horizon(link, region.stretched(regions.d2d_range_m(scenario.model, density)), density)
        for scenario, density in zip(scenarios, map(_senders_per_m2, scenarios), strict=True)
    ]
    yield from drops.run(
        serve_from_peers,
        len(scenarios),
        channel_of(link),
        np.array([horizon[:2] for horizon in horizons]),
        np.array([horizon.far_table for horizon in horizons]),
        np.array([kind_edges(scenario) for scenario in scenarios]),
        np.array([scenario.full_duplex for scenario in scenarios]),
        np.array([mean_self_interference(scenario.model) for scenario in scenarios]),
        shared.size_bit,
    )


def _senders_per_m2(scenario: Scenario) -> float:
    model, turns = scenario.model, turns_of(scenario.caches.parts)
    senders_per_group = turns.any_exchange + scenario.full_duplex * turns.two_way_on_air
    return senders_per_group * scenario.delta * model.ue_density_per_m2 / model.group_size


def _horizon(link: Link, range_m: float, senders_per_m2: float) -> Horizon:
    log2_unit = float(link.propagation.log_gain(NLOS, np.array(range_m))) / math.log(2)
    return Horizon(range_m, log2_unit, far_table(link, range_m, senders_per_m2))
