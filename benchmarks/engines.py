"""The engines, each beside its baseline."""

import statistics
import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np

from d2dcache.analysis import interference, paper, refined, voronoi
from d2dcache.model.caches import fill_caches
from d2dcache.simulation.engine import simulate

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import brute_force
from scenarios import scenario

RATE_BPS = np.array([2.5e8, 5e8, 1e9, 2e9, 3e9, 5e9])
NETWORK_CACHES = (
    refined._coverage,
    interference.single_area,
    interference.pair_overlap_area,
    voronoi.peer_in_cell,
)


def timed(function, *arguments):
    started = time.perf_counter()
    result = function(*arguments)
    return result, time.perf_counter() - started


def requests_per_s(case, requests):
    result, seconds = timed(simulate, case, requests, 1)
    return result, result.values["simulated_requests"] / seconds


def against_brute_force():
    (expected, count), seconds = timed(brute_force.simulate, scenario(), 400, 1, RATE_BPS)
    result, speed = requests_per_s(scenario(), 10_000_000)
    scores = []
    for name in ("cellular_rate_ccdf", "d2d_rate_ccdf"):
        ours, stderr = (
            np.interp(RATE_BPS, result.axes["rate"], result.values[key])
            for key in (name, f"{name}_stderr")
        )
        scores += [*abs(ours - expected[name][0]) / np.hypot(stderr, expected[name][1])]
    print(
        f"simulation: {speed:,.0f} requests/s; NumPy brute force {count / seconds:,.0f}; "
        f"{speed * seconds / count:.0f} times; rate CCDFs differ by at most {max(scores):.1f} "
        "standard errors"
    )


def one_point_ms(engine, new_network):
    def once():
        for cache in (fill_caches, refined._cellular_side, *NETWORK_CACHES * new_network):
            cache.cache_clear()
        return timed(lambda: engine.analyse(scenario(duplex="fd")).result([50, 90, 95]))[1]

    return 1000 * statistics.median(once() for _ in range(15))


def scaling():
    for label, requests, model in [
        ("the paper's network", 2_000_000, {}),
        ("ten times the requests", 20_000_000, {}),
        ("ten times the UE density", 2_000_000, {"ue_density_per_km2": 12_700}),
        ("LOS radius 200 m", 2_000_000, {"los_radius_m": 200}),
    ]:
        tracemalloc.start()
        _, speed = requests_per_s(scenario(**model), requests)
        peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(f"  {label}: {speed:,.0f} requests/s, {peak_mb:.0f} MB allocated")


def main():
    simulate(scenario(), 1, 1)  # compiles
    against_brute_force()
    scaling()
    print(
        f"one FD point: paper {one_point_ms(paper, True):.0f} ms; refined "
        f"{one_point_ms(refined, True):.0f} ms in a new network, "
        f"{one_point_ms(refined, False):.0f} ms in a known one"
    )


if __name__ == "__main__":
    main()
