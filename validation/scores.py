"""`refined` against simulation for the mean delay, the share on time and the devices' energy.

The random systems mix radios, groups, placements, loads and ways of sharing. A number as an
argument shifts all seeds.
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from d2dcache import evaluate
from d2dcache.analysis.error_bounds import (
    ENERGY_BOUND,
    LATE_SHARE_BOUND,
    MEAN_DELAY_BOUND,
    ON_TIME_BOUND,
)
from d2dcache.model.parameters import Model
from d2dcache.outputs.accuracy.agreement import STANDARD_ERRORS
from d2dcache.outputs.accuracy.measured_ranges import RANGES, ROUGH_CURVE_BOUND, has_rough_load
from random_placements import random_tables
from random_systems import quick_system

FIRST_SEED, SYSTEMS, REQUESTS = 12_000, 80, 1_000_000
BOUNDS = {
    "mean_delay": MEAN_DELAY_BOUND,
    "device_energy": ENERGY_BOUND,
    "on_time_probability": ON_TIME_BOUND,
    "late_share": LATE_SHARE_BOUND,
}
DEADLINES_S = (0.2, 100)
FEWEST_LATE = 100
"""With fewer late requests, the simulation cannot give their share to within a few tenths."""


def log_uniform(rng, low, high):
    return low * (high / low) ** rng.random()


def random_case(seed):
    rng = np.random.default_rng([seed, 3])
    case = quick_system(seed, int(rng.choice([2, 2, 2, 3, 4, 5, 6, 8])))
    model = case["model"]
    for key in ("request_probability", "answer_probability"):
        if rng.random() < 0.3:
            model[key] = rng.uniform(*RANGES[key])
    model["deadline_s"] = log_uniform(rng, *DEADLINES_S)
    model["radio_power_w"] = log_uniform(rng, 0.1, 3)
    model["amplifier_efficiency"] = rng.uniform(0.05, 0.5)
    tables = random_tables(rng, model["group_size"], case["K"], 1000)
    own = str(rng.choice(list(tables)))
    policies = ["mpc", "dac", str(rng.choice(["hybrid", "uniform", "probabilistic", "lru"])), own]
    duplex = ["hd", "fd"][seed % 2]
    return case | {"placements": {own: tables[own]}, "policy": policies, "duplex": duplex}


def score_errors(cube):
    """By name, for each policy: what three standard errors do not explain.

    It is absolute for the share on time, and relative for the others.
    """

    def excess(name):
        ours, true = cube[name].sel(engine=["refined", "simulation"]).values
        return np.maximum(abs(ours - true) - STANDARD_ERRORS * cube[f"{name}_stderr"].values, 0)

    simulated = cube.sel(engine="simulation")
    late = 1 - simulated.on_time_probability.values
    is_counted = late * cube.simulated_requests.values >= FEWEST_LATE
    return {
        "mean_delay": excess("mean_delay") / simulated.mean_delay.values,
        "device_energy": excess("device_energy") / simulated.device_energy.values,
        "on_time_probability": excess("on_time_probability"),
        "late_share": excess("on_time_probability") / np.where(is_counted, late, np.nan),
    }


def errors_of(seed, requests=REQUESTS):
    simulation = {"requests": requests, "seed": seed}
    return score_errors(
        evaluate(["refined", "simulation"], simulation=simulation, **random_case(seed))
    )


def report(seeds, errors, bounds):
    """Prints a line for each bound, and returns whether all were kept."""
    is_rough = np.array([has_rough_load(Model(**random_case(seed)["model"])) for seed in seeds])
    passed = True
    for name, bound in bounds.items():
        found = np.array([of_system[name] for of_system in errors])
        print(
            f"  {name}: at most {np.nanmax(found):.4f} in {np.isfinite(found).sum()} cases, "
            f"{np.nanquantile(found, 0.95):.4f} in 95% of them, and "
            f"{np.nanmax(found[~is_rough]):.4f} where no rough curves are warned of; "
            f"the bound is {bound}"
        )
        for system, policy in np.argwhere(found > bound):
            print(
                f"    MISSED at seed {seeds[system]}, policy {policy}: {found[system, policy]:.4f}"
            )
            # A run warns of rough curves, and then states a wider bound for them.
            is_warned = name == "curves" and is_rough[system]
            passed &= is_warned and found[system, policy] <= ROUGH_CURVE_BOUND
    return passed


def main(first):
    seeds = range(first, first + SYSTEMS)
    with ProcessPoolExecutor() as pool:
        errors = list(pool.map(errors_of, seeds))
    print(f"Error of refined's scores in {SYSTEMS} systems, beyond 3 standard errors")
    return report(seeds, errors, BOUNDS)


if __name__ == "__main__":
    sys.exit(not main(int(sys.argv[1]) if sys.argv[1:] else FIRST_SEED))
