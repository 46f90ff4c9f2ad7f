"""What can be wrong with the replay, the learners, and placements that are given by shares."""

import itertools

from pydantic import ValidationError

from d2dcache.inputs.config.axes import suggest
from d2dcache.inputs.config.error_messages import explain
from d2dcache.inputs.config.layers import Key, Layer
from d2dcache.inputs.config.learner_keys import LearnerSettings, ReplaySettings
from d2dcache.inputs.config.schema import Config
from d2dcache.inputs.config.study import Study
from d2dcache.learning.built_in_learners import LEARNERS
from d2dcache.learning.workload import count_taking_part
from d2dcache.model.parameters import REPLAY_KEYS, Model, default_of
from d2dcache.policies.built_in import BUILT_IN
from d2dcache.support import limits

_SWITCH_ON = "add a section such as replay: {rounds: 2000}"
_USUAL_HOLDOUT = 0.5


def with_replay_settled(config: Config, typed: Layer) -> Config:
    """With the keys that a log decides set to None. Those that have no effect are refused."""
    popularity, changed = config.popularity, _changed_replay_keys(config)
    if not config.replay:
        _refuse_without_replay(config, changed, typed)
        return config
    decided: dict[str, str] = {}
    if popularity.file:
        for key in changed:
            raise typed.error(key, "is for made-up requests, and a log has its own; remove it")
        decided = {"rounds": "the log's length", "warm_up": "popularity.holdout"}
        decided |= {"devices": "popularity.user_column"} if popularity.user_column else {}
        if not (popularity.holdout or popularity.score_file):
            popularity = popularity.model_copy(update={"holdout": _USUAL_HOLDOUT})
    for name, cause in decided.items():
        if typed.values["replay"].get(name) is not None:
            raise typed.error(("replay", name), f"{cause} decides it; remove it, or set it to null")
    given = {name: value for name, value in config.replay if value is not None}
    replay = ReplaySettings(**given | dict.fromkeys(decided))
    return config.model_copy(update={"replay": replay, "popularity": popularity})


def _changed_replay_keys(config: Config) -> list[Key]:
    """The places at which drift or tastes are asked for."""
    found: list[Key] = [("grid", key) for key in REPLAY_KEYS if key in config.axes]
    for key in REPLAY_KEYS:
        usual = default_of(key)
        found += [("model", key)] * (getattr(config.model, key) != usual)
        names = (n for n in config.variants if config.changes_of(n).get(key, usual) != usual)
        found += [("variants", name, key) for name in names]
    return found


def _refuse_without_replay(config: Config, changed: list[Key], typed: Layer) -> None:
    for name in config.axes["policy"]:
        is_built_in = name in LEARNERS.keys() - BUILT_IN.keys() - config.placements.keys()
        if name in config.learners or is_built_in:
            problem = f"{name[:40]!r} is a learner, which needs a replay; {_SWITCH_ON}"
            raise typed.error(("grid", "policy"), problem)
    for key in [*changed, *[("popularity", "user_column")] * bool(config.popularity.user_column)]:
        raise typed.error(key, f"has no effect without a replay; {_SWITCH_ON}")


def check_learners(config: Config, typed: Layer) -> None:
    for name, learner in config.learners.items():
        key = ("learners", name)
        if name in config.placements:
            raise typed.error(key, "is also the name of a placement; rename one of the two")
        if learner.built_in:
            _check_options(learner, key, typed)
        elif ":" not in learner.class_ and not learner.class_.startswith("<"):
            problem = "is neither built in nor a file and a class, such as mine.py:Forgetful"
            fix = suggest(learner.class_, LEARNERS)
            raise typed.error((*key, "class"), f"{learner.class_[:40]!r} {problem}; {fix}")
        where = (*key, "sweep" if "placement" in learner.sweep else "options", "placement")
        for followed in config.followed_by(name):
            if followed not in BUILT_IN and followed not in config.tabled:
                fix = suggest(followed, [*BUILT_IN, *config.tabled])
                raise typed.error(where, f"{followed[:40]!r} is no placement with a table; {fix}")


def _check_options(learner: LearnerSettings, key: Key, typed: Layer) -> None:
    """Every value that the options of a built-in learner take."""
    assert learner.built_in
    section = learner.built_in.options
    if learner.inputs:
        raise typed.error((*key, "inputs"), "is for a class of your own; remove it")
    values = [("options", option, value) for option, value in learner.options.items()]
    values += [("sweep", option, v) for option, swept in learner.sweep.items() for v in swept]
    for kind, option, value in values:
        if option not in section.model_fields:
            fix = suggest(option, section.model_fields)
            raise typed.error((*key, kind, option), f"is no option of {learner.class_}; {fix}")
        try:
            section.model_validate({option: value})
        except ValidationError as error:
            raise typed.error((*key, kind, option), explain(error, section)[1]) from None


def check_replay(study: Study, models: list[Model], typed: Layer) -> None:
    """The size of the replay, and whether its devices can be divided as each δ asks."""
    if not (study.learners and study.schedule and study.config.replay):
        return
    if study.config.engines == ("paper",):
        raise typed.error(("engines",), "paper is not defined for learners; add refined")
    (devices, requests, _), axes = study.schedule, study.config.axes
    has_users = bool(study.log and study.log.users)
    key = ("popularity", "user_column") if has_users else ("replay", "devices")
    fewer = "use a log with fewer users" if has_users else "use fewer devices"
    for count, limit, things, fix in [
        (devices, limits.MAX_REPLAYED_DEVICES, "devices", fewer),
        (
            devices * axes["K"][-1],
            limits.MAX_CACHE_PLACES,
            "places in caches",
            f"lower K, or {fewer}",
        ),
    ]:
        if count > limit:
            raise typed.error(key, f"{count:,} {things} exceed the limit of {limit:,}; {fix}")
    if (count := requests * study.config.replay.runs) > (limit := limits.MAX_REPLAYED_REQUESTS):
        problem = f"all runs together have {count:,} requests, above the limit of {limit:,}"
        raise typed.error(("replay",), f"{problem}; use fewer rounds, devices or runs")
    for delta, size in itertools.product(axes["delta"], {m.reach(1).together for m in models}):
        if delta and not count_taking_part(devices, delta, size):
            problem = f"delta = {delta:g} needs at least {max(size, 2) + (delta < 1)} devices"
            raise typed.error(key, f"{problem}, not {devices}; use more, or set delta to 0")


def check_shares(config: Config, models: list[Model], typed: Layer) -> None:
    """Shares alone say neither who holds a file among strangers, nor which files reach a BS."""
    for name, placement in config.placements.items():
        if not placement.shares:
            continue
        key, (hit, offloaded) = ("placements", name), placement.shares
        if not all(model.has_groups for model in models):
            raise typed.error(key, "shares alone are only for neighbours: group; give a table")
        if any(model.bs_cache_size for model in models):
            fix = "give a table, or set bs_cache_size to 0"
            raise typed.error(key, f"shares alone do not say what a BS holds; {fix}")
        if offloaded > hit and not all(model.answer_probability for model in models):
            raise typed.error(
                key, "has D2D downloads, but nobody answers; raise answer_probability"
            )
        delta = config.axes["delta"][0]
        if offloaded > (most := hit + delta * (1 - hit)) + 1e-12:
            raise typed.error(
                (*key, "offloading_factor"),
                f"at delta = {delta:g}, it can be at most {most:.6g}; lower it, or raise delta",
            )
