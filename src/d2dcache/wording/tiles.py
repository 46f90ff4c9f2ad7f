"""The words on a map of winners: in the opening figure, and in the report's detailed tiles."""

from d2dcache.findings.answer import Answer
from d2dcache.findings.contests import Contest, Entry, Outcome, Place
from d2dcache.findings.layout import Layout
from d2dcache.placement.built_in import BASELINE
from d2dcache.wording.labels import (
    as_percent,
    as_seconds,
    as_share,
    describe,
    describe_in_words,
    percentile_label,
    policy_label,
    policy_name,
)
from d2dcache.wording.verdict import brief, visible

_TIE, _HITS, _STARVING = "tie", "hits", "*"
_LONGEST_CELL = 20


def setting_in_words(place: Place) -> str:
    """With commas alone, at which a figure's title may break."""
    return ", ".join(describe_in_words({axis: value}) for axis, value in place.items())


def map_title(answer: Answer, is_whole: bool) -> str:
    contest = answer.delay
    if len(contest.policies) > 1:
        parts = ["The fastest policy, and its lead over the next"]
    else:
        parts = [f"The {percentile_label(answer.judge.percentile)} in seconds"]
    fixed = {axis: values[0] for axis, values in contest.axes.items() if len(values) == 1}
    if answer.variant:
        fixed["variant"] = answer.variant
    if fixed := visible(fixed, answer):
        parts.append(f"at {setting_in_words(fixed)}")
    if not is_whole:
        parts.append("for some of the settings")
    return ", ".join(parts)


def cell_text(outcome: Outcome, has_rivals: bool, has_room: bool = False) -> str:
    """A cell with room also names its leaders."""
    if not has_rivals:
        return f"{outcome.leaders[0].score:.3g}"
    lead = _lead_in_a_word(outcome)
    names = ", ".join(brief(entry.policy) for entry in outcome.leaders)
    return f"{names}: {lead}" if has_room and len(names) <= _LONGEST_CELL else lead


def _lead_in_a_word(outcome: Outcome) -> str:
    best, rival = outcome.leaders[0], outcome.runner_up
    if not outcome.winner:
        return _TIE
    if not best.score:
        return _HITS
    lead = as_percent(best.change_from(rival)) if rival else ""
    return lead + _STARVING if best.starvation else lead


def map_key(layout: Layout, answer: Answer) -> str:
    """What the cells of this map mean, a line for each kind that it has."""
    if len(answer.delay.policies) < 2:
        return ""
    texts = set(map(_lead_in_a_word, layout.outcomes.values()))
    percentile = answer.judge.percentile
    lines = [f"A number says how much lower the winner's {percentile_label(percentile)} is."]
    lines.append("The darker a tile, the larger that lead.")
    if _TIE in texts:
        lines.append(
            f"“{_TIE}”: the method's error could explain the gap between the marked policies."
        )
    if _HITS in texts:
        lines.append(
            f"“{_HITS}”: the winner serves at least {percentile:g}% from the device's own cache."
        )
    if any(text.endswith(_STARVING) for text in texts):
        lines.append(
            f"{_STARVING} It wins by starving the few requests that the percentile leaves out."
        )
    return "\n".join(lines)


def tile_headline(outcome: Outcome) -> str:
    if outcome.winner:
        return policy_label(outcome.winner, outcome.leaders[0].duplex)
    return f"{_TIE}: {', '.join(policy_name(entry.policy) for entry in outcome.leaders)}"


def tile_details(outcome: Outcome, contest: Contest) -> list[str]:
    """The leader's value, its lead over the next policy and over MPC, and its design."""
    best = outcome.leaders[0]
    if contest.judge and not best.score:
        return [f"0 s: at least {contest.judge.percentile:g}% are cache hits"]
    details = [as_seconds(best.score) if contest.judge else as_share(best.score)]
    rivals = [outcome.runner_up]
    if any(entry.policy == BASELINE for entry in outcome.beaten):
        rivals.append(outcome.best_of(BASELINE, beside=best))
    details += dict.fromkeys(_lead(best, rival) for rival in rivals if rival and rival.score)
    if outcome.winner and best.design:
        details.append(_design(best))
    if best.starvation:
        details.append(f"starves {as_share(best.starvation.share_of_requests)} of the requests")
    return details


def _lead(best: Entry, rival: Entry) -> str:
    change = best.change_from(rival)
    return (
        f"{as_percent(change)} {'less' if change < 0 else 'more'} than {policy_name(rival.policy)}"
    )


def _design(entry: Entry) -> str:
    design = dict(entry.design)
    parts = [f"M = {design.pop('common_files')}"] if "common_files" in design else []
    if design:
        parts.append(describe({key: float(f"{value:.3g}") for key, value in design.items()}))
    return ", ".join(parts)
