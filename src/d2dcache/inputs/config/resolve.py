"""Validate the layers of a config together, and give the study that they describe."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from d2dcache.errors import InputError
from d2dcache.inputs.config.axes import suggest
from d2dcache.inputs.config.cross_checks import check_together
from d2dcache.inputs.config.error_messages import explain
from d2dcache.inputs.config.given_shares import GivenShares
from d2dcache.inputs.config.layers import Layer, merge_layers
from d2dcache.inputs.config.measured_shares import Reading, load_items, load_measured
from d2dcache.inputs.config.own_learners import with_own_learners
from d2dcache.inputs.config.own_placements import Sources, with_own_tables
from d2dcache.inputs.config.paths import find_files
from d2dcache.inputs.config.plot_keys import Plot
from d2dcache.inputs.config.popularity_keys import PopularitySettings
from d2dcache.inputs.config.replay_checks import check_learners, with_replay_settled
from d2dcache.inputs.config.schema import DEFAULT_XI, Config
from d2dcache.inputs.config.study import Study
from d2dcache.inputs.placements.makers import Given
from d2dcache.inputs.placements.own_tables import OwnTables
from d2dcache.learning.built_in_learners import LEARNERS
from d2dcache.model.parameters import NUMERIC_KEYS
from d2dcache.policies.built_in import BUILT_IN
from d2dcache.support.text import quote


def resolve_study(
    layers: Iterable[Layer],
    cache_folder: Path | None = None,
    given: Mapping[str, Given] | None = None,
    *,
    forget: bool = False,
    tables: OwnTables | None = None,
    shares: GivenShares | None = None,
) -> Study:
    """Raises InputError for any key or value that would make a job fail.

    `forget` drops remembered tables. A job passes the `tables` of its run, and so makes none.
    `shares` stand in for the content of `popularity.file`.
    """
    typed = merge_layers([Layer({"grid": {"xi": DEFAULT_XI}}), *layers])
    config = validate(typed)
    _refuse_cut_labels(typed)
    labels = checked_labels(config.labels, config, typed)
    check_learners(config, typed)
    config, notes = _with_used_policies(config, typed)
    config = with_replay_settled(config, typed)
    labels = {name: label for name, label in labels.items() if name in config.axes["policy"]}
    config = config.model_copy(update={"labels": labels})
    study = Study(config)
    if config.popularity.file:
        study = _with_measured_popularity(config, typed, cache_folder, shares)
    elif any(value for _, value in config.popularity):
        raise typed.error(
            ("popularity", "file"), "is missing; name the file that the other keys are for"
        )
    check_together(study, typed)
    study = replace(study, how_read=(*typed.notes, *study.how_read, *notes))
    if tables is None:
        items = partial(_ranked_items, config.popularity, typed, cache_folder, shares)
        sources = Sources(typed, given or {}, items, cache_folder, forget)
        return with_own_learners(with_own_tables(study, sources), sources)
    needed = {(name, *key) for name, settings in study.own_settings().items() for key in settings}
    classes = {name for name, learner in config.learners.items() if not learner.built_in}
    if needed - tables.by_key.keys() or classes - tables.learners.keys():
        raise InputError("the config was changed after this run began; run again")
    return replace(study, own_tables=tables)


def _known_policies(config: Config) -> list[str]:
    return list(dict.fromkeys([*BUILT_IN, *LEARNERS, *config.own_policies]))


def _with_used_policies(config: Config, typed: Layer) -> tuple[Config, list[str]]:
    """Without the user's policies that the grid does not use, and a note on each of them."""
    policies, known = config.axes["policy"], _known_policies(config)
    for name in policies:
        if name not in known:
            fix = "write a list as [a, b]" if "," in name else suggest(name, known)
            raise typed.error(("grid", "policy"), f"{name[:40]!r} is unknown; {fix}")
    used, kept, notes = {*policies, *config.placements_used}, {}, list[str]()
    for section, names in [("placements", used), ("learners", policies)]:
        entries = getattr(config, section)
        kept[section] = {name: keys for name, keys in entries.items() if name in names}
        notes += (
            f"Note: the {section[:-1]} {quote(name)} is not in grid.policy, so it takes no part."
            for name in entries
            if name not in names
        )
    return config.model_copy(update=kept), notes


def _refuse_cut_labels(typed: Layer) -> None:
    """YAML reads {dac: Paired, tuned} as the label Paired and a key `tuned` without a value."""
    own = [*(typed.values.get("placements") or ()), *(typed.values.get("learners") or ())]
    for name, label in (typed.values.get("labels") or {}).items():
        if label is None and name not in own and str(name).lower() not in BUILT_IN | LEARNERS:
            fix = "put a label in quotes if it has a comma"
            raise typed.error(("labels", str(name)), f"is not a policy; {fix}")


def checked_labels(labels: Any, config: Config, typed: Layer) -> dict[str, str]:
    """By the names of policies. A config that others are laid over may label one left out."""
    known, checked = _known_policies(config), {}
    for name, label in validate(replace(typed, values={"labels": labels})).labels.items():
        policy = name if name in known else name.lower()
        if policy not in known:
            raise typed.error(("labels", name), f"is not a policy; {suggest(name, known)}")
        checked[policy] = label
    return checked


def checked_plot(keys: Mapping[str, Any]) -> Plot:
    """One entry of `plots` by itself. A refusal names only the key within it."""
    given = {key: value for key, value in keys.items() if value is not None}
    try:
        return Config.model_validate({"plots": {"it": given}}).plots["it"]
    except ValidationError as error:
        key, problem = explain(error)
        raise Layer({}).error(key[2:], problem) from None


def _ranked_items(
    settings: PopularitySettings,
    typed: Layer,
    cache_folder: Path | None,
    shares: GivenShares | None,
) -> list[str]:
    if shares:
        return shares.ranked_items
    if not settings.file:
        raise InputError("only measured requests have items; set popularity.file, or use ranks")
    files, score_files = (_find(settings, key, typed) for key in ("file", "score_file"))
    return load_items(files, score_files, settings, cache_folder)


def validate(typed: Layer) -> Config:
    values = dict(typed.values)
    grid, model = values.get("grid", {}), values.get("model", {})
    try:
        if isinstance(grid, dict) and isinstance(model, dict):
            # A swept key's value under `model` is never used, so it must not fail or count.
            swept = Config.model_validate({"grid": grid}).model_axes
            values["model"] = model | {key: axis[0] for key, axis in swept.items()}
            _refuse_lists(values["model"], typed)
        return Config.model_validate(values)
    except ValidationError as error:
        raise typed.error(*explain(error)) from None


def _refuse_lists(model: dict[str, Any], typed: Layer) -> None:
    for key, value in model.items():
        if key in NUMERIC_KEYS and isinstance(value, list | dict):
            raise typed.error(("model", key), "takes one value; to sweep it, move it under grid")


def _with_measured_popularity(
    config: Config, typed: Layer, cache_folder: Path | None, shares: GivenShares | None
) -> Study:
    for key in ("library_size", "zipf_plateau"):
        if key in config.axes:
            raise typed.error(("grid", key), "popularity.file sets it; remove this axis")
        for name in (name for name in config.variants if key in config.changes_of(name)):
            raise typed.error(("variants", name, key), "popularity.file sets it; remove it")
    if config.model.zipf_plateau:
        raise typed.error(
            ("model", "zipf_plateau"), "has no effect with popularity.file; remove it"
        )
    if shares and config.replay:
        raise typed.error(("popularity",), "shares have no order to replay; give a log, or xi")
    reading, files = (
        (shares.reading, [])
        if shares
        else read_popularity(config.popularity, typed, cache_folder, bool(config.replay))
    )
    values = config.as_plain_data()
    values["grid"]["xi"], values["model"]["library_size"] = reading.xi, len(reading.measured.shares)
    config = Config.model_validate(values)
    study = Study(config, reading.measured, reading.requests, tuple(files), reading.description)
    doubts, assumptions = reading.order_doubts, reading.order_assumptions
    return replace(study, order_doubts=doubts, order_assumptions=assumptions, log=reading.log)


def read_popularity(
    settings: PopularitySettings,
    typed: Layer,
    cache_folder: Path | None = None,
    is_replayed: bool = False,
) -> tuple[Reading, list[Path]]:
    """And the files that were read."""
    files, score_files = (_find(settings, key, typed) for key in ("file", "score_file"))
    try:
        reading = load_measured(files, score_files, settings, cache_folder, is_replayed)
        return reading, files + score_files
    except OSError as error:
        raise typed.error(("popularity", "file"), f"{error}; mend that and run again") from None


def _find(settings: PopularitySettings, key: str, typed: Layer) -> list[Path]:
    names = getattr(settings, key) or ()
    try:
        return find_files(
            [names] if isinstance(names, str) else names, typed.folder_of(("popularity", key))
        )
    except InputError as error:
        raise typed.error(("popularity", key), str(error)) from None
