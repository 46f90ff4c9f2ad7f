"""The error that a replay's luck adds to a score, from the spread of its independent runs."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from d2dcache.model.results import Result
from d2dcache.support.arrays import Floats

if TYPE_CHECKING:
    from d2dcache.analysis.delay import Analysis


def stderr_of_mean(by_run: ArrayLike) -> Floats:
    """The standard error of the mean of values [..., run]. It is 0 for one run, or for NaN."""
    values = np.asarray(by_run, float)
    if (runs := values.shape[-1]) < 2:
        return np.zeros(values.shape[:-1])
    return np.nan_to_num(values.std(axis=-1, ddof=1) / np.sqrt(runs))


def half_width(by_run: ArrayLike, together: int = 1) -> Floats:
    """Half of the 95% interval of the mean of values [..., run], by Student's t.

    The intervals of `together` such means all hold with that probability, by Bonferroni's bound.
    """
    from scipy.special import stdtrit

    return stdtrit(max(np.shape(by_run)[-1] - 1, 1), 1 - 0.025 / together) * stderr_of_mean(by_run)


def scores_by_run(whole: "Analysis", percentiles: Sequence[float] = ()) -> dict[str, Floats]:
    """The scores of each run of a recording, as [run] or [percentile, run], by variable."""
    runs = whole.parts
    scores = {
        "hit_probability": [run.scenario.hit_probability for run in runs],
        "offloading_factor": [run.scenario.offloading_factor for run in runs],
        "offloading_gain": [run.scenario.offloading_gain for run in runs],
        "backhaul_share": [run.scenario.backhaul_share for run in runs],
        "mean_delay": [run.mean_delay_s for run in runs],
        "on_time_probability": [run.on_time_probability for run in runs],
        "device_energy": [run.device_energy_j for run in runs],
    }
    found = {name: np.array(values) for name, values in scores.items()}
    if len(percentiles):
        found["delay_percentile"] = np.array([r.delay_percentiles_s(percentiles) for r in runs]).T
    return found


def widen_simulated(simulated: Result, whole: "Analysis") -> None:
    """Add the replay's error to a simulation's standard errors, in squares and in place.

    The simulation pools the runs, so their spread is taken from the analysis.
    """
    by_run, delay_s = scores_by_run(whole), simulated.axes["delay"]
    by_run["delay_cdf"] = np.array([run.delay_cdf(delay_s) for run in whole.parts]).T
    for name, values in by_run.items():
        if (key := f"{name}_stderr") in simulated.values:
            simulated.values[key] = np.hypot(simulated.values[key], stderr_of_mean(values))
