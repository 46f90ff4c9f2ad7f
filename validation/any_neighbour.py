"""`refined` against simulation, in random systems in which any neighbour may serve.

Arguments choose among the groups in GROUPS. A number among them shifts all seeds.
"""

import math
import sys

import numpy as np

from d2dcache import evaluate
from d2dcache.analysis.error_bounds import (
    CURVE_BOUND,
    PERCENTILE_BOUNDS,
    STRANGERS_SINR_BOUND,
    widening,
)
from d2dcache.model.parameters import Model
from d2dcache.outputs.accuracy.agreement import curve_excess, percentile_excess
from d2dcache.outputs.accuracy.raw_errors import JUDGED_CURVES
from random_placements import check_groups, random_tables
from random_systems import quick_system
from scores import BOUNDS as SCORE_BOUNDS
from scores import score_errors

REQUESTS = 1_000_000
FIRST_SEED = 27_000
GROUPS = {
    "usual": range(40),
    "busy": range(100, 130),
    "small_caches": range(200, 212),
    "crowded": range(300, 310),
    "wide_beams": range(400, 416),
}
"""In `busy` and `wide_beams`, D2D links serve many of the requests, so that their errors show."""
NEIGHBOURS = {"busy": (1, 20), "wide_beams": (1, 20), "crowded": (20, 300)}
"""Their mean number. In the other groups it is 0.3 to 20."""
BOUNDS = {
    "SINR curves": STRANGERS_SINR_BOUND,
    "curves": CURVE_BOUND,
    **{f"percentile {percentile}": bound for percentile, bound in PERCENTILE_BOUNDS.items()},
    **SCORE_BOUNDS,
}
POLICIES = ("dac", "probabilistic", "lru", "uniform", "one_row", "fractional", "overlapping", "mpc")


def random_case(seed, group):
    """Two placements and one duplex mode, in a random radio, with random load and backhaul."""
    case, rng = quick_system(seed, (2, 2, 3, 4, 8)[seed % 5]), np.random.default_rng([seed, 26])
    model = case["model"] | {"neighbours": "any"}

    def log_uniform(low, high):
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    case["delta"] = rng.choice([1, case["delta"], rng.uniform(0.05, 0.25)], p=[0.4, 0.45, 0.15])
    if group == "wide_beams":
        model["ue_beamwidth_deg"] = rng.choice([rng.uniform(90, 360), 360])
    if group in ("busy", "wide_beams"):
        case |= {"delta": 1.0, "xi": rng.uniform(0, 0.8), "K": rng.choice([100, 200, 400])}
    in_range = min(log_uniform(*NEIGHBOURS.get(group, (0.3, 20))) / case["delta"], 999)
    model["d2d_max_distance_m"] = 1000 * math.sqrt(in_range / math.pi / model["ue_density_per_km2"])
    for key, low in [("request_probability", 0.05), ("answer_probability", 0.2)]:
        if rng.random() < 0.35:
            model[key] = rng.uniform(low, 1)
    if group == "small_caches":
        case["K"], model["library_size"] = rng.integers(1, 6), rng.choice([10, 30, 100])
    library_size = model.get("library_size", 1000)
    if rng.random() < 0.35:
        model["backhaul_gbit_per_s"] = log_uniform(0.5, 30)
        model["backhaul_latency_s"] = rng.choice([0, rng.uniform(0, 0.5)])
        model["bs_cache_size"] = rng.choice([0, rng.integers(library_size // 2)])
    tables = random_tables(rng, model["group_size"], case["K"], library_size)
    chances = np.array([3, 3, 2, 2, 2, 2, 2, 0.5])
    policies = rng.choice(POLICIES, 2, replace=False, p=chances / chances.sum()).tolist()
    return case | {
        "model": model,
        "policy": policies,
        "placements": {name: tables[name] for name in policies if name in tables},
        "duplex": ["hd", "fd"][rng.integers(2)],
    }


def compared(seed, group, requests=REQUESTS):
    return evaluate(
        ["refined", "simulation"],
        percentiles=list(PERCENTILE_BOUNDS),
        simulation={"requests": requests, "seed": seed},
        **random_case(seed, group),
    )


def errors_in(cube):
    """By name, for each placement: what three standard errors do not explain."""
    errors = {
        "SINR curves": curve_excess(cube, "refined", ["cellular_sinr_ccdf", "d2d_sinr_ccdf"]),
        "curves": curve_excess(cube, "refined", JUDGED_CURVES),
        **{f"percentile {p}": percentile_excess(cube, "refined", p) for p in PERCENTILE_BOUNDS},
    }
    return {name: error.values for name, error in errors.items()} | score_errors(cube)


def errors_of(seed, group, requests=REQUESTS):
    return errors_in(compared(seed, group, requests))


def report(group, seeds, errors):
    """Prints the largest errors, and returns whether all bounds were kept."""
    cases = [random_case(seed, group) for seed in seeds]
    factors = np.array([[widening(Model(**case["model"]), case["delta"])] for case in cases])
    found = {name: np.array([of_system[name] for of_system in errors]) for name in BOUNDS}
    largest = ", ".join(f"{name} {np.nanmax(values):.4f}" for name, values in found.items())
    print(f"  {group} ({len(seeds)} systems): {largest}", flush=True)
    misses = [
        f"    MISSED {name} at seed {seeds[system]}, {cases[system]['policy'][policy]}"
        for name, bound in BOUNDS.items()
        for system, policy in np.argwhere(found[name] > factors * bound)
    ]
    for miss in misses:
        print(miss)
    return not misses


def main(arguments):
    return check_groups(arguments, GROUPS, FIRST_SEED, errors_of, report)


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
