"""A validated config, with its measured requests if it has any."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from d2dcache.config.measured import cached_shares
from d2dcache.config.schema import VARIANT, Config
from d2dcache.model.holdings import Holdings
from d2dcache.model.parameters import Model
from d2dcache.model.popularity import Measured, Popularity, Zipf
from d2dcache.placement.built_in import POLICIES, Recipe
from d2dcache.placement.own_tables import OwnTables
from d2dcache.placement.setting import Setting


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

    def model_at(self, place: Mapping[str, Any]) -> Model:
        """The model at one place of the grid."""
        swept = {key: place[key] for key in self.config.model_axes}
        changes = self.config.changes_of(swept.pop(VARIANT, None))
        return Model(**dict(self.config.model) | swept | changes)

    def indexed_models(self) -> Iterator[tuple[tuple[int, ...], Model]]:
        """Each with its index along the model's axes."""
        axes = self.config.model_axes
        for index in itertools.product(*(range(len(values)) for values in axes.values())):
            place = {key: axes[key][i] for key, i in zip(axes, index, strict=True)}
            yield index, self.model_at(place)

    def models(self) -> Iterator[Model]:
        return (model for _, model in self.indexed_models())

    def indexed_settings(self) -> Iterator[tuple[tuple[int, ...], Setting]]:
        """Each with its index along ξ, K, δ and the model's axes."""
        axes = [enumerate(self.config.axes[axis]) for axis in ("xi", "K", "delta")]
        models = list(self.indexed_models())
        for (i, xi), (j, size), (k, delta) in itertools.product(*axes):
            for index, model in models:
                yield (i, j, k, *index), Setting.of(model, self.popularity(xi, model), size, delta)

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
        }

    @classmethod
    def from_plain_data(cls, data: Mapping[str, Any], cache_folder: Path) -> "Study":
        measured = cached_shares(data["shares"], cache_folder) if data["shares"] else None
        config, tables = (
            Config.model_validate(data["config"]),
            OwnTables.load(data["tables"], cache_folder),
        )
        return cls(config, measured, data["requests"], own_tables=tables)

    @property
    def is_papers_case(self) -> bool:
        """Whether it has only the paper's network, and only policies that `paper` knows."""
        policies = self.config.axes["policy"]
        in_paper = all(name in POLICIES and POLICIES[name].is_in_the_paper for name in policies)
        return in_paper and all(model.is_papers_network for model in self.models())

    def popularity(self, xi: float, model: Model) -> Popularity:
        return self.measured or Zipf(xi, model.library_size, model.zipf_plateau)

    def placement(self, policy: str, setting: Setting) -> Recipe | Holdings:
        return self._recipe(policy) if policy in POLICIES else self.own_tables.at(policy, setting)

    def is_tuned(self, policy: str) -> bool:
        """Whether a search chooses one of its options."""
        return policy in POLICIES and self._recipe(policy).needs_search

    def _recipe(self, policy: str) -> Recipe:
        """A built-in policy's options are the config's section of its name, if there is one."""
        return Recipe(policy, tuple(getattr(self.config, policy, ())))
