"""How far `refined` is from the simulation of one system, beyond three standard errors."""

import numpy as np

from d2dcache import evaluate
from d2dcache.analysis import error_bounds
from d2dcache.outputs.accuracy.agreement import STANDARD_ERRORS, curve_excess, percentile_excess
from d2dcache.outputs.accuracy.raw_errors import JUDGED_CURVES

ENGINES = ["refined", "simulation"]
PERCENTILES = list(error_bounds.PERCENTILE_BOUNDS)
SINR_CURVES = ("cellular_sinr_ccdf", "d2d_sinr_ccdf")
CURVE_BOUNDS = {"SINR curves": error_bounds.SINR_BOUND, "curves": error_bounds.CURVE_BOUND}
PERCENTILE_BOUNDS = {f"percentile {p}": error_bounds.PERCENTILE_BOUNDS[p] for p in PERCENTILES}
SCORE_BOUNDS = {
    "mean_delay": error_bounds.MEAN_DELAY_BOUND,
    "device_energy": error_bounds.ENERGY_BOUND,
    "on_time_probability": error_bounds.ON_TIME_BOUND,
    "late_share": error_bounds.LATE_SHARE_BOUND,
}
FEWEST_LATE = 100
"""With fewer late requests, the simulation cannot give their share to within a few tenths."""
LEAST_COVERAGE = 0.95
"""The share of the cases in which the interval of `refined` must hold the simulated value."""
_FINE_BIN = 1.001
"""The simulation places a jump within a bin of this width."""


def compared(system, seed, requests, engines=ENGINES):
    """The dataset of a system. A NaN raises, because the distance between curves would skip it."""
    simulation = {"requests": requests, "seed": seed}
    cube = evaluate(engines, percentiles=PERCENTILES, simulation=simulation, **system)
    for name in (*SINR_CURVES, *JUDGED_CURVES, "delay_percentile"):
        ours, true = (cube[name].sel(engine=engine, drop=True) for engine in ENGINES)
        may_lack = true.isnull() & name.startswith(("cellular", "d2d"))  # a link that nobody used
        if ((ours.isnull() | true.isnull()) & ~may_lack).any():
            raise ValueError(f"{name} holds a NaN at seed {seed}")
    return cube


def errors_in(cube):
    """By name, a Series over the policies. The errors of probabilities are absolute."""

    def excess(name):
        ours, true = (cube[name].sel(engine=engine, drop=True) for engine in ENGINES)
        return np.maximum(abs(ours - true) - STANDARD_ERRORS * cube[f"{name}_stderr"], 0)

    simulated = cube.sel(engine="simulation", drop=True)
    late = 1 - simulated.on_time_probability
    errors = {
        "SINR curves": curve_excess(cube, "refined", SINR_CURVES),
        "curves": curve_excess(cube, "refined", JUDGED_CURVES),
        **{f"percentile {p}": percentile_excess(cube, "refined", p) for p in PERCENTILES},
        "mean_delay": excess("mean_delay") / simulated.mean_delay,
        "device_energy": excess("device_energy") / simulated.device_energy,
        "on_time_probability": excess("on_time_probability"),
    }
    is_counted = (late * cube.simulated_requests >= FEWEST_LATE).to_series()
    late_share = (errors["on_time_probability"] / late).to_series()[is_counted]
    return {name: error.to_series() for name, error in errors.items()} | {"late_share": late_share}


def interval_holds(cube):
    """1 where the interval of `refined` holds the simulated percentile, and NaN among the hits."""
    ours_s, true_s = (cube.delay_percentile.sel(engine=engine, drop=True) for engine in ENGINES)
    low_s, high_s = cube.refined_percentile_low, cube.refined_percentile_high
    return ((low_s <= true_s * _FINE_BIN) & (true_s <= high_s * _FINE_BIN)).where(ours_s > 0)
