"""What a sweep of the network shows: how the gain over MPC moves, and what else would match it."""

from dataclasses import dataclass, replace
from typing import Any

from d2dcache.inputs.config.schema import BASE_AXES
from d2dcache.outputs.verdict.comparisons import Duel, duel_of, duels_of
from d2dcache.outputs.verdict.rankings import Contest, Entry, Outcome, Place, cannot_tell
from d2dcache.policies.built_in import BASELINE
from d2dcache.study.points.papers_setting import nearest_value

STATION_CACHE = "bs_cache_size"


def swept_keys(contest: Contest) -> list[str]:
    """The keys of `model` that make up a setting, and have several values."""
    return [axis for axis in contest.varied_axes if axis not in BASE_AXES]


def _along(contest: Contest, axis: str) -> tuple[Place, Contest]:
    """The values nearest to the paper's on the other axes that vary, and the contest there."""
    others = (other for other in contest.varied_axes if other != axis)
    place = {other: nearest_value(other, contest.axes[other]) for other in others}
    outcomes = [outcome for outcome in contest.outcomes if place.items() <= outcome.place.items()]
    return place, replace(contest, outcomes=outcomes)


@dataclass(frozen=True)
class Trend:
    """The best of some policies against MPC, at each value of one key."""

    axis: str
    place: Place
    duels: list[Duel]


def trends(contest: Contest, policies: list[str]) -> list[Trend]:
    found = []
    for axis in swept_keys(contest):
        place, part = _along(contest, axis)
        if len(duels := duels_of(policies, [BASELINE], part)) > 1:
            found.append(Trend(axis, place, duels))
    return found


@dataclass(frozen=True)
class StationMatch:
    """How large a BS's cache makes MPC as good as its best rival is with the smallest."""

    place: Place
    """With the size of that smallest cache."""
    rival: Entry
    too_small: Any
    enough: Any
    """None if no size that was tried is enough."""


def station_match(contest: Contest, policies: list[str]) -> StationMatch | None:
    """None unless the size is swept, and the rival clearly beats MPC at the smallest."""
    if STATION_CACHE not in contest.varied_axes:
        return None
    place, part = _along(contest, STATION_CACHE)
    duels = duels_of(policies, [BASELINE], part)
    if not (duels and duels[0].is_clear_win):
        return None
    rival, sizes = duels[0].entry, [duel.place[STATION_CACHE] for duel in duels]
    again = [duel_of(duel.place, rival, duel.rival, contest.judge) for duel in duels]
    behind = [*(duel.is_clear_win for duel in again), False].index(False)
    place |= {STATION_CACHE: sizes[0]}
    return StationMatch(place, rival, sizes[behind - 1], [*sizes, None][behind])


def variant_duels(by_variant: dict[str, Contest]) -> dict[str, list[Duel]]:
    """For each later variant: its best entry against the first variant's, at each setting."""
    first, *later = by_variant
    usual = {tuple(o.place.values()): o.ranked[0] for o in by_variant[first].outcomes}
    return {
        name: [
            duel_of(outcome.place, outcome.ranked[0], rival, by_variant[name].judge)
            for outcome in by_variant[name].outcomes
            if (rival := usual.get(tuple(outcome.place.values())))
        ]
        for name in later
    }


def price_of_offloading(contest: Contest, offloading: Contest) -> Duel | None:
    """The policy that offloads most against the best one, where it is furthest behind it."""
    most: dict[tuple[Any, ...], Outcome] = {tuple(o.place.values()): o for o in offloading.outcomes}
    duels = []
    for outcome in contest.outcomes:
        winner = found.winner if (found := most.get(tuple(outcome.place.values()))) else None
        entry, best = outcome.best_of(winner or ""), outcome.ranked[0]
        if entry and best.score and not cannot_tell(entry, best, contest.judge):
            duels.append(duel_of(outcome.place, entry, best, contest.judge))
    return max(duels, key=lambda duel: abs(duel.change), default=None)
