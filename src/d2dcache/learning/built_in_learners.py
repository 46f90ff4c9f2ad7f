"""The built-in learners. A new learner is a class like a user's, and an entry in LEARNERS.

Planning reads this module, so the classes are imported only when they are run.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from d2dcache.policies.policy import Policy
from d2dcache.support.fields import Number, Section, Whole

INIT_ARGUMENTS = (
    *("devices", "files", "K", "group", "group_size", "rng"),
    *("delta", "answer_probability", "mean_neighbours"),
)
"""The arguments that a learner's `__init__` can take, beside its options."""
UPDATE_ARGUMENTS = ("device", "file", "source", "caches", "round")
"""The arguments that a learner's `update` can take. A method gets only those that it names."""
TRACKING = "tracking"


class Options(Section):
    """The options that a config may give a built-in learner."""

    def for_class(self, rounds: int) -> dict[str, Any]:
        """The arguments for the learner's class, in a replay of so many rounds."""
        return dict(self)


class _EvictingOptions(Options):
    insert_probability: Number = Field(1.0, ge=0, le=1, description="a fraction (0.1 for 10%)")


class _TrackingOptions(Options):
    placement: str | None = Field(None, description="the name of a placement")
    """The study turns this name into the class's argument `table`."""
    every: Annotated[Whole, Field(ge=1)] | None = Field(None, description="a number of rounds")
    memory: Annotated[Number, Field(ge=1)] | None = Field(None, description="a number of rounds")

    def for_class(self, rounds: int) -> dict[str, Any]:
        every = self.every or max(round(rounds / 20), 1)
        return {"every": every, "memory": self.memory or 2.0 * every}


class BuiltInLearner(NamedTuple):
    """A built-in learner's class, with the words for it and its options."""

    home: str
    """The class, as `module.Class` within this package."""
    policy: Policy
    options: type[Options] = _EvictingOptions

    def load(self) -> Callable[..., Any]:
        """The learner's class."""
        module, name = self.home.split(".")
        return getattr(import_module(f"{__package__}.{module}"), name)


LEARNERS = {
    "lru": BuiltInLearner(
        "evicting.Lru",
        Policy(
            label="LRU",
            summary="keeping the files last used",
            explanation="is a learner. A device keeps each file that it receives, and evicts the "
            "one that it used least recently.",
            learns=True,
        ),
    ),
    "fifo": BuiltInLearner(
        "evicting.Fifo",
        Policy(
            label="FIFO",
            summary="keeping the newest files",
            explanation="is a learner. A device keeps each file that it receives, and evicts the "
            "oldest.",
            learns=True,
        ),
    ),
    "lfu": BuiltInLearner(
        "evicting.Lfu",
        Policy(
            label="LFU",
            summary="keeping the files used most",
            explanation="is a learner. A device keeps the files that it has asked for most often.",
            learns=True,
        ),
    ),
    "cooperative_lru": BuiltInLearner(
        "evicting.CooperativeLru",
        Policy(
            label="cooperative LRU",
            summary="keeping what no neighbour sent",
            explanation="is a learner. A device keeps only the files that a base station sent, and "
            "evicts the one that it or a neighbour used least recently.",
            learns=True,
        ),
    ),
    TRACKING: BuiltInLearner(
        "tracking.Tracking",
        Policy(
            label=TRACKING,
            summary="refilling the caches by counted requests",
            explanation="is a learner. The network counts all requests, and from time to time "
            "fills the caches as a placement would for those counts.",
            learns=True,
        ),
        _TrackingOptions,
    ),
}
"""The built-in learners by name. With a replay, `lru` is this learner and not a table."""
