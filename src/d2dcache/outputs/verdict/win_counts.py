"""From the outcomes of contests to totals and rules: who wins how often, and where that turns."""

import itertools
import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

from d2dcache.outputs.verdict.rankings import Contest, Place
from d2dcache.policies.built_in import BASELINE


@dataclass(frozen=True)
class Standing:
    policy: str
    wins: int
    """Without `starving_wins`."""
    starving_wins: int
    ties: int
    changes: tuple[float, float] | None
    """The least and the largest relative change from MPC among the same devices, where finite."""


@dataclass(frozen=True)
class WinCounts:
    settings: int
    ties: int
    standings: list[Standing]
    """The most wins first."""

    def of(self, policy: str) -> Standing | None:
        return next((standing for standing in self.standings if standing.policy == policy), None)


def tally_of(contest: Contest) -> WinCounts:
    wins = Counter((o.winner, bool(o.leaders[0].starvation)) for o in contest.outcomes)
    ties = Counter(e.policy for o in contest.outcomes if not o.winner for e in o.leaders)
    standings = [
        Standing(name, wins[name, False], wins[name, True], ties[name], _changes(contest, name))
        for name in contest.policies
    ]
    standings.sort(key=lambda s: (-s.wins, -s.starving_wins, -s.ties))
    return WinCounts(len(contest.outcomes), wins[None, False] + wins[None, True], standings)


def _changes(contest: Contest, policy: str) -> tuple[float, float] | None:
    changes = []
    for outcome in contest.outcomes if policy != BASELINE else ():
        entry = outcome.best_of(policy)
        baseline = outcome.best_of(BASELINE, beside=entry)
        if entry and baseline and math.isfinite(change := entry.change_from(baseline)):
            changes.append(change)
    return (min(changes), max(changes)) if changes else None


def limits_of_wins(contest: Contest, policy: str) -> dict[str, tuple[Any, Any]]:
    """The least and the largest value among its wins, on each axis where they stop short of an end.

    An end that they do reach is None.
    """
    places = [outcome.place for outcome in contest.outcomes if outcome.winner == policy]
    limits = {}
    for axis in contest.varied_axes if places else ():
        tried, won = contest.axes[axis], [place[axis] for place in places]
        ends = [None if end(won) == end(tried) else end(won) for end in (min, max)]
        if ends != [None, None]:
            limits[axis] = ends[0], ends[1]
    return limits


@dataclass(frozen=True)
class Stretch:
    """Neighbouring values of one axis with the same winner. Between two stretches the grid has
    no value, so where exactly the winner changes is not known."""

    winner: str | None
    first: Any
    last: Any
    is_starving: bool


@dataclass(frozen=True)
class Row:
    place: Place
    """The values of the other axes that vary."""
    stretches: list[Stretch]


def rows_of(contest: Contest) -> list[Row]:
    """Along the first of the contest's `varied_axes`."""
    along, *others = contest.varied_axes
    by_place = defaultdict(list)
    for outcome in contest.outcomes:
        verdict = outcome.winner, bool(outcome.winner and outcome.leaders[0].starvation)
        place = tuple((axis, value) for axis, value in outcome.place.items() if axis in others)
        by_place[place].append((verdict, outcome.place[along]))
    rows = []
    for place, found in by_place.items():
        stretches = []
        for (winner, is_starving), run in itertools.groupby(found, lambda pair: pair[0]):
            values = [value for _, value in run]
            stretches.append(Stretch(winner, values[0], values[-1], is_starving))
        rows.append(Row(dict(place), stretches))
    return rows


@dataclass(frozen=True)
class AcrossVariants:
    holds: int
    """Settings with the same winner in every variant."""
    flips: int
    """Settings that two policies each win in some variant."""
    unclear: int
    tallies: dict[str, WinCounts]
    overturned: dict[str, int]
    """For each variant, the settings that another policy wins in the first variant."""


def across_variants(contests: dict[str, Contest]) -> AcrossVariants | None:
    contests = {name: c for name, c in contests.items() if len(c.policies) > 1 and c.outcomes}
    if len(contests) < 2:
        return None
    winners = {
        name: {tuple(outcome.place.values()): outcome.winner for outcome in contest.outcomes}
        for name, contest in contests.items()
    }
    usual = next(iter(winners.values()))
    by_setting = [{found.get(place) for found in winners.values()} for place in usual]
    flips = sum(len(found - {None}) > 1 for found in by_setting)
    holds = sum(len(found) == 1 and None not in found for found in by_setting)
    overturned = {
        name: sum(len({was, found.get(place)} - {None}) > 1 for place, was in usual.items())
        for name, found in winners.items()
    }
    tallies = {name: tally_of(contest) for name, contest in contests.items()}
    return AcrossVariants(holds, flips, len(usual) - holds - flips, tallies, overturned)
