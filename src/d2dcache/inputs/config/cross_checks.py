"""What can be wrong with a config although each key is right by itself."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import ValidationError

from d2dcache.inputs.config.error_messages import explain
from d2dcache.inputs.config.layers import Key, Layer
from d2dcache.inputs.config.replay_checks import check_replay, check_shares
from d2dcache.inputs.config.schema import VARIANT, Config
from d2dcache.inputs.config.study import Study
from d2dcache.model.parameters import Model, default_of
from d2dcache.policies.built_in import OPTIMISED
from d2dcache.search.row_pool import ranks_tried
from d2dcache.support import limits


def check_together(study: Study, typed: Layer) -> None:
    _check_size(study.config, typed)
    models = _models_by_variant(study, typed)
    every = list(itertools.chain(*models.values()))
    _check_cache_sizes(study, every, typed)
    _check_keys_are_used(study.config, models, typed)
    _check_room_for_optimised(study, every, typed)
    check_replay(study, every, typed)
    check_shares(study.config, every, typed)


def as_factors(axes: Mapping[str, Sequence[Any]]) -> str:
    """Which axes multiply, such as "5 values of policy × 10 of ladder.step"."""
    factors = (f"{len(values):,} of {axis}" for axis, values in axes.items() if len(values) > 1)
    return " × ".join(factors).replace(" of ", " values of ", 1)


def _check_size(config: Config, typed: Layer) -> None:
    for axes, limit, things in [
        (config.axes, limits.MAX_GRID_CELLS, "cells"),
        (config.model_axes, limits.MAX_MODELS, "combinations of model keys"),
    ]:
        if (count := math.prod(map(len, axes.values()))) > limit:
            factors, longest = as_factors(axes), max(axes, key=lambda key: len(axes[key]))
            fix = f"use fewer values of {longest}, or split the study"
            if swept := [axis for axis in axes if axis in config.sweep_axes and axes[axis][1:]]:
                factors += ", since each swept option multiplies the cells of every policy"
            if len({axis.rpartition(".")[0] for axis in swept}) > 1:
                fix = f"use fewer values of {longest}, or sweep each placement in its own study"
            problem = f"{count:,} {things} exceed the limit of {limit:,}. They are {factors}"
            raise typed.error(("grid",), f"{problem}; {fix}")
    if len(config.percentiles) > limits.MAX_PERCENTILES:
        raise typed.error(("percentiles",), f"give at most {limits.MAX_PERCENTILES} values")


def _check_cache_sizes(study: Study, models: list[Model], typed: Layer) -> None:
    config = study.config
    library_size, sizes = min(model.library_size for model in models), config.axes["K"]
    if sizes[-1] > library_size:
        source = "items in popularity.file" if study.measured else "files of library_size"
        raise typed.error(
            ("grid", "K"), f"{sizes[-1]} exceeds the {library_size} {source}; use a smaller K"
        )
    for model in models:
        if model.bs_cache_size > model.library_size:
            key = "grid" if "bs_cache_size" in config.axes else "model"
            raise typed.error(
                (key, "bs_cache_size"),
                f"{model.bs_cache_size} exceeds the {model.library_size} files of the library; "
                f"give at most {model.library_size}",
            )
    common = config.hybrid.common_files
    if "hybrid" in config.placements_used and isinstance(common, int) and common > sizes[0]:
        raise typed.error(
            ("hybrid", "common_files"), f"{common} exceeds K = {sizes[0]}; give at most {sizes[0]}"
        )


def _check_room_for_optimised(study: Study, models: list[Model], typed: Layer) -> None:
    """The dataset holds its table at every setting."""
    if OPTIMISED not in study.policies or not study.is_searched(OPTIMISED):
        return
    axes, roles = study.config.axes, max(model.group_size for model in models)
    tables = len(models) * math.prod(len(axes[axis]) for axis in ("xi", "K", "delta", "duplex"))
    ranks = max(_most_ranks_held(model, axes["K"][-1]) for model in models)
    if (entries := tables * roles * ranks) > limits.MAX_PADDED_ENTRIES:
        raise typed.error(
            ("grid", "policy"),
            f"the tables of {OPTIMISED} would have {entries:,} entries, above the limit of "
            f"{limits.MAX_PADDED_ENTRIES:,}; use fewer settings, or split the study",
        )


def _most_ranks_held(model: Model, K: int) -> int:
    ranks = model.group_size * K if model.has_groups else ranks_tried(K, model.reach(1))
    return min(ranks + model.bs_cache_size, model.library_size)


def _models_by_variant(study: Study, typed: Layer) -> dict[str | None, list[Model]]:
    models: dict[str | None, list[Model]] = {}
    for name in study.config.variants or [None]:
        try:
            models[name] = list(
                (study if name is None else study.narrowed(VARIANT, (name,))).models()
            )
        except ValidationError as error:
            key = ("grid",) if name is None else ("variants", name)
            raise typed.error(key, explain(error)[1]) from None
    return models


def _check_keys_are_used(
    config: Config, models: dict[str | None, list[Model]], typed: Layer
) -> None:
    """A key that was changed to no effect is most likely a mistake."""
    systems = {name: alike[0] for name, alike in models.items()}

    def refuse_unless_read(key: Key, readers: list[Model]) -> None:
        if not readers:
            raise typed.error(key, "every variant sets its own; remove it here")
        if all(key[-1] in model.unread_keys for model in readers):
            laws = " or ".join(dict.fromkeys(model.propagation for model in readers))
            raise typed.error(key, f"has no effect under propagation: {laws}; remove it")

    for name, model in systems.items():
        for key, value in config.changes_of(name).items():
            if key in config.axes:
                raise typed.error(("variants", str(name), key), "is swept under grid; remove one")
            if value != default_of(key):
                refuse_unless_read(("variants", str(name), key), [model])
    for key, value in config.model:
        if key in config.axes or value != default_of(key):
            readers = [m for name, m in systems.items() if key not in config.changes_of(name)]
            refuse_unless_read(("grid" if key in config.axes else "model", key), readers)
