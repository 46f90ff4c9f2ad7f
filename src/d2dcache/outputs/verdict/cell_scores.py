"""The few numbers that a ranking reads of each cell, by the engine that decides it."""

from collections.abc import Callable, Mapping
from operator import attrgetter
from typing import Any

import numpy as np
import xarray as xr

from d2dcache.analysis.run_errors import half_width, stderr_of_mean
from d2dcache.model.parameters import Model
from d2dcache.outputs.verdict.judge import Judge
from d2dcache.search.objectives import OFFLOADING
from d2dcache.study.dataset.archive import along_models
from d2dcache.study.percentiles import Z_95, delay_at
from d2dcache.study.variables import BAND, PREFETCHES, RUN

LINKS = ("cellular", "d2d")
STARVED_FACTOR = 2
"""A kind of link is starved if its median delay is over this many times the study's percentile."""
LONGER_DEADLINE = 10
"""A ranking by a mean is tried again with a deadline this many times as long."""


def scores_of(cube: xr.Dataset, judge: Judge, design: Mapping[str, Any]) -> xr.Dataset:
    """Each cell's `score` in this design, its error bar `below` and `above`, and side facts.

    `design` gives a value, or each cell's own value, for every axis of design. Those values are
    coordinates of the result.
    """
    objective, whole = judge.objective, cube.sel(engine=judge.engine, drop=True)
    if objective.percentile is not None:
        whole = whole.sel(percentile=objective.percentile, drop=True)

    def chosen(values: xr.DataArray) -> xr.DataArray:
        return values.sel({axis: v for axis, v in design.items() if axis in values.dims}).load()

    def read(name: str) -> xr.DataArray:
        return chosen(whole[name])

    def of_model(value_of: Callable[[Model], float]) -> xr.DataArray:
        return chosen(along_models(cube, value_of)).reset_coords(drop=True)

    scores = xr.Dataset({"score": read(objective.variable)})
    for name in ("hit_probability", "offloading_factor", "offloading_gain", "common_files"):
        scores[name] = read(name).variable
    scores["mpc_offloading"] = (scores.offloading_factor / scores.offloading_gain).fillna(0)
    scores["below"], scores["above"] = _error_bar(scores, read, judge)
    if RUN in whole.dims:
        scores.update(_of_replay(scores, read, judge))
    if "group_size" in design:
        scores["has_groups"] = of_model(attrgetter("has_groups"))
    if BAND in whole.data_vars:
        scores["chosen_band"] = read(BAND).where(of_model(attrgetter("chooses_band")))
    elif whole.sizes.get(BAND, 0) > 1:  # MPC need not name a share that changes nothing for it
        matters = whole.mean_delay.max(BAND) > whole.mean_delay.min(BAND)
        scores["chosen_band"] = scores[BAND].where(chosen(matters))
    if "chosen_band" in scores and objective.percentile is not None:
        scores.update(_starvation(scores, read))
    if objective.per_second_waited:
        deadline_s = of_model(attrgetter("deadline_s"))
        per_second = of_model(objective.per_second_waited)
        scores.update(_cut_off(read, deadline_s, per_second))
    return scores


Reader = Callable[[str], xr.DataArray]


def _error_bar(scores: xr.Dataset, read: Reader, judge: Judge) -> tuple[xr.DataArray, xr.DataArray]:
    """How far the truth may lie below and above each score."""
    objective, score = judge.objective, scores.score
    if judge.engine != "simulation":
        usual = score.copy(data=objective.error_bar(score.values, judge.margin))
        if judge.engine == "paper" or objective.percentile is None:
            return usual, usual
        below, above = (
            score - read("refined_percentile_low"),
            read("refined_percentile_high") - score,
        )
        return below.where(below > usual, usual), above.where(above > usual, usual)
    if objective.percentile is not None:
        return score - read("delay_percentile_low"), read("delay_percentile_high") - score
    stderr = read(f"{objective.variable}_stderr")
    if objective == OFFLOADING:  # of the difference from MPC, which sees the same requests
        stderr = (read("offloading_gain_stderr") * scores.mpc_offloading).fillna(0)
    return Z_95 * stderr, Z_95 * stderr


def _of_replay(scores: xr.Dataset, read: Reader, judge: Judge) -> dict[str, xr.DataArray]:
    """What a learner's runs say, and the error bar without their spread, which ties treat apart."""
    by_run = read(f"{judge.objective.variable}_by_run").transpose(*scores.score.dims, RUN)
    found = {"by_run": by_run, "rise_by_run": read("offloading_rise_by_run")}
    for arm in ("below", "above"):
        if judge.engine == "simulation":
            luck = Z_95 * stderr_of_mean(by_run.values)
            found[arm] = (scores[arm] ** 2 - luck**2).clip(0) ** 0.5
        elif judge.objective.percentile is not None:
            usual = judge.objective.error_bar(scores.score.values, judge.margin)
            found[arm] = (scores[arm] - half_width(by_run.values)).clip(usual)
    return found | {"prefetches": read(PREFETCHES)}


def _cut_off(read: Reader, deadline_s: xr.DataArray, per_second: xr.DataArray) -> dict[str, Any]:
    """What the late requests add to a mean, and what they would add with the longer deadline."""
    late, cdf = 1 - read("on_time_probability"), read("delay_cdf")
    is_between = (cdf.delay >= deadline_s) & (cdf.delay <= LONGER_DEADLINE * deadline_s)
    return {
        "late_share": late,
        "late_part": late * deadline_s * per_second,
        "late_beyond": ((1 - cdf) * is_between).integrate("delay") * per_second,
    }


def _starvation(scores: xr.Dataset, read: Reader) -> dict[str, Any]:
    """Where a kind of link is starved: its number in LINKS, its share and its median delay.

    A percentile says nothing of the requests beyond it. If one kind of link serves few enough,
    the best share of the band gives it next to none.
    """
    score, offloaded = scores.score, scores.offloading_factor.values
    shares = [1 - offloaded, offloaded - scores.hit_probability.values]
    found = np.full((3, *score.shape), np.nan)
    for number, link in enumerate(LINKS):
        curves = read(f"{link}_delay_cdf").transpose(*score.dims, "delay")
        cdf, delay_s = curves.values, curves.delay.values
        limit = np.searchsorted(delay_s[:-1], STARVED_FACTOR * score.fillna(0).values)
        at_limit = np.take_along_axis(cdf, limit[..., None], axis=-1)[..., 0]
        for index in map(tuple, np.argwhere((at_limit < 0.5) & (score.values > 0))):
            found[:, *index] = number, shares[number][index], delay_at(0.5, delay_s, cdf[index], 0)
    names = ("starved_link", "starved_share", "starved_median_s")
    return {name: (score.dims, values) for name, values in zip(names, found, strict=True)}
