"""The search for the best D2D share of the band against a fine scan by the full analysis."""

import numpy as np

from check import Check, seeded
from d2dcache.analysis import refined
from d2dcache.search.best_design import best_design
from d2dcache.search.objectives import objective_named
from draws import OBJECTIVES, band_scenario

LIMIT = 0.005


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
    return 0.0 if least <= 1e-6 else scores([chosen])[0] / least - 1


def regret_at(seed):
    return {"regret": regret(band_scenario(seed), objective=OBJECTIVES[seed % len(OBJECTIVES)])}


CHECKS = {"random": Check(regret_at, seeded(5300, 30), {"regret": LIMIT})}
