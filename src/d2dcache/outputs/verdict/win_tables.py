"""Who wins how often: in the study, along one axis, and in each variant."""

import itertools
from collections import defaultdict
from typing import NamedTuple

from d2dcache.outputs.labels import (
    as_score,
    as_share,
    capitalised,
    describe,
    name_of,
    policy_name,
    quoted,
    value_of,
)
from d2dcache.outputs.verdict.answer import Answer, in_variant
from d2dcache.outputs.verdict.rankings import Contest, Outcome
from d2dcache.outputs.verdict.record import in_its_design, prefetching_words, record, where
from d2dcache.policies.built_in import BASELINE

Table = tuple[list[str], list[list[str]]]
"""A header and its rows."""


class WinCount(NamedTuple):
    """How many settings one policy wins, wins only by starving requests, and ties for."""

    wins: int
    starving_wins: int
    ties: int


def win_counts(contest: Contest) -> dict[str, WinCount]:
    """By policy, the most wins first."""
    counts = {}
    for name in contest.policies:
        led = [o for o in contest.outcomes if any(entry.policy == name for entry in o.leaders)]
        wins, all_wins = sum(bool(o.fair_winner) for o in led), sum(bool(o.winner) for o in led)
        counts[name] = WinCount(wins, all_wins - wins, len(led) - all_wins)
    return dict(sorted(counts.items(), key=lambda item: item[1], reverse=True))


def count_ties(contest: Contest) -> int:
    return sum(not outcome.winner for outcome in contest.outcomes)


def policy_table(answer: Answer) -> Table:
    """In the first variant: each policy's values if there is one setting, and else its wins."""
    objective, counts = answer.objective, win_counts(answer.contest)
    if len(answer.contest.outcomes) == 1:
        header = ["Policy and design", capitalised(objective.label), "Requests offloaded"]
        return header, [
            [
                in_its_design(entry) + prefetching_words([entry]).replace(" and", " which", 1),
                as_score(entry.score, objective),
                as_share(entry.offloading),
            ]
            for entry in answer.at_the_only_setting()
        ]
    best = objective.adjective.most
    columns = {f"Settings where {best}": [count.wins for count in counts.values()]}
    if any(starving := [count.starving_wins for count in counts.values()]):
        columns["Fastest by starving some requests"] = starving
    columns[f"Tied for {best}"] = [count.ties for count in counts.values()]
    if answer.side_objective:
        columns["Offloads most"] = [win_counts(answer.offloading)[name].wins for name in counts]
    rows = zip(counts, *columns.values(), strict=True)
    return ["Policy", *columns], [[policy_name(p), *(f"{n:,}" for n in row)] for p, *row in rows]


def against_baseline(answer: Answer) -> list[str]:
    """In the first variant, the record of each built-in policy against MPC."""
    contest, others = answer.contest, [name for name in answer.built_in if name != BASELINE]
    return list(filter(None, (record(contest.compare([n], [BASELINE]), contest) for n in others)))


def offloading_verdict(contest: Contest) -> str:
    sentences = [
        f"{quoted(name)} keeps the most requests off the base stations "
        + where((o.place for o in contest.outcomes if o.winner == name), contest, is_brief=True)
        for name, count in win_counts(contest).items()
        if count.wins
    ]
    none = f"No {contest.noun} keeps more requests off the base stations than all the others."
    text = " ".join(f"{sentence.strip()}." for sentence in sentences)
    return f"Among the {contest.noun}s: " * (contest.noun != "policy" and bool(text)) + (
        text or none
    )


def winners_along_rows(answer: Answer) -> list[tuple[str, str]]:
    """For each row of the map of winners: its place, and who wins along it.

    That is such as "DAC for ξ from 0 to 0.4; MPC at ξ = 1.2". The grid has no value between two
    such stretches, so where exactly the winner changes is not known.
    """
    if len(answer.contest.policies) < 2 or not answer.contest.varied_axes:
        return []
    (along, *others), rows = answer.contest.varied_axes, defaultdict(list)
    for outcome in answer.contest.outcomes:
        place = {axis: value for axis, value in outcome.place.items() if axis in others}
        rows[describe(place | in_variant(answer.variant))].append(outcome)

    def winner(outcome: Outcome) -> str:
        name = policy_name(outcome.winner) if outcome.winner else "a tie"
        return name + ", by starving some requests," * (outcome.winner != outcome.fair_winner)

    def stretch(name: str, run: list[Outcome]) -> str:
        first, last = (value_of(along, outcome.place[along]) for outcome in (run[0], run[-1]))
        if first == last:
            return f"{name} at {name_of(along)} = {first}"
        return f"{name} for {name_of(along)} from {first} to {last}"

    return [
        (place, "; ".join(stretch(name, list(run)) for name, run in itertools.groupby(row, winner)))
        for place, row in rows.items()
    ]


def winners_by_variant(answer: Answer) -> dict[str, list[str | None]]:
    """For each variant with results, the winner at each setting. It is empty without two such."""
    settings = len(answer.contest.outcomes) if len(answer.contest.policies) > 1 else 0
    winners = {
        name: [outcome.winner for outcome in contest.outcomes]
        for name, contest in answer.by_variant.items()
        if 0 < settings == len(contest.outcomes)
    }
    return winners if len(winners) > 1 else {}


def count_changes(*winners: list[str | None]) -> int:
    """In how many settings these lists name different winners. A tie is no change."""
    return sum(len(set(found) - {None}) > 1 for found in zip(*winners, strict=True))


def variants_verdict(answer: Answer) -> str:
    if not (winners := list(winners_by_variant(answer).values())):
        return ""
    settings, changes = len(winners[0]), count_changes(*winners)
    if not changes:
        return "No variant changes the winner, but for ties."
    in_some = f" in {changes:,} of the {settings:,} settings" * (settings > 1)
    return f"The winner changes with the variant{in_some}."


def variant_table(answer: Answer) -> Table:
    winners, policies, rows = winners_by_variant(answer), list(win_counts(answer.contest)), []
    for name, found in winners.items():
        counts = (win_counts(answer.by_variant[name])[policy] for policy in policies)
        wins = [
            f"{c.wins:,}" + f", and {c.starving_wins:,} by starving" * bool(c.starving_wins)
            for c in counts
        ]
        changes = count_changes(found, winners[answer.variant])
        rows.append([name, *wins, f"{found.count(None):,}", f"{changes:,}"])
    changed = f"Another winner than in “{answer.variant}”"
    return ["Variant", *map(policy_name, policies), "Ties", changed], rows
