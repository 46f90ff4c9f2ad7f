"""Every config key, with its default and its range.

Each description completes the sentence "give ..." in an error message.
"""

import re
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidationInfo,
    create_model,
    field_validator,
    model_serializer,
)

from d2dcache.inputs.config.axes import expand_axis, suggest
from d2dcache.inputs.config.learner_keys import Learners, LearnerSettings, ReplaySettings
from d2dcache.inputs.config.placement_keys import (
    CodeSettings,
    Placements,
    PlacementSettings,
    check_label,
)
from d2dcache.inputs.config.plot_keys import Labels, Plots
from d2dcache.inputs.config.popularity_keys import PopularitySettings
from d2dcache.learning.built_in_learners import LEARNERS
from d2dcache.model.parameters import BEST, NUMERIC_KEYS, Model
from d2dcache.policies.built_in import BUILT_IN, POLICIES
from d2dcache.search.objectives import HIGHEST_PERCENTILE, OBJECTIVES, objective_named
from d2dcache.support.fields import Number, Section, Whole, to_whole
from d2dcache.support.limits import MAX_REQUESTS

ENGINES = ("paper", "refined", "simulation")
DUPLEX_MODES = ("hd", "fd")
BASE_AXES = ("xi", "K", "delta", "policy", "duplex")
VARIANT = "variant"
DEFAULT_XI = {"start": "0", "stop": "1.5", "step": "0.1"}


def _numbers(item: Any) -> Any:
    """Sorted and without repeats, so that the order of typing changes nothing."""

    def in_order(values: tuple[Any, ...]) -> tuple[Any, ...]:
        if None in values:
            raise ValueError("an axis takes only numbers; compare with none under variants")
        if BEST in values:
            raise ValueError("an axis takes only numbers; put best under model, or in a variant")
        return tuple(sorted(set(values)))

    return Annotated[tuple[item, ...], BeforeValidator(expand_axis), AfterValidator(in_order)]


def _words(choices: tuple[str, ...]) -> BeforeValidator:
    def choose(typed: Any) -> tuple[str, ...]:
        words = [str(word).strip().lower() for word in expand_axis(typed)]
        for word in words:
            if word not in choices:
                fix = "write a list as [a, b]" if "," in word else suggest(word, choices)
                raise ValueError(f"{word[:40]!r} is unknown; {fix}")
        return tuple(choice for choice in choices if choice in words)

    return BeforeValidator(choose)


def _policies(typed: Any) -> tuple[str, ...]:
    """The built-in ones in their order, then the user's by name. Those are checked later."""
    words = {str(word).strip() for word in expand_axis(typed)}
    built_in = [name for name in POLICIES if name in map(str.lower, words)]
    return *built_in, *sorted(word for word in words if word.lower() not in POLICIES)


def _objective(typed: Any) -> str | None:
    word = str(typed).strip().lower()
    if typed is None:
        return None
    if objective := objective_named(word):
        return objective.name
    fix = f"give a percentile from p0 to p{HIGHEST_PERCENTILE}, such as p90"
    if not re.fullmatch(r"p?[\d.,% -]+", word):
        fix = suggest(word, ["p90", *OBJECTIVES])
    raise ValueError(f"{word[:40]!r} is unknown; {fix}")


def _folder_name(typed: Any) -> str:
    name = "" if typed is None or isinstance(typed, list | dict) else str(typed).strip()
    if re.search(r"[/\\{}\x00-\x1f]", name):
        raise ValueError("names a folder under results/; leave out slashes and braces")
    if not 0 < len(name.encode()) <= 100 or name.startswith(".") or name.lower() == "points":
        raise ValueError("give 1 to 100 characters, not starting with a dot and not 'points'")
    return name


def _common_files(typed: Any) -> str | int:
    word = str(typed).strip().lower()
    if word in ("offloading", "delay"):
        return word
    try:
        if (count := to_whole(typed)) >= 0:
            return count
    except ValueError:
        pass
    raise ValueError(f"{word[:40]!r} is unknown; give offloading, delay or a number of files")


_Xi = Annotated[Number, Field(ge=0, le=10)]
_Delta = Annotated[Number, Field(ge=0, le=1)]
_CacheSize = Annotated[Whole, Field(ge=1)]
_Percentile = Annotated[Number, Field(ge=0, le=HIGHEST_PERCENTILE)]


class _BaseGrid(Section):
    xi: _numbers(_Xi) = Field(  # type: ignore[valid-type]
        DEFAULT_XI, validate_default=True, description="a Zipf exponent"
    )
    K: _numbers(_CacheSize) = Field(  # type: ignore[valid-type]
        (50, 100, 200), description="a number of files"
    )
    delta: _numbers(_Delta) = Field(  # type: ignore[valid-type]
        (0.5, 0.75, 1.0), description="a fraction with a decimal point (0.75, not 75 or 0,75)"
    )
    policy: Annotated[tuple[str, ...], BeforeValidator(_policies)] = ("mpc", "dac")
    duplex: Annotated[tuple[str, ...], _words(DUPLEX_MODES)] = DUPLEX_MODES

    @property
    def axes(self) -> dict[str, tuple[Any, ...]]:
        """The base axes, then the swept keys of `model`."""
        # Iterating over the section itself takes ten times as long.
        return {key: values for key, values in vars(self).items() if values}


def _type_of(key: str) -> Any:
    """Of a key of `model`, with its checks."""
    field = Model.model_fields[key]
    parts = (field.annotation, *field.metadata)
    return Annotated[parts] if field.metadata else field.annotation


def _model_axis(key: str) -> Any:
    field = Model.model_fields[key]
    return _numbers(_type_of(key)), Field((), description=field.description)


Grid = create_model("Grid", __base__=_BaseGrid, **{key: _model_axis(key) for key in NUMERIC_KEYS})


class _Changes(Section):
    @model_serializer
    def _only_those_given(self) -> dict[str, Any]:
        return {key: value for key, value in self if key in self.model_fields_set}


_CHANGEABLE: dict[str, Any] = {
    key: (_type_of(key), Field(None, description=field.description))
    for key, field in Model.model_fields.items()
}
Variant = create_model("Variant", __base__=_Changes, **_CHANGEABLE)
"""Some keys of `model`. They are checked together once they are laid over it."""


def _variants(typed: Any) -> Any:
    if not isinstance(typed or {}, dict):
        raise ValueError(
            "give each a name and its model keys, such as {street: {propagation: umi}}"
        )
    for name in typed or ():
        check_label(name)
    return {name: keys or {} for name, keys in (typed or {}).items()}


class AnalysisSettings(Section):
    los_order: Whole = Field(2, ge=0, le=100_000, description="the order k of Proposition 4")


class SimulationSettings(Section):
    requests: Whole = Field(500_000, ge=1, le=MAX_REQUESTS, description="requests for each point")
    seed: Whole = Field(1, ge=0, description="a whole number")
    region_scale: Number = Field(1.0, ge=1, le=8, description="a factor on the simulated lengths")


class HybridSettings(Section):
    common_files: Annotated[
        Literal["offloading", "delay"] | int, BeforeValidator(_common_files)
    ] = "offloading"


_BUILT_IN_LEARNERS = {name: LearnerSettings.of(name) for name in LEARNERS}


class Config(Section):
    name: Annotated[str, BeforeValidator(_folder_name)] = "paper"
    placements: Placements = Field(default_factory=dict)
    learners: Learners = Field(default_factory=dict)
    replay: ReplaySettings | None = None
    objective: Annotated[str | None, BeforeValidator(_objective)] = None
    grid: Grid = Grid()
    engines: Annotated[tuple[str, ...], _words(ENGINES)] = ENGINES
    percentiles: _numbers(_Percentile) = Field(  # type: ignore[valid-type]
        (50.0, 90.0, 95.0),
        validate_default=True,
        description="a percentage (the 100th percentile is infinite)",
    )
    model: Model = Model()
    variants: Annotated[dict[str, Variant], BeforeValidator(_variants)] = Field(
        default_factory=dict
    )
    analysis: AnalysisSettings = AnalysisSettings()
    simulation: SimulationSettings = SimulationSettings()
    hybrid: HybridSettings = HybridSettings()
    popularity: Annotated[PopularitySettings, BeforeValidator(lambda typed: typed or {})] = (
        PopularitySettings()
    )
    labels: Labels = Field(default_factory=dict)
    plots: Plots = Field(default_factory=dict)

    @field_validator("percentiles")
    @classmethod
    def _with_the_objective(
        cls, percentiles: tuple[float, ...], info: ValidationInfo
    ) -> tuple[float, ...]:
        objective = objective_named(info.data.get("objective") or "")
        if not objective or objective.percentile is None:
            return percentiles
        return tuple(sorted({*percentiles, objective.percentile}))

    @field_validator("grid")
    @classmethod
    def _with_policies_in_order(cls, grid: _BaseGrid, info: ValidationInfo) -> _BaseGrid:
        """The built-in placements, the built-in learners, and then the user's policies by name.

        A user's policy keeps its name, also if a built-in one has come to have that name.
        """
        own = {*info.data.get("placements", ()), *info.data.get("learners", ())}
        learners = LEARNERS if info.data.get("replay") else ()
        built_in = [*(name for name in BUILT_IN if name not in learners), *LEARNERS]
        names = {n.lower() if n not in own and n.lower() in built_in else n for n in grid.policy}
        first = [name for name in dict.fromkeys(built_in) if name in names - own]
        return grid.model_copy(update={"policy": (*first, *sorted(names.difference(first)))})

    def learner(self, policy: str) -> LearnerSettings | None:
        """The keys of a policy that is a learner. A built-in learner needs no entry of its own."""
        if policy in self.learners or not self.replay:
            return self.learners.get(policy)
        return _BUILT_IN_LEARNERS.get(policy) if policy not in self.placements else None

    def followed_by(self, policy: str) -> tuple[str, ...]:
        """The placements whose tables this policy lays over the files. Only `tracking` has any."""
        typed = learner.followed if (learner := self.learner(policy)) else ()
        return tuple(self.placement_named(name) for name in typed)

    def placement_named(self, typed: str) -> str:
        """The name of a placement, which for a built-in one may be typed in any case."""
        return typed if typed in self.placements or typed.lower() not in BUILT_IN else typed.lower()

    @property
    def placements_used(self) -> set[str]:
        """The placements of the grid, and those that its learners follow."""
        policies = self.grid.policy
        followed = {placement for name in policies for placement in self.followed_by(name)}
        return {name for name in policies if not self.learner(name)} | followed

    @property
    def tabled(self) -> dict[str, PlacementSettings]:
        """The user's placements that have tables, and not only shares."""
        return {name: keys for name, keys in self.placements.items() if not keys.shares}

    @property
    def own_policies(self) -> dict[str, CodeSettings]:
        """The user's own classes, their placements, and their entries for built-in learners."""
        classes = {name: keys for name, keys in self.learners.items() if not keys.built_in}
        return {**classes, **self.placements, **self.learners}

    @property
    def axes(self) -> dict[str, tuple[Any, ...]]:
        """The base axes, swept options, swept keys of `model`, and the names of any variants."""
        of_grid: dict[str, tuple[Any, ...]] = self.grid.axes
        base = {axis: values for axis, values in of_grid.items() if axis in BASE_AXES}
        variants = {VARIANT: tuple(self.variants)} if self.variants else {}
        return base | self.sweep_axes | of_grid | variants

    @property
    def sweep_axes(self) -> dict[str, tuple[Any, ...]]:
        """The swept options of all placements and learners."""
        return {
            f"{name}.{option}": tuple(values)
            for name, own in self.own_policies.items()
            for option, values in own.labelled_sweep.items()
        }

    def sweeps_of(self, policy: str) -> dict[str, tuple[Any, ...]]:
        """The axes of the swept options that change one policy, such as "ladder.step"."""
        owners = (policy, *self.followed_by(policy))
        return {a: v for a, v in self.sweep_axes.items() if a.rpartition(".")[0] in owners}

    def changes_of(self, variant: str | None) -> dict[str, Any]:
        changes: Any = self.variants.get(str(variant)) if variant is not None else None
        return changes.model_dump() if changes else {}

    @property
    def base_axes(self) -> dict[str, tuple[Any, ...]]:
        """Those along which the network stays the same."""
        return {key: values for key, values in self.axes.items() if not _is_of_model(key)}

    @property
    def model_axes(self) -> dict[str, tuple[Any, ...]]:
        return {key: values for key, values in self.axes.items() if _is_of_model(key)}

    def as_plain_data(self) -> dict[str, Any]:
        """Every key, as a config file would give it."""
        grid = {key: list(values) for key, values in self.grid if values}
        return self.model_dump(mode="json", by_alias=True) | {"grid": grid}


def _is_of_model(axis: str) -> bool:
    return axis == VARIANT or axis in _CHANGEABLE
