"""The best design of a study, and where full duplex overtakes half duplex."""

import itertools
from dataclasses import dataclass
from typing import Any

from d2dcache.model.parameters import BAND_FRACTION_RANGE
from d2dcache.outputs.verdict.rankings import Contest, Entry, Outcome, Place, cannot_tell
from d2dcache.policies.built_in import BASELINE
from d2dcache.study.variables import BAND

_LEAK = "self_interference_db"


@dataclass(frozen=True)
class Comparison:
    rival: Entry
    change: float
    is_clear: bool
    """Whether it exceeds the error."""


@dataclass(frozen=True)
class BestDesign:
    """At the setting where the best design gains most over MPC, or else over the next policy."""

    place: Place
    entry: Entry
    same_devices: Comparison
    """With the rival in groups of the same size."""
    other_devices: Comparison | None
    """With the rival at its own best group size, if that differs."""
    pairs: Comparison | None
    """With the best design for pairs, if this one has larger groups."""
    edges: list[str]
    """The design keys whose value is the least or the largest tried."""


def best_design(contest: Contest, swept: dict[str, tuple[Any, ...]]) -> BestDesign | None:
    """None if no rival is ever beaten. A design that starves a link counts only if all do."""
    candidates = []
    for outcome in contest.outcomes:
        entry, beaten = outcome.leaders[0], [rival.policy for rival in outcome.beaten]
        if beaten and (BASELINE in beaten or BASELINE not in contest.policies):
            policy = BASELINE if BASELINE in beaten else beaten[0]
            if rival := outcome.best_of(policy, beside=entry):
                candidates.append(
                    (bool(entry.starvation), -abs(entry.change_from(rival)), outcome, rival)
                )
    if not candidates:
        return None
    *_, outcome, rival = min(candidates, key=lambda candidate: candidate[:2])
    entry = outcome.leaders[0]

    def compared(other: Entry) -> Comparison:
        is_clear = not cannot_tell(entry, other, contest.judge)
        return Comparison(other, entry.change_from(other), is_clear)

    at_its_best, in_pairs = outcome.best_of(rival.policy), _best_pairs(outcome)
    return BestDesign(
        outcome.place,
        entry,
        compared(rival),
        compared(at_its_best) if at_its_best and at_its_best != rival else None,
        compared(in_pairs) if in_pairs and in_pairs != at_its_best else None,
        _edges(entry, swept),
    )


def _best_pairs(outcome: Outcome) -> Entry | None:
    if outcome.leaders[0].design.get("group_size", 2) == 2:
        return None
    return next((entry for entry in outcome.ranked if entry.design["group_size"] == 2), None)


def _edges(entry: Entry, swept: dict[str, tuple[Any, ...]]) -> list[str]:
    edges = []
    for key, value in entry.design.items():
        tried = swept.get(key, BAND_FRACTION_RANGE if key == BAND else ())
        is_natural_end = (key, value) == ("group_size", 2)
        is_at_an_end = len(tried) > 1 and value in (tried[0], tried[-1])
        if is_at_an_end and not (is_natural_end or isinstance(value, str)):
            edges.append(key)
    return edges


@dataclass(frozen=True)
class DuplexSweep:
    """One policy along a sweep of the self-interference, with the other axes at one place."""

    policy: str
    place: Place
    last_won_db: float | None
    """Full duplex is the better up to this level; None if it is not at the lowest."""
    first_lost_db: float | None
    """The next level tried; None if there is none."""
    at_lowest: Comparison
    """Of full duplex with half duplex, at the lowest level."""


def duplex_sweeps(contest: Contest, place: Place) -> list[DuplexSweep]:
    if len(contest.axes.get(_LEAK, ())) < 2:
        return []
    place = {axis: value for axis, value in place.items() if axis != _LEAK}
    outcomes = [o for o in contest.outcomes if place.items() <= o.place.items()]
    sweeps = []
    for policy in contest.policies:
        by_level = {o.place[_LEAK]: modes for o in outcomes if (modes := _modes(o, policy))}
        if len(by_level) < 2:
            continue
        levels, (full, half) = list(by_level), next(iter(by_level.values()))
        cost = contest.judge.objective.cost
        is_won = [cost(fd.score) < cost(hd.score) for fd, hd in by_level.values()]
        won = list(itertools.takewhile(bool, is_won))
        last_won, first_lost = [None, *levels][len(won)], [*levels, None][len(won)]
        is_clear = not cannot_tell(full, half, contest.judge)
        at_lowest = Comparison(half, full.change_from(half), is_clear)
        sweeps.append(DuplexSweep(policy, place, last_won, first_lost, at_lowest))
    return sweeps


def _modes(outcome: Outcome, policy: str) -> tuple[Entry, Entry] | None:
    """The policy's best entry in full duplex and in half duplex."""
    best = {e.duplex: e for e in reversed(outcome.ranked) if e.policy == policy}
    return (best["fd"], best["hd"]) if best.keys() >= {"fd", "hd"} else None
