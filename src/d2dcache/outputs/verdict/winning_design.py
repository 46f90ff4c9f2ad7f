"""The design that gains most over MPC, and how it compares with other sizes of group."""

from d2dcache.model.parameters import BAND_FRACTION_RANGE
from d2dcache.outputs.labels import as_score, describe_in_words, design_name, listed, quoted
from d2dcache.outputs.verdict.answer import Answer
from d2dcache.outputs.verdict.comparisons import Comparison, Entry, compare
from d2dcache.outputs.verdict.rankings import Contest, Outcome
from d2dcache.outputs.verdict.record import in_its_design, named, record
from d2dcache.policies.built_in import BASELINE
from d2dcache.study.variables import BAND


def largest_gain(contest: Contest) -> tuple[Outcome, Comparison] | None:
    """The setting where the best policy has its largest lead over MPC, or else over the next one.

    A design that starves a link counts only if all do.
    """
    gains = []
    for outcome in contest.outcomes:
        rivals = [
            e for e in outcome.beaten if e.policy == BASELINE or BASELINE not in contest.policies
        ]
        if rivals:
            gains.append(
                (outcome, compare(outcome.place, outcome.leaders[0], rivals[0], contest.judge))
            )
    return max(gains, key=lambda gain: (not gain[1].entry.starvation, gain[1].lead), default=None)


def in_other_groups(outcome: Outcome, gain: Comparison, answer: Answer) -> list[Comparison]:
    """The best design against its rival at the same group size, and against the best for pairs."""
    size, rivals = gain.entry.design.get("group_size"), []
    if size and (alike := answer.in_groups_of(size, outcome)):
        rivals.append(alike.best_of(gain.rival.policy))
    if size and size > 2 and 2 in answer.study.config.axes["group_size"]:
        rivals.append(pairs.ranked[0] if (pairs := answer.in_groups_of(2, outcome)) else None)
    others = [rival for rival in rivals if rival and rival != gain.rival]
    return [compare(outcome.place, gain.entry, rival, answer.judge) for rival in others]


def at_an_edge(entry: Entry, answer: Answer) -> list[str]:
    """The choices of design whose value is the least or the largest that was tried."""
    edges = []
    for key, value in entry.design.items():
        tried = answer.study.config.axes.get(key, BAND_FRACTION_RANGE if key == BAND else ())
        if key == BAND and not answer.side_objective:  # it moves no offloading
            continue
        is_natural_end = (key, value) == ("group_size", 2) or isinstance(value, str)
        if len(tried) > 1 and value in (tried[0], tried[-1]) and not is_natural_end:
            edges.append(key)
    return edges


def best_design(contest: Contest, answer: Answer) -> list[str]:
    """One sentence for each fact."""
    objective, adjective = answer.objective, answer.objective.adjective
    if not contest.outcomes:
        return ["There is no result to choose from."]
    if len(contest.policies) == 1:
        outcome = min(contest.outcomes, key=lambda o: float(objective.cost(o.leaders[0].score)))
        return [
            f"The study has one {contest.noun}, so there is no rival to compare with.",
            f"The best {objective.label} is {as_score(outcome.leaders[0].score, objective)}, for "
            f"{in_its_design(outcome.leaders[0])}, "
            f"at {describe_in_words(answer.visible(outcome.place))}.",
        ]
    if not (found := largest_gain(contest)):
        rivals = "MPC" if BASELINE in contest.policies else "another"
        return [f"No {contest.noun} is {adjective.more} than {rivals} by more than the error."]
    (outcome, gain), sentences = found, []
    if len(contest.outcomes) > 1:
        place = describe_in_words(answer.visible(outcome.place))
        rival = "MPC" if BASELINE in contest.policies else "the next"
        whose = f" of a {contest.noun}" * (contest.noun != "policy")
        sentences.append(f"The largest lead{whose} over {rival} is at {place}.")
    best, *tied = outcome.leaders
    if tied:
        names = listed(quoted(entry.policy) for entry in outcome.leaders)
        sentences.append(
            f"{names} tie for {adjective.most}. One of their designs is {in_its_design(best)}."
        )
    else:
        of_kind = f" of a {contest.noun}" * (contest.noun != "policy")
        sentences.append(f"The {adjective.most} design{of_kind} is {in_its_design(best)}.")
    sentences.append(f"Its {objective.label} is {as_score(best.score, objective)}.")
    for comparison in [gain, *in_other_groups(outcome, gain, answer)]:
        rival = f"{named([comparison.rival])} ({as_score(comparison.rival.score, objective)})"
        sentences.append(record([comparison], contest.within(outcome.place), ("it", rival)))
    if (tuned := outcome.ranked[0]) not in outcome.leaders:
        sentences.append(f"{quoted(tuned.policy)} is as {adjective.plain}, within the error.")
    sentences += [
        f"Its {design_name(key)} is at the end of the range that was tried, so a better one "
        "may lie beyond."
        for key in at_an_edge(best, answer)
    ]
    return sentences
