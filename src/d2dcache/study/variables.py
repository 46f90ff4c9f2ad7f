"""Names, units and meanings of everything in a dataset."""

from dataclasses import dataclass

ROUND, RUN = "round", "run"


@dataclass(frozen=True)
class Variable:
    long_name: str
    units: str = "1"
    axis: str | None = None
    is_by_run: bool = False

    @property
    def own_axes(self) -> list[str]:
        """The dimensions that follow those of a cell."""
        return [*filter(None, [self.axis]), *[RUN] * self.is_by_run]

    @property
    def is_curve(self) -> bool:
        return self.axis in ("sinr", "rate", "delay")

    @property
    def attrs(self) -> dict[str, str]:
        return {"long_name": self.long_name, "units": self.units}


ESTIMATED = {
    "hit_probability": Variable("share of requests served by the UE's own cache"),
    "offloading_factor": Variable("share of requests that reach no BS"),
    "offloading_gain": Variable("offloading factor over that of MPC"),
    "backhaul_share": Variable("share of requests that a BS fetches over the backhaul"),
    "mean_cell_load": Variable("mean number of requests in the cell of a cellular request"),
    "mean_delay": Variable("mean delay of all requests, each counted up to the deadline", "s"),
    "on_time_probability": Variable("share of requests served within the deadline"),
    "device_energy": Variable("mean energy that devices spend on a request", "J"),
    "cellular_sinr_ccdf": Variable("P(SINR above the threshold), cellular requests", axis="sinr"),
    "d2d_sinr_ccdf": Variable("P(SINR above the threshold), D2D requests", axis="sinr"),
    "cellular_rate_ccdf": Variable("P(rate above the threshold), cellular requests", axis="rate"),
    "d2d_rate_ccdf": Variable("P(rate above the threshold), D2D requests", axis="rate"),
    "d2d_rate_ccdf_lower": Variable("the paper's FD lower bound on d2d_rate_ccdf", axis="rate"),
    "cellular_delay_cdf": Variable("P(delay below the threshold), cellular requests", axis="delay"),
    "d2d_delay_cdf": Variable("P(delay below the threshold), D2D requests", axis="delay"),
    "delay_cdf": Variable("P(delay below the threshold), all requests", axis="delay"),
    "delay_percentile": Variable("percentile of the delay of all requests", "s", "percentile"),
}
"""Each has a `_stderr` and an `_error` beside it."""

BY_ROUND = {
    f"{name}_by_round": Variable(f"{ESTIMATED[name].long_name}, as the rounds pass", axis=ROUND)
    for name in ("hit_probability", "offloading_factor")
}
"""A placement has the same value in all rounds."""
PREFETCHES = "prefetches_per_request"
OF_LEARNING = {
    PREFETCHES: Variable("files that enter a cache unasked, for each request")
} | BY_ROUND

VARIABLES = (
    ESTIMATED
    | OF_LEARNING
    | {
        "common_files": Variable("number of files that all devices hold"),
        "split_gap": Variable("highest hit probability of a role less the lowest"),
        "files_held": Variable("mean number of files that a device holds"),
        "neglected_coupling": Variable("coupling of neighbours' requests that refined neglects"),
    }
)

SIMULATION_ONLY = {
    f"{name}_stderr": Variable(f"standard error of the simulated {name}", v.units, v.axis)
    for name, v in ESTIMATED.items()
} | {
    "delay_percentile_low": Variable(
        "lower end of the simulation's 95% interval", "s", "percentile"
    ),
    "delay_percentile_high": Variable(
        "upper end of the simulation's 95% interval", "s", "percentile"
    ),
    "simulated_requests": Variable("number of requests simulated"),
}

REFINED_ONLY = {
    "refined_percentile_low": Variable(
        "least delay within the error of refined", "s", "percentile"
    ),
    "refined_percentile_high": Variable(
        "most delay within the error of refined", "s", "percentile"
    ),
}

WITHOUT_ENGINE = SIMULATION_ONLY | REFINED_ONLY
STORED = VARIABLES | WITHOUT_ENGINE

BAND = "d2d_band_fraction"
WITH_BAND = STORED | {BAND: Variable("D2D share of the band, where one is set aside")}
"""What a study stores if it chooses the share. That name is then not an axis."""

_SCORES = (
    *("hit_probability", "offloading_factor", "mean_delay", "on_time_probability"),
    *("device_energy", "delay_percentile", PREFETCHES),
)
BY_RUN = {
    f"{name}_by_run": Variable(
        f"{name} in each run", VARIABLES[name].units, VARIABLES[name].axis, True
    )
    for name in _SCORES
} | {
    "offloading_rise_by_run": Variable(
        "offloading factor in the second half of the scored requests, less that in the first",
        is_by_run=True,
    )
}
"""Only a study with a replay stores these. They have no engine, and are NaN for a placement."""
OF_CELLS = WITH_BAND | BY_RUN
"""All that a study may store for each cell of its grid."""

DESIGN_AXES = ("duplex", "group_size", BAND)
"""The axes along which a value can be chosen, apart from the swept options of placements."""
EXPECTED_SCORES = {
    "expected_score": Variable("objective by refined, as expected from the earlier requests"),
    "expected_mean_delay": Variable("mean delay, as expected from the earlier requests", "s"),
}
"""With later requests, designs are chosen by these. The second decides between equals."""

COORDINATES = {
    "engine": Variable("method of evaluation"),
    "xi": Variable("Zipf exponent ξ"),
    "K": Variable("cache size K", "files"),
    "delta": Variable("participating fraction δ"),
    "policy": Variable("caching policy"),
    "duplex": Variable("duplex mode of the D2D links"),
    "sinr": Variable("SINR", "dB"),
    "rate": Variable("rate", "bit/s"),
    "delay": Variable("delay", "s"),
    "percentile": Variable("percentile", "%"),
    ROUND: Variable("round"),
    RUN: Variable("run of the replay"),
    "assumption": Variable("last assumption of the paper that was lifted"),
    "rank": Variable("popularity rank"),
    "item": Variable("the items by rank, then those that are new in the later requests"),
    "table": Variable("number of a user's table"),
    "role": Variable("role, which is a row of a table"),
    "held_rank": Variable("popularity rank, up to the last that a user's table holds"),
    "bs_density_per_km2": Variable("BS density", "km-2"),
    "ue_density_per_km2": Variable("UE density", "km-2"),
    "d2d_max_distance_m": Variable("largest D2D distance", "m"),
    "carrier_ghz": Variable("carrier frequency", "GHz"),
    "bandwidth_ghz": Variable("bandwidth", "GHz"),
    "d2d_band_fraction": Variable("D2D share of the band"),
    "los_radius_m": Variable("LOS radius", "m"),
    "los_exponent": Variable("LOS path-loss exponent"),
    "nlos_exponent": Variable("NLOS path-loss exponent"),
    "bs_power_dbm": Variable("BS power", "dBm"),
    "ue_power_dbm": Variable("UE power", "dBm"),
    "self_interference_db": Variable("self-interference gain", "dB"),
    "noise_density_dbm_per_hz": Variable("noise density", "dBm/Hz"),
    "noise_figure_db": Variable("noise figure", "dB"),
    "bs_beamwidth_deg": Variable("BS beamwidth", "degree"),
    "ue_beamwidth_deg": Variable("UE beamwidth", "degree"),
    "bs_main_gain_db": Variable("BS main-lobe gain", "dB"),
    "bs_side_gain_db": Variable("BS side-lobe gain", "dB"),
    "ue_main_gain_db": Variable("UE main-lobe gain", "dB"),
    "ue_side_gain_db": Variable("UE side-lobe gain", "dB"),
    "file_size_mb": Variable("file size", "MB"),
    "library_size": Variable("library size", "files"),
    "zipf_plateau": Variable("Zipf plateau q"),
    "rank_lifetime": Variable("rank lifetime τ", "rounds"),
    "taste_width": Variable("taste width w"),
    "bs_height_m": Variable("BS height", "m"),
    "ue_height_m": Variable("UE height", "m"),
    "los_shadowing_db": Variable("LOS shadowing", "dB"),
    "nlos_shadowing_db": Variable("NLOS shadowing", "dB"),
    "los_nakagami_m": Variable("LOS Nakagami m"),
    "nlos_nakagami_m": Variable("NLOS Nakagami m"),
    "shannon_fraction": Variable("fraction of the Shannon rate"),
    "max_efficiency_bit_per_s_hz": Variable("efficiency cap", "bit/s/Hz"),
    "group_size": Variable("number of roles G"),
    "request_probability": Variable("request probability"),
    "answer_probability": Variable("answer probability"),
    "backhaul_gbit_per_s": Variable("backhaul capacity", "Gbit/s"),
    "backhaul_latency_s": Variable("backhaul latency", "s"),
    "bs_cache_size": Variable("BS cache size", "files"),
    "deadline_s": Variable("deadline", "s"),
    "radio_power_w": Variable("power drawn by a device's radio", "W"),
    "amplifier_efficiency": Variable("amplifier efficiency"),
    "variant": Variable("variant of the model"),
}


def coordinate(axis: str) -> Variable:
    """Any other axis is a swept option, and is named like "ladder.step"."""
    return COORDINATES.get(axis) or Variable(f"option {axis.rpartition('.')[2]}")
