"""From the outcomes of a contest to a rule: who wins for which ξ, K and δ, and where that turns."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from d2dcache.findings.contests import SETTING_AXES, Contest, Outcome
from d2dcache.findings.labels import POLICY_NAMES, describe, name_of

_MOST_LINES = 12
_FLIP, _UNCLEAR = "flip", "unclear"
_OR_TIE = POLICY_NAMES | {"tie": "a tie"}


@dataclass(frozen=True)
class Statement:
    """A sentence, and a list that may follow it."""

    text: str
    lines: list[str] = field(default_factory=list)


def rule_of(contest: Contest, hidden: Sequence[str] = ()) -> Statement:
    """MPC is the rule's default, if it wins anywhere. `hidden` axes are not named."""
    outcomes, title = contest.outcomes, contest.title
    if not outcomes:
        return Statement(f"{title}: there is no value; raise simulation.requests, or add refined.")
    if len(outcomes) == 1:
        return Statement(_single(contest, hidden))
    if all(len(outcome.entries) == 1 for outcome in outcomes):
        low, high = (contest.show(end(o.leaders[0].score for o in outcomes)) for end in (min, max))
        return Statement(f"{title}: from {low} to {high}, with no second policy to compare.")
    wins = Counter(outcome.winner for outcome in outcomes)
    tied = "is a tie" if wins["tie"] == 1 else "are ties"
    ties = f"{wins['tie']} of the {len(outcomes)} settings {tied}"
    winners = [policy for policy in POLICY_NAMES if wins[policy]]
    if not winners:
        return Statement(f"{title}: no policy leads by more than the error, at any setting.")
    if len(winners) == 1 and (winners == ["mpc"] or not wins["tie"]):
        where = f"wherever one leads; {ties}" if wins["tie"] else "at every setting"
        return Statement(f"{title}: {POLICY_NAMES[winners[0]]} {contest.verb} {where}.")
    names = {policy: POLICY_NAMES[policy] for policy in winners if policy != "mpc"}
    lines = _lines(outcomes, [outcome.winner for outcome in outcomes], names, hidden, crossovers)
    if wins["mpc"]:
        aside = f" ({ties})" if wins["tie"] else ""
        return Statement(f"{title}: MPC {contest.verb}{aside}, except that the winner is", lines)
    return Statement(f"{title}{f' ({ties})' if wins['tie'] else ''}: the winner is", lines)


def _single(contest: Contest, hidden: Sequence[str]) -> str:
    (only,) = contest.outcomes
    scores = ", ".join(f"{e.full_label} {contest.show(e.score)}" for e in only.entries.values())
    verdict = "a tie" if only.winner == "tie" else f"{POLICY_NAMES[only.winner]} {contest.verb}"
    if "hybrid" in only.entries and only.entries["hybrid"] not in only.leaders + only.beaten:
        verdict += ", and the hybrid is within the error of it"
    ending = f"; {verdict}." if len(only.entries) > 1 else "."
    return f"{contest.title} at {setting_of(only, hidden)}: {scores}{ending}"


def setting_of(outcome: Outcome, hidden: Sequence[str]) -> str:
    return describe({axis: value for axis, value in outcome.place.items() if axis not in hidden})


def across_variants(contests: dict[str, Contest], hidden: Sequence[str]) -> list[Statement]:
    """Which verdicts hold in every variant and which flip; then how far each variant moves them."""
    contests = {
        name: contest
        for name, contest in contests.items()
        if any(len(outcome.entries) > 1 for outcome in contest.outcomes)
    }
    if len(contests) < 2:
        return []
    winners = {
        name: {tuple(outcome.place.values()): outcome.winner for outcome in contest.outcomes}
        for name, contest in contests.items()
    }
    first, contest = next(iter(contests.items()))
    verdicts = [
        _consensus({found.get(place, "tie") for found in winners.values()})
        for place in winners[first]
    ]
    opening = f"Over the {len(winners)} variants, the winner on the {contest.title}"
    if len(verdicts) == 1:
        how = {_FLIP: "flips", _UNCLEAR: "is not always clear"}.get(verdicts[0], "is the same")
        each = [f"{name}: {_OR_TIE[found.popitem()[1]]}" for name, found in winners.items()]
        return [Statement(f"{opening} {how}:", each)]
    tally = Counter(verdicts)
    summary = (
        f"{opening} holds at {len(verdicts) - tally[_FLIP] - tally[_UNCLEAR]} of {len(verdicts)} "
        f"settings and flips at {tally[_FLIP]}"
        + f"; at the other {tally[_UNCLEAR]}, some variant has a tie"
        * bool(tally[_UNCLEAR])
    )
    names = {policy: f"{name} in all" for policy, name in POLICY_NAMES.items()}
    lines = _lines(contest.outcomes, verdicts, names | {_FLIP: "it flips"}, hidden, lambda *_: [])
    moved = [f"{name}: {_wins_and_flips(found, winners[first])}" for name, found in winners.items()]
    return [
        Statement(summary + (":" if lines else "."), lines),
        Statement(
            f"Settings won in each variant, and winners of “{first}” that it overturns:", moved
        ),
    ]


def _wins_and_flips(winners: dict[Any, str], usual: dict[Any, str]) -> str:
    wins = Counter(winners.values())
    changes = Counter((was, winners.get(place, "tie")) for place, was in usual.items())
    flips = [
        f"; {POLICY_NAMES[was]} to {POLICY_NAMES[now]} at {count}"
        for (was, now), count in changes.items()
        if was != now and "tie" not in (was, now)
    ]
    names = POLICY_NAMES | {"tie": "ties"}
    return ", ".join(f"{name} {wins[key]}" for key, name in names.items() if wins[key]) + "".join(
        flips
    )


def _consensus(winners: set[str]) -> str:
    if len(winners - {"tie"}) > 1:
        return _FLIP
    return _UNCLEAR if "tie" in winners else winners.pop()


def _lines(
    outcomes: list[Outcome],
    verdicts: list[str],
    names: dict[str, str],
    hidden: Sequence[str],
    turning_points: Callable[[list[Outcome], list[float]], list[float]],
) -> list[str]:
    """One for each row of settings that has a named verdict. Rows run along ξ, or else δ or K."""
    varied = [axis for axis in ("xi", "delta", "K") if len({o.place[axis] for o in outcomes}) > 1]
    along, rows = (varied or ["K"])[0], defaultdict(list)
    for outcome, verdict in zip(outcomes, verdicts, strict=True):
        row = {a: outcome.place[a] for a in SETTING_AXES if a != along and a not in hidden}
        rows[describe(row)].append((outcome, verdict))
    lines = []
    for row_name, found in rows.items():
        values = [outcome.place[along] for outcome, _ in found]
        if text := runs(name_of(along), values, [verdict for _, verdict in found], names):
            turns = turning_points([outcome for outcome, _ in found], values)
            lines.append(f"at {row_name}: {text}{near(turns)}")
    more = len(lines) - _MOST_LINES
    return lines if more <= 0 else [*lines[:_MOST_LINES], f"and {more} more rows: see the maps"]


def runs(symbol: str, values: list[float], verdicts: list[str], names: dict[str, str]) -> str:
    """Such as "DAC for ξ from 0.4 to 1, hybrid at ξ = 1.1"."""
    parts = []
    for verdict, run in itertools.groupby(zip(verdicts, values, strict=True), lambda pair: pair[0]):
        first, *others = (value for _, value in run)
        if verdict in names:
            over, at = (f"for {symbol} from", f"at {symbol} =") if symbol else ("from", "at")
            span = f"{over} {first:g} to {others[-1]:g}" if others else f"{at} {first:g}"
            parts.append(f"{names[verdict]} {span}")
    return ", ".join(parts)


def crossovers(outcomes: list[Outcome], values: list[float]) -> list[float]:
    """Between two different winners, where their scores meet, by linear interpolation."""
    decided, found = [i for i, outcome in enumerate(outcomes) if outcome.winner != "tie"], []
    for left, right in itertools.pairwise(decided):
        rivals, between = (outcomes[left].winner, outcomes[right].winner), range(left, right + 1)
        if rivals[0] == rivals[1] or any(
            p not in outcomes[i].entries for p in rivals for i in between
        ):
            continue
        gaps = [
            outcomes[i].entries[rivals[0]].score - outcomes[i].entries[rivals[1]].score
            for i in between
        ]
        for i, (gap, next_gap) in enumerate(itertools.pairwise(gaps), left):
            if gap * next_gap <= 0 and gap != next_gap:
                found.append(values[i] + (values[i + 1] - values[i]) * gap / (gap - next_gap))
                break
    return found


def near(turns: list[float]) -> str:
    plural = "s" * (len(turns) > 1)
    return (
        f" (crossover{plural} near {' and '.join(_two_digits(t) for t in turns)})" if turns else ""
    )


def _two_digits(value: float) -> str:
    """Interpolation between the grid's values gives no more."""
    return f"{value:.2f}" if 1 <= abs(value) < 10 else f"{float(f'{value:.2g}'):g}"
