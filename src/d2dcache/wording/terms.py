"""The terms that a reader needs for the report's first picture."""

from pathlib import PurePath

from d2dcache.findings.answer import Answer
from d2dcache.findings.contests import Contest
from d2dcache.placement.built_in import POLICIES
from d2dcache.wording.labels import axis_label, policy_name

_AXES = {
    "xi": "says how much the requests favour popular files. At 0 all files are equally popular.",
    "K": "is the number of files that one device holds.",
    "delta": (
        "is the share of devices that are in a group, whose members can send each other files."
    ),
    "request_probability": "is the share of devices that ask for a file at the same moment.",
    "answer_probability": "is the chance that a member who holds a file is willing to send it.",
    "self_interference_db": "is how much of its own signal a device hears in full duplex.",
}


def key_terms(answer: Answer) -> list[tuple[str, str]]:
    """Each term, and the rest of its sentence."""
    percentile = answer.judge.percentile
    terms = [
        (
            "Fastest",
            f"means the shortest time within which {percentile:g}% of the requests are served.",
        )
    ]
    if len(answer.delay.outcomes) > 1:
        terms.append(("A setting", "is one combination of the values that the study varies."))
    terms += [
        (policy_name(name), _policy(name, answer)) for name in answer.study.config.axes["policy"]
    ]
    return terms + _axes(answer.delay, has_zipf=not answer.study.measured)


def _policy(name: str, answer: Answer) -> str:
    if name in POLICIES:
        return POLICIES[name].explanation
    settings = answer.study.config.placements[name]
    return f"is your own placement, from {PurePath(str(settings.function or settings.table)).name}."


def _axes(contest: Contest, has_zipf: bool) -> list[tuple[str, str]]:
    shown = [axis for axis in _AXES if axis in contest.axes and (axis != "xi" or has_zipf)]
    return [(axis_label(axis).partition(" (")[0], _AXES[axis]) for axis in shown]
