"""The search for the hybrid's fastest M against trying every M."""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np

from d2dcache.analysis import refined
from d2dcache.model.content.popularity import Zipf
from d2dcache.model.parameters import Model
from d2dcache.model.scenario import Scenario
from d2dcache.policies.built_in import built_in
from d2dcache.policies.setting import Setting
from d2dcache.search.best_design import best_design
from d2dcache.search.objectives import objective_named
from random_networks import random_case
from random_systems import random_system

PAIRS, CASES = 30, 60


def regret(scenario):
    """How much slower the search's M is than the best, as a fraction."""
    setting = Setting.of(scenario.model, scenario.popularity, scenario.cache_size, scenario.delta)

    def holdings_at(common_files):
        return built_in("hybrid", setting, common_files=common_files)

    delays_s = [
        refined.analyse(replace(scenario, holdings=holdings_at(m))).delay_percentile_s(90)
        for m in range(scenario.cache_size + 1)
    ]
    design = best_design(scenario, objective_named("p90"), "hybrid")
    found = delays_s[design.holdings.common_files]
    return 1 - min(delays_s) / found if found else 0.0


def random_scenario(seed):
    case = random_case(seed)
    model = Model(**case["model"]) if seed % 2 else Model()
    if seed >= PAIRS:  # with groups and every radio, and smaller caches to keep it short
        case = random_system(seed, group_size=2 + seed % 15) | {"K": 50}
        model = Model(**case["model"])
    return Scenario(
        model, Zipf(case["xi"], 1000), int(case["K"]), case["delta"], None, seed % 3 == 0
    )


def main():
    with ProcessPoolExecutor() as pool:
        regrets = np.array(list(pool.map(regret, map(random_scenario, range(CASES)))))
    for name, part in [("pairs in the paper's system", regrets[:PAIRS]), ("any", regrets[PAIRS:])]:
        found = f"{(part < 1e-7).sum()} of {len(part)}"
        print(f"Hybrid search, {name}: best M in {found}; worst {part.max():.1e}")
    return regrets.max() < 1e-7


if __name__ == "__main__":
    sys.exit(not main())
