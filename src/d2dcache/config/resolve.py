"""Validate the layers of a config together, and give the study that they describe."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from d2dcache.config.checks import check_together
from d2dcache.config.layers import Layer, merge_layers
from d2dcache.config.measured import find_file, load_measured
from d2dcache.config.messages import explain
from d2dcache.config.schema import DEFAULT_XI, Config
from d2dcache.config.study import Study
from d2dcache.errors import InputError
from d2dcache.model.parameters import NUMERIC_KEYS


def resolve_study(layers: Iterable[Layer], cache_folder: Path | None = None) -> Study:
    """Raises InputError for any key or value that would make a job fail."""
    typed = merge_layers([Layer({"grid": {"xi": DEFAULT_XI}}), *layers])
    study = Study(_validate(typed))
    if study.config.popularity.file:
        study = _with_measured_popularity(study.config, typed, cache_folder)
    elif study.config.popularity.item_column or study.config.popularity.count_column:
        raise typed.error(("popularity", "file"), "is missing; name the file that has the columns")
    check_together(study, typed)
    return study


def _validate(typed: Layer) -> Config:
    values = dict(typed.values)
    grid, model = values["grid"], values.get("model", {})
    try:
        if isinstance(grid, dict) and isinstance(model, dict):
            # A swept key's value under `model` is never used, so it must not fail or count.
            swept = Config.model_validate({"grid": grid}).model_axes
            values["model"] = model | {key: axis[0] for key, axis in swept.items()}
            _refuse_lists(values["model"], typed)
        return Config.model_validate(values)
    except ValidationError as error:
        raise typed.error(*explain(error)) from None


def _refuse_lists(model: dict[str, Any], typed: Layer) -> None:
    for key, value in model.items():
        if key in NUMERIC_KEYS and isinstance(value, list | dict):
            raise typed.error(("model", key), "takes one value; to sweep it, move it under grid")


def _with_measured_popularity(config: Config, typed: Layer, cache_folder: Path | None) -> Study:
    for key in ("library_size",):
        if key in config.axes:
            raise typed.error(("grid", key), "popularity.file sets it; remove this axis")
        for name in (name for name in config.variants if key in config.changes_of(name)):
            raise typed.error(("variants", name, key), "popularity.file sets it; remove it")
    try:
        path = find_file(str(config.popularity.file), typed.folder)
    except InputError as error:
        raise typed.error(("popularity", "file"), str(error)) from None
    try:
        measured, xi = load_measured(path, config.popularity, cache_folder)
    except OSError as error:
        raise typed.error(("popularity", "file"), f"{error}; mend that and run again") from None
    values = config.as_plain_data()
    values["grid"]["xi"], values["model"]["library_size"] = xi, measured.library_size
    return Study(Config.model_validate(values), measured, (path,))
