"""A validated config, with its measured requests if it has any."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from d2dcache.analysis.error_bounds import widening
from d2dcache.inputs.config.measured_shares import cached_shares
from d2dcache.inputs.config.schema import VARIANT, Config
from d2dcache.inputs.placements.own_tables import OwnTables
from d2dcache.model.content.popularity import Measured, Popularity, Zipf
from d2dcache.model.parameters import Model
from d2dcache.policies.built_in import BUILT_IN, Options, needs_search, placement_of
from d2dcache.policies.policy import Placement, Policy
from d2dcache.policies.setting import Setting
from d2dcache.search.objectives import (
    USUAL_PERCENTILE,
    Objective,
    objective_named,
    percentile_objective,
)


@dataclass(frozen=True)
class Study:
    config: Config
    measured: Measured | None = None
    measured_requests: int | None = None
    """How many the measured shares come from."""
    source_files: tuple[Path, ...] = field(default=(), compare=False)
    """The user's files that were read for it, other than configs."""
    how_read: tuple[str, ...] = field(default=(), compare=False)
    """Lines for the user about how the input was understood."""
    own_tables: OwnTables = field(default_factory=OwnTables)
    order_doubts: tuple[str, ...] = ()
    """Warnings that the later requests may not be later. Each is one line, with the fix."""
    order_assumptions: tuple[str, ...] = ()
    """What was taken on trust about their order. It is stated, and is no warning."""

    def model_at(self, place: Mapping[str, Any]) -> Model:
        """The model at one place of the grid."""
        swept = {key: place[key] for key in self.config.model_axes}
        changes = self.config.changes_of(swept.pop(VARIANT, None))
        return Model(**dict(self.config.model) | swept | changes)

    def indexed_models(self) -> Iterator[tuple[tuple[int, ...], Model]]:
        """Each with its index along the model's axes."""
        return iter(self._models_by_index.items())

    @cached_property
    def _models_by_index(self) -> dict[tuple[int, ...], Model]:
        axes, models = self.config.model_axes, {}
        for index in itertools.product(*(range(len(values)) for values in axes.values())):
            place = {key: axes[key][i] for key, i in zip(axes, index, strict=True)}
            models[index] = self.model_at(place)
        return models

    def models(self) -> Iterator[Model]:
        return (model for _, model in self.indexed_models())

    def indexed_settings(self, policy: str) -> Iterator[tuple[tuple[int, ...], Setting]]:
        """Each with its index along all axes but the policy and the duplex mode."""
        axes = {a: v for a, v in self.config.base_axes.items() if a not in ("policy", "duplex")}
        models = list(self.indexed_models())
        for index in itertools.product(*(range(len(values)) for values in axes.values())):
            place = {axis: axes[axis][i] for axis, i in zip(axes, index, strict=True)}
            for network_index, model in models:
                yield (*index, *network_index), self.setting_at(place | {"policy": policy}, model)

    def setting_at(self, place: Mapping[str, Any], model: Model) -> Setting:
        """`place` names the policy, and a value of each option that it sweeps."""
        name, popularity = place["policy"], self.popularity(place["xi"], model)
        setting = Setting.of(model, popularity, place["K"], place["delta"])
        if not (own := self.config.placements.get(name)):
            return setting
        swept = ((key, by[place[f"{name}.{key}"]]) for key, by in own.labelled_sweep.items())
        return replace(setting, swept=tuple(swept))

    def narrowed(self, axis: str, values: tuple[Any, ...]) -> "Study":
        config = self.config
        change: dict[str, Any] = (
            {"variants": {name: config.variants[name] for name in values}}
            if axis == VARIANT
            else {"grid": config.grid.model_copy(update={axis: values})}
        )
        return replace(self, config=config.model_copy(update=change))

    def as_plain_data(self) -> dict[str, Any]:
        """What a job needs to restore it; measured shares and tables stand as their digests."""
        shares = self.measured.digest if self.measured else None
        return {
            "config": self.config.as_plain_data(),
            "shares": shares,
            "requests": self.measured_requests,
            "tables": self.own_tables.digest,
            "order": [list(self.order_doubts), list(self.order_assumptions)],
        }

    @classmethod
    def from_plain_data(cls, data: Mapping[str, Any], cache_folder: Path) -> "Study":
        measured = cached_shares(data["shares"], cache_folder) if data["shares"] else None
        config, tables = (
            Config.model_validate(data["config"]),
            OwnTables.load(data["tables"], cache_folder),
        )
        doubts, assumptions = map(tuple, data["order"])
        study = cls(config, measured, data["requests"], own_tables=tables)
        return replace(study, order_doubts=doubts, order_assumptions=assumptions)

    @property
    def is_papers_case(self) -> bool:
        """Whether it has only the paper's network, and only policies that `paper` knows."""
        in_paper = all(policy.is_in_the_paper for policy in self.policies.values())
        return in_paper and all(model.is_papers_network for model in self.models())

    @property
    def has_groups(self) -> bool:
        """Whether all its networks have. Only then do its sentences and figures speak of them."""
        return all(model.has_groups for model in self.models())

    @property
    def widening(self) -> int:
        """The factor on the bounds of `refined`, where it is largest."""
        return max(widening(model, self.config.axes["delta"][-1]) for model in self.models())

    def popularity(self, xi: float, model: Model) -> Popularity:
        return self.measured or Zipf(xi, model.library_size, model.zipf_plateau)

    def policy(self, name: str) -> Policy:
        """A placement of the user's comes before a built-in policy of the same name."""
        if own := self.config.placements.get(name):
            return Policy.own(name, str(own.function or own.table))
        return BUILT_IN[name]

    @cached_property
    def policies(self) -> dict[str, Policy]:
        """Those of the grid."""
        return {name: self.policy(name) for name in self.config.axes["policy"]}

    def placement(self, place: Mapping[str, Any], model: Model) -> Placement:
        name, setting = place["policy"], self.setting_at(place, model)
        if self.policies[name].is_own:
            return Placement.of_table(self.own_tables.at(name, setting))
        return placement_of(name, setting, self._options(name))

    def is_searched(self, name: str) -> bool:
        """Whether a search chooses this policy's table."""
        return not self.policy(name).is_own and needs_search(name, self._options(name))

    def _options(self, name: str) -> Options:
        """A built-in policy's options are the config's section of its name, if there is one."""
        return tuple(getattr(self.config, name, ()))

    @cached_property
    def searched_objective(self) -> Objective:
        return objective_named(self.config.objective or "") or percentile_objective(
            USUAL_PERCENTILE
        )

    @cached_property
    def objective(self) -> Objective:
        """What is judged. Without the key, it is the percentile nearest to the usual one."""
        if self.config.objective:
            return self.searched_objective
        percentiles = self.config.percentiles
        return percentile_objective(min(percentiles, key=lambda p: abs(p - USUAL_PERCENTILE)))
