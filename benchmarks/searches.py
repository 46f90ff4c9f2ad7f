"""What the search for `optimised` costs beside that for the hybrid's best M."""

import time

import numpy as np

from d2dcache.model.content.popularity import Zipf
from d2dcache.model.parameters import BEST, Model
from d2dcache.model.scenario import Scenario
from d2dcache.search.best_design import best_design
from d2dcache.search.objectives import objective_named

NETWORKS = {
    "pairs": {},
    "groups of 4, some unwilling": {"group_size": 4, "answer_probability": 0.7},
    "a backhaul and BS caches": {"backhaul_gbit_per_s": 2, "bs_cache_size": 100},
    "strangers": {"neighbours": "any", "d2d_max_distance_m": 40},
}


def cpu_s(model, xi, policy):
    scenario = Scenario(model, Zipf(xi, model.library_size), 100, 1, None, False)
    started = time.process_time()
    best_design(scenario, objective_named("p90"), policy)
    return time.process_time() - started


if __name__ == "__main__":
    for name, changes in NETWORKS.items():
        for band in (0.3, BEST):
            model = Model(**changes, d2d_band_fraction=band)
            cpu_s(model, 0.1, "hybrid")  # the first point pays for the network's laws
            # Each search has its own ξ, so that neither reuses the other's work.
            times_s = [
                (cpu_s(model, xi, "optimised"), cpu_s(model, xi + 0.001, "hybrid"))
                for xi in (0.3, 0.6, 0.9)
            ]
            optimised_s, hybrid_s = np.mean(times_s, axis=0)
            ratio = optimised_s / hybrid_s
            print(f"{name}, band {band}: {optimised_s:.2f} s, {ratio:.2f} times the hybrid's")
