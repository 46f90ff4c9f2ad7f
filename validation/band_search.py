"""The search for the best D2D share of the band against a fine scan by the full analysis."""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from d2dcache.analysis import refined
from d2dcache.model.content.popularity import Zipf
from d2dcache.model.parameters import Model
from d2dcache.model.scenario import Scenario
from d2dcache.policies.built_in import built_in
from d2dcache.policies.setting import Setting
from d2dcache.search.best_design import best_design
from d2dcache.search.objectives import objective_named
from random_systems import random_system

SEEDS = range(5300, 5330)
LIMIT = 0.005
OBJECTIVES = ("p90", "p99", "mean_delay", "on_time_probability", "device_energy")


def random_scenario(seed):
    case = random_system(seed, 2 + seed % 7)
    model, popularity = (
        Model(**case["model"] | {"d2d_band_fraction": "best"}),
        Zipf(case["xi"], 1000),
    )
    size, delta = int(case["K"]), 1.0 if seed % 4 == 0 else case["delta"]
    holdings = built_in(["dac", "dac", "lru"][seed % 3], Setting.of(model, popularity, size, delta))
    return Scenario(model, popularity, size, delta, holdings, seed % 2 == 0)


def score_of(scenario, objective):
    """The lower the better. Of a share of the requests it is the rest, so that ratios mean much."""
    score = objective.score_of(refined.analyse(scenario))
    return score if objective.lowest_wins else 1 - score


def regret(scenario, step=0.02, objective="p90"):
    """How much worse the chosen share is than the best of a scan, which is finer near its best."""
    objective = objective_named(objective)

    def scores(fractions):
        return np.array([score_of(scenario.with_band_fraction(f), objective) for f in fractions])

    coarse = np.linspace(0.02, 0.98, round(0.96 / step) + 1)
    at_coarse = scores(coarse)
    fine = np.clip(coarse[at_coarse.argmin()] + np.linspace(-step, step, 20), 0.02, 0.98)
    least = min(at_coarse.min(), scores(fine).min())
    chosen = best_design(scenario, objective).band_fraction
    return scores([chosen])[0] / least - 1 if least > 1e-6 else 0.0


def regret_at(seed):
    return regret(random_scenario(seed), objective=OBJECTIVES[seed % len(OBJECTIVES)])


def main(seeds):
    with ProcessPoolExecutor() as pool:
        regrets = np.array(list(pool.map(regret_at, seeds)))
    print(f"Band search, {len(regrets)} systems: at most {regrets.max():.3%} worse than a scan")
    return regrets.max() <= LIMIT


if __name__ == "__main__":
    sys.exit(not main(SEEDS))
