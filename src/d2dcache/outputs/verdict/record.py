"""The one sentence for comparisons: "A beats B where ξ is at most 0.6, by 12% to 49%"."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

from d2dcache.inputs.config.schema import VARIANT
from d2dcache.outputs.labels import (
    as_percent,
    as_prefetches,
    capitalised,
    describe,
    listed,
    name_of,
    quoted,
    shortened,
    value_of,
)
from d2dcache.outputs.verdict.comparisons import ROLES, Comparison, Entry, Place
from d2dcache.outputs.verdict.judge import Judge
from d2dcache.outputs.verdict.rankings import Contest
from d2dcache.search.objectives import Objective
from d2dcache.study.variables import BAND

_DUPLEX_WORDS = {"hd": "half duplex", "fd": "full duplex"}


def record(
    comparisons: Sequence[Comparison],
    contest: Contest,
    names: tuple[str, str] | None = None,
    is_brief: bool = False,
) -> str:
    """Where each side wins and by how much, and where they tie. The winner is always the subject.

    The two sides go by their policies, unless they are given `names`.
    """
    sentences = []
    for part in ([c for c in comparisons if c.is_win], [c for c in comparisons if c.is_loss]):
        if part:
            sides = names or _names(part)
            winner, loser = sides if part[0].is_win else sides[::-1]
            place = where((c.place for c in part), contest, is_brief)
            sentences.append(
                f"{capitalised(winner)} beats {loser}{f' {place},' if place else ''} "
                f"{by_how_much(part, contest, is_brief)}."
            )
    if ties := [c for c in comparisons if c.is_tie]:
        one, other = names or _names(ties)
        place = where((c.place for c in ties), contest, is_brief)
        is_the_rest = sentences and len(comparisons) == contest.size
        tied = f"{capitalised(one)} ties with {other} {place}".strip()
        sentences.append("Elsewhere they tie." * (not is_brief) if is_the_rest else f"{tied}.")
    return " ".join(sentences).strip()


def _names(comparisons: Sequence[Comparison]) -> tuple[str, str]:
    return named(c.entry for c in comparisons), named(c.rival for c in comparisons)


def named(entries: Iterable[Entry]) -> str:
    """Their policies, with the group size and the options if all of them have the same."""
    first, *others = entries = list(entries)
    shared = {
        k: v for k, v in visible_design(first).items() if all(e.design.get(k) == v for e in others)
    }
    policies = " or ".join(dict.fromkeys(quoted(entry.policy) for entry in entries))
    is_reference = all(entry.reference for entry in entries)
    return f"{f'the {first.reference} ' * is_reference}{policies} {design_words(shared)}".strip()


def visible_design(entry: Entry) -> Place:
    """The choices that stand beside an entry's name: its group size and its swept options."""
    return {key: value for key, value in entry.design.items() if key == "group_size" or "." in key}


def design_words(design: Place) -> str:
    """Such as "in groups of 8, in half duplex, with 70% of the band for D2D"."""
    parts = []
    if size := design.get("group_size"):
        parts.append("in pairs" if size == 2 else f"in groups of {size}")
    if "duplex" in design:
        parts.append(f"in {_DUPLEX_WORDS[design['duplex']]}")
    if ROLES in design:
        parts.append(f"with {design[ROLES]} roles")
    if options := {axis: value for axis, value in design.items() if "." in axis}:
        parts.append(f"with {describe(options)}")
    if "common_files" in design:
        parts.append(f"with {design['common_files']:,} files on every device")
    if BAND in design:
        parts.append(f"with {100 * design[BAND]:.3g}% of the band for D2D")
    return ", ".join(parts)


def in_its_design(entry: Entry) -> str:
    """Such as "DAC in groups of 8, in half duplex"."""
    reference = f"the {entry.reference} " * bool(entry.reference)
    return f"{reference}{quoted(entry.policy)} {design_words(entry.design)}".strip()


def as_lead(lead: float) -> str:
    """The size of a lead, such as "12%"."""
    return as_percent(lead) if math.isfinite(lead) else "∞"


def meaning_of_a_lead(objective: Objective) -> str:
    times = "half" if objective.lowest_wins else "1.5 times"
    return f"A lead of 50% means that the winner's {objective.label} is {times} the loser's."


def meaning_of_a_tie(judge: Judge) -> str:
    """A jump of the delay's CDF can widen the margin, and that of a share depends on its size."""
    is_relative = judge.margin and not judge.objective.is_share
    margin = f", which is at least {100 * judge.margin:g}%" if is_relative else ""
    return f"A tie is a gap within the method's error{margin}."


def by_how_much(comparisons: Sequence[Comparison], contest: Contest, is_brief: bool) -> str:
    """Such as "by 12% to 49% (most at K = 200)", for comparisons that one side wins."""
    least, most = (end(comparisons, key=lambda c: abs(c.lead)) for end in (min, max))
    text = f"by {' to '.join(dict.fromkeys(as_lead(c.lead) for c in (least, most)))}"
    if not is_brief and as_lead(least.lead) != as_lead(most.lead):
        moving = [a for a in contest.varied_axes if len({c.place[a] for c in comparisons}) > 1]
        at = [describe({axis: c.place[axis] for axis in moving}) for c in (least, most)]
        if len(moving) == 1:
            at[0] = f"{at[0].partition(' = ')[2]}"
            text += f" (most at {at[1]}, and least at {at[0]})"
        else:
            text += f" (most at {at[1]})"
    winners = [c.entry if c.is_win else c.rival for c in comparisons]
    if starving := sum(bool(winner.starvation) for winner in winners):
        some = "" if starving == len(comparisons) else f"in {starving:,} of those settings "
        text += f", {some}by starving some requests"
    return text + prefetching_words(winners)


def prefetching_words(entries: Iterable[Entry]) -> str:
    """Such as ", and prefetches 0.12 files a request". It is empty for placements."""
    if not (amounts := [e.prefetches for e in entries if math.isfinite(e.prefetches)]):
        return ""
    return f", and {as_prefetches(amounts)}"


def where(places: Iterable[Place], contest: Contest, is_brief: bool = False) -> str:
    """Which of the contest's settings these are. It is empty if the contest has only one.

    Values of the axes name them if that is exact. Otherwise they are counted.
    """
    places, total = list(places), contest.size
    if len(places) == total:
        if len(contest.varied_axes) == 1 and contest.varied_axes != [VARIANT]:
            return f"at every {name_of(contest.varied_axes[0])} tried"
        return "in every setting" if total > 1 else ""
    bounds, is_exact = _bounds(places, contest)
    if is_exact and bounds:
        return f"where {bounds}"
    taken = {tuple(place.values()) for place in places}
    others = [o.place for o in contest.outcomes if tuple(o.place.values()) not in taken]
    exceptions, is_exact = _bounds(others, contest)
    if is_exact and exceptions and len(contest.outcomes) == total:
        return f"except where {exceptions}"
    counted = f"in {len(places):,} of the {total:,} settings"
    return f"{counted} (only where {bounds})" if bounds and not is_brief else counted


def _bounds(places: list[Place], contest: Contest) -> tuple[str, bool]:
    """The values that these places have, and whether every setting with them is such a place."""
    clauses, combinations = [], 1
    for axis, tried in contest.axes.items():
        values = {place[axis] for place in places}
        combinations *= len(values)
        if len(values) < len(tried):
            runs = [
                list(run) for is_in, run in itertools.groupby(tried, values.__contains__) if is_in
            ]
            spans = " or ".join(_span(axis, run, tried) for run in runs)
            name = name_of(axis)
            clauses.append(f"{'the ' * (len(name) > 1)}{name} is {spans}")
    return listed(clauses), combinations == len(places)


def _span(axis: str, run: list[Any], tried: list[Any]) -> str:
    """Neighbouring values of an axis, such as "at most 0.6"."""
    if axis == VARIANT:
        return " or ".join(f"“{shortened(name)}”" for name in run)
    first, last = value_of(axis, run[0]), value_of(axis, run[-1])
    if len(run) == 1:
        return first
    if run[0] == tried[0]:
        return f"at most {last}"
    return f"at least {first}" if run[-1] == tried[-1] else f"{run[0]:.8g} to {last}"
