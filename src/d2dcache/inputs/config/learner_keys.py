"""The keys under `replay` and `learners`."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from d2dcache.inputs.config.placement_keys import CodeSettings, checked_entries
from d2dcache.learning.built_in_learners import LEARNERS, TRACKING, BuiltInLearner
from d2dcache.policies.built_in import BUILT_IN, OPTIMISED
from d2dcache.support.fields import Number, Section, Whole
from d2dcache.support.limits import MAX_REPLAYED_DEVICES, MAX_ROUNDS, MAX_RUNS


class ReplaySettings(Section):
    """A key is None in a study whose log decides it."""

    rounds: Annotated[Whole, Field(ge=1, le=MAX_ROUNDS)] | None = Field(
        2000, description="the number of requests that each device makes"
    )
    devices: Annotated[Whole, Field(ge=1, le=MAX_REPLAYED_DEVICES)] | None = Field(
        240, description="a number of devices"
    )
    warm_up: Annotated[Number, Field(ge=0, lt=1)] | None = Field(
        0.5, description="the share of the rounds that is not scored (0.5 for half)"
    )
    runs: Whole = Field(4, ge=1, le=MAX_RUNS, description="a number of repetitions")
    seed: Whole = Field(1, ge=0, description="a whole number")


class LearnerSettings(CodeSettings):
    class_: str = Field(
        alias="class",
        description=f"a file and a class, such as mine.py:Forgetful, or {', '.join(LEARNERS)}",
    )

    @classmethod
    def of(cls, class_name: str, **keys: Any) -> "LearnerSettings":
        return cls.model_validate({"class": class_name, **keys})

    @property
    def built_in(self) -> BuiltInLearner | None:
        """None if the class is the user's own."""
        return LEARNERS.get(self.class_.strip().lower())

    @property
    def followed(self) -> tuple[str, ...]:
        """The names of the placements that it follows, as they were typed."""
        if self.built_in is not LEARNERS[TRACKING]:
            return ()
        typed = self.sweep.get("placement") or [self.options.get("placement") or OPTIMISED]
        return tuple(map(str, typed))

    @property
    def without_source(self) -> "LearnerSettings":
        """All that matters once its class has been found."""
        return self if self.built_in else self.model_copy(update={"class_": "found", "inputs": ()})


def _named(typed: Any) -> Any:
    example = '{mine: {class: "mine.py:Forgetful"}}'
    entries = checked_entries(typed, example, BUILT_IN.keys() - LEARNERS.keys())
    for name, keys in entries.items():
        if name in LEARNERS and isinstance(keys, dict):  # so that it only needs its options
            entries[name] = {"class": name} | keys
    return entries


Learners = Annotated[dict[str, LearnerSettings], BeforeValidator(_named)]
