"""The place of the grid that stands for a study where only one can be shown."""

from typing import Any

import numpy as np
import xarray as xr

from d2dcache.model.parameters import NUMERIC_KEYS, Model

_PAPERS_CHOICE = {"xi": 0.4, "K": 200, "delta": 1.0, "percentile": 90.0} | {
    key: Model.model_fields[key].default for key in NUMERIC_KEYS
}


def nearest(cube: xr.Dataset, axis: str, wanted: float | None = None) -> Any:
    """The axis's value nearest to the wanted one, by default to the paper's."""
    values = cube[axis].values
    target = _PAPERS_CHOICE[axis] if wanted is None else wanted
    return values[np.argmin(np.abs(values - target))].item()


def model_axes(cube: xr.Dataset) -> list[str]:
    return [key for key in NUMERIC_KEYS if key in cube.dims]


def focus(cube: xr.Dataset, *axes: str, **wanted: float) -> dict[str, Any]:
    """A value for the named axes and for every swept model key."""
    names = dict.fromkeys([*axes, *wanted, *model_axes(cube)])
    return {axis: nearest(cube, axis, wanted.get(axis)) for axis in names}
