"""Rough time and memory of points, for blocks, forecasts and clusters. They move no result."""

import math
from typing import NamedTuple

from d2dcache.errors import InputError
from d2dcache.inputs.config.study import Study
from d2dcache.model.parameters import Model
from d2dcache.policies.built_in import OPTIMISED
from d2dcache.simulation.drops.region import BATCHES, SCENARIOS_TOGETHER, cellular_range_m
from d2dcache.study.points.point import REPLAY, SEARCH, defined_policies, region_of
from d2dcache.support import limits

# Seconds on one core of a reference machine. `speed_probe` scales them to this one.
_PAPER_POINT_S = 0.006
_PLAIN_POINT_S, _FINE_POINT_S = 0.007, 0.018
_PLAIN_NETWORK_S, _FINE_NETWORK_S = 0.02, 0.3
_ANY_NEIGHBOUR_POINT_S = 0.03
"""Added to a point under `neighbours: any`."""
_SLOWER_WITH_A_BACKHAUL = 1.4
_TABLES_TRIED = {"hybrid": 25, OPTIMISED: 45}
_ANALYSES_IN_A_SCAN, _ANALYSES_FOR_A_NEW_BAND = 6, 2
_SIMULATED_POINT_S = 0.007
_DROP_S, _STATION_IN_RANGE_S, _SHARING_S, _EXCHANGE_S = 2.7e-7, 5e-9, 1.5e-8, 8e-8
"""For each request: in a pass over the cells, for each BS in that pass, in each point, in D2D."""
_SILENT_UE_S = 6e-8
_SEARCH_S, _NEIGHBOUR_S = 3.5e-7, 5e-9
"""Added to _EXCHANGE_S under `neighbours: any`: once, and for each device in range."""

_BUILT_IN_REQUEST_S, _PLACE_S, _OWN_BATCH_S, _SWAP_S = 1e-7, 5e-10, 3e-4, 2e-8
"""In a replay: for a request, more for each place of a cache, for a user's update, for a swap."""
_CLASSES_OF_A_RUN = 2

_MOST_SIMULATED_DEVICES = 1e12

_BASE_MB = 900
_BYTES_PER_RADIO = 300
"""It covers `neighbours: any`, which takes about 240 and keeps no lists of neighbours."""
_BYTES_PER_FILE = 64
_BYTES_PER_PLACE, _BYTES_PER_REPLAYED_FILE, _BYTES_PER_COUNTED_PAIR = 60, 250, 72
_BYTES_PER_POINT = 200_000
_ANALYSIS_BYTES_PER_UE_IN_A_CELL = 80_000
_MINUTES_FOR_A_USERS_CLASS = 120
_SLOWER_AT_WORST = 50
"""Dense networks with long lines of sight, on a slow node."""


def duration_s(study: Study, engine: str) -> float:
    """On one core, with no point stored."""
    if engine == REPLAY:
        return sum(_replays_s(study, name) for name in study.learners)
    total_s = 0.0
    for model in study.models():
        if policies := defined_policies(study, engine, model):
            counts = _Counts.of(study, policies)
            if engine == "simulation":
                total_s += _simulation_s(study, model, counts)
            else:
                tried = sum(_TABLES_TRIED[name] for name in policies if study.is_searched(name))
                total_s += _analysis_s(engine, model, counts, tried / len(policies))
            if study.config.replay and (learners := [n for n in policies if n in study.learners]):
                analyses = _CLASSES_OF_A_RUN * study.config.replay.runs
                by_run = SEARCH if engine == SEARCH else "refined"
                total_s += analyses * _analysis_s(by_run, model, _Counts.of(study, learners), 0)
    return total_s


def _replays_s(study: Study, policy: str) -> float:
    """All replays of one learner. What a user's class itself takes is only a guess."""
    config, schedule, axes = study.config, study.schedule, study.config.base_axes
    assert config.replay
    assert schedule
    place = {axis: values[-1] for axis, values in axes.items()}
    workloads = {study.workload(place, model) for model in study.models()}
    count = len(workloads)
    if any(map(study.is_searched, config.followed_by(policy))):  # each radio has its own table
        count = len(list(study.models())) * len(axes["duplex"])
    count *= math.prod(len(axes[a]) for a in ("xi", "K", "delta", *config.sweeps_of(policy)))
    run_s = schedule.requests * (_BUILT_IN_REQUEST_S + _PLACE_S * place["K"])
    run_s += schedule.rounds * _OWN_BATCH_S * study.policies[policy].is_own
    swaps = max(m.library_size / (2 * (m.rank_lifetime or math.inf)) for m in study.models())
    return count * config.replay.runs * (run_s + schedule.rounds * swaps * _SWAP_S)


class _Counts(NamedTuple):
    """For one network."""

    deltas: int
    points: int
    """For each δ."""
    exchanging: int
    """For each δ, the ways to cache that use D2D."""

    @classmethod
    def of(cls, study: Study, policies: list[str]) -> "_Counts":
        axes = study.config.base_axes
        settings = len(axes["xi"]) * len(axes["K"])
        alone = sum(not study.policies[name].uses_d2d for name in policies)
        sweeps = (study.config.sweeps_of(name).values() for name in policies)
        exchanging = settings * (sum(math.prod(map(len, sweep)) for sweep in sweeps) - alone)
        return cls(
            len(axes["delta"]), settings * alone + exchanging * len(axes["duplex"]), exchanging
        )


def _analysis_s(engine: str, model: Model, counts: _Counts, tables_tried: float) -> float:
    """`tables_tried` is the mean over the policies, if the engine searches."""
    points = counts.deltas * counts.points
    if engine == "paper":
        return points * _PAPER_POINT_S
    analyses = 1.0
    if engine == SEARCH:
        analyses = (1 + tables_tried) * (_ANALYSES_IN_A_SCAN if model.chooses_band else 1)
    if model.chooses_band:
        analyses += _ANALYSES_FOR_A_NEW_BAND
    averaged, released = model.fading == "averaged", model.band_sharing == "released"
    fine_rates = averaged or released or model.max_efficiency_bit_per_s_hz
    fine_network = averaged or model.association == "strongest" or model.los_nakagami_m > 1
    point_s = (_FINE_POINT_S if fine_rates else _PLAIN_POINT_S) * (1 + model.ues_per_cell / 200)
    if model.backhaul_delays:
        point_s *= _SLOWER_WITH_A_BACKHAUL
    if not model.has_groups:
        point_s += _ANY_NEIGHBOUR_POINT_S
    return (_FINE_NETWORK_S if fine_network else _PLAIN_NETWORK_S) + points * analyses * point_s


def _simulation_s(study: Study, model: Model, counts: _Counts) -> float:
    settings, asking = study.config.simulation, model.request_probability
    requests = max(settings.requests, BATCHES * region_of(study, model).radios(model) * asking)
    stations = math.pi * cellular_range_m(model) ** 2 * model.bs_density_per_m2
    pass_s = _DROP_S + _STATION_IN_RANGE_S * stations * settings.region_scale**2
    pass_s += _SILENT_UE_S * (1 / asking - 1)
    passes = math.ceil(counts.points / SCENARIOS_TOGETHER)
    exchange_s = _EXCHANGE_S
    if not model.has_groups:
        exchange_s += _SEARCH_S + _NEIGHBOUR_S * model.devices_in_range * settings.region_scale**2
    request_s = passes * pass_s + counts.points * _SHARING_S + counts.exchanging * exchange_s
    return counts.deltas * (counts.points * _SIMULATED_POINT_S + requests * request_s)


def runtime_min(study: Study, engine: str) -> int:
    """Nothing is known of the speed of a user's class, so its replays get at least some hours."""
    is_unknown = engine == REPLAY and any(policy.is_own for policy in study.policies.values())
    least = _MINUTES_FOR_A_USERS_CLASS if is_unknown else 2
    return least + math.floor(_SLOWER_AT_WORST * duration_s(study, engine) / 60)


def memory_mb(study: Study, engine: str) -> int:
    def working_bytes(model: Model) -> float:
        if engine == REPLAY and study.schedule:
            (devices, requests, _), files = study.schedule, model.library_size
            pairs = _BYTES_PER_COUNTED_PAIR * min(requests, devices * files)
            places = _BYTES_PER_PLACE * devices * study.config.axes["K"][-1]
            return pairs + places + _BYTES_PER_REPLAYED_FILE * files
        if engine == "simulation":
            network = _BYTES_PER_RADIO * region_of(study, model).radios(model)
        else:
            network = _ANALYSIS_BYTES_PER_UE_IN_A_CELL * model.ues_per_cell
        return network + _BYTES_PER_FILE * model.library_size

    counts, networks = _Counts.of(study, list(study.policies)), len(list(study.models()))
    results = _BYTES_PER_POINT * networks * counts.deltas * counts.points
    return _BASE_MB + math.ceil((max(map(working_bytes, study.models())) + results) / 1e6)


def check_feasible(study: Study) -> None:
    """Raises InputError if one drop of the simulation would not fit in memory, or never end."""
    for model in study.models() if "simulation" in study.config.engines else ():
        devices = study.config.simulation.requests / model.request_probability
        if devices > _MOST_SIMULATED_DEVICES:
            raise InputError(
                f"request_probability: at {model.request_probability:g}, each point would simulate "
                f"{devices:.2g} devices, over the limit of {_MOST_SIMULATED_DEVICES:g}; raise it, "
                "lower simulation.requests, or leave simulation out of engines"
            )
        region = region_of(study, model)
        if (nodes := region.radios(model)) > limits.MAX_NODES_PER_DROP:
            side_km = region.side_m * region.scale / 1000
            raise InputError(
                f"model: simulating this network takes {nodes:,.0f} radios on {side_km:.3g} km "
                f"squared, over the limit of {limits.MAX_NODES_PER_DROP:,}; lower "
                "ue_density_per_km2, d2d_max_distance_m or simulation.region_scale, or leave "
                "simulation out of engines"
            )
