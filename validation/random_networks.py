"""`refined` and `paper` against simulation, on the default grid and on random networks.

Arguments choose among the groups default, random and corners.
"""

import math
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import count, repeat

import numpy as np

from d2dcache import evaluate
from d2dcache.analysis import error_bounds
from d2dcache.inputs.config.schema import Config
from d2dcache.outputs.accuracy.agreement import curve_excess, percentile_excess
from d2dcache.outputs.accuracy.raw_errors import JUDGED_CURVES

ENGINES = ["paper", "refined", "simulation"]

PAPER_NETWORK_BOUNDS = error_bounds.PAPER_NETWORK_CURVE_BOUND, error_bounds.PAPER_NETWORK_P90_BOUND
OTHER_NETWORK_BOUNDS = error_bounds.CURVE_BOUND, error_bounds.PERCENTILE_BOUNDS[90]


def largest_excess(cube, engine, stderrs):
    """Of any curve, and of the 90th percentile."""
    curve = curve_excess(cube, engine, JUDGED_CURVES, stderrs)
    return curve.max().item(), percentile_excess(cube, engine, 90, stderrs).max().item()


def network(bs_density, ues_per_cell, los_radius_m, carrier_ghz, nlos_exponent, bs_beam, ue_beam):
    return {
        "bs_density_per_km2": bs_density,
        "ue_density_per_km2": bs_density * ues_per_cell,
        "los_radius_m": los_radius_m,
        "carrier_ghz": carrier_ghz,
        "nlos_exponent": nlos_exponent,
        "bs_beamwidth_deg": bs_beam,
        "ue_beamwidth_deg": ue_beam,
    }


def random_case(seed):
    rng = np.random.default_rng(seed)

    def log_uniform(low, high):
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    model = network(
        log_uniform(30, 500),
        log_uniform(2, 30),
        log_uniform(10, 200),
        rng.choice([28, 73]),
        rng.uniform(2.8, 4),
        rng.uniform(10, 90),
        rng.uniform(10, 90),
    )
    return {
        "model": model,
        "xi": rng.uniform(0, 1.5),
        "K": rng.choice([50, 100, 200]),
        "delta": rng.uniform(0.25, 1),
    }


def corner_cases():
    """The extremes of the same ranges, where interference or blockage rules."""
    return [
        {"model": network(density, load, los, 28, a, beam, beam), "xi": 0.4, "K": 100, "delta": 1}
        for density in (30, 500)
        for load in (2, 30)
        for los in (10, 200)
        for a in (2.8, 4)
        for beam in (10, 90)
    ]


def default_cases():
    axes = Config().axes
    return [
        {"xi": xi, "K": size, "delta": list(axes["delta"])}
        for xi in axes["xi"]
        for size in axes["K"]
    ]


def largest_errors(case, seed, requests):
    """[engine, (beyond three standard errors, raw), (curve, 90th-percentile delay)]"""
    cube = evaluate(
        ENGINES,
        policy=["mpc", "dac", "hybrid"],
        duplex=["hd", "fd"],
        simulation={"requests": requests, "seed": seed},
        **case,
    )
    return [[largest_excess(cube, engine, stderrs) for stderrs in (3, 0)] for engine in ENGINES[:2]]


def main(chosen):
    groups = {
        "default": (default_cases(), 4_000_000, PAPER_NETWORK_BOUNDS),
        "random": ([random_case(seed) for seed in range(40)], 4_000_000, OTHER_NETWORK_BOUNDS),
        "corners": (corner_cases(), 1_000_000, OTHER_NETWORK_BOUNDS),
    }
    print("Largest error against simulation: beyond 3 standard errors (raw)")
    passed = True
    for title in chosen or groups:
        cases, requests, bounds = groups[title]
        with ProcessPoolExecutor() as pool:
            errors = np.array(list(pool.map(largest_errors, cases, count(), repeat(requests))))
        for engine, (beyond, raw) in zip(ENGINES, errors.max(axis=0), strict=False):
            print(
                f"  {title} ({len(cases)}), {engine}: curves {beyond[0]:.4f} ({raw[0]:.4f}), "
                f"90th percentile {beyond[1]:.2%} ({raw[1]:.2%})",
                flush=True,
            )
        for case, (curve, delay) in zip(cases, errors[:, 1, 0], strict=True):
            if curve > bounds[0] or delay > bounds[1]:
                print(f"  MISSED by refined: {curve:.4f}, {delay:.2%} at {case}", flush=True)
                passed = False
    return passed


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
