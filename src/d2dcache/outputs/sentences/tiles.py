"""The words on a map of winners: in the opening figure, and in the report's detailed tiles."""

from d2dcache.outputs.labels import (
    as_percent,
    as_score,
    as_share,
    describe,
    describe_in_words,
    policy_label,
    policy_name,
    score_label,
)
from d2dcache.outputs.sentences.winners import brief, visible
from d2dcache.outputs.verdict.answer import Answer
from d2dcache.outputs.verdict.rankings import Contest, Entry, Outcome, Place
from d2dcache.outputs.verdict.tile_layout import Layout
from d2dcache.policies.built_in import BASELINE
from d2dcache.search.objectives import OFFLOADING, Objective
from d2dcache.study.variables import BAND

_TIE, _HITS, _STARVING = "tie", "hits", "*"
_LONGEST_CELL = 20


def setting_in_words(place: Place) -> str:
    """With commas alone, at which a figure's title may break."""
    return ", ".join(describe_in_words({axis: value}) for axis, value in place.items())


def map_title(answer: Answer, is_whole: bool) -> str:
    contest = answer.contest
    if len(contest.policies) > 1:
        parts = [f"The {answer.objective.adjective.most} policy, and its lead over the next"]
    else:
        parts = [score_label(answer.objective)]
    fixed = {axis: values[0] for axis, values in contest.axes.items() if len(values) == 1}
    if answer.variant:
        fixed["variant"] = answer.variant
    if fixed := visible(fixed, answer):
        parts.append(f"at {setting_in_words(fixed)}")
    if not is_whole:
        parts.append("for some of the settings")
    return ", ".join(parts)


def cell_text(outcome: Outcome, contest: Contest, has_room: bool = False) -> str:
    """A cell with room also names its leaders."""
    if len(contest.policies) < 2:
        return f"{outcome.leaders[0].score:.3g}"
    lead = _lead_in_a_word(outcome, contest.judge.objective)
    names = ", ".join(brief(entry.policy) for entry in outcome.leaders)
    return f"{names}: {lead}" if has_room and len(names) <= _LONGEST_CELL else lead


def _lead_in_a_word(outcome: Outcome, objective: Objective) -> str:
    best, rival = outcome.leaders[0], outcome.runner_up
    if not outcome.winner:
        return _TIE
    if not best.score:
        return _HITS if objective.percentile is not None else "0"
    lead = as_percent(best.change_from(rival)) if rival and rival.score else ""
    return lead + _STARVING if best.starvation else lead


def map_key(layout: Layout, answer: Answer) -> str:
    """What the cells of this map mean, a line for each kind that it has."""
    if len(answer.contest.policies) < 2:
        return ""
    objective = answer.objective
    texts = {_lead_in_a_word(outcome, objective) for outcome in layout.outcomes.values()}
    percentile, lower = objective.percentile, "lower" if objective.lowest_wins else "higher"
    lines = [f"A number says how much {lower} the winner's {objective.label} is."]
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


def tile_headline(outcome: Outcome, contest: Contest) -> str:
    if outcome.winner:
        duplex = None if contest.judge.objective == OFFLOADING else outcome.leaders[0].duplex
        return policy_label(outcome.winner, duplex)
    return f"{_TIE}: {', '.join(policy_name(entry.policy) for entry in outcome.leaders)}"


def tile_details(outcome: Outcome, contest: Contest) -> list[str]:
    """The leader's value, its lead over the next policy and over MPC, and its design."""
    best, objective = outcome.leaders[0], contest.judge.objective
    if objective.percentile is not None and not best.score:
        return [f"0 s: at least {objective.percentile:g}% are cache hits"]
    details = [as_score(best.score, objective)]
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
    if BAND in design:
        design[BAND] = float(f"{design[BAND]:.3g}")
    if design:
        parts.append(describe(design))
    return ", ".join(parts)
