"""Whether an analysis agrees with the simulation of the same study, beyond sampling error."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from d2dcache.analysis.error_bounds import CURVE_BOUND, PAPER_NETWORK_CURVE_BOUND
from d2dcache.outputs.accuracy.raw_errors import (
    JUDGED_CURVES,
    NEAR_THE_ATOM,
    near_jumps,
    slab_by_slab,
)
from d2dcache.search.objectives import USUAL_PERCENTILE, Objective, percentile_objective
from d2dcache.study.dataset.archive import study_of
from d2dcache.study.percentiles import Z_95, delay_at, delay_with_interval
from d2dcache.support.arrays import Floats

STANDARD_ERRORS = 3


@dataclass(frozen=True)
class Bounds:
    """What `refined` must keep against the simulation of one study."""

    curve: float
    objective: Objective
    margin: float


@dataclass(frozen=True)
class Disagreement:
    cells: int
    of_cells: int
    worst: dict[str, Any]
    curve: float
    """Its error there beyond the noise, as is `score`, which is relative."""
    score: float
    bounds: Bounds


def refined_bounds(cube: xr.Dataset) -> Bounds:
    """An objective that is exact, or has no measured bound, gives way to the usual percentile."""
    study = study_of(cube)
    objective, is_papers_case, wider = study.objective, study.is_papers_case, study.widening
    if not (objective.error and objective.is_measured):
        objective = percentile_objective(USUAL_PERCENTILE)
    curve = PAPER_NETWORK_CURVE_BOUND if is_papers_case else CURVE_BOUND
    return Bounds(curve * wider, objective, objective.margin(is_papers_case) * wider)


@slab_by_slab
def curve_excess(
    cube: xr.Dataset, engine: str, names: Sequence[str], stderrs: float = STANDARD_ERRORS
) -> xr.DataArray:
    """The largest over these curves, for each cell."""
    analysed, simulated = (cube.sel(engine=name, drop=True) for name in (engine, "simulation"))
    shares = {
        "cellular": 1 - simulated.offloading_factor.values,
        "d2d": simulated.offloading_factor.values - simulated.hit_probability.values,
    }
    worst = np.zeros(simulated.hit_probability.shape)
    for name in names:
        curve, true = analysed[name].values, simulated[name].values
        requests = cube.simulated_requests.values * shares.get(name.split("_")[0], 1)
        # A sample of a few requests can show no spread at all.
        binomial = np.sqrt(curve * (1 - curve) / np.maximum(requests, 1)[..., None])
        stderr = np.fmax(cube[f"{name}_stderr"].values, binomial)
        excess = _distance(true, curve, near_jumps(cube, name)) - stderrs * stderr
        worst = np.fmax(worst, np.fmax.reduce(excess, axis=-1))
    return simulated.hit_probability.copy(data=worst)


def _distance(true: Floats, curve: Floats, near_jump: NDArray[np.bool_]) -> Floats:
    """Near a jump, from the range that the curve spans between the neighbouring nodes."""
    distance = abs(curve - true)
    if not near_jump.any():
        return distance
    padded = np.pad(curve, [(0, 0)] * (curve.ndim - 1) + [(1, 1)], mode="edge")
    before, after = padded[..., :-2], padded[..., 2:]
    outside = np.maximum(np.minimum(before, after) - true, true - np.maximum(before, after))
    return np.where(near_jump, outside, distance)


@slab_by_slab
def percentile_excess(
    cube: xr.Dataset, engine: str, percentile: float, stderrs: float = STANDARD_ERRORS
) -> xr.DataArray:
    """Relative, for each cell; 0 where the hit probability all but reaches the percentile.

    It is the distance from the simulation's interval of this many standard errors.
    """
    analysed, simulated = (cube.sel(engine=name, drop=True) for name in (engine, "simulation"))
    delay_s, level = cube.delay.values, percentile / 100
    cdf, hit = simulated.delay_cdf.values, simulated.hit_probability.values
    cdf_stderr, excess = cube.delay_cdf_stderr.values * stderrs / Z_95, np.zeros(hit.shape)
    analysed_cdf, analysed_hit = analysed.delay_cdf.values, analysed.hit_probability.values
    for cell in map(tuple, np.argwhere(np.maximum(hit, analysed_hit) < level - NEAR_THE_ATOM)):
        true, low, high = delay_with_interval(
            level, delay_s, cdf[cell], cdf_stderr[cell], hit[cell]
        )
        ours = delay_at(level, delay_s, analysed_cdf[cell], analysed_hit[cell])
        excess[cell] = max(0, low - ours, ours - high) / true
    return simulated.hit_probability.copy(data=excess)


def score_excess(cube: xr.Dataset, engine: str, objective: Objective) -> xr.DataArray:
    """For each cell, the relative error of an objective that the noise does not explain."""
    if objective.percentile is not None:
        return percentile_excess(cube, engine, objective.percentile)
    ours, true = (cube[objective.variable].sel(engine=e, drop=True) for e in (engine, "simulation"))
    stderr = cube[f"{objective.variable}_stderr"]
    if objective.is_share:  # a sample with few exceptions can show no spread at all
        stderr = stderr.clip(min=(ours * (1 - ours) / cube.simulated_requests).clip(0) ** 0.5)
    return (abs(ours - true) - STANDARD_ERRORS * stderr).clip(0) / true.where(true > 0)


def place_of_largest(values: xr.DataArray) -> dict[str, Any]:
    largest = values.isel(values.argmax(...))
    return {str(axis): largest[axis].item() for axis in values.dims}


def disagreement(cube: xr.Dataset) -> Disagreement | None:
    """None unless `refined` misses its bounds somewhere in this study."""
    if not {"refined", "simulation"} <= set(cube.engine.values):
        return None
    bounds = refined_bounds(cube)
    objective, curve = bounds.objective, curve_excess(cube, "refined", JUDGED_CURVES)
    score, limit = score_excess(cube, "refined", objective), np.array(bounds.margin)
    if objective.is_share:
        true = cube[objective.variable].sel(engine="simulation").values
        ours = cube[objective.variable].sel(engine="refined").values
        error_bar = objective.error_bar(np.minimum(true, ours), bounds.margin)
        limit = np.maximum(error_bar, 1e-12) / np.maximum(true, 1e-12)
    badness = xr.apply_ufunc(np.fmax, curve / bounds.curve, score / limit)
    if not (badness > 1).any():
        return None
    place = place_of_largest(badness)
    errors = float(curve.sel(place)), float(score.sel(place).fillna(0))
    return Disagreement(int((badness > 1).sum()), badness.size, place, *errors, bounds)
