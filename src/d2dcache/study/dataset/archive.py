"""Open a `study.nc` of any release."""

import json
from collections.abc import Callable
from contextlib import suppress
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
from d2dcache.inputs.placements.own_tables import OwnTables
from d2dcache.inputs.user_code.user_learner import OwnLearner
from d2dcache.learning.workload import Log
from d2dcache.model.content.popularity import Measured
from d2dcache.model.parameters import Model
from d2dcache.study.dataset import migrations, parts
from d2dcache.study.dataset.compact import in_memory
from d2dcache.study.dataset.netcdf import open_cube
from d2dcache.study.variables import ROUND

FORMAT_VERSION = 5
ORDER = ("order_doubts", "order_assumptions")
"""These fields of a study are attributes of `later_share`, with one sentence on each line."""
_OF_A_REPLAY = ("replayed_log", "learner_versions")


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
    """With every variable that later formats added. What the file holds stays as it is.

    A part of a study gets only those that can be worked out from what it has.
    """
    for name, add in [
        ("delay_percentile_low", migrations.add_simulated_intervals),
        ("files_held", lambda whole: migrations.add_facts_of_holdings(whole, study_of(whole))),
        ("refined_percentile_low", migrations.add_refined_intervals),
        ("mean_delay", lambda whole: migrations.add_scores(whole, study_of(whole))),
        ("prefetches_per_request", migrations.add_learning),
    ]:
        if name not in cube:
            with suppress(*parts.LOOKUP_ERRORS):
                add(whole := parts.with_all_axes(cube, config_of(cube)))
                new = whole[[key for key in whole.data_vars if key not in cube]]
                new = new.squeeze([dim for dim in new.dims if dim not in (*cube.dims, ROUND)])
                added = [*new.data_vars, *[ROUND] * (ROUND in new.dims)]
                cube = cube.assign({key: new.variables[key] for key in added})
    return cube


def with_all_axes(study: xr.Dataset | str | PathLike[str]) -> tuple[xr.Dataset, str]:
    """A study or a part of one in today's format, and what to call it in a message.

    Each axis that was squeezed or selected is a dimension again.
    """
    if isinstance(study, str | PathLike):
        cube, source = open_study(study), str(study)
    elif isinstance(study, xr.Dataset):
        check_format(study, source := "study")
        cube = migrated(study)
    else:
        raise InputError("study: give a whole result of evaluate or open_study, or a study.nc")
    return parts.with_all_axes(cube, config_of(cube)), source


def config_of(cube: xr.Dataset) -> Config:
    return _parsed(cube.attrs["config"])


@lru_cache(maxsize=4)
def _parsed(config: str) -> Config:
    return Config.model_validate(json.loads(config))


def study_of(cube: xr.Dataset) -> Study:
    """The study that a cube answers, from the cube alone."""
    log, versions = (json.loads(cube.attrs.get(name, "{}")) for name in _OF_A_REPLAY)
    own = OwnTables(learners={name: OwnLearner(version) for name, version in versions.items()})
    study = Study(config_of(cube), own_tables=own, log=Log(**log) if log else None)
    if "popularity_share" not in cube:
        return study
    shares = [cube[name].values for name in ("popularity_share", "later_share") if name in cube]
    requests = int(cube.popularity_share.attrs.get("requests", 0)) or None
    said = cube.later_share.attrs if "later_share" in cube else {}
    order: dict[str, Any] = {name: tuple(said.get(name, "").splitlines()) for name in ORDER}
    return replace(
        study, measured=Measured.from_shares(*shares), measured_requests=requests, **order
    )


def replay_attributes(study: Study) -> dict[str, str]:
    """The facts of the replayed log and the versions of the user's classes, where there are any."""
    versions = {name: learner.version for name, learner in study.own_tables.learners.items()}
    facts = zip(_OF_A_REPLAY, [study.log and study.log.as_plain_data(), versions], strict=True)
    return {name: json.dumps(content) for name, content in facts if content}


def study_with_tables(cube: xr.Dataset) -> Study:
    """The same with the user's tables, for a whole cube. No code of the user's is run."""
    study = study_of(cube)
    if TABLES not in cube:
        return study
    return replace(study, own_tables=tables_from(study, cube[NUMBERS].values, cube[TABLES].values))


def along_models(cube: xr.Dataset, value_of: Callable[[Model], float]) -> xr.DataArray:
    """A number of each network of the cube's study, over the cube's values of the model's axes."""
    study = Study(config_of(cube))
    axes = study.config.model_axes
    values = np.reshape(list(map(value_of, study.models())), list(map(len, axes.values())))
    numbers = xr.DataArray(
        values, {axis: list(labels) for axis, labels in axes.items()}, list(axes)
    )
    return numbers.reindex({axis: cube[axis].values for axis in axes if axis in cube.indexes})
