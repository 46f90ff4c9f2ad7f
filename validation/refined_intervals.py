"""How often the interval of `refined` holds the truth, in systems chosen to be hard for it.

The truth is a simulation's estimate, whose own noise thus counts against the interval.
"""

import numpy as np

from check import AtLeast, Check, seeded
from comparison import LEAST_COVERAGE, compared, errors_in, interval_holds
from draws import hard_system

PERCENTILES = [50, 90, 95, 99]


def outcomes(seed, requests=2_000_000):
    """[(holds the truth, error beyond noise), percentile, policy], and the errors of the curves.

    Whether the interval holds is NaN for a percentile among the cache hits.
    """
    cube = compared(hard_system(seed), seed, requests)
    errors, holds = errors_in(cube), interval_holds(cube).sel(percentile=PERCENTILES).values.T
    return np.array([holds, [errors[f"percentile {p}"] for p in PERCENTILES]]), errors["curves"]


def by_percentile(seed):
    (holds, errors), curves = outcomes(seed)
    found = {"curves": curves}
    for percentile, held, error in zip(PERCENTILES, holds, errors, strict=True):
        found[f"interval holds percentile {percentile}"] = held[np.isfinite(held)] == 1
        found[f"percentile {percentile}"] = error[np.isfinite(held)]
    return found


BOUNDS = {f"interval holds percentile {p}": AtLeast(LEAST_COVERAGE) for p in PERCENTILES}
BOUNDS |= dict.fromkeys(["curves", *(f"percentile {p}" for p in PERCENTILES)])
CHECKS = {"hard": Check(by_percentile, seeded(6000, 80), BOUNDS)}
