"""What the sweeps of the network show: how much, and where."""

import itertools
import math
from typing import Any

from d2dcache.outputs.labels import (
    as_percent,
    briefly,
    listed,
    lower_or_higher,
    name_of,
    shortened,
    value_of,
)
from d2dcache.outputs.sentences.winners import brief
from d2dcache.outputs.verdict import trends
from d2dcache.outputs.verdict.answer import Answer
from d2dcache.outputs.verdict.comparisons import Duel
from d2dcache.policies.built_in import BASELINE

_ALIKE = 0.01
"""Two leads that are this close count as one size."""


def sentences(answer: Answer) -> list[str]:
    """The most telling first. All but those that name a variant are about the first."""
    contest, keys = answer.contest, trends.swept_keys(answer.contest)
    if not keys:
        return []
    found = []
    if answer.variant and contest.varied_axes == keys[:1]:
        by_variant = trends.variant_duels(answer.by_variant).items()
        found += [_variant(name, duels, keys[0], answer) for name, duels in by_variant if duels]
        found += [_price(name, answer) for name in reversed(answer.by_variant)]
    rivals = [standing.policy for standing in answer.own_standings[:1]]
    rivals = rivals or [name for name in contest.policies if name != BASELINE]
    match = trends.station_match(contest, rivals)
    for trend in trends.trends(contest, rivals):
        found += [] if match and trend.axis == trends.STATION_CACHE else [_trend(trend)]
    found += [_match(match)] if match else []
    return list(filter(None, found if answer.variant else [*found, _price("", answer)]))


def _trend(trend: trends.Trend) -> str:
    names = dict.fromkeys(brief(duel.entry.policy) for duel in trend.duels if duel.is_won)
    subject = " or ".join(names or [brief(trend.duels[0].entry.policy)])
    where = f"With {briefly(trend.place)}, " if trend.place else ""
    return f"{where}{subject} {_record(trend.duels, trend.axis, 'MPC')}."


def _variant(name: str, duels: list[Duel], axis: str, answer: Answer) -> str:
    record = _record(duels, axis, f"“{shortened(answer.variant)}”")
    return f"Each with its best policy, “{shortened(name)}” {record}."


def _record(duels: list[Duel], axis: str, rival: str) -> str:
    """Such as "beats MPC where the LOS radius is 30 to 90 m, most (34%) at 90 m"."""
    wins = [duel for duel in duels if duel.is_clear_win]
    if not wins:
        return f"beats {rival} at no {name_of(axis)} that was tried"
    where = f"where the {name_of(axis)} is {_spans(duels, wins, axis)}"
    least, largest = (end(abs(duel.change) for duel in wins) for end in (min, max))
    if not math.isfinite(largest):
        return f"beats {rival} {where}"

    def lead(size: float) -> str:
        alike = [duel for duel in wins if abs(abs(duel.change) - size) <= _ALIKE]
        return as_percent(size) + f" (at {_spans(duels, alike, axis)})" * (alike != wins)

    if wins != duels:
        return f"beats {rival} {where}, by up to {lead(largest)}"
    span = " to ".join(dict.fromkeys([lead(least), lead(largest)]))
    return f"beats {rival} at every {name_of(axis)} tried, by {span}"


def _spans(duels: list[Duel], chosen: list[Duel], axis: str) -> str:
    """Such as "5 m and 20 to 30 m"."""
    runs = (list(run) for is_in, run in itertools.groupby(duels, chosen.__contains__) if is_in)
    return listed(_span(run[0].place[axis], run[-1].place[axis], axis) for run in runs)


def _span(first: Any, last: Any, axis: str) -> str:
    return f"{first:.8g} to " * (first != last) + value_of(axis, last)


def _match(match: trends.StationMatch) -> str:
    rival = f"{brief(match.rival.policy)} at {briefly(match.place)}"
    if match.enough is None:
        return f"Even a BS cache of {match.too_small:,} files leaves MPC behind {rival}."
    return (
        f"MPC needs a BS cache of between {match.too_small:,} and {match.enough:,} files to "
        f"match {rival}."
    )


def _price(variant: str, answer: Answer) -> str:
    if not answer.side_objective:
        return ""
    offloading = answer.contest_on(answer.side_objective, {"variant": variant} if variant else {})
    if not (duel := trends.price_of_offloading(answer.by_variant[variant], offloading)):
        return ""
    place = {axis: duel.place[axis] for axis in answer.contest.varied_axes}
    where = f"In “{shortened(variant)}”, offloading" if variant else "Offloading"
    return (
        f"{where} most ({brief(duel.entry.policy)}) gives an up to {lower_or_higher(duel.change)} "
        f"{answer.objective.label} than {brief(duel.rival.policy)}, at {briefly(place)}."
    )
