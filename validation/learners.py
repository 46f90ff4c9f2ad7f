"""Learners: `refined` against the simulation, and both against an independent brute force."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from check import Check, seeded
from comparison import ENGINES, compared
from d2dcache import evaluate
from d2dcache.analysis.error_bounds import (
    CURVE_BOUND,
    ENERGY_BOUND,
    MEAN_DELAY_BOUND,
    PERCENTILE_BOUNDS,
)
from d2dcache.outputs.accuracy.agreement import curve_excess, percentile_excess
from draws import learning_system

REFERENCE = Path(__file__).parents[1] / "tests/data/reference_learning.json"
REFERENCE_RUNS = 40
BOUNDS = {
    "delay curve": CURVE_BOUND,
    "percentile 90": PERCENTILE_BOUNDS[90],
    "mean_delay": MEAN_DELAY_BOUND,
    "device_energy": ENERGY_BOUND,
}
D2D_CURVES = "D2D curves beyond noise"
"""Few requests may use D2D, so only this measurement allows for the simulation's noise."""


def errors_of(seed, neighbours):
    """Both engines score the same replay, so its noise excuses nothing."""
    cube = compared(learning_system(seed, neighbours), seed, requests=2_000_000)
    simulated = cube.sel(engine="simulation", drop=True)
    errors = {
        "delay curve": curve_excess(cube, "refined", ["delay_cdf"], stderrs=0),
        "percentile 90": percentile_excess(cube, "refined", 90, stderrs=0),
        D2D_CURVES: curve_excess(cube, "refined", ["d2d_rate_ccdf", "d2d_delay_cdf"]),
    }
    for name in ("mean_delay", "device_energy"):
        errors[name] = abs(cube[f"{name}_error"].sel(engine="refined", drop=True)) / simulated[name]
    return {name: error.to_series() for name, error in errors.items()}


def against_reference(seed, number):
    """The simulation's distance in standard errors of both sides, and the errors of `refined`."""
    system = json.loads(REFERENCE.read_text())[number]
    found = evaluate(
        ENGINES,
        **system["point"] | {"policy": "it"},
        model=system["model"],
        replay=system["replay"] | {"runs": REFERENCE_RUNS, "seed": seed},
        learners={"it": {"class": system["point"]["policy"], "options": system["options"]}},
        simulation={"requests": 4_000_000, "seed": seed},
    ).sel(percentile=90, delay=system["delay_s"])
    distances, errors = {}, {}
    for name, true in system["values"].items():
        if name != "prefetches_per_request":
            variable = name.replace("delay_p90_s", "delay_percentile")
            ours, simulated = found[variable].values
            stderr = np.hypot(system["stderr"][name], found[f"{variable}_stderr"].values)
            distances[name] = np.max(abs(simulated - true) / stderr)
            errors[name] = np.max(abs(ours - true) / (1 if name == "delay_cdf" else true))
    names = {"delay curve": "delay_cdf", "percentile 90": "delay_p90_s"}
    return {name: errors[names.get(name, name)] for name in BOUNDS} | {
        "standard errors": pd.Series(distances)
    }


CHECKS = {
    "in_groups": Check(errors_of, seeded(51_000, 40, "group"), BOUNDS | {D2D_CURVES: CURVE_BOUND}),
    "among_strangers": Check(errors_of, seeded(52_000, 30, "any"), BOUNDS | {D2D_CURVES: None}),
    "reference": Check(
        against_reference, [(53_000 + n, n) for n in range(7)], BOUNDS | {"standard errors": 4}
    ),
}
