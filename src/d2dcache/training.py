"""The replay as a loop that the user drives, to train a learner in."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from d2dcache.errors import InputError
from d2dcache.inputs.config.arguments import plain, say_once
from d2dcache.inputs.config.layers import Layer
from d2dcache.inputs.config.resolve import resolve_study
from d2dcache.learning.replay_loop import Batch, ReplayLoop
from d2dcache.learning.runs import TRAINING_STREAMS


class Replay(ReplayLoop):
    """The loop in which studies replay a learner, with you in the learner's place.

    The arguments are those of `evaluate`, with one value each. Give `xi` or `popularity`.
    `reset` and `step` each return the next batch of requests, which has `device`, `file`, `source`,
    `round` and `prefetches`. The object has all that a learner's `__init__` can name as attributes,
    and `caches`, which holds the ids of the present caches.

    It never shows the requests that a study scores. Its random streams are others, whatever the
    seed, and a log ends where its scored part would begin.
    """

    def __init__(
        self,
        *,
        xi: float | None = None,
        K: int,
        delta: float,
        model: Mapping[str, Any] | None = None,
        replay: Mapping[str, Any] | None = None,
        popularity: Mapping[str, Any] | None = None,
    ) -> None:
        if not isinstance(popularity, Mapping | None) or (xi is None) == (not popularity):
            raise InputError("xi: give either a Zipf exponent or popularity, as {'file': ...}")
        place = plain({"xi": 0 if xi is None else xi, "K": K, "delta": delta})
        for key in (key for key, value in place.items() if isinstance(value, list | dict)):
            raise InputError(f"{key}: a Replay takes one value; make a Replay for each")
        sections = {"model": model, "replay": replay or {}, "popularity": popularity}
        study = resolve_study([Layer({"grid": place | {"policy": "lru"}} | plain(sections))])
        say_once(study.how_read)
        place = {axis: values[0] for axis, values in study.config.axes.items()}
        super().__init__(study.workload(place, next(study.models())))
        self._seed, self._episode = self._workload.seed, 0

    def reset(self, seed: int | None = None) -> Batch:
        """Empty the caches, and return the first batch of a new run.

        Equal seeds give equal runs. Without a seed, each run is the next of a fixed sequence.
        """
        if seed is not None:
            if not isinstance(seed, int | np.integer) or seed < 0:
                raise InputError(f"seed: give a whole number of at least 0, not {seed!r:.40}")
            self._seed, self._episode = int(seed), 0
        streams = np.random.SeedSequence(self._seed, spawn_key=(TRAINING_STREAMS, self._episode))
        self._episode += 1
        return self._start(streams, listener=None)
