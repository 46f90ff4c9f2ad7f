"""`refined` against simulation, on random systems that mix every key of the model.

Arguments choose among the groups in GROUPS.
"""

import itertools
import math
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat

import numpy as np

from d2dcache import evaluate
from d2dcache.analysis.error_bounds import CURVE_BOUND, PERCENTILE_BOUNDS, SINR_BOUND
from d2dcache.model.parameters import Model
from d2dcache.model.radio.propagation import LAWS
from d2dcache.outputs.accuracy.agreement import curve_excess, percentile_excess
from d2dcache.outputs.accuracy.measured_ranges import INDOOR_RANGES, RANGES, SETTING_RANGES
from d2dcache.outputs.accuracy.raw_errors import JUDGED_CURVES
from d2dcache.simulation.drops.region import cellular_range_m

PERCENTILES = list(PERCENTILE_BOUNDS)
BOUNDS = {"SINR curves": SINR_BOUND, "rate and delay curves": CURVE_BOUND} | {
    f"percentile {percentile}": bound for percentile, bound in PERCENTILE_BOUNDS.items()
}
REQUESTS = 2_000_000
GROUPS = {
    "radios": [(seed, 2) for seed in range(64)],
    "groups": [(100 + seed, 3 + seed % 6) for seed in range(36)],
    "large_groups": [(200 + seed, 9 + seed % 8) for seed in range(16)],
}
ALWAYS = (
    "bs_density_per_km2",
    "carrier_ghz",
    "bs_beamwidth_deg",
    "ue_beamwidth_deg",
    "self_interference_db",
)
SOMETIMES = [
    ("bandwidth_ghz", "d2d_band_fraction", "d2d_max_distance_m"),
    ("bs_height_m", "ue_height_m"),
    ("los_shadowing_db", "nlos_shadowing_db"),
    ("los_nakagami_m", "nlos_nakagami_m"),
    ("shannon_fraction",),
    ("max_efficiency_bit_per_s_hz",),
    {"association": "strongest"},
    {"fading": "averaged"},
    {"band_sharing": "released"},
]


def random_system(seed, group_size=2):
    rng = np.random.default_rng(seed)

    law = ["paper", "umi", "uma", "indoor"][rng.integers(4)]
    ranges = INDOOR_RANGES if law == "indoor" else RANGES

    def draw(key):
        low, high = ranges[key]
        if key.endswith("nakagami_m"):
            return rng.integers(low, high + 1)
        if key in ("bs_density_per_km2", "ues_per_cell", "los_radius_m"):
            return math.exp(rng.uniform(math.log(low), math.log(high)))
        return rng.uniform(low, high)

    model = {key: draw(key) for key in ALWAYS + LAWS[law].own_keys if key in ranges}
    model["ue_density_per_km2"] = model["bs_density_per_km2"] * draw("ues_per_cell")
    for keys in SOMETIMES:
        if rng.random() < 0.5:
            model |= keys if isinstance(keys, dict) else {key: draw(key) for key in keys}
    model |= {"propagation": law, "group_size": group_size}
    return {
        "model": model,
        "xi": rng.uniform(*SETTING_RANGES["xi"]),
        "K": rng.choice([20, 50, 100, 200]),
        "delta": rng.uniform(*SETTING_RANGES["delta"]),
    }


def quick_system(seed, group_size=2):
    """The same, drawn again while a UE must look for the strongest among over 500 BSs."""
    for attempt in itertools.count():
        case = random_system([seed, attempt], group_size)
        model = Model(**case["model"])
        if math.pi * cellular_range_m(model) ** 2 * model.bs_density_per_m2 <= 500:
            return case


def largest_errors(seed, group_size, requests=REQUESTS):
    """What three standard errors do not explain, over all policies and duplex modes."""
    cube = evaluate(
        ["refined", "simulation"],
        policy=["mpc", "dac", "hybrid"],
        duplex=["hd", "fd"],
        percentiles=PERCENTILES,
        simulation={"requests": requests, "seed": seed},
        **random_system(seed, group_size),
    )
    errors = {
        "SINR curves": curve_excess(cube, "refined", ["cellular_sinr_ccdf", "d2d_sinr_ccdf"]),
        "rate and delay curves": curve_excess(cube, "refined", JUDGED_CURVES),
        **{f"percentile {p}": percentile_excess(cube, "refined", p) for p in PERCENTILES},
    }
    return {name: float(error.max()) for name, error in errors.items()}


def main(chosen):
    print("Largest error of refined against simulation, beyond 3 standard errors")
    passed = True
    for title in chosen or GROUPS:
        cases = GROUPS[title]
        with ProcessPoolExecutor() as pool:
            errors = list(pool.map(largest_errors, *zip(*cases, strict=True), repeat(REQUESTS)))
        worst = {name: max(found[name] for found in errors) for name in errors[0]}
        print(f"  {title} ({len(cases)}): " + ", ".join(f"{k} {v:.4f}" for k, v in worst.items()))
        for case, found in zip(cases, errors, strict=True):
            if missed := {k: round(found[k], 4) for k, bound in BOUNDS.items() if found[k] > bound}:
                print(f"  MISSED at (seed, G) = {case}: {missed}", flush=True)
                passed &= case[1] > RANGES["group_size"][1]  # no bound is claimed for those
    return passed


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
