"""The terms that a reader of the report needs. They hold no findings."""

from d2dcache.outputs.labels import axis_label, capitalised
from d2dcache.outputs.verdict.answer import Answer

_AXES = {
    "xi": "says how much the requests favour popular files. At 0 all files are equally popular.",
    "K": "is the number of files that one device holds.",
    "delta": "is the share of devices that take part in sending each other files.",
    "rank_lifetime": "is the mean number of rounds for which a file keeps its rank of popularity.",
    "taste_width": "says how much of the library one device likes. At 1 all have the same taste.",
    "request_probability": "is the share of devices that ask for a file at the same moment.",
    "answer_probability": "is the chance that a neighbour who holds a file is willing to send it.",
    "backhaul_gbit_per_s": "is the rate of the line that brings files to one base station.",
    "bs_cache_size": "is the number of files that a base station need not fetch.",
    "deadline_s": "is the longest time for which a download counts.",
    "self_interference_db": "is how much of its own signal a device hears in full duplex.",
}
_OF_LEARNING = [
    ("A learner", "changes the caches as requests come. A placement fills them by a fixed table."),
    ("A round", "has one request for each device that is replayed."),
]


def key_terms(answer: Answer) -> list[tuple[str, str]]:
    """Each term, and the rest of its sentence."""
    objective, axes = answer.objective, answer.visible(answer.contest.axes)
    return [
        (capitalised(objective.adjective.most), f"means {objective.meaning}."),
        ("A setting", "is one combination of the values that the study varies."),
        ("A lead", "is the gap between two policies, as a share of the loser's value."),
        ("A tie", "is a gap that the error of the method could explain."),
        *(_OF_LEARNING if answer.study.learners else ()),
        *((policy.label, policy.explanation) for policy in answer.study.policies.values()),
        *((axis_label(a).partition(" (")[0], text) for a, text in _AXES.items() if a in axes),
    ]


def meaning_of_g(answer: Answer) -> str:
    if answer.study.has_groups:
        return "G is the number of devices in a group, each of which takes one role."
    return "G is the number of roles. A placement says what each role holds."
