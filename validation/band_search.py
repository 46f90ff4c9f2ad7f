"""The search for the best D2D share of the band against a fine scan by the full analysis."""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from d2dcache.analysis import refined
from d2dcache.analysis.search import fastest_design
from d2dcache.model.parameters import Model
from d2dcache.model.popularity import Zipf
from d2dcache.model.scenario import Scenario
from d2dcache.placement.built_in import built_in
from d2dcache.placement.setting import Setting
from random_systems import random_system

SEEDS = range(5300, 5330)
LIMIT = 0.005


def random_scenario(seed):
    case = random_system(seed, 2 + seed % 7)
    model, popularity = (
        Model(**case["model"] | {"d2d_band_fraction": "best"}),
        Zipf(case["xi"], 1000),
    )
    size, delta = int(case["K"]), 1.0 if seed % 4 == 0 else case["delta"]
    holdings = built_in(["dac", "dac", "lru"][seed % 3], Setting.of(model, popularity, size, delta))
    return Scenario(model, popularity, size, delta, holdings, seed % 2 == 0)


def regret(scenario, step=0.02):
    """How much slower the chosen share is than the best of a scan, which is finer near its best."""

    def delays_s(fractions):
        analyses = (refined.analyse(scenario.with_band_fraction(f)) for f in fractions)
        return np.array([analysis.delay_percentile_s(90) for analysis in analyses])

    coarse = np.linspace(0.02, 0.98, round(0.96 / step) + 1)
    coarse_s = delays_s(coarse)
    fine = np.clip(coarse[coarse_s.argmin()] + np.linspace(-step, step, 20), 0.02, 0.98)
    least_s = min(coarse_s.min(), delays_s(fine).min())
    chosen = fastest_design(scenario, lambda option: scenario.holdings, 0).band_fraction
    return delays_s([chosen])[0] / least_s - 1 if least_s else 0.0


def main(seeds):
    with ProcessPoolExecutor() as pool:
        regrets = np.array(list(pool.map(regret, map(random_scenario, seeds))))
    print(f"Band search, {len(regrets)} systems: at most {regrets.max():.3%} slower than a scan")
    return regrets.max() <= LIMIT


if __name__ == "__main__":
    sys.exit(not main(SEEDS))
