"""A study's answer in a few computed sentences."""

import itertools
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import xarray as xr

from d2dcache.findings.agreement import disagreement, refined_bounds
from d2dcache.findings.contests import Contest, Outcome, delay_contest, offloading_contest
from d2dcache.findings.differences import compared_engines, relative_delay_error
from d2dcache.findings.labels import POLICY_NAMES, axis_label, describe
from d2dcache.grid.focus import focus


def as_share(factor: float) -> str:
    return f"{factor:.1%}"


def as_seconds(delay_s: float) -> str:
    return f"{delay_s:#.3g} s" if 0 < delay_s < 100 else f"{delay_s:,.0f} s"


@dataclass(frozen=True)
class Answer:
    sentences: list[str]
    warning: str | None
    offloading: Contest
    delay: Contest


def answer(cube: xr.Dataset) -> Answer:
    if cube.hit_probability.isnull().all():
        nothing = Contest("No result", "", [])
        sentence = "The paper's formulas are not defined for this system; add refined to engines."
        return Answer([sentence], None, nothing, nothing)
    warning = disagreement(cube)
    refined_error = None if warning else refined_bounds(cube).delay_p90
    offloading, delay = offloading_contest(cube), delay_contest(cube, refined_error)
    hidden = {"xi"} if "popularity_share" in cube else set()
    sentences = []
    if hidden:
        sentences.append(
            f"The requests cover {cube.sizes['rank']:,} items. Their measured shares take "
            f"the place of grid.xi; the Zipf exponent that fits best is {float(cube.xi[0]):g}."
        )
    if place := focus(cube):
        sentences.append(f"The next two comparisons are at {describe(place)}.")
    sentences += [
        _summarise(offloading, "offloads most", as_share, hidden),
        _summarise(delay, "is fastest", as_seconds, hidden),
        *(_along(cube, key, refined_error) for key in place if key != "variant"),
        *_accuracy(cube, delay.title),
    ]
    return Answer(sentences, warning, offloading, delay)


def _along(cube: xr.Dataset, key: str, refined_error: float | None) -> str:
    """Who wins on delay at each value of a swept model key, with equal neighbours joined."""

    def usual_winner(value: float) -> str:
        outcomes = delay_contest(cube, refined_error, **{key: value}).outcomes
        winners = Counter("a tie" if o.winner == "tie" else o.ranking[0].label for o in outcomes)
        return max(winners, key=winners.__getitem__, default="unknown")

    runs = []
    for winner, group in itertools.groupby(cube[key].values, usual_winner):
        first, *others = group
        runs.append(
            f"{winner} from {first:g} to {others[-1]:g}" if others else f"{winner} at {first:g}"
        )
    often = " most often" * any(cube.sizes[axis] > 1 for axis in ("xi", "K", "delta"))
    return f"{axis_label(key)}: the fastest is{often} {', '.join(runs)}."


def _summarise(contest: Contest, verb: str, show: Callable[[float], str], hidden: set[str]) -> str:
    outcomes, title = contest.outcomes, contest.title

    def where(outcome: Outcome) -> str:
        return describe({k: v for k, v in outcome.place.items() if k not in hidden})

    if not outcomes:
        return f"{title}: too few requests were simulated to place it; raise simulation.requests."
    if len(outcomes) == 1:
        (only,) = outcomes
        scores = ", ".join(f"{entry.full_label} {show(entry.score)}" for entry in only.ranking)
        verdict = "a tie" if only.winner == "tie" else f"{POLICY_NAMES[only.winner]} {verb}"
        return f"{title} at {where(only)}: {scores}" + (
            f"; {verdict}." if only.ranking[1:] else "."
        )
    if all(len(outcome.ranking) == 1 for outcome in outcomes):
        low, high = (show(end(o.ranking[0].score for o in outcomes)) for end in (min, max))
        return f"{title}: from {low} to {high}, with no second policy to compare."

    wins = Counter(outcome.winner for outcome in outcomes)
    ties = wins.pop("tie", 0)
    parts = [
        f"{POLICY_NAMES[policy]} {verb} in {count} of {len(outcomes)} settings"
        if rank == 0
        else f"{POLICY_NAMES[policy]} in {count}"
        for rank, (policy, count) in enumerate(wins.most_common())
    ]
    parts += [f"{ties} {'is a tie' if ties == 1 else 'are ties'}"] if ties else []
    sentence = f"{title}: {', '.join(parts)}."
    leads = [
        (abs(outcome.change_from(entry)), outcome, entry)
        for outcome in outcomes
        for entry in outcome.ranking[len(outcome.leaders) :]
        if entry.policy == "mpc"
    ]
    if leads:
        _, outcome, mpc = max(leads, key=lambda lead: round(lead[0], 9))
        best = outcome.ranking[0]
        sentence += (
            f" The largest lead over MPC is at {where(outcome)}: "
            f"{show(best.score)} with {best.full_label} against {show(mpc.score)}."
        )
    return sentence


def _accuracy(cube: xr.Dataset, title: str) -> list[str]:
    judged, reference = compared_engines(cube)
    errors = relative_delay_error(cube)
    names = {"paper": "the paper's formulas", "refined": "the refined analysis"}
    parts = []
    for engine in judged if errors.notnull().any() else ():
        low, high = (
            f"{float(e):+.1%}" for e in (errors.loc[engine].min(), errors.loc[engine].max())
        )
        parts.append(f"{low if low == high else f'{low} to {high}'} by {names[engine]}")
    against = names.get(reference, "simulation (with its noise)")
    return [f"Against {against}, the {title} is off {' and '.join(parts)}."] if parts else []
