"""`refined` against simulation, on random systems that mix every key of the model.

Arguments choose among the groups in GROUPS.
"""

import math
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat

import numpy as np

from d2dcache import evaluate
from d2dcache.findings.agreement import curve_excess, percentile_excess
from d2dcache.findings.differences import JUDGED_CURVES

PERCENTILES = [50, 75, 90, 95, 99]
BOUNDS = {"SINR curves": 0.003, "rate and delay curves": 0.01, "percentile 90": 0.03}
REQUESTS = 2_000_000
GROUPS = {
    "radios": [(seed, 2) for seed in range(64)],
    "groups": [(100 + seed, 3 + seed % 6) for seed in range(36)],
    "large_groups": [(200 + seed, 9 + seed % 8) for seed in range(16)],
}


def random_system(seed, group_size=2):
    rng = np.random.default_rng(seed)

    def log_uniform(low, high):
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    def sometimes(**keys):
        return keys if rng.random() < 0.5 else {}

    law = ["paper", "umi", "uma", "indoor"][rng.integers(4)]
    density = log_uniform(30, 5000 if law == "indoor" else 500)
    model = {
        "propagation": law,
        "bs_density_per_km2": density,
        "ue_density_per_km2": density * log_uniform(2, 30),
        "carrier_ghz": rng.choice([28, 39, 73]),
        "bs_beamwidth_deg": rng.uniform(10, 90),
        "ue_beamwidth_deg": rng.uniform(10, 90),
        "self_interference_db": rng.uniform(-110, -70),
        "group_size": group_size,
        **sometimes(bs_height_m=rng.uniform(3, 25), ue_height_m=rng.uniform(1.5, 2.5)),
        **sometimes(los_shadowing_db=rng.uniform(0, 6), nlos_shadowing_db=rng.uniform(0, 10)),
        **sometimes(association="strongest"),
        **sometimes(los_nakagami_m=rng.integers(1, 11), nlos_nakagami_m=rng.integers(1, 5)),
        **sometimes(fading="averaged"),
        **sometimes(shannon_fraction=rng.uniform(0.4, 1)),
        **sometimes(max_efficiency_bit_per_s_hz=rng.uniform(3, 10)),
        **sometimes(band_sharing="released"),
    }
    if law == "paper":
        model |= {"los_radius_m": log_uniform(10, 200), "nlos_exponent": rng.uniform(2.8, 4)}
    return {
        "model": model,
        "xi": rng.uniform(0, 1.5),
        "K": rng.choice([20, 50, 100, 200]),
        "delta": rng.uniform(0.25, 1),
    }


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
                passed = False
    return passed


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
