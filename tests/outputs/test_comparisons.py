"""One convention for a lead, and one sentence for comparisons that says exactly where they hold."""

import itertools
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from d2dcache.outputs.labels import as_percent
from d2dcache.outputs.verdict.comparisons import Entry, compare, lead_of
from d2dcache.outputs.verdict.judge import Basis, Judge
from d2dcache.outputs.verdict.rankings import Contest, decide
from d2dcache.outputs.verdict.record import record, where
from d2dcache.search.objectives import OBJECTIVES, objective_named

JUDGE = Judge(objective_named("p90"), "refined", Basis.MEASURED, 0.03)
AXES = {"xi": [0.2, 0.4, 0.6, 1.0], "K": [50, 100]}
PLACES = [dict(zip(AXES, values, strict=True)) for values in itertools.product(*AXES.values())]
SCORES = st.floats(0.01, 0.99)


def contest_with(delays_s):
    """MPC takes 1 s everywhere."""
    cases, outcomes = {"dac": (), "mpc": ()}, []
    for place, delay_s in zip(PLACES, delays_s, strict=True):
        entries = [Entry(n, s, (0.03 * s, 0.03 * s)) for n, s in [("dac", delay_s), ("mpc", 1.0)]]
        outcomes.append(decide(place, entries, JUDGE, cases))
    return Contest(JUDGE, AXES, outcomes, list(cases))


@given(SCORES, SCORES, st.sampled_from(list(OBJECTIVES.values())))
def test_a_gap_has_one_size_from_both_sides(one, other, objective):
    winner, loser = sorted((one, other), reverse=not objective.lowest_wins)
    assert lead_of(winner, loser, objective) == pytest.approx(abs(winner / loser - 1))
    assert lead_of(loser, winner, objective) == -lead_of(winner, loser, objective)


@given(SCORES, SCORES)
def test_a_win_of_one_side_is_a_loss_of_the_other(one, other):
    entries = [Entry("a", score, (0.03 * score, 0.03 * score)) for score in (one, other)]
    forth, back = compare({}, *entries, JUDGE), compare({}, *entries[::-1], JUDGE)
    assert (forth.is_win, forth.is_tie) == (back.is_loss, back.is_tie)
    assert forth.is_tie == (abs(one - other) <= 0.03 * max(one, other) * (1 + 1e-7))


@given(st.floats(1e-6, 1 - 1e-6))
def test_no_lead_reads_as_none_or_all(lead):
    assert 0 < float(as_percent(lead).rstrip("%")) < 100


def holds(bounds, place):
    """Reads words such as "ξ is at most 0.4 or 1 and K is 50"."""

    def within(span, value):
        low, high = (float(re.findall(r"[\d.]+", span)[end]) for end in (0, -1))
        return (value >= low or "at most" in span) and (value <= high or "at least" in span)

    clauses = (clause.split(" is ") for clause in bounds.split(" and "))
    return all(
        any(within(span, place[name.replace("ξ", "xi")]) for span in spans.split(" or "))
        for name, spans in clauses
    )


def test_where_is_true_of_every_subset_of_the_settings():
    contest = contest_with([1.0] * len(PLACES))
    for mask in itertools.product([False, True], repeat=len(PLACES)):
        if not 0 < len(places := list(itertools.compress(PLACES, mask))) < len(PLACES):
            continue
        opening, _, bounds = where(places, contest).rstrip(")").partition("where ")
        named = [place for place in PLACES if not bounds or holds(bounds, place)]
        if opening == "except ":
            assert [place for place in PLACES if place not in named] == places
        elif opening:
            assert opening.startswith(f"in {len(places)} of the 8 settings")
            assert all(place in named for place in places)
        else:
            assert named == places


@pytest.mark.parametrize(
    ("delays_s", "text"),
    [
        (
            [0.5, 0.5, 0.8, 0.6, 1.0, 1.01, 2.0, 2.0],
            "DAC beats MPC where ξ is at most 0.4, by 20% to 50% (most at ξ = 0.2, K = 50). "
            "MPC beats DAC where ξ is 1, by 50%. Elsewhere they tie.",
        ),
        ([1.0] * 8, "DAC ties with MPC in every setting."),
        (
            [0.0] * 7 + [1.25],
            "DAC beats MPC except where ξ is 1 and K is 100, by 100%. "
            "MPC beats DAC where ξ is 1 and K is 100, by 20%.",
        ),
    ],
)
def test_the_winner_is_the_subject(delays_s, text):
    contest = contest_with(delays_s)
    assert record(contest.compare(["dac"], ["mpc"]), contest) == text
