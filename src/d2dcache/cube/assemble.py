"""Gather a study's points into one dataset."""

import json
from collections import defaultdict
from collections.abc import Callable

import numpy as np
import xarray as xr

from d2dcache.config.study import Study
from d2dcache.cube.archive import FORMAT_VERSION
from d2dcache.grid.curve_axes import USUAL_SPANS, Spans, curve_axes, widened_to_hold
from d2dcache.grid.percentiles import with_percentiles
from d2dcache.grid.points import Point, library_version, study_cells
from d2dcache.grid.variables import COORDINATES, ESTIMATED, SIMULATION_ONLY, VARIABLES, Variable
from d2dcache.model.results import Result

_RECORDED_VERSIONS = ("d2dcache", "numpy", "scipy", "numba", "xarray", "netCDF4", "snakemake")


def build_cube(study: Study, result_of: Callable[[Point], Result]) -> xr.Dataset:
    cube, needed = _fill(study, result_of, USUAL_SPANS)
    if needed != USUAL_SPANS:  # reading twice keeps no more than the cube in memory
        del cube
        cube, _ = _fill(study, result_of, needed)
    for name, variable in ESTIMATED.items():
        cube[f"{name}_error"] = _error(cube, name, variable)
    if study.measured:
        ranks = np.arange(1, study.measured.library_size + 1)
        cube.coords["rank"] = "rank", ranks, COORDINATES["rank"].attrs
        shares = Variable("measured share of all requests")
        cube["popularity_share"] = "rank", study.measured.shares, shares.attrs
    cube.attrs = {
        "title": "d2dcache study",
        "format_version": FORMAT_VERSION,
        "config": json.dumps(study.config.as_plain_data()),
    } | {f"{name.lower()}_version": library_version(name) for name in _RECORDED_VERSIONS}
    return cube


def _fill(
    study: Study, result_of: Callable[[Point], Result], spans: Spans
) -> tuple[xr.Dataset, Spans]:
    config = study.config
    coords = {"engine": config.engines, **config.axes, "percentile": config.percentiles}
    nodes = {axis: np.array(values) for axis, values in coords.items()}
    nodes |= curve_axes(spans, study.models())
    cube = xr.Dataset(
        coords={axis: (axis, v, COORDINATES[axis].attrs) for axis, v in nodes.items()}
    )
    described = VARIABLES | SIMULATION_ONLY
    for name, variable in described.items():
        dims = ["engine"] * (name in VARIABLES) + [*config.axes, *filter(None, [variable.axis])]
        cube[name] = dims, np.full([len(nodes[dim]) for dim in dims], np.nan), variable.attrs
    arrays = {name: cube[name].data for name in described}

    cells_of = defaultdict(list)
    for index, point in study_cells(study):
        cells_of[point].append(index)
    for point, indices in cells_of.items():
        result = result_of(point)
        if point.engine == "simulation":
            result = with_percentiles(result, config.percentiles)
        spans = widened_to_hold(spans, result)
        for name, values in result.values.items():
            if described[name].is_curve:  # the nodes coincide; this only continues the flat ends
                axis = str(described[name].axis)
                values = np.interp(nodes[axis], result.axes[axis], np.asarray(values))
            for index in indices:
                arrays[name][index if name in VARIABLES else index[1:]] = values
    return cube, spans


def _error(cube: xr.Dataset, name: str, variable: Variable) -> xr.Variable:
    """NaN for the simulation itself, and everywhere in a study without one."""
    engines, values = list(cube.engine.values), cube[name].data
    dims = cube[name].dims[:-1] if variable.is_curve else cube[name].dims
    error = np.full(values.shape[: len(dims)], np.nan)
    if "simulation" in engines:
        # The paper's lower bound has no simulated twin but the curve that it bounds.
        simulated = cube[name.removesuffix("_lower")].data[engines.index("simulation")]
        for index in range(len(engines) - 1):
            difference = values[index] - simulated
            error[index] = np.abs(difference).max(axis=-1) if variable.is_curve else difference
    kind = "largest |analysis - simulation|" if variable.is_curve else "analysis - simulation"
    return xr.Variable(dims, error, Variable(f"{kind} of {name}", variable.units).attrs)
