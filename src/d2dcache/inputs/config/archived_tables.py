"""The user's tables as a study.nc holds them. They are numbers, so reading them runs no code."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from d2dcache.errors import InputError
from d2dcache.inputs.config.measured_shares import load_measured
from d2dcache.inputs.config.popularity_keys import PopularitySettings
from d2dcache.inputs.config.schema import Config
from d2dcache.inputs.config.study import Study
from d2dcache.inputs.placements.makers import Maker, array_maker
from d2dcache.inputs.placements.own_tables import OwnTables, key_of
from d2dcache.model.content.holdings import Holdings
from d2dcache.policies.setting import ARGUMENTS, Setting
from d2dcache.support.arrays import Floats
from d2dcache.support.files import open_netcdf

TABLES, NUMBERS = "placement_table", "placement_table_number"


def table_numbers(study: Study) -> tuple[list[str], Floats]:
    """Dimensions and values: which stored table, from 1, a policy has or follows at a setting."""
    axes = {axis: values for axis, values in study.config.axes.items() if axis != "duplex"}
    dims = ["policy", *(axis for axis in axes if axis != "policy")]
    numbers = np.full([len(axes[dim]) for dim in dims], np.nan)
    number_of = {holdings: n for n, holdings in enumerate(study.own_tables.distinct, 1)}
    for row, policy in enumerate(axes["policy"]):
        for index, name, setting in study.indexed_settings(policy):
            numbers[row, *index] = number_of[study.own_tables.at(name, setting)]
    return dims, numbers


def tables_from(study: Study, numbers: Floats, stack: Floats) -> OwnTables:
    """The inverse of `table_numbers` and `OwnTables.stacked`."""
    made: dict[tuple[int, int], Holdings] = {}
    by_key = {}
    for row, policy in enumerate(study.config.axes["policy"]):
        for index, name, setting in study.indexed_settings(policy):
            number, roles = int(numbers[row, *index]), setting.group_size
            if (number, roles) not in made:
                made[number, roles] = Holdings.of(stack[number - 1, :roles])
            by_key[name, *key_of(setting)] = made[number, roles]
    return replace(study.own_tables, by_key=by_key)


def archived_maker(path: Path, name: str) -> Maker:
    """Gives back the tables that the archived study had under this name."""
    with open_netcdf(path) as archive:
        config = Config.model_validate(json.loads(getattr(archive, "config", "{}")))
        if name not in config.tabled:
            raise InputError(f"it holds no placement {name!r}; use the name that it had there")
        measured = None
        if "popularity_share" in archive.variables:
            measured = load_measured([path], [], PopularitySettings(), None).measured
        arrays = (np.asarray(archive[variable][:]) for variable in (NUMBERS, TABLES))
        tables = tables_from(Study(config, measured), *arrays)

    def make(setting: Setting) -> Floats:
        try:
            table = tables.at(name, setting).table
        except KeyError:
            raise InputError("it holds no table for this setting; give the function") from None
        return np.pad(table, [(0, 0), (0, setting.library_size - table.shape[1])])

    return array_maker((*ARGUMENTS, "swept_as_text"), make)
