"""The few numbers of each cell that a contest reads, by the engine that decides it."""

from operator import attrgetter

import numpy as np
import xarray as xr

from d2dcache.outputs.verdict.judge import Judge
from d2dcache.policies.built_in import BASELINE
from d2dcache.search.objectives import OFFLOADING
from d2dcache.study.dataset.archive import along_models
from d2dcache.study.percentiles import Z_95, delay_at
from d2dcache.study.variables import BAND

LINKS = ("cellular", "d2d")
STARVED_FACTOR = 2
"""A kind of link is starved if its median delay is over this many times the study's percentile."""
LONGER_DEADLINE = 10
"""A ranking by a mean is tried again with a deadline this many times as long."""


def scores_of(cube: xr.Dataset, judge: Judge) -> xr.Dataset:
    """`score`, how far its interval reaches `below` and `above` it, and what the design is."""
    objective, cell = judge.objective, cube.sel(engine=judge.engine, drop=True)
    if objective.percentile is not None:
        cell = cell.sel(percentile=objective.percentile, drop=True)
    score = cell[objective.variable]
    below, above = _error_bar(cell, judge)
    scores = {
        "score": score,
        "below": below,
        "above": above,
        "second_score": cell[objective.ranking[-1].variable],
        "common_files": cell.common_files,
        "uses_d2d": cell.offloading_factor > cell.hit_probability + 1e-12,
    }
    if BAND in cell.data_vars:
        scores["chosen_band"] = cell[BAND]
    if objective.percentile is not None and (BAND in cell.data_vars or cell.sizes.get(BAND, 0) > 1):
        scores |= _starvation(cell)
    if objective.per_second_waited:
        scores |= _cut_off(cell, along_models(cube, objective.per_second_waited))
    return xr.Dataset(scores).load()


def as_side_scores(scores: xr.Dataset, cube: xr.Dataset, judge: Judge) -> xr.Dataset:
    """Offloading alone, without what matters only to other objectives. MPC always takes part."""
    scores = scores.drop_vars("chosen_band", errors="ignore").assign(second_score=scores.score)
    if BASELINE in scores.policy:
        return scores
    baseline = _baseline_offloading(cube.sel(engine=judge.engine, drop=True))
    added = xr.zeros_like(scores.isel(policy=0, drop=True))
    added["score"] = baseline.where(scores.score.notnull()).max("policy")
    return xr.concat([added.expand_dims(policy=[BASELINE]), scores], "policy")


def _baseline_offloading(cell: xr.Dataset) -> xr.DataArray:
    return (cell.offloading_factor / cell.offloading_gain).fillna(0)


def _error_bar(cell: xr.Dataset, judge: Judge) -> tuple[xr.DataArray, xr.DataArray]:
    """Below and above the score."""
    objective = judge.objective
    score, is_percentile = cell[objective.variable], objective.percentile is not None
    if judge.engine != "simulation":
        usual = score.copy(data=objective.error_bar(score.values, judge.margin))
        if judge.engine == "paper" or not is_percentile:
            return usual, usual
        ends = score - cell.refined_percentile_low, cell.refined_percentile_high - score
        below, above = (error_bar.where(error_bar > usual, usual) for error_bar in ends)
        return below, above
    if is_percentile:
        return score - cell.delay_percentile_low, cell.delay_percentile_high - score
    stderr = cell[f"{objective.variable}_stderr"]
    if objective == OFFLOADING:  # of the difference from MPC, which sees the same requests
        stderr = (cell.offloading_gain_stderr * _baseline_offloading(cell)).fillna(0)
    return Z_95 * stderr, Z_95 * stderr


def _cut_off(cell: xr.Dataset, per_second: xr.DataArray) -> dict[str, xr.DataArray]:
    """What the late requests add to a mean, and what they would add with the longer deadline."""
    deadline_s, late = along_models(cell, attrgetter("deadline_s")), 1 - cell.on_time_probability
    is_between = (cell.delay >= deadline_s) & (cell.delay <= LONGER_DEADLINE * deadline_s)
    waited_s = ((1 - cell.delay_cdf) * is_between).integrate("delay")
    return {
        "late_share": late,
        "late_part": late * deadline_s * per_second,
        "late_beyond": waited_s * per_second,
    }


def _starvation(cell: xr.Dataset) -> dict[str, xr.DataArray]:
    """Where a kind of link is starved: its number in LINKS, its share and its median delay.

    A percentile says nothing of the requests beyond it. If one kind of link serves few enough,
    the best share of the band gives it next to none.
    """
    score, delay_s = cell.delay_percentile, cell.delay.values
    shares = [
        1 - cell.offloading_factor.values,
        (cell.offloading_factor - cell.hit_probability).values,
    ]
    limit = np.searchsorted(delay_s, STARVED_FACTOR * score.fillna(0).values).clip(
        max=len(delay_s) - 1
    )
    found = np.full((3, *score.shape), np.nan)
    for number, link in enumerate(LINKS):
        cdf = cell[f"{link}_delay_cdf"].values
        at_limit = np.take_along_axis(cdf, limit[..., None], axis=-1)[..., 0]
        for index in map(tuple, np.argwhere((at_limit < 0.5) & (score.values > 0))):
            found[:, *index] = number, shares[number][index], delay_at(0.5, delay_s, cdf[index], 0)
    names = ("starved_link", "starved_share", "starved_median_s")
    return {name: score.copy(data=values) for name, values in zip(names, found, strict=True)}
