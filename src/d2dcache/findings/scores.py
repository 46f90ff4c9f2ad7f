"""The few numbers of each cell that a contest reads, by the engine that decides it."""

import numpy as np
import xarray as xr

from d2dcache.findings.differences import with_results
from d2dcache.findings.judge import Judge
from d2dcache.grid.percentiles import Z_95, delay_at
from d2dcache.grid.variables import BAND

LINKS = ("cellular", "d2d")
STARVED_FACTOR = 2
"""A kind of link is starved if its median delay is over this many times the study's percentile."""


def delay_scores(cube: xr.Dataset, judge: Judge) -> xr.Dataset:
    """`score`, how far its interval reaches `below` and `above` it, and what the design is."""
    cell = cube.sel(engine=judge.engine, percentile=judge.percentile, drop=True)
    score = cell.delay_percentile
    low, high = score, score
    if judge.engine == "simulation":
        low, high = cell.delay_percentile_low, cell.delay_percentile_high
    elif judge.engine == "refined":  # a file of an older format has no ends
        low = cell.refined_percentile_low.fillna(score * (1 - judge.smooth_error))
        high = cell.refined_percentile_high.fillna(score * (1 + judge.smooth_error))
    scores = {
        "score": score,
        "below": score - low,
        "above": high - score,
        "common_files": cell.common_files,
        "uses_d2d": cell.offloading_factor > cell.hit_probability + 1e-12,
    }
    if BAND in cell.data_vars:
        scores["chosen_band"] = cell[BAND]
    if BAND in cell.data_vars or cell.sizes.get(BAND, 0) > 1:
        scores |= _starvation(cell)
    return xr.Dataset(scores).load()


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


def offloading_engine(cube: xr.Dataset) -> str:
    """An analysis gives the closed form, if it is defined for every policy."""
    engines = with_results(cube).engine.values.tolist()
    if "refined" in engines:
        return "refined"
    is_whole = "paper" in engines and cube.hit_probability.sel(engine="paper").notnull().all()
    return "paper" if is_whole else engines[-1]


def offloading_scores(cube: xr.Dataset) -> xr.Dataset:
    """The same for the offloading factor, with that of MPC as `baseline`."""
    engine = offloading_engine(cube)
    cell = cube.sel(engine=engine, drop=True)
    baseline = (cell.offloading_factor / cell.offloading_gain).fillna(0)
    reach = 0 * baseline
    if engine == "simulation":  # of the difference from MPC, which sees the same requests
        reach = Z_95 * (cell.offloading_gain_stderr * baseline).fillna(0)
    scores = {"score": cell.offloading_factor, "below": reach, "above": reach, "baseline": baseline}
    return xr.Dataset(scores | {"common_files": cell.common_files}).load()
