"""Simulate scenarios, and draw what they have in common only once.

A scenario's numbers do not depend on which other scenarios are simulated with it. A drop is one
random network. A demand is what the caches do: a placement table under a popularity law, or a
recording. A case is a variant, such as a demand on one band, for which a kernel keeps counts of its
own.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from d2dcache.model.content.caching import Tabled
from d2dcache.model.content.file_kinds import Kinds, marked_shares
from d2dcache.model.content.recording import Recording
from d2dcache.model.radio.link_budgets import Link, d2d_link, mean_self_interference
from d2dcache.model.radio.propagation import NLOS
from d2dcache.model.results import Result
from d2dcache.model.scenario import Scenario
from d2dcache.simulation.drops import region as regions
from d2dcache.simulation.drops.drawn_requests import Catalogue, catalogue_of
from d2dcache.simulation.drops.drop import Network, count_requests
from d2dcache.simulation.drops.nodes import TORUS_STEPS
from d2dcache.simulation.drops.recorded_requests import recordings_of
from d2dcache.simulation.drops.region import BATCHES, SCENARIOS_TOGETHER, Region
from d2dcache.simulation.links.channel import channel_of
from d2dcache.simulation.links.far_field import far_table
from d2dcache.simulation.links.near_field import NEAREST, STRONGEST, Horizon
from d2dcache.simulation.service import among_strangers, in_groups
from d2dcache.simulation.service.cellular_kernel import CellularCases, serve_from_stations
from d2dcache.simulation.service.d2d_kernel import PeerCases, serve_from_peers
from d2dcache.simulation.service.exchanges import FD, HD
from d2dcache.simulation.service.neighbour_modes import NeighbourMode
from d2dcache.simulation.statistics.counters import close_batch, empty_counters
from d2dcache.simulation.statistics.estimates import LinkCounts, counts_by_case, estimate
from d2dcache.support.arrays import Floats

_REQUESTS_PER_CALL = 5_000_000
"""About how many requests one call of a kernel handles, over all its cases.

Ctrl-C is heard, and progress is reported, only between two calls.
"""
_D2D_PART_OF_WORK = 0.6
"""The share of a scenario's work that its D2D links count for in reports of progress."""

_DemandKey = tuple[Tabled | Recording, float]
"""What the caches do, and the hit probability that MPC would have."""


@dataclass(frozen=True)
class _Shared:
    """All that scenarios must have in common to be simulated on the same drops."""

    network: Network
    form: NeighbourMode
    cellular: Link
    """The cellular link on the whole band. Each case applies its own share of the band."""
    d2d: Link
    """The D2D link on the whole band. Each case applies its own share of the band."""
    bs_density_per_m2: float
    cellular_range_m: float
    association: int
    size_bit: float
    has_jumps: bool
    """Whether the delay's CDF can jump, or rise too steeply for the lattice of the curves."""

    @classmethod
    def of(cls, scenario: Scenario, region: Region) -> "_Shared":
        """The part of a scenario that others must share with it, on the torus of this region."""
        model, side_m = scenario.model, region.side_m * region.scale
        form: NeighbourMode = in_groups.GroupMode(model.group_size, model.answer_probability)
        placed_together = model.group_size
        if not model.has_groups:
            range_steps = model.d2d_max_distance_m / side_m * TORUS_STEPS
            form = among_strangers.StrangerMode(
                model.group_size, range_steps, model.answer_probability
            )
            placed_together = 1
        network = Network(
            side_m=side_m,
            mean_stations=model.bs_density_per_m2 * side_m**2,
            mean_ues=model.ue_density_per_m2 * side_m**2,
            delta=float(scenario.delta),
            d2d_max_distance_m=model.d2d_max_distance_m,
            group_size=placed_together,
            request_probability=model.request_probability,
        )
        cellular, d2d = scenario.cellular_link.on_whole_band, d2d_link(model).on_whole_band
        range_m = region.stretched(regions.cellular_range_m(model))
        association = STRONGEST if model.association == "strongest" else NEAREST
        density = model.bs_density_per_m2
        size_bit, has_jumps = model.file_size_bit, cellular.rate.cap < math.inf
        has_jumps |= model.backhaul_delays
        return cls(network, form, cellular, d2d, density, range_m, association, size_bit, has_jumps)


def simulate(scenario: Scenario, requests: int, seed: int) -> Result:
    """Estimate one scenario's results from at least `requests` simulated requests."""
    region = Region(regions.torus_side_m(scenario.model))
    return next(simulate_all([scenario], requests, seed, region))[1]


def simulate_all(
    scenarios: Sequence[Scenario],
    requests: int,
    seed: int,
    region: Region,
    advance: Callable[[float], None] = lambda scenarios: None,
) -> Iterator[tuple[int, Result]]:
    """Simulate the scenarios, and yield each one's index and result when it is done.

    Each result rests on at least `requests` requests. `advance` is called every few seconds with
    the work done since its last call, counted in scenarios.
    """
    stream = np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]
    alike = defaultdict(list)
    for index, scenario in enumerate(scenarios):
        alike[_Shared.of(scenario, region)].append(index)
    for shared, indices in alike.items():
        count = _drops_needed(stream, shared.network, requests, advance)
        drops = _Drops(stream, shared, count, advance)
        for start in range(0, len(indices), SCENARIOS_TOGETHER):
            together = {i: scenarios[i] for i in indices[start : start + SCENARIOS_TOGETHER]}
            cellular = _count_cellular(together, shared, drops)
            d2d = _count_d2d(
                {i: s for i, s in together.items() if s.d2d_share}, shared, region, drops
            )
            for index in together:
                links = {"cellular": cellular[index]} | (
                    {"d2d": d2d[index]} if index in d2d else {}
                )
                yield index, estimate(links, together[index].model)


@dataclass(frozen=True)
class _Drops:
    """The `count` random networks on which scenarios are simulated together."""

    stream: np.uint64
    shared: _Shared
    count: int
    advance: Callable[[float], None]

    def run(
        self, serve: Callable[..., None], cases: int, worth: float, *arguments: Any
    ) -> list[LinkCounts]:
        """Run the kernel `serve` on all drops, and return the counts of each of its cases.

        Drop i belongs to batch i modulo BATCHES. `worth` is the work that this pass stands for in
        reports of progress, counted in scenarios.
        """
        tally = empty_counters(cases, self.shared.has_jumps)
        network, batches = self.shared.network, []
        stride = BATCHES * math.ceil(_REQUESTS_PER_CALL / (cases * network.mean_ues))
        for batch in range(BATCHES):
            for first in range(batch, self.count, stride):
                drops = np.arange(first, min(first + stride, self.count), BATCHES)
                serve(self.stream, drops, network, self.shared.form, *arguments, tally)
                self.advance(worth * len(drops) / self.count)
            batches.append(close_batch(tally))
        return counts_by_case(batches, tally.fine_delay)


def _drops_needed(
    stream: np.uint64, network: Network, requests: int, advance: Callable[[float], None]
) -> int:
    """A number of drops that hold at least `requests` requests. It is a multiple of BATCHES.

    Counting the requests can take minutes, so `advance(0)` is called to show that the work goes on.
    """
    drops, missing = 0, requests
    while missing > 0:
        ues = min(missing / network.request_probability, _REQUESTS_PER_CALL)
        more = BATCHES * math.ceil(ues / (BATCHES * network.mean_ues))
        missing -= count_requests(stream, drops, drops + more, network)
        drops += more
        advance(0)
    return drops


def _demand_key(scenario: Scenario) -> _DemandKey:
    return scenario.caching, scenario.demand.mpc_hit


def _catalogue(demands: Collection[_DemandKey], drops: _Drops) -> Catalogue:
    """These demands, in the arrays that the kernels read."""
    kinds = [c.kinds() if isinstance(c, Tabled) else _kinds_under_mpc(hit) for c, hit in demands]
    recorded = [caching if isinstance(caching, Recording) else None for caching, _ in demands]
    together = drops.shared.network.group_size
    return catalogue_of(kinds, recordings_of(recorded, drops.count, together))


def _kinds_under_mpc(hit_probability: float) -> Kinds:
    """Two kinds of file: those that MPC would hold, and the others. Nobody holds either."""
    shares = np.array([hit_probability, max(1 - hit_probability, 0)])
    return Kinds(shares, np.zeros((1, 2)), 1, shares)


class _CellularCase(NamedTuple):
    """The values in which the cellular links of scenarios on the same drops can differ.

    The band's fields come first, so that sorting puts the cases of one band next to each other.
    """

    bandwidth_hz: float
    noise: float
    demand: int
    deadline_s: float
    fetch_s: float
    latency_s: float
    bs_cache_size: int


def _held_by_stations(scenario: Scenario) -> Floats:
    """For each kind of file, the fraction of its requests that are for files which the BSs hold.

    The array is empty if the BSs have no cache.
    """
    caching, size = scenario.caching, scenario.model.bs_cache_size
    if not size:
        return np.zeros(0)
    if isinstance(caching, Recording):
        return (caching.requests["place"] < size).astype(float)
    held = caching.station_cache(size, scenario.delta, scenario.reach).held()
    return marked_shares(caching.holdings, caching.popularity, caching.cache_size, held)


def _count_cellular(
    scenarios: dict[int, Scenario], shared: _Shared, drops: _Drops
) -> dict[int, LinkCounts]:
    """Simulate the requests that BSs serve, and return the counts by the scenario's index.

    Scenarios that differ only in their D2D links are simulated once, as one case.
    """
    demands = list(dict.fromkeys(map(_demand_key, scenarios.values())))
    case_of = {
        index: _CellularCase(
            s.cellular_link.bandwidth_hz,
            s.cellular_link.noise,
            demands.index(_demand_key(s)),
            s.model.deadline_s,
            s.model.file_size_bit * s.model.backhaul_s_per_bit,
            s.model.backhaul_latency_s,
            s.model.bs_cache_size,
        )
        for index, s in scenarios.items()
    }
    scenario_of = {case: scenarios[index] for index, case in case_of.items()}
    distinct = sorted(scenario_of)
    held = [_held_by_stations(scenario_of[case]) for case in distinct]
    bands, starts = np.unique([case[:2] for case in distinct], axis=0, return_index=True)
    cases = CellularCases(
        demand=np.array([case.demand for case in distinct]),
        deadline_s=np.array([case.deadline_s for case in distinct]),
        fetch_s=np.array([case.fetch_s for case in distinct]),
        latency_s=np.array([case.latency_s for case in distinct]),
        held_starts=np.cumsum([0, *map(len, held)]),
        held=np.concatenate(held),
        starts=np.append(starts, len(distinct)),
        bandwidth_hz=bands[:, 0].copy(),
        noise=bands[:, 1].copy(),
    )
    link, range_m = shared.cellular, shared.cellular_range_m
    counts = drops.run(
        serve_from_stations,
        len(distinct),
        sum(1 - _D2D_PART_OF_WORK if s.d2d_share else 1 for s in scenarios.values()),
        channel_of(link),
        Horizon(range_m, _log2_unit(link, range_m), shared.network.mean_stations),
        far_table(link, range_m, shared.bs_density_per_m2),
        shared.association,
        _catalogue(demands, drops),
        cases,
        shared.size_bit,
    )
    return {index: counts[distinct.index(case)] for index, case in case_of.items()}


def _count_d2d(
    scenarios: dict[int, Scenario], shared: _Shared, region: Region, drops: _Drops
) -> dict[int, LinkCounts]:
    """Simulate the requests that other devices serve, and return the counts by scenario's index.

    Each scenario is one case. The cases of one demand share their exchanges and links.
    """
    if not scenarios:
        return {}
    by_demand = defaultdict(list)
    for index, scenario in scenarios.items():
        by_demand[_demand_key(scenario)].append(index)
    link, horizons, far_tables = shared.d2d, [], []
    ranges_m = np.zeros((len(by_demand), 2))
    for row, indices in enumerate(by_demand.values()):
        model, densities = scenarios[indices[0]].model, _senders_per_m2(scenarios[indices[0]])
        usual_m = [region.stretched(regions.d2d_range_m(model, d)) for d in densities]
        for mode in (_mode_of(scenarios[index]) for index in indices):
            ranges_m[row, mode] = usual_m[mode]
            far_tables.append(far_table(link, usual_m[mode], densities[mode]))
        mean_senders = densities[HD] * shared.network.side_m**2
        horizons.append(Horizon(ranges_m[row].max(), _log2_unit(link, usual_m[HD]), mean_senders))
    order = list(itertools.chain(*by_demand.values()))
    models = [scenarios[index].model for index in order]
    cases = PeerCases(
        starts=np.cumsum([0, *map(len, by_demand.values())]),
        mode=np.array([_mode_of(scenarios[index]) for index in order]),
        mean_self_interference=np.array(list(map(mean_self_interference, models))),
        bandwidth_hz=np.array([d2d_link(model).bandwidth_hz for model in models]),
        noise=np.array([d2d_link(model).noise for model in models]),
        far_tables=np.array(far_tables),
        deadline_s=np.array([model.deadline_s for model in models]),
    )
    catalogue = _catalogue(by_demand, drops)
    arguments = channel_of(link), catalogue, np.array(horizons), ranges_m, cases
    worth = _D2D_PART_OF_WORK * len(order)
    counts = drops.run(serve_from_peers, len(order), worth, *arguments, shared.size_bit)
    return dict(zip(order, counts, strict=True))


def _mode_of(scenario: Scenario) -> int:
    return FD if scenario.full_duplex else HD


def _senders_per_m2(scenario: Scenario) -> tuple[float, float]:
    """The density of D2D senders on the air, per m², in half duplex and in full duplex.

    If any neighbour may serve, both values are the density of all links. The kernel then thins
    those links to the ones that are heard.
    """
    model = scenario.model
    if not model.has_groups:
        links_per_m2 = scenario.d2d_share * model.request_probability * model.ue_density_per_m2
        return links_per_m2, links_per_m2
    turns = scenario.demand.turns
    groups_per_m2 = scenario.delta * model.ue_density_per_m2 / model.group_size
    on_air, two_way = turns.any_exchange, turns.two_way_on_air
    return on_air * groups_per_m2, (on_air + two_way) * groups_per_m2


def _log2_unit(link: Link, range_m: float) -> float:
    """The log2 of the median path gain of an NLOS link as long as the range.

    Interference is summed in units of this gain, so that it fits single precision.
    """
    return float(link.propagation.log_gain(NLOS, np.array(range_m))) / math.log(2)
