"""Run a learner through all runs of a replay."""

import inspect
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from d2dcache.errors import InputError
from d2dcache.learning.built_in_learners import INIT_ARGUMENTS, UPDATE_ARGUMENTS
from d2dcache.learning.replay_loop import Batch, ReplayLoop, Served
from d2dcache.learning.scoring import Scores
from d2dcache.learning.workload import Workload
from d2dcache.model.content.recording import Recording
from d2dcache.support.arrays import Floats
from d2dcache.support.copies import own_copy

SCORED_STREAMS, TRAINING_STREAMS = range(2)
"""The first key of a run's random streams, so that no training sees the requests of a study."""


class Replayed(NamedTuple):
    """The outcome of all runs of one learner."""

    recordings: list[Recording]
    """What the caches did in the scored part, and for a log also in the requests before it."""
    facts: dict[str, Floats]


def replayed(
    learner_class: Callable[..., Any],
    options: Mapping[str, Any],
    workload: Workload,
    advance: Callable[[float], None] = lambda share: None,
    explaining: Callable[[], AbstractContextManager[None]] = nullcontext,
) -> Replayed:
    """Make a learner for each run, and score it. An InputError says in which round it arose.

    `advance` hears of the work done, as a share of the whole. `explaining` gives a context that
    turns an error in the learner's code into an InputError.
    """
    scores, requests = Scores(workload), workload.runs * workload.schedule.requests

    def listen(served: Served) -> None:
        scores.add(served)
        advance(len(served.stretch.rank) / requests)

    for run in range(workload.runs):
        loop = _Run(workload)
        seed = np.random.SeedSequence(workload.seed, spawn_key=(SCORED_STREAMS, run))
        try:
            with explaining():
                loop.drive(learner_class, options, loop._start(seed, listen))
        except InputError as error:
            when = "in __init__" if loop.batch is None else f"in round {loop.batch.round}"
            error.args = (f"{when}: {error}",)
            raise
        scores.end_run()
    return Replayed(scores.recordings(), scores.facts())


class _Run(ReplayLoop):
    """A loop that a learner drives."""

    batch: Batch | None = None
    """The last batch that the learner was shown."""

    def drive(
        self, learner_class: Callable[..., Any], options: Mapping[str, Any], batch: Batch | None
    ) -> None:
        """Make the learner, and call its `update` with this batch and each that follows."""
        named = inspect.signature(learner_class).parameters
        arguments = {name: getattr(self, name) for name in INIT_ARGUMENTS if name in named}
        learner = learner_class(**arguments | {key: own_copy(v) for key, v in options.items()})
        update, step, caches = _by_position(learner.update), self.step, self.caches
        while batch:
            self.batch = batch
            returned = update(batch[0], batch[1], batch[2], caches, batch[3])
            batch = step(returned, getattr(learner, "changed_devices", None))


def _by_position(update: Callable[..., Any]) -> Callable[..., Any]:
    """A function that takes all UPDATE_ARGUMENTS, and passes on those that `update` names."""
    parameters = inspect.signature(update).parameters
    names = [name for name in UPDATE_ARGUMENTS if name in parameters]
    in_order = [name for name, p in parameters.items() if p.kind is p.POSITIONAL_OR_KEYWORD]
    if in_order[: len(UPDATE_ARGUMENTS)] == list(UPDATE_ARGUMENTS):
        return update
    chosen = itemgetter(*map(UPDATE_ARGUMENTS.index, names), 0, 0)  # always a tuple
    return lambda *arguments: update(**dict(zip(names, chosen(arguments), strict=False)))
