"""`refined` against simulation, on random systems with a backhaul and a cache in each BS.

The capacity is drawn near the radio's, where neither of the two times decides alone. A number as
an argument shifts all seeds.
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import scores
from d2dcache import evaluate
from d2dcache.analysis.error_bounds import CURVE_BOUND, PERCENTILE_BOUNDS
from d2dcache.outputs.accuracy.agreement import curve_excess, percentile_excess
from d2dcache.outputs.accuracy.raw_errors import JUDGED_CURVES
from refined_intervals import LEAST_COVERAGE

FIRST_SEED, SYSTEMS, REQUESTS = 15_000, 80, 1_000_000
PERCENTILES = [50, 90, 95, 99]
BOUNDS = {"curves": CURVE_BOUND, "percentile 90": PERCENTILE_BOUNDS[90]} | scores.BOUNDS
CAPACITIES_BIT_PER_S_HZ, LATENCIES_S = (0.2, 15), (0.002, 2)
_FINE_BIN = 1.001
"""The simulation places a jump within a bin of this width."""


def random_case(seed):
    case, rng = scores.random_case(seed), np.random.default_rng([seed, 4])
    model, lot = case["model"], rng.random()
    if lot < 0.9:
        for_each_hz = scores.log_uniform(rng, *CAPACITIES_BIT_PER_S_HZ)
        model["backhaul_gbit_per_s"] = for_each_hz * model.get("bandwidth_ghz", 2)
    if lot > 0.5:
        model["backhaul_latency_s"] = scores.log_uniform(rng, *LATENCIES_S)
    if rng.random() < 0.75:
        model["bs_cache_size"] = round(scores.log_uniform(rng, 20, 900))
    return case


def errors_of(seed, requests=REQUESTS):
    """By name, for each policy. `raw` is the 90th percentile's, with the noise left in.

    `holds` is [policy, percentile], and NaN among the hits.
    """
    cube = evaluate(
        ["refined", "simulation"],
        percentiles=PERCENTILES,
        simulation={"requests": requests, "seed": seed},
        **random_case(seed),
    )
    ours_s, true_s = cube.delay_percentile.transpose("engine", ...)
    holds = (cube.refined_percentile_low <= true_s * _FINE_BIN) & (
        true_s <= cube.refined_percentile_high * _FINE_BIN
    )
    return scores.score_errors(cube) | {
        "curves": curve_excess(cube, "refined", JUDGED_CURVES).values,
        "percentile 90": percentile_excess(cube, "refined", 90).values,
        "raw": abs(ours_s / true_s.where(true_s > 0) - 1).sel(percentile=90).values,
        "holds": holds.where(ours_s > 0).values,
    }


def main(first):
    seeds = range(first, first + SYSTEMS)
    with ProcessPoolExecutor() as pool:
        errors = list(pool.map(errors_of, seeds))
    print(f"Error of refined in {SYSTEMS} systems with a backhaul, beyond 3 standard errors")
    passed = scores.report(seeds, errors, BOUNDS)
    raw = np.concatenate([of_system["raw"] for of_system in errors])
    print(
        f"  with the noise, percentile 90 differs by more than its bound in "
        f"{(raw > PERCENTILE_BOUNDS[90]).sum()} of {np.isfinite(raw).sum()} cases, and by at most "
        f"{np.nanmax(raw):.1%}"
    )
    holds = np.concatenate([of_system["holds"] for of_system in errors]).T
    for percentile, found in zip(PERCENTILES, holds, strict=True):
        print(
            f"  the interval of percentile {percentile} holds the simulated value in "
            f"{np.nanmean(found):.1%} of {np.isfinite(found).sum()} cases"
        )
    return passed and (np.nanmean(holds, axis=1) >= LEAST_COVERAGE).all()


if __name__ == "__main__":
    sys.exit(not main(int(sys.argv[1]) if sys.argv[1:] else FIRST_SEED))
