"""The learner of a point, and how its replay is run and kept as a `Result`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from d2dcache.errors import InputError
from d2dcache.inputs.config.study import Study
from d2dcache.inputs.user_code.user_learner import OwnLearner
from d2dcache.learning.built_in_learners import LEARNERS
from d2dcache.learning.workload import Workload
from d2dcache.model.content.holdings import Holdings
from d2dcache.model.content.recording import Recording
from d2dcache.model.results import Result
from d2dcache.support.text import quote

SCORED, EXPECTED = "scored", "expected"
"""The names of a replay's recordings. Only a log has the second, which precedes its cut."""
_TYPES: dict[str, Callable[[Any], Any]] = {
    "digest": lambda stored: stored.tobytes().decode(),
    "delta": float,
    "is_alike_everywhere": bool,
    "seats": int,
    "run": lambda stored: stored.astype(np.int64),
    "bounds": lambda stored: stored.astype(np.int64),
}
"""How each field of a recording comes back from a point's file, if not as it is."""


@dataclass(frozen=True)
class Learner:
    """One class with one value for each of its options."""

    name: str
    """The name of a built-in learner, or one for this version of the user's class."""
    options_as_text: str
    options: Mapping[str, Any] = field(compare=False, repr=False)
    own: OwnLearner | None = field(compare=False, repr=False)
    policy: str = field(compare=False, repr=False)
    """The name that messages give it."""


def learner_at(study: Study, place: Mapping[str, Any], workload: Workload) -> Learner:
    policy = place["policy"]
    settings, options = study.learners[policy], study.options_at(place)
    if built_in := settings.built_in:
        name = next(name for name, learner in LEARNERS.items() if learner is built_in)
        options = built_in.options(**options).for_class(workload.schedule.rounds)
        return Learner(name, repr(options), options, None, policy)
    own = study.own_tables.learners[policy]
    objects = {key: value for key, value in own.given_options.items() if key not in settings.sweep}
    text = repr([policy * bool(objects), sorted(options.items())])
    return Learner(f"own{own.version}", text, options | objects, own, policy)


def replay_result(
    learner: Learner,
    workload: Workload,
    followed: Holdings | None,
    advance: Callable[[float], None],
) -> Result:
    """Run the replay. `followed` is the table of the placement that the learner follows, if any."""
    from d2dcache.learning.runs import replayed

    options = dict(learner.options) | ({"table": followed.table} if followed else {})
    try:
        if learner.own:
            recordings, facts = learner.own.replay(options, workload, advance)
        else:
            learner_class = LEARNERS[learner.name].load()
            recordings, facts = replayed(learner_class, options, workload, advance)
    except InputError as error:
        given = ", ".join(f"{key} = {value!r:.30}" for key, value in learner.options.items())
        setting = ", ".join(filter(None, [workload.in_words, given]))
        raise InputError(f"the learner {quote(learner.policy)} at {setting}: {error}") from None
    values: dict[str, Any] = dict(facts)
    for name, recording in zip((SCORED, EXPECTED), recordings, strict=False):
        content = vars(recording) | {"digest": np.frombuffer(recording.digest.encode(), np.uint8)}
        values |= {f"{name}.{key}": content[key] for key in _stored_fields()}
    return Result(values)


def _stored_fields() -> list[str]:
    return [entry.name for entry in fields(Recording) if entry.name != "whole"]


def recording_in(result: Result, is_for_a_search: bool) -> Recording:
    """The recording that scores a learner. A search gets a log's earlier one, if there is one."""
    name = EXPECTED if is_for_a_search and f"{EXPECTED}.digest" in result.values else SCORED
    stored = {key: np.asarray(result.values[f"{name}.{key}"]) for key in _stored_fields()}
    return Recording(**{key: _TYPES.get(key, np.asarray)(value) for key, value in stored.items()})


def facts_in(result: Result) -> dict[str, Any]:
    """The variables of a dataset that the replay gives by itself."""
    return {name: np.array(values) for name, values in result.values.items() if "." not in name}
