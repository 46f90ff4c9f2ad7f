"""The part of a cube that stands for it where only some of it can be shown."""

from typing import Any

import numpy as np
import xarray as xr

from d2dcache.inputs.config.schema import VARIANT
from d2dcache.model.parameters import NUMERIC_KEYS
from d2dcache.outputs.accuracy.raw_errors import smoothest_engine
from d2dcache.policies.built_in import BASELINE
from d2dcache.search.objectives import Objective
from d2dcache.study.dataset.archive import config_of, study_of
from d2dcache.study.points.papers_setting import nearest_value

_SETTING = ("xi", "K", "delta")
_CLEAR_GAP = 0.05
"""Between two curves of shares of the requests, for a reader to see both."""


def nearest(cube: xr.Dataset, axis: str, wanted: float | None = None) -> Any:
    return nearest_value(axis, cube[axis].values, wanted)


def focus(cube: xr.Dataset, *axes: str, **wanted: float) -> dict[str, Any]:
    """A value for the named axes and for every swept model key, and a variant."""
    of_model = [key for key in (*NUMERIC_KEYS, VARIANT) if key in cube.dims]
    place = {axis: nearest(cube, axis, wanted.get(axis)) for axis in (*axes, *wanted, *of_model)}
    if (own := own_policy(cube)) and (free := set(axes) - wanted.keys()):
        fixed = {axis: value for axis, value in place.items() if axis not in free}
        place |= {a: v for a, v in _where_apart(cube.sel(fixed), own).items() if a in free}
    return place


def own_policy(cube: xr.Dataset) -> str | None:
    """The first of the user's own learners, or else of their placements."""
    config = config_of(cube)
    own = [
        *(name for name, keys in config.learners.items() if not keys.built_in),
        *config.placements,
    ]
    return next((name for name in own if name in cube.policy), None)


def featured_policy(cube: xr.Dataset) -> str:
    """For a figure of one policy: the user's own, or else the first that is not MPC."""
    rivals = (name for name in cube.policy.values.tolist() if name != BASELINE)
    return own_policy(cube) or next(rivals, BASELINE)


def _where_apart(cube: xr.Dataset, policy: str) -> dict[str, Any]:
    """The setting where this policy's curves differ clearly from those of most others.

    A delay's CDF starts at the share of hits, and rises by the offloaded share first. Of equally
    good settings, the one nearest to the paper's is taken.
    """
    cell = cube.sel(engine=smoothest_engine(cube)).isel(duplex=0)
    shares = cell[["hit_probability", "offloading_factor"]].to_dataarray("share")
    own = shares.sel(policy=policy, drop=True)
    gaps = abs(shares - own).max("share").clip(max=_CLEAR_GAP).sum("policy").round(6)
    gaps = gaps.where(own[0].drop_vars("share") < 1 - _CLEAR_GAP, -1)
    axes = [axis for axis in _SETTING if axis in gaps.dims]
    steps = (
        abs(np.arange(cube.sizes[a]) - cube.indexes[a].get_loc(nearest(cube, a))) for a in axes
    )
    distance = sum(xr.DataArray(step, dims=axis) for axis, step in zip(axes, steps, strict=True))
    best = gaps.isel((distance / (gaps == gaps.max()).where(gaps == gaps.max())).argmin(...))
    return {axis: best[axis].item() for axis in axes}


def at_objective(cube: xr.Dataset) -> tuple[xr.Dataset, Objective]:
    """The cube without the axis of percentiles, and what its study judges."""
    objective = study_of(cube).objective
    percentile = nearest(cube, "percentile", objective.percentile)
    return cube.sel(percentile=percentile, drop=True), objective
