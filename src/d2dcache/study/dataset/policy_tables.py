"""What each policy of a dataset holds."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from d2dcache.inputs.config.study import Study
from d2dcache.model.content.holdings import Holdings
from d2dcache.policies.built_in import built_in
from d2dcache.study.dataset import search_results


def table_at(cube: xr.Dataset, study: Study, place: Mapping[str, Any]) -> Holdings | None:
    """`study` has its own tables, and `place` names every axis. None if it has no table there."""
    name, model = place["policy"], study.model_at(place)
    if name in study.learners or not (placement := study.placement(place, model)):
        return None
    if placement.holdings:
        return held if isinstance(held := placement.holdings(), Holdings) else None
    if option := study.policy(name).tuned_option:
        chosen, setting = cube[option].sel(place).max(), study.setting_at(place, model)
        return built_in(name, setting, **{option: int(chosen)}) if chosen.notnull() else None
    tables = cube[search_results.TABLE]
    table = tables.sel({axis: value for axis, value in place.items() if axis in tables.dims})
    return Holdings.of(table.values[: model.group_size])
