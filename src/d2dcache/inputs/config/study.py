"""A validated config, with its measured requests if it has any."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from d2dcache.analysis.error_bounds import widening
from d2dcache.inputs.config.learner_keys import LearnerSettings
from d2dcache.inputs.config.measured_shares import cached_log, cached_shares
from d2dcache.inputs.config.placement_keys import CodeSettings
from d2dcache.inputs.config.schema import VARIANT, Config
from d2dcache.inputs.placements.own_tables import OwnTables, key_of
from d2dcache.learning.workload import Log, MadeUp, Schedule, Workload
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
    log: Log | None = None
    """The log that the learners are shown, in a study with a replay of measured requests."""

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

    def indexed_settings(self, policy: str) -> Iterator[tuple[tuple[int, ...], str, Setting]]:
        """The settings at which a policy has a table of the user's, each with that table's name.

        The index runs along all axes but the policy and the duplex mode.
        """
        if not self.config.tabled.keys() & {policy, *self.config.followed_by(policy)}:
            return
        axes = {a: v for a, v in self.config.base_axes.items() if a not in ("policy", "duplex")}
        models = list(self.indexed_models())
        for index in itertools.product(*(range(len(values)) for values in axes.values())):
            place = {axis: axes[axis][i] for axis, i in zip(axes, index, strict=True)}
            name = self.placement_name(place | {"policy": policy})
            for network_index, model in models if name in self.config.tabled else ():
                setting = self.setting_at(place | {"policy": name}, model)
                yield (*index, *network_index), name, setting

    def setting_at(self, place: Mapping[str, Any], model: Model) -> Setting:
        """`place` names a placement, and a value of each option that it sweeps."""
        name, popularity = place["policy"], self.popularity(place["xi"], model)
        setting = Setting.of(model, popularity, place["K"], place["delta"])
        own = self.config.placements.get(name)
        return replace(setting, swept=tuple(_swept(name, own, place).items())) if own else setting

    def options_at(self, place: Mapping[str, Any]) -> dict[str, Any]:
        """The options of the learner that `place` names, with its values of the swept ones."""
        learner = self.config.learner(place["policy"])
        return learner.options | _swept(place["policy"], learner, place) if learner else {}

    def narrowed(self, axis: str, values: tuple[Any, ...]) -> "Study":
        """The study with only these values of one axis. Of options, only a learner's can be cut."""
        config, (name, _, option) = self.config, axis.rpartition(".")
        change: dict[str, Any]
        if axis == VARIANT:
            change = {"variants": {name: config.variants[name] for name in values}}
        elif learner := config.learners.get(name):
            kept = tuple(learner.labelled_sweep[option][label] for label in values)
            learner = learner.model_copy(update={"sweep": learner.sweep | {option: kept}})
            change = {"learners": config.learners | {name: learner}}
        else:
            change = {"grid": config.grid.model_copy(update={axis: values})}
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
            "log": self.log and self.log.as_plain_data(),
        }

    @classmethod
    def from_plain_data(cls, data: Mapping[str, Any], cache_folder: Path) -> "Study":
        measured = cached_shares(data["shares"], cache_folder) if data["shares"] else None
        config, tables = (
            Config.model_validate(data["config"]),
            OwnTables.load(data["tables"], cache_folder),
        )
        doubts, assumptions = map(tuple, data["order"])
        log = data["log"] and cached_log(data["log"], cache_folder)
        study = cls(config, measured, data["requests"], own_tables=tables, log=log)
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

    def own_settings(self) -> dict[str, dict[tuple[Any, ...], Setting]]:
        """For each of the user's placements with tables, the settings that need one, by key."""
        found: dict[str, dict[tuple[Any, ...], Setting]] = {n: {} for n in self.config.tabled}
        for policy in self.config.grid.policy:
            for _, name, setting in self.indexed_settings(policy):
                found[name][key_of(setting)] = setting
        return found

    def popularity(self, xi: float, model: Model) -> Popularity:
        return self.measured or Zipf(xi, model.library_size, model.zipf_plateau)

    def policy(self, name: str) -> Policy:
        """A policy of the user's comes before a built-in one of the same name."""
        if learner := self.config.learner(name):
            if not learner.built_in:
                return Policy.own(name, learner.class_, learns=True)
            plain = learner.built_in.policy
            return plain if name == learner.class_.strip().lower() else plain.renamed(name)
        if own := self.config.placements.get(name):
            return Policy.own(name, own.function or own.table or "its shares")
        return BUILT_IN[name]

    @cached_property
    def policies(self) -> dict[str, Policy]:
        """Those of the grid."""
        return {name: self.policy(name) for name in self.config.axes["policy"]}

    @cached_property
    def learners(self) -> dict[str, LearnerSettings]:
        """The policies of the grid that learn, with their keys."""
        return {n: keys for n in self.config.grid.policy if (keys := self.config.learner(n))}

    @cached_property
    def schedule(self) -> Schedule | None:
        """The length of the replay, if there is one."""
        if not (replay := self.config.replay):
            return None
        if self.log:
            return Schedule(self.log.users or replay.devices or 0, self.log.requests, self.log.cut)
        return Schedule.of_rounds(replay.devices or 0, replay.rounds or 0, replay.warm_up or 0)

    def workload(self, place: Mapping[str, Any], model: Model) -> Workload:
        """What the replay shows to any learner at this place."""
        replay, delta = self.config.replay, place["delta"]
        assert replay
        assert self.schedule
        requests = self.log or MadeUp(
            Zipf(place["xi"], model.library_size, model.zipf_plateau),
            self.schedule.rounds,
            replay.warm_up or 0,
            model.rank_lifetime,
            model.taste_width,
        )
        devices, reach = self.schedule.devices, model.reach(delta)
        return Workload(requests, devices, place["K"], delta, reach, replay.runs, replay.seed)

    def placement_name(self, place: Mapping[str, Any]) -> str:
        """The placement that `place` names, or the one that its learner follows; or nothing."""
        if not (learner := self.config.learner(place["policy"])):
            return str(place["policy"])
        typed = learner.followed and (
            self.options_at(place).get("placement") or learner.followed[0]
        )
        return self.config.placement_named(str(typed or ""))

    def placement(self, place: Mapping[str, Any], model: Model) -> Placement | None:
        """That placement at this setting."""
        if not (name := self.placement_name(place)):
            return None
        setting = self.setting_at({**place, "policy": name}, model)
        if not (own := self.config.placements.get(name)):
            return placement_of(name, setting, self._options(name))
        if own.shares:
            return Placement.of_shares(*own.shares, setting)
        return Placement.of_table(self.own_tables.at(name, setting))

    def is_searched(self, name: str) -> bool:
        """Whether a search chooses this policy's table."""
        is_built_in = name not in self.config.placements and not self.config.learner(name)
        return is_built_in and needs_search(name, self._options(name))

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


def _swept(name: str, own: CodeSettings, place: Mapping[str, Any]) -> dict[str, Any]:
    """The value that `place` gives each option which the policy of this name sweeps."""
    return {option: by[place[f"{name}.{option}"]] for option, by in own.labelled_sweep.items()}
