"""Validate the layers of a config together, and give the study that they describe."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from d2dcache import limits
from d2dcache.config.layers import Layer, merge_layers
from d2dcache.config.measured import cached_shares, find_file, load_measured
from d2dcache.config.messages import explain
from d2dcache.config.schema import DEFAULT_XI, Config
from d2dcache.errors import InputError
from d2dcache.model.parameters import NUMERIC_KEYS, Model
from d2dcache.model.popularity import Measured, Popularity, Zipf


@dataclass(frozen=True)
class Study:
    config: Config
    measured: Measured | None = None
    request_files: tuple[Path, ...] = field(default=(), compare=False)

    def model_at(self, place: Mapping[str, Any]) -> Model:
        """The model at one place of the grid."""
        swept = {key: place[key] for key in self.config.model_axes}
        return Model(**dict(self.config.model) | swept)

    def indexed_models(self) -> Iterator[tuple[tuple[int, ...], Model]]:
        """Each with its index along the model's axes."""
        axes = self.config.model_axes
        for index in itertools.product(*(range(len(values)) for values in axes.values())):
            place = {key: axes[key][i] for key, i in zip(axes, index, strict=True)}
            yield index, self.model_at(place)

    def models(self) -> Iterator[Model]:
        return (model for _, model in self.indexed_models())

    def narrowed(self, axis: str, values: tuple[Any, ...]) -> "Study":
        grid = self.config.grid.model_copy(update={axis: values})
        return replace(self, config=self.config.model_copy(update={"grid": grid}))

    def as_plain_data(self) -> dict[str, Any]:
        """What a job needs to restore it; measured shares stand as their digest."""
        shares = self.measured.digest if self.measured else None
        return {"config": self.config.as_plain_data(), "shares": shares}

    @classmethod
    def from_plain_data(cls, data: Mapping[str, Any], cache_folder: Path) -> "Study":
        measured = cached_shares(data["shares"], cache_folder) if data["shares"] else None
        return cls(Config.model_validate(data["config"]), measured)

    def popularity(self, xi: float, model: Model) -> Popularity:
        return self.measured or Zipf(xi, model.library_size)


def resolve_study(layers: Iterable[Layer], cache_folder: Path | None = None) -> Study:
    """Raises InputError for any key or value that would make a job fail."""
    typed = merge_layers([Layer({"grid": {"xi": DEFAULT_XI}}), *layers])
    study = Study(_validate(typed))
    if study.config.popularity.file:
        study = _with_measured_popularity(study.config, typed, cache_folder)
    elif study.config.popularity.item_column or study.config.popularity.count_column:
        raise typed.error(("popularity", "file"), "is missing; name the file that has the columns")
    _check_size(study.config, typed)
    _check_cache_sizes(study, typed)
    _check_networks(study, typed)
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
    if "library_size" in config.axes:
        raise typed.error(("grid", "library_size"), "popularity.file sets it; remove this axis")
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


def _check_size(config: Config, typed: Layer) -> None:
    for axes, limit, things in [
        (config.axes, limits.MAX_GRID_CELLS, "cells"),
        (config.model_axes, limits.MAX_MODELS, "combinations of model keys"),
    ]:
        if (count := math.prod(map(len, axes.values()))) > limit:
            longest = max(axes, key=lambda key: len(axes[key]))
            raise typed.error(
                ("grid",),
                f"{count:,} {things} exceed the limit of {limit:,}; "
                f"use fewer values of {longest}, or split the study",
            )
    if len(config.percentiles) > limits.MAX_PERCENTILES:
        raise typed.error(("percentiles",), f"give at most {limits.MAX_PERCENTILES} values")


def _check_cache_sizes(study: Study, typed: Layer) -> None:
    config = study.config
    library_size, sizes = config.model.library_size, config.axes["K"]
    if sizes[-1] > library_size:
        source = "items in popularity.file" if study.measured else "files of library_size"
        raise typed.error(
            ("grid", "K"), f"{sizes[-1]} exceeds the {library_size} {source}; use a smaller K"
        )
    common = config.hybrid.common_files
    if "hybrid" in config.axes["policy"] and isinstance(common, int) and common > sizes[0]:
        raise typed.error(
            ("hybrid", "common_files"), f"{common} exceeds K = {sizes[0]}; give at most {sizes[0]}"
        )


def _check_networks(study: Study, typed: Layer) -> None:
    try:
        list(study.models())
    except ValidationError as error:
        raise typed.error(("grid",), explain(error)[1]) from None
