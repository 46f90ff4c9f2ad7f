"""How far each analysis is from the simulation."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from d2dcache.study.dataset.slabs import slabs
from d2dcache.study.variables import ESTIMATED, Variable


def error_of(
    variables: Mapping[Any, xr.Variable], name: str, engines: Sequence[str]
) -> xr.Variable:
    """NaN for the simulation itself, and everywhere in a study without one."""
    variable, values = ESTIMATED[name], variables[name]
    dims = values.dims[:-1] if variable.is_curve else values.dims
    error = np.full(values.shape[: len(dims)], np.nan)
    if "simulation" in engines:
        # The paper's lower bound has no simulated twin but the curve that it bounds.
        simulated = variables[name.removesuffix("_lower")][engines.index("simulation")]
        for index, slab in itertools.product(range(len(engines) - 1), slabs(simulated.shape)):
            difference = values[index, *slab].values - simulated[slab].values
            if variable.is_curve:
                error[index, *slab[:-1]] = np.abs(difference).max(axis=-1)
            else:
                error[index, *slab] = difference
    kind = "largest |analysis - simulation|" if variable.is_curve else "analysis - simulation"
    return xr.Variable(dims, error, Variable(f"{kind} of {name}", variable.units).attrs)
