"""`refined` against simulation, on random tables in random systems.

Arguments choose among the groups in GROUPS. A number among them shifts all seeds.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat

import numpy as np

from d2dcache import evaluate
from d2dcache.analysis.error_bounds import CURVE_BOUND, PERCENTILE_BOUNDS
from d2dcache.model.parameters import Model
from d2dcache.outputs.accuracy.agreement import curve_excess, percentile_excess
from d2dcache.outputs.accuracy.measured_ranges import (
    LARGEST_COUPLING,
    RANGES,
    ROUGH_CURVE_BOUND,
    has_rough_load,
)
from d2dcache.outputs.accuracy.raw_errors import JUDGED_CURVES
from random_systems import quick_system

REQUESTS = 1_000_000
FIRST_SEED = 9000
GROUPS = {"tables": range(42), "light_load": range(100, 128), "small_caches": range(200, 228)}


def scaled_to(weights, size):
    """Rows in proportion to the weights, cut off at 1, that sum to `size`."""
    low, high = np.full((2, len(weights), 1), [[[-60.0]], [[60.0]]])
    for _ in range(60):
        middle = (low + high) / 2
        is_under = np.minimum(weights * np.exp(middle), 1).sum(axis=1, keepdims=True) < size
        low, high = np.where(is_under, middle, low), np.where(is_under, high, middle)
    return np.minimum(weights * np.exp(low), 1)


def random_tables(rng, group_size, size, library_size):
    """One row; a row for each role; and overlapping rows of zeros and ones."""
    ranks = np.arange(1.0, library_size + 1)

    def weights(rows):
        noise = rng.lognormal(0, rng.uniform(0, 2), (rows, library_size))
        return noise * ranks ** -rng.uniform(0, 1.5, (rows, 1))

    certain = np.argsort(np.argsort(-weights(group_size) * rng.random((group_size, library_size))))
    return {
        "one_row": scaled_to(weights(1), size),
        "fractional": scaled_to(weights(group_size), size * rng.uniform(0.5, 1, (group_size, 1))),
        "overlapping": certain < size,
    }


def random_case(seed, group):
    case, rng = quick_system(seed, 2 + seed % 7), np.random.default_rng([seed, 1])
    if group == "light_load":
        keys = ("request_probability", "answer_probability")
        case["model"] |= {key: rng.uniform(*RANGES[key]) for key in keys}
    if group == "small_caches":
        case["K"], case["model"]["library_size"] = rng.integers(1, 6), rng.choice([10, 30, 100])
    library_size = case["model"].get("library_size", 1000)
    tables = random_tables(rng, case["model"]["group_size"], case["K"], library_size)
    return case | {"placements": tables, "policy": [*tables, "uniform", "probabilistic", "lru"]}


def errors_of(seed, group, requests=REQUESTS):
    """[policy, (neglected coupling, error of the curves, error of the 90th percentile)]"""
    cube = evaluate(
        ["refined", "simulation"],
        duplex=["hd", "fd"],
        simulation={"requests": requests, "seed": seed},
        **random_case(seed, group),
    )
    columns = [
        cube.neglected_coupling.sel(engine="refined"),
        curve_excess(cube, "refined", JUDGED_CURVES),
        percentile_excess(cube, "refined", 90),
    ]
    return np.array([column.max("duplex").values for column in columns]).T


def report(group, seeds, errors):
    """Prints the largest errors, and returns whether all bounds were kept."""
    coupling, curve, delay = np.array(errors).T
    is_rough = np.array([has_rough_load(Model(**random_case(s, group)["model"])) for s in seeds])
    is_coupled = coupling > LARGEST_COUPLING
    for title, chosen in [
        ("without a warning", ~is_coupled & ~is_rough),
        ("with a warning of rough curves", ~is_coupled & is_rough),
        ("with a warning of coupling", is_coupled),
    ]:
        print(
            f"  {group}, {chosen.sum()} tables {title}: curves "
            f"{curve[chosen].max(initial=0):.4f}, 90th percentile "
            f"{delay[chosen].max(initial=0):.2%}; {(curve[chosen] > CURVE_BOUND).sum()} over "
            f"{CURVE_BOUND}"
        )
    curve_bound = np.where(is_rough, ROUGH_CURVE_BOUND, CURVE_BOUND)
    misses = ((curve > curve_bound) | (delay > PERCENTILE_BOUNDS[90])) & ~is_coupled
    for policy, case in np.argwhere(misses):
        found = [round(float(a[policy, case]), 4) for a in (coupling, curve, delay)]
        print(f"  MISSED at seed {seeds[case]}, policy {policy}: {found}", flush=True)
    return not misses.any()


def check_groups(arguments, groups, first_seed, errors_of, report):
    """Measures and reports each group that the arguments choose. Returns whether all passed."""
    first = next((int(word) for word in arguments if word.isdigit()), first_seed)
    print("Largest error of refined against simulation, beyond 3 standard errors")
    passed = True
    for group in [word for word in arguments if word in groups] or groups:
        seeds = [first + seed for seed in groups[group]]
        with ProcessPoolExecutor() as pool:
            passed &= report(group, seeds, list(pool.map(errors_of, seeds, repeat(group))))
    return passed


def main(arguments):
    return check_groups(arguments, GROUPS, FIRST_SEED, errors_of, report)


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
