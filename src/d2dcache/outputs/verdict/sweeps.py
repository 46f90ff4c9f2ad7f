"""What a sweep of the network shows: where a lead holds, and what else would match it."""

from d2dcache.inputs.config.schema import BASE_AXES, VARIANT
from d2dcache.outputs.labels import describe, quoted, shortened
from d2dcache.outputs.verdict.answer import Answer, in_variant
from d2dcache.outputs.verdict.comparisons import Comparison, Place, compare
from d2dcache.outputs.verdict.rankings import Contest
from d2dcache.outputs.verdict.record import record
from d2dcache.policies.built_in import BASELINE
from d2dcache.study.points.papers_setting import nearest_value

_STATION_CACHE, _LEAK = "bs_cache_size", "self_interference_db"


def swept_keys(contest: Contest) -> list[str]:
    """The keys of `model` that make up a setting, and have several values."""
    return [axis for axis in contest.varied_axes if axis not in (*BASE_AXES, VARIANT)]


def sweep_sentences(answer: Answer) -> list[str]:
    """The most telling first. Those that name no variant are about the first."""
    contest, found = answer.contest, []
    if not (keys := swept_keys(contest)):
        return []
    if answer.variant and contest.varied_axes == keys[:1]:
        found += [_against_first_variant(name, answer) for name in list(answer.by_variant)[1:]]
        found += [_price_of_offloading(name, answer) for name in reversed(answer.by_variant)]
    subjects = answer.own[:1] or [name for name in contest.policies if name != BASELINE]
    for key in keys:
        place = _usual_place(contest, key)
        comparisons = contest.within(place).compare(subjects, [BASELINE])
        if key == _STATION_CACHE and comparisons and comparisons[0].is_win:
            found.append(_matching_station_cache(comparisons, place, answer))
        elif comparisons:
            is_brief = not all(c.is_win for c in comparisons)  # then the places say enough
            found.append(_at(place, record(comparisons, contest.within(place), None, is_brief)))
    return list(
        filter(None, found if answer.variant else [*found, _price_of_offloading("", answer)])
    )


def duplex_sentences(answer: Answer) -> list[str]:
    """For each policy with D2D links, full against half duplex along the self-interference."""
    if _LEAK not in answer.contest.varied_axes or len(answer.study.config.axes["duplex"]) < 2:
        return []
    place, sentences = _usual_place(answer.contest, _LEAK) | in_variant(answer.variant), []
    full, half = (
        answer.contest_on(answer.objective, {"duplex": d}).within(place) for d in ("fd", "hd")
    )
    for name in full.policies:
        comparisons = full.compare([name], [name], half)
        if any("duplex" in comparison.entry.design for comparison in comparisons):
            text = record(comparisons, full, ("full duplex", "half duplex"), is_brief=True)
            at = f" at {describe(place)}" if place else ""
            sentences.append(f"For {quoted(name)}{at}: {text}")
    return sentences


def _usual_place(contest: Contest, axis: str) -> Place:
    """On the other axes that vary, the values nearest to the paper's."""
    others = (other for other in contest.varied_axes if other != axis)
    return {other: nearest_value(other, contest.axes[other]) for other in others}


def _at(place: Place, sentences: str) -> str:
    return f"At {describe(place)}: {sentences}" if place else sentences


def _against_first_variant(name: str, answer: Answer) -> str:
    contest, first = answer.by_variant[name], answer.contest
    names = f"“{shortened(name)}”", f"“{shortened(answer.variant)}”"
    comparisons = contest.compare(contest.policies, first.policies, first)
    text = record(comparisons, contest, names, is_brief=True)
    return f"Each with its best policy, {text}" if text else ""


def _matching_station_cache(comparisons: list[Comparison], place: Place, answer: Answer) -> str:
    """How large a BS's cache makes MPC as good as its rival is with the smallest."""
    entry, sizes = comparisons[0].entry, [c.place[_STATION_CACHE] for c in comparisons]
    is_behind = [compare(c.place, entry, c.rival, answer.judge).is_win for c in comparisons]
    rival = f"{quoted(entry.policy)} at {describe(place | {_STATION_CACHE: sizes[0]})}"
    if all(is_behind):
        return f"Even a BS cache of {sizes[-1]:,} files leaves MPC behind {rival}."
    too_small, enough = sizes[is_behind.index(False) - 1 :][:2]
    return f"MPC needs a BS cache of between {too_small:,} and {enough:,} files to match {rival}."


def _price_of_offloading(variant: str, answer: Answer) -> str:
    """Where the policy that offloads most is beaten by the best one."""
    if not answer.side_objective:
        return ""
    contest, losses = answer.by_variant[variant], []
    offloading = answer.contest_on(answer.side_objective).outcomes
    offloads_most = {tuple(outcome.place.values()): outcome.winner for outcome in offloading}
    for outcome in contest.outcomes:
        if entry := outcome.best_of(offloads_most.get(tuple(outcome.place.values())) or ""):
            comparison = compare(outcome.place, entry, outcome.ranked[0], contest.judge)
            losses += [comparison] * comparison.is_loss
    opening = f"In “{shortened(variant)}”, offloading" if variant else "Offloading"
    return f"{opening} most has a price: {record(losses, contest, is_brief=True)}" if losses else ""
