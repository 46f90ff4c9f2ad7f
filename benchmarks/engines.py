"""The engines on one core, each beside its baseline."""

import math
import sys
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import yaml

from d2dcache.analysis import paper, refined
from d2dcache.model.content.popularity import Zipf
from d2dcache.policies.even_split import split_into
from d2dcache.simulation.drops.region import torus_side_m
from d2dcache.simulation.engine import simulate

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests"))

import brute_force  # noqa: E402
from scenarios import scenario  # noqa: E402

RATE_BPS = np.array([2.5e8, 5e8, 1e9, 2e9, 3e9, 5e9])
SYSTEMS = {
    "the paper's system": {},
    "3gpp.yaml": yaml.safe_load((ROOT / "config/examples/3gpp.yaml").read_text())["model"],
}
BACKHAUL = {"backhaul_gbit_per_s": 4.7, "backhaul_latency_s": 0.02, "bs_cache_size": 150}


def timed(function, *arguments):
    started = time.perf_counter()
    result = function(*arguments)
    return result, time.perf_counter() - started


def requests_per_s(case, requests):
    result, seconds = timed(simulate, case, requests, 1)
    return result, result.values["simulated_requests"] / seconds


def against_brute_force(case):
    """On the same torus."""
    side_m = torus_side_m(case.model)
    drops = round(300e6 / side_m**2)
    (expected, count), seconds = timed(brute_force.simulate, case, drops, 1, RATE_BPS, side_m)
    result, speed = requests_per_s(case, 5_000_000)
    scores = []
    for name in ("cellular_rate_ccdf", "d2d_rate_ccdf"):
        ours, stderr = (
            np.interp(RATE_BPS, result.axes["rate"], result.values[key])
            for key in (name, f"{name}_stderr")
        )
        scores += [*abs(ours - expected[name][0]) / (np.hypot(stderr, expected[name][1]) + 1e-12)]
    print(
        f"  simulation: {speed:,.0f} requests/s; NumPy brute force {count / seconds:,.0f}; "
        f"{speed * seconds / count:.0f} times; rate CCDFs differ by at most {max(scores):.1f} "
        "standard errors"
    )


def analysis_ms(engine_name, model):
    """The first FD point of a process, and the median of further ones in that network."""
    engine = {"paper": paper, "refined": refined}[engine_name]

    def one(xi):
        return timed(
            lambda: engine.analyse(scenario(xi, 100, duplex="fd", **model)).result([50, 90, 95])
        )[1]

    first, *others = (1000 * one(n / 10) for n in range(12))
    return first, float(np.median(others))


def analyses(name, model):
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        first_ms, next_ms = fresh.submit(analysis_ms, name, model).result()
    return f"{name}: {first_ms:.0f} ms in a new network, then {next_ms:.0f} ms a point"


def backhaul_ratio(compute, model, points):
    """The median of a point's processor time with a backhaul over that without, taken in turns."""

    def seconds(xi, keys):
        started = time.process_time()
        compute(scenario(xi, 100, 0.75, duplex="fd", **model, **keys))
        return time.process_time() - started

    exponents = np.linspace(0.1, 1.3, points)
    return np.median([seconds(xi, BACKHAUL) / seconds(xi + 1e-3, {}) for xi in exponents])


def backhaul():
    for title, model in (
        SYSTEMS
        | {
            "released shares": {"band_sharing": "released"},
            "a cap": {"max_efficiency_bit_per_s_hz": 7.4},
            "30 devices a cell": {"ue_density_per_km2": 3810},
            "100 devices a cell": {"ue_density_per_km2": 12_700},
        }
    ).items():
        analysed = backhaul_ratio(
            lambda case: refined.analyse(case).result([50, 90, 95]), model, 41
        )
        simulated = backhaul_ratio(lambda case: simulate(case, 500_000, 1), model, 5)
        print(f"  {title}: refined {analysed:.2f}, simulation {simulated:.2f}")


def scaling():
    for label, requests, model in [
        ("the paper's network", 2_000_000, {}),
        ("ten times the requests", 20_000_000, {}),
        ("ten times the UE density", 2_000_000, {"ue_density_per_km2": 12_700}),
    ]:
        tracemalloc.start()
        _, speed = requests_per_s(scenario(**model), requests)
        peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(f"  {label}: {speed:,.0f} requests/s, {peak_mb:.0f} MB allocated")


def any_neighbour():
    """With a fifth of each file in each cache, most requests are exchanges: the slowest kind."""

    def speed(case, requests=1_000_000):
        started = time.process_time()
        simulated = simulate(case, requests, 1).values["simulated_requests"]
        return simulated / (time.process_time() - started)

    def among(neighbours, **keys):
        range_m = math.sqrt(neighbours / (math.pi * 1270e-6))
        return scenario(neighbours="any", d2d_max_distance_m=range_m, **keys)

    uniform = np.full(1000, 0.2)
    simulate(among(1), 1, 1)  # compiles
    for neighbours in (1, 10, 100, 999):
        for name, table in [("dac", None), ("uniform", uniform)]:
            case = among(neighbours, table=table)
            ours, pairs = np.array([(speed(case), speed(scenario())) for _ in range(3)]).T
            print(
                f"  {neighbours} in range, {name}: {np.median(ours):,.0f} requests/s, "
                f"{np.median(ours / pairs):.2f} of the speed for pairs"
            )
    for requests in (1_000_000, 10_000_000):
        tracemalloc.start()
        simulate(among(10, table=uniform), requests, 1)
        print(
            f"  {requests:,} requests: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB allocated"
        )
        tracemalloc.stop()


def main():
    simulate(scenario(), 1, 1)  # compiles
    print(analyses("paper", {}))
    for title, model in SYSTEMS.items():
        print(title)
        against_brute_force(scenario(**model))
        for size in (2, 8):
            grouped = model | {"group_size": size}
            speed = requests_per_s(scenario(0.4, 100, **grouped), 2_000_000)[1]
            print(f"  G = {size}, K = 100: {speed:,.0f} requests/s; {analyses('refined', grouped)}")
    print("time of a point with a backhaul, over that without")
    backhaul()
    print("simulation with any neighbour")
    any_neighbour()
    print("scaling")
    scaling()
    seconds = timed(split_into, Zipf(0.8, 1_000_000).shares, 16)[1]
    print(f"a million files into 16 parts: {seconds:.1f} s")


if __name__ == "__main__":
    main()
