"""The terms that a reader needs for the report's first picture."""

from typing import Any

from d2dcache.inputs.config.schema import VARIANT
from d2dcache.model.parameters import Model
from d2dcache.outputs.labels import (
    axis_label,
    capitalised,
    listed,
    policy_name,
    shortened,
    value_of,
)
from d2dcache.outputs.sentences.conditions import assumed
from d2dcache.outputs.verdict.answer import Answer
from d2dcache.outputs.verdict.assumptions import unvaried_assumptions
from d2dcache.outputs.verdict.rankings import Contest
from d2dcache.outputs.verdict.win_counts import limits_of_wins
from d2dcache.study.variables import COORDINATES

_MOST_LIMITS = 3

_AXES = {
    "xi": "says how much the requests favour popular files. At 0 all files are equally popular.",
    "K": "is the number of files that one device holds.",
    "delta": "is the share of devices that take part in sending each other files.",
    "request_probability": "is the share of devices that ask for a file at the same moment.",
    "answer_probability": "is the chance that a neighbour who holds a file is willing to send it.",
    "backhaul_gbit_per_s": "is the rate of the line that brings files to one base station.",
    "bs_cache_size": "is the number of files that a base station need not fetch.",
    "deadline_s": "is the longest time for which a download counts.",
    "self_interference_db": "is how much of its own signal a device hears in full duplex.",
}


def key_terms(answer: Answer) -> list[tuple[str, str]]:
    """Each term, and the rest of its sentence."""
    objective = answer.objective
    terms = [(capitalised(objective.adjective.most), f"means {objective.meaning}.")]
    if answer.own_standings:
        lower = "lower" if objective.lowest_wins else "higher"
        terms.append(("To beat a rival by 10%", f"is to have a 10% {lower} {objective.label}."))
    if len(answer.contest.outcomes) > 1:
        terms.append(("A setting", "is one combination of the values that the study varies."))
    terms += [(policy.label, policy.explanation) for policy in answer.study.policies.values()]
    terms += _axes(answer.contest, has_zipf=not answer.study.measured)
    return terms + _the_study(answer) + _limits(answer)


def meaning_of_g(answer: Answer) -> str:
    if answer.study.has_groups:
        return "G is the number of devices in a group, each of which takes one role."
    return "G is the number of roles. A placement says what each role holds."


def _limits(answer: Answer) -> list[tuple[str, str]]:
    """For the policies with most wins: where alone they win."""
    terms = []
    for standing in answer.tally.standings[:_MOST_LIMITS]:
        limits = limits_of_wins(answer.contest, standing.policy)
        if limits and len(answer.contest.policies) > 1:
            where = listed(_within(axis, *ends) for axis, ends in limits.items())
            terms.append(
                (
                    f"{policy_name(standing.policy)} wins",
                    f"only where {where}, of the values tried.",
                )
            )
    return terms


def _within(axis: str, low: Any, high: Any) -> str:
    if low == high:
        span = value_of(axis, low)
    elif low is None:
        span = f"at most {value_of(axis, high)}"
    elif high is None:
        span = f"at least {value_of(axis, low)}"
    else:
        span = f"from {value_of(axis, low)} to {value_of(axis, high)}"
    return f"the {COORDINATES[axis].long_name} is {span}"


def _the_study(answer: Answer) -> list[tuple[str, str]]:
    """What is the same at all settings, and matters most."""
    study, subject = answer.study, "This study"
    if answer.variant:  # the answer is about the first
        study = study.narrowed(VARIANT, (answer.variant,))
        subject = f"The variant “{shortened(answer.variant)}”"
    models, measured, has = list(study.models()), study.measured, []
    if len(sizes := set(map(_neighbours, models))) == 1:
        has.append(sizes.pop())
    if len(files := {(measured or model).library_size for model in models}) == 1:
        has.append(f"a library of {files.pop():,} files")
    terms = [(subject, f"has {listed(has)}.")] if has else []
    if clauses := [assumed(key, value) for key, value in unvaried_assumptions(study).items()]:
        terms.append(("The answer assumes", f"that {', and that '.join(clauses[:2])}."))
    return terms


def _neighbours(model: Model) -> str:
    if model.has_groups:
        return f"groups of {model.group_size} devices"
    return f"{model.devices_in_range:.3g} devices in range of each device on average"


def _axes(contest: Contest, has_zipf: bool) -> list[tuple[str, str]]:
    shown = [axis for axis in _AXES if axis in contest.axes and (axis != "xi" or has_zipf)]
    return [(axis_label(axis).partition(" (")[0], _AXES[axis]) for axis in shown]
