"""How often the interval of `refined` holds the truth, in systems chosen to be hard for it.

They are rich in caps, large groups and light load. The truth is a simulation's estimate, whose
own noise thus counts against the interval. A number as an argument shifts all seeds.
"""

import math
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from d2dcache import evaluate
from d2dcache.outputs.accuracy.agreement import curve_excess, percentile_excess
from d2dcache.outputs.accuracy.measured_ranges import RANGES
from d2dcache.outputs.accuracy.raw_errors import JUDGED_CURVES
from random_systems import quick_system

PERCENTILES = [50, 90, 95, 99]
FIRST_SEED, SYSTEMS, REQUESTS = 6000, 80, 2_000_000
LEAST_COVERAGE = 0.95


def hard_case(seed):
    rng = np.random.default_rng([seed, 2])
    case = quick_system(seed, int(rng.choice([2, 3, 4, 6, 8, 8])))
    for key, chance in [("max_efficiency_bit_per_s_hz", 0.5), ("answer_probability", 0.3)]:
        if rng.random() < chance:
            case["model"][key] = rng.uniform(*RANGES[key])
    if rng.random() < 0.5:
        least = RANGES["request_probability"][0]
        case["model"]["request_probability"] = least ** rng.random()
    if rng.random() < 0.3:
        case["model"]["d2d_band_fraction"] = "best"
    return case | {"policy": ["mpc", "dac", "lru"], "duplex": ["hd", "fd"][seed % 2]}


def outcomes(seed, requests=REQUESTS):
    """[(holds the truth, relative half-width, error beyond noise), policy, percentile], and the
    largest error of a curve. A percentile that is exactly 0 is NaN."""
    cube = evaluate(
        ["refined", "simulation"],
        percentiles=PERCENTILES,
        simulation={"requests": requests, "seed": seed},
        **hard_case(seed),
    )
    ours_s, truth_s = cube.delay_percentile.values
    low_s, high_s = cube.refined_percentile_low.values, cube.refined_percentile_high.values
    slack = 1.001  # the simulation places a jump within a bin of this width
    holds = (low_s <= truth_s * slack) & (truth_s <= high_s * slack)
    ours_s = np.where(ours_s > 0, ours_s, math.nan)
    errors = np.array([percentile_excess(cube, "refined", p).values for p in PERCENTILES]).T
    found = np.array([holds, (high_s - low_s) / (2 * ours_s), errors]) + 0 * ours_s
    return found, float(curve_excess(cube, "refined", JUDGED_CURVES).max())


def main(first):
    with ProcessPoolExecutor() as pool:
        found, curves = zip(*pool.map(outcomes, range(first, first + SYSTEMS)), strict=True)
    holds, widths, errors = np.concatenate(found, axis=1).transpose(0, 2, 1)
    print(f"The interval of refined in {SYSTEMS} hard systems; curves within {max(curves):.4f}")
    for index, percentile in enumerate(PERCENTILES):
        count, width = np.isfinite(holds[index]).sum(), np.nanmedian(widths[index])
        print(
            f"  percentile {percentile}: holds the truth in {np.nanmean(holds[index]):.1%} of "
            f"{count}; median half-width {width:.1%}; error beyond noise at most "
            f"{np.nanmax(errors[index]):.1%}, and {np.nanquantile(errors[index], 0.95):.1%} in "
            "95% of the cases"
        )
    return (np.nanmean(holds, axis=1) >= LEAST_COVERAGE).all()


if __name__ == "__main__":
    sys.exit(not main(int(sys.argv[1]) if sys.argv[1:] else FIRST_SEED))
