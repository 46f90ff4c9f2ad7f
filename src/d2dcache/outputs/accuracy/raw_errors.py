"""Two summaries of an analysis's raw error, as the figures and the report show them."""

import itertools
from collections.abc import Callable
from functools import wraps
from operator import attrgetter
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from d2dcache.search.objectives import Objective
from d2dcache.study.dataset.archive import along_models
from d2dcache.study.dataset.slabs import slabs
from d2dcache.study.variables import BAND

JUDGED_CURVES = (
    "cellular_rate_ccdf",
    "d2d_rate_ccdf",
    "cellular_delay_cdf",
    "d2d_delay_cdf",
    "delay_cdf",
)
_JUMP_TOLERANCE = 0.01
NEAR_THE_ATOM = 0.02
"""A hit probability this close to a percentile leaves the delay CDF nearly flat there."""


def with_results(cube: xr.Dataset) -> xr.Dataset:
    """Without `paper` if it is undefined throughout, unless it is the only engine."""
    undefined = "paper" in cube.engine and cube.hit_probability.sel(engine="paper").isnull().all()
    return cube.isel(engine=slice(1, None)) if undefined and cube.sizes["engine"] > 1 else cube


def without_paper(cube: xr.Dataset) -> xr.Dataset:
    """Unless it is the only engine."""
    return (
        cube.drop_sel(engine="paper") if "paper" in cube.engine and cube.engine.size > 1 else cube
    )


def smoothest_engine(cube: xr.Dataset) -> str:
    """The best one for comparing policies."""
    return next(name for name in ("refined", "simulation", "paper") if name in cube.engine)


def compared_engines(cube: xr.Dataset) -> tuple[list[str], str]:
    """The engines that can be judged, and the most trusted one, which judges them."""
    *judged, reference = with_results(cube).engine.values.tolist()
    return judged, reference


def _judged_and_reference(cube: xr.Dataset, name: str) -> tuple[xr.DataArray, xr.DataArray]:
    """A variable's values for each side of `compared_engines`."""
    values = with_results(cube)[name]
    # By a slice: given an empty list of labels, older xarray misreads a variable that is on disk.
    return values.isel(engine=slice(-1)), values.isel(engine=-1, drop=True)


def relative_error(cube: xr.Dataset, objective: Objective) -> xr.DataArray:
    """Of a percentile, it is NaN where the hit probability all but reaches that."""
    if objective.percentile is not None:
        is_clear = cube.hit_probability.max("engine") < objective.percentile / 100 - NEAR_THE_ATOM
        delay_s = cube.delay_percentile.sel(percentile=objective.percentile, drop=True)
        cube = cube.assign(delay_percentile=delay_s.where(is_clear))
    judged, reference = _judged_and_reference(cube, objective.variable)
    return judged / reference.where(reference > 0) - 1


def near_jumps(cube: xr.Dataset, name: str) -> NDArray[np.bool_]:
    """Nodes within 1% of a delay or rate at which a cap can make this curve jump.

    The result broadcasts against one engine's curves.
    """
    axis = str(cube[name].dims[-1])
    caps_bps = along_models(
        cube,
        lambda model: (model.max_efficiency_bit_per_s_hz or np.nan) * model.bandwidth_ghz * 1e9,
    ).values
    if axis == "sinr" or np.isnan(caps_bps).all():
        return np.zeros(cube.sizes[axis], bool)
    size_bit, latency_s = (
        along_models(cube, attrgetter(key)).values[..., None]
        for key in ("file_size_bit", "backhaul_latency_s")
    )
    band = along_models(cube, lambda model: model.band_fractions[0]).values
    if BAND in cube.data_vars:
        band = cube[BAND].isel(engine=-1).values
    delay_s = size_bit / cube.rate.values if axis == "rate" else cube.delay.values
    near = np.zeros((), bool)
    for fraction, waited_s in itertools.product((1, band, 1 - band), (0, latency_s)):
        sharers = (caps_bps * fraction)[..., None] * (delay_s - waited_s) / size_bit
        near = near | (abs(np.round(sharers) - sharers) < _JUMP_TOLERANCE * sharers)
    return near


def slab_by_slab(of_cells: Callable[..., xr.DataArray]) -> Callable[..., xr.DataArray]:
    """Decorates a function that gives each cell a number, so that it reads few curves at once."""

    @wraps(of_cells)
    def in_slabs(cube: xr.Dataset, *arguments: Any, **keys: Any) -> xr.DataArray:
        cells, parts = cube.hit_probability.isel(engine=0), []
        for *slab, _ in slabs([*cells.shape, cube.sizes["delay"]]):
            box = dict(zip(cells.dims, slab, strict=True))
            parts.append((box, of_cells(cube.isel(box), *arguments, **keys)))
        whole = parts[0][1].reindex({axis: cube[axis] for axis in cells.dims}).copy()
        for box, numbers in parts:
            whole.variable[box] = numbers.variable
        return whole

    return in_slabs


@slab_by_slab
def largest_curve_error(cube: xr.Dataset) -> xr.DataArray:
    """Away from a cap's jumps, where the least shift sideways is a large difference."""
    errors = []
    for name in JUDGED_CURVES:
        judged, reference = _judged_and_reference(cube, name)
        error = abs(judged - reference)
        away = error.copy(data=np.where(near_jumps(cube, name), np.nan, error.values))
        errors.append(away.max([error.dims[-1]]))
    return xr.concat(errors, "curve").max("curve")
