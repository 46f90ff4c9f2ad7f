"""Where `refined` was measured against simulation. The scripts in validation/ draw from here."""

import math

import xarray as xr

from d2dcache.analysis.error_bounds import MOST_NEIGHBOURS
from d2dcache.inputs.config.study import Study
from d2dcache.model.parameters import (
    BAND_FRACTION_RANGE,
    BEST,
    NUMERIC_KEYS,
    REPLAY_KEYS,
    SCORING_KEYS,
    Model,
    default_of,
)
from d2dcache.study.variables import BAND

ROUGH_CURVE_BOUND = 0.02
"""Where `has_rough_load`."""
LARGEST_COUPLING = 0.04
"""Beyond this `neglected_coupling`, `refined` may miss its bounds."""

RANGES: dict[str, tuple[float, float]] = {
    "bs_density_per_km2": (30, 500),
    "ues_per_cell": (2, 30),
    "carrier_ghz": (28, 73),
    "bandwidth_ghz": (0.4, 2),
    "d2d_band_fraction": BAND_FRACTION_RANGE,
    "d2d_max_distance_m": (5, 30),
    "bs_beamwidth_deg": (10, 90),
    "ue_beamwidth_deg": (10, 90),
    "self_interference_db": (-110, -70),
    "los_radius_m": (10, 200),
    "nlos_exponent": (2.8, 4),
    "bs_height_m": (3, 25),
    "ue_height_m": (1.5, 2.5),
    "los_shadowing_db": (0, 6),
    "nlos_shadowing_db": (0, 10),
    "los_nakagami_m": (1, 10),
    "nlos_nakagami_m": (1, 4),
    "shannon_fraction": (0.4, 1),
    "max_efficiency_bit_per_s_hz": (3, 10),
    "group_size": (2, 8),
    "request_probability": (0.02, 1),
    "answer_probability": (0.2, 1),
    "backhaul_gbit_per_s": (0.1, 30),
    "backhaul_latency_s": (0, 2),
}
"""Every other key had its default."""
INDOOR_RANGES = RANGES | {"bs_density_per_km2": (30, 5000)}
SETTING_RANGES = {"xi": (0, 1.5), "K": (20, 200), "delta": (0.25, 1)}
_NO_MATTER = (
    "ue_density_per_km2",
    "file_size_mb",
    "library_size",
    "zipf_plateau",
    "bs_cache_size",
    *SCORING_KEYS,
    *REPLAY_KEYS,
)
"""They enter only as a scale or a weight, through the hit probability, or as UEs a cell."""


def unmeasured_keys(study: Study, cube: xr.Dataset) -> list[str]:
    """A share of the band that a search chose counts like one that was typed."""
    axes = study.config.axes
    outside = [
        axis
        for axis, (low, high) in SETTING_RANGES.items()
        if not low <= axes[axis][0] <= axes[axis][-1] <= high
    ]
    outside += [key for model in study.models() for key in _outside(model)]
    low, high = RANGES[BAND]
    if BAND in cube.data_vars and ((cube[BAND].values < low) | (cube[BAND].values > high)).any():
        outside.append(BAND)
    return list(dict.fromkeys(outside))


def _outside(model: Model) -> list[str]:
    ranges = INDOOR_RANGES if model.propagation == "indoor" else RANGES
    if not model.has_groups:  # the number of neighbours matters, and not their distance
        crowded_m = math.sqrt(MOST_NEIGHBOURS / (math.pi * model.ue_density_per_m2))
        ranges = ranges | {"d2d_max_distance_m": (ranges["d2d_max_distance_m"][0], crowded_m)}
    outside = []
    for key in ("ues_per_cell", *(key for key in NUMERIC_KEYS if key not in _NO_MATTER)):
        value = getattr(model, key)
        low, high = ranges.get(key) or (default_of(key),) * 2
        if value not in (None, BEST) and not low <= value <= high:
            outside.append(key)
    return outside


def has_rough_load(model: Model, has_learners: bool = False) -> bool:
    """Whether the sharing of the band is known to take a curve beyond its usual bound.

    Large groups load a cell in lumps. A cap or a backhaul leaves the sharing alone to set the rate,
    which shows its approximations: for the members of a group, and for the strongest BS's area.
    That area's error also shows under a learner that leaves nearly all requests to the BSs.
    """
    members = model.group_size if model.has_groups else 1
    is_strongest = model.association == "strongest"
    if model.backhaul_gbit_per_s is not None and (members > 2 or is_strongest):
        return True
    has_cap = model.max_efficiency_bit_per_s_hz is not None
    is_crowded = is_strongest and model.ues_per_cell > 15
    return members > 6 or (has_cap and members > 2) or (is_crowded and (has_cap or has_learners))
