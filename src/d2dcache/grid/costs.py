"""Rough time and memory of points. They size blocks and cluster requests, never results."""

import math

from d2dcache import limits
from d2dcache.config.study import Study
from d2dcache.errors import InputError
from d2dcache.grid.points import SEARCH, is_defined, region_of
from d2dcache.model.parameters import Model
from d2dcache.simulation.region import BATCHES

_ANALYSIS_S = {"paper": 0.009, "refined": 0.011, SEARCH: 0.25}
_NEW_NETWORK_S = {"paper": 0.0, "refined": 0.05, SEARCH: 0.05, "simulation": 0.2}
_SIMULATED_REQUESTS_PER_S = 10e6

_BASE_MB = 900
_BYTES_PER_RADIO = 300
_BYTES_PER_FILE = 64
_BYTES_PER_CELL = 200_000
_ANALYSIS_BYTES_PER_UE_IN_A_CELL = 80_000
_SLOWER_AT_WORST = 50
"""Dense networks with long lines of sight, on a slow node."""


def duration_s(study: Study, engine: str) -> float:
    """On one core, with no point stored."""
    axes = study.config.base_axes
    modes = sum(1 if policy == "mpc" else len(axes["duplex"]) for policy in axes["policy"])
    points = modes * len(axes["xi"]) * len(axes["K"]) * len(axes["delta"])
    return sum(
        _NEW_NETWORK_S[engine] + points * _point_s(study, engine, model)
        for model in study.models()
        if is_defined(engine, model)
    )


def _point_s(study: Study, engine: str, model: Model) -> float:
    if engine != "simulation":
        finer = 2.5 if model.band_sharing == "released" or model.fading == "averaged" else 1
        return _ANALYSIS_S[engine] * finer * (1 + model.ues_per_cell / 200)
    settings = study.config.simulation
    requests = max(settings.requests, BATCHES * region_of(study, model).radios(model))
    return 0.006 + requests * settings.region_scale**2 / _SIMULATED_REQUESTS_PER_S


def runtime_min(study: Study, engine: str) -> int:
    return 2 + math.floor(_SLOWER_AT_WORST * duration_s(study, engine) / 60)


def memory_mb(study: Study, engine: str) -> int:
    def working_bytes(model: Model) -> float:
        if engine == "simulation":
            network = _BYTES_PER_RADIO * region_of(study, model).radios(model)
        else:
            network = _ANALYSIS_BYTES_PER_UE_IN_A_CELL * model.ues_per_cell
        return network + _BYTES_PER_FILE * model.library_size

    results = _BYTES_PER_CELL * math.prod(map(len, study.config.axes.values()))
    return _BASE_MB + math.ceil((max(map(working_bytes, study.models())) + results) / 1e6)


def check_feasible(study: Study) -> None:
    """Raises InputError if one drop of the simulation would not fit in memory."""
    for model in study.models() if "simulation" in study.config.engines else ():
        region = region_of(study, model)
        if (nodes := region.radios(model)) > limits.MAX_NODES_PER_DROP:
            side_km = region.side_m * region.scale / 1000
            raise InputError(
                f"model: simulating this network takes {nodes:,.0f} radios on {side_km:.3g} km "
                f"squared, over the limit of {limits.MAX_NODES_PER_DROP:,}; lower "
                "ue_density_per_km2, d2d_max_distance_m or simulation.region_scale, or leave "
                "simulation out of engines"
            )
