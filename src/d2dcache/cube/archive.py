"""Open a `study.nc` of any release."""

import json
from os import PathLike
from pathlib import Path

import numpy as np
import xarray as xr

from d2dcache.config.schema import Config
from d2dcache.config.study import Study
from d2dcache.cube.netcdf import open_cube
from d2dcache.errors import InputError
from d2dcache.grid.percentiles import delay_with_interval
from d2dcache.grid.variables import STORED
from d2dcache.model.popularity import Measured

FORMAT_VERSION = 2


def open_study(path: str | PathLike[str]) -> xr.Dataset:
    """Load a `study.nc` of this or any earlier release into memory."""
    if not Path(path).is_file():
        raise InputError(f"{path}: no such file; give the path of a study.nc")
    try:
        with open_cube(path) as cube:
            _check_format(cube, path)
            return _migrated(cube.load())
    except (OSError, RuntimeError):
        raise InputError(
            f"{path}: damaged, or not NetCDF; copy it again, or delete it and rerun the study"
        ) from None


def _check_format(cube: xr.Dataset, path: str | PathLike[str]) -> None:
    version = str(cube.attrs.get("format_version", ""))
    if not version or "config" not in cube.attrs:
        raise InputError(f"{path}: not a d2dcache study; give results/<name>/study.nc")
    if not version.isdigit() or int(version) > FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version {version} is newer than this d2dcache reads "
            f"({FORMAT_VERSION}); upgrade d2dcache"
        )


def _migrated(cube: xr.Dataset) -> xr.Dataset:
    """Format 1 lacks the ends of the percentiles' intervals. They follow from its curves."""
    if "delay_percentile_low" in cube:
        return cube
    stderr = cube.delay_percentile_stderr
    ends = np.full((2, *stderr.shape), np.nan)
    if "simulation" in cube.engine:
        simulated, levels = cube.sel(engine="simulation"), cube.percentile.values / 100
        curves = simulated.delay_cdf.values, cube.delay_cdf_stderr.values
        for cell, hit in np.ndenumerate(simulated.hit_probability.values):
            cdf, cdf_stderr = (curve[cell] for curve in curves)
            ends[:, *cell] = delay_with_interval(levels, cube.delay.values, cdf, cdf_stderr, hit)[
                1:
            ]
    for name, values in zip(("delay_percentile_low", "delay_percentile_high"), ends, strict=True):
        cube[name] = stderr.dims, np.where(stderr.isnull(), np.nan, values), STORED[name].attrs
    return cube


def study_of(cube: xr.Dataset) -> Study:
    """The study that a cube answers, from the cube alone."""
    config = Config.model_validate(json.loads(cube.attrs["config"]))
    if "popularity_share" not in cube:
        return Study(config)
    shares = [cube[name].values for name in ("popularity_share", "later_share") if name in cube]
    requests = int(cube.popularity_share.attrs.get("requests", 0)) or None
    return Study(config, Measured.from_shares(*shares), requests)
