"""Open a `study.nc` of any release."""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from d2dcache.errors import InputError
from d2dcache.inputs.config.archived_tables import NUMBERS, TABLES, tables_from
from d2dcache.inputs.config.schema import Config
from d2dcache.inputs.config.study import Study
from d2dcache.model.content.popularity import Measured
from d2dcache.model.parameters import Model
from d2dcache.study.dataset import migrations
from d2dcache.study.dataset.compact import in_memory
from d2dcache.study.dataset.netcdf import open_cube

FORMAT_VERSION = 4
ORDER = ("order_doubts", "order_assumptions")
"""These fields of a study are attributes of `later_share`, with one sentence on each line."""


def open_study(path: str | PathLike[str]) -> xr.Dataset:
    """Load a `study.nc` of this or any earlier release into memory."""
    if not Path(path).is_file():
        raise InputError(f"{path}: no such file; give the path of a study.nc")
    try:
        with open_cube(path) as cube:
            check_format(cube, path)
            return migrated(in_memory(cube))
    except (OSError, RuntimeError):
        raise InputError(
            f"{path}: damaged, or not NetCDF; copy it again, or delete it and rerun the study"
        ) from None


def check_format(cube: xr.Dataset, path: str | PathLike[str]) -> None:
    version = str(cube.attrs.get("format_version", ""))
    if not version or "config" not in cube.attrs:
        raise InputError(f"{path}: not a d2dcache study; give results/<name>/study.nc")
    if not version.isdigit() or int(version) > FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version {version} is newer than this d2dcache reads "
            f"({FORMAT_VERSION}); upgrade d2dcache"
        )


def migrated(cube: xr.Dataset) -> xr.Dataset:
    """With every variable that later formats added. What the file holds stays as it is."""
    if "delay_percentile_low" not in cube:
        migrations.add_simulated_intervals(cube)
    if "files_held" not in cube:
        migrations.add_facts_of_holdings(cube, study_of(cube))
    if "refined_percentile_low" not in cube:
        migrations.add_refined_intervals(cube)
    if "mean_delay" not in cube:
        migrations.add_scores(cube)
    return cube


def config_of(cube: xr.Dataset) -> Config:
    return _parsed(cube.attrs["config"])


@lru_cache(maxsize=4)
def _parsed(config: str) -> Config:
    return Config.model_validate(json.loads(config))


def study_of(cube: xr.Dataset) -> Study:
    """The study that a cube answers, from the cube alone."""
    config = config_of(cube)
    if "popularity_share" not in cube:
        return Study(config)
    shares = [cube[name].values for name in ("popularity_share", "later_share") if name in cube]
    requests = int(cube.popularity_share.attrs.get("requests", 0)) or None
    said = cube.later_share.attrs if "later_share" in cube else {}
    order: dict[str, Any] = {name: tuple(said.get(name, "").splitlines()) for name in ORDER}
    return replace(Study(config, Measured.from_shares(*shares), requests), **order)


def study_with_tables(cube: xr.Dataset) -> Study:
    """The same with the user's tables, for a whole cube. No code of the user's is run."""
    study = study_of(cube)
    if TABLES not in cube:
        return study
    return replace(study, own_tables=tables_from(study, cube[NUMBERS].values, cube[TABLES].values))


def along_models(cube: xr.Dataset, value_of: Callable[[Model], float]) -> xr.DataArray:
    """A number of each network of the cube's study, over the axes of the model."""
    study = Study(config_of(cube))
    axes = study.config.model_axes
    values = np.reshape(list(map(value_of, study.models())), list(map(len, axes.values())))
    return xr.DataArray(values, {axis: list(labels) for axis, labels in axes.items()}, list(axes))
