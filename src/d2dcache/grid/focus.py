"""The place of the grid that stands for a study where only one can be shown."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from d2dcache.config.schema import VARIANT
from d2dcache.config.study import Study
from d2dcache.grid.points import defined_policies
from d2dcache.model.parameters import NUMERIC_KEYS, default_of

if TYPE_CHECKING:  # planning reads this module, and should not wait for xarray
    import xarray as xr

_PAPERS_CHOICE = {"xi": 0.4, "K": 200, "delta": 1.0, "percentile": 90.0} | {
    key: default_of(key) for key in NUMERIC_KEYS
}


def nearest_value(axis: str, values: ArrayLike, wanted: float | None = None) -> Any:
    """The one nearest to the wanted value, by default to the paper's; failing that, the first."""
    array = np.asarray(values).tolist()
    target = _PAPERS_CHOICE.get(axis) if wanted is None else wanted
    return array[0] if target is None else min(array, key=lambda value: abs(value - target))


def nearest(cube: "xr.Dataset", axis: str, wanted: float | None = None) -> Any:
    return nearest_value(axis, cube[axis].values, wanted)


def model_axes(cube: "xr.Dataset") -> list[str]:
    return [key for key in (*NUMERIC_KEYS, VARIANT) if key in cube.dims]


def focus(cube: "xr.Dataset", *axes: str, **wanted: float) -> dict[str, Any]:
    """A value for the named axes and for every swept model key, and a variant."""
    names = dict.fromkeys([*axes, *wanted, *model_axes(cube)])
    return {axis: nearest(cube, axis, wanted.get(axis)) for axis in names}


def place_in_papers_system(study: Study) -> dict[str, Any] | None:
    """The same, without policy and duplex mode, in the first variant that `paper` can analyse."""
    axes = {k: v for k, v in study.config.axes.items() if k not in ("policy", "duplex")}
    place = {axis: nearest_value(axis, values) for axis, values in axes.items()}
    places = [place | {VARIANT: name} for name in study.config.variants] or [place]
    return next(
        (place for place in places if defined_policies(study, "paper", study.model_at(place))), None
    )
