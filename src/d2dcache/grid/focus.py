"""The place of the grid that stands for a study where only one can be shown."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from d2dcache.model.parameters import NUMERIC_KEYS, Model

_PAPERS_CHOICE = {"xi": 0.4, "K": 200, "delta": 1.0, "percentile": 90.0} | {
    key: Model.model_fields[key].default for key in NUMERIC_KEYS
}


def nearest_value(axis: str, values: ArrayLike, wanted: float | None = None) -> Any:
    """The one nearest to the wanted value, by default to the paper's."""
    array = np.asarray(values)
    target = _PAPERS_CHOICE[axis] if wanted is None else wanted
    return array[np.argmin(np.abs(array - target))].item()


def nearest(cube: xr.Dataset, axis: str, wanted: float | None = None) -> Any:
    return nearest_value(axis, cube[axis].values, wanted)


def model_axes(cube: xr.Dataset) -> list[str]:
    return [key for key in NUMERIC_KEYS if key in cube.dims]


def focus(cube: xr.Dataset, *axes: str, **wanted: float) -> dict[str, Any]:
    """A value for the named axes and for every swept model key."""
    names = dict.fromkeys([*axes, *wanted, *model_axes(cube)])
    return {axis: nearest(cube, axis, wanted.get(axis)) for axis in names}
