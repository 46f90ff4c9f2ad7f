"""Who wins, and the best design, against the numbers that they come from."""

import pytest

from d2dcache.analysis.error_bounds import percentile_bound
from d2dcache.outputs.accuracy.raw_errors import largest_curve_error
from d2dcache.outputs.verdict.comparisons import Entry
from d2dcache.outputs.verdict.judge import Basis, Judge
from d2dcache.outputs.verdict.rankings import decide
from d2dcache.outputs.verdict.win_tables import count_changes, win_counts, winners_by_variant
from d2dcache.outputs.verdict.winning_design import at_an_edge, in_other_groups, largest_gain
from d2dcache.policies.built_in import BUILT_IN
from d2dcache.search.objectives import OBJECTIVES, objective_named
from studies import answer_of

XI = {"start": 0, "stop": 1.5, "step": 0.1}


def winner(entries, shared_error):
    engine = "refined" if shared_error else "simulation"
    judge = Judge(objective_named("p90"), engine, Basis.MEASURED, shared_error or 0)
    cases = {name: policy.special_cases for name, policy in BUILT_IN.items()} | {"mine": ()}
    return decide({}, entries, judge, cases).winner


@pytest.mark.parametrize("engine", ["refined", "simulation"])
def test_winners_and_ties(engine):
    found = answer_of({"xi": [0, 0.5, 1.5], "K": 200, "delta": [0, 0.5, 1]}, engine)
    offloading, delay = (
        {(o.place["xi"], o.place["delta"]): o.winner for o in contest.outcomes}
        for contest in (found.offloading, found.contest)
    )
    assert [offloading[0, 0], offloading[0, 1], offloading[1.5, 0.5]] == [None, "dac", "mpc"]
    assert [delay[0, 1], delay[1.5, 1]] == ["dac", "mpc"]


def test_a_lead_within_the_error_is_a_tie():
    contest = answer_of({"xi": 0.4, "K": 200, "delta": 0.5}).contest
    (comparison,) = contest.compare(["dac"], ["mpc"])
    assert 0 < abs(comparison.lead) < 0.02
    assert comparison.is_tie and contest.outcomes[0].winner is None


def test_a_tie_by_simulation_goes_by_the_ends_of_the_intervals():
    """At the atom of cache hits an interval is all on one side."""
    at_zero, slow = Entry("mpc", 0.0, (0, 0.3)), Entry("dac", 0.25, (0.01, 0.01))
    assert winner([at_zero, slow], None) is None
    assert winner([Entry("mpc", 0.2, (0.2, 0.01)), slow], None) == "mpc"


def test_an_interval_that_a_jump_has_widened_makes_a_tie():
    slow = Entry("dac", 1.08, (0.032, 0.032))
    assert winner([Entry("mpc", 1.0, (0.03, 0.03)), slow], 0.03) == "mpc"
    assert winner([Entry("mpc", 1.0, (0.03, 0.11)), slow], 0.03) is None


def test_a_hybrid_turns_no_decided_contest_into_a_tie():
    grid = {"xi": XI, "K": [50, 200], "delta": [0.75, 1], "duplex": "hd"}
    without = answer_of(grid).contest.outcomes
    with_it = answer_of(grid | {"policy": ["mpc", "dac", "hybrid"]}).contest.outcomes
    assert [
        b.place for a, b in zip(without, with_it, strict=True) if a.winner and not b.winner
    ] == []


def test_a_hybrid_yields_only_to_its_own_special_cases():
    hybrid = Entry("hybrid", 1.0, (0.03, 0.03))
    assert winner([hybrid, Entry("dac", 1.01, (0.03, 0.03))], 0.03) == "dac"
    assert winner([hybrid, Entry("mine", 1.01, (0.03, 0.03))], 0.03) is None


def test_optimised_wins_if_it_clearly_beats_the_policy_that_would_be_named():
    scores = {"optimised": 1.0, "hybrid": 1.025, "dac": 1.05}
    entries = [Entry(name, score, (0.03, 0.03)) for name, score in scores.items()]
    assert winner(entries, 0.03) == "optimised"
    assert winner(entries[:2], 0.03) == "hybrid"


def test_nothing_wins_while_it_ties_with_optimised():
    """There optimised ties with DAC, to which it would leave a win."""
    scores = {"mine": 0.96, "optimised": 0.975, "dac": 1.0}
    assert (
        winner([Entry(name, score, (0.03, 0.03)) for name, score in scores.items()], 0.03) is None
    )


def test_the_stated_margin_is_the_one_that_decides():
    """DAC leads by 2.03% here. Beside uniform, the margin is 3% and not 2%."""
    grid = {"xi": 0.4, "K": 200, "delta": 0.52, "duplex": "hd"}
    for policies, margin, expected in [([], 0.02, "dac"), (["uniform"], 0.03, None)]:
        found = answer_of(grid | {"policy": ["mpc", "dac", *policies]})
        assert (found.judge.margin, found.contest.outcomes[0].winner) == (margin, expected)


@pytest.mark.parametrize("name", [*OBJECTIVES, "p99"])
def test_the_objective_ranks_the_policies(name):
    found = answer_of({"xi": [0, 1.2], "K": 200, "delta": 1}, objective=name)
    cube = found.cube.sel(percentile=99) if name == "p99" else found.cube
    scores = cube[found.objective.variable].squeeze()
    best = (scores.min if found.objective.lowest_wins else scores.max)(["policy", "duplex"])
    assert [o.leaders[0].score for o in found.contest.outcomes] == best.values.tolist()


def test_a_hybrid_at_its_end_stands_in_for_no_policy_that_is_absent():
    grid, hybrid = {"xi": 0.2, "K": 100, "delta": 1}, {"common_files": 0}
    (alone,) = answer_of(grid | {"policy": ["mpc", "hybrid"]}, hybrid=hybrid).contest.outcomes
    assert (alone.winner, alone.leaders[0].design["common_files"]) == ("hybrid", 0)
    (outcome,) = answer_of(
        grid | {"policy": ["mpc", "dac", "hybrid"]}, hybrid=hybrid
    ).contest.outcomes
    assert [entry.policy for entry in outcome.leaders + outcome.beaten] == ["dac", "mpc"]


def test_the_best_design_is_the_least_of_all_cells_and_is_compared_among_the_same_devices():
    grid = {"K": 100, "delta": 1, "group_size": [2, 4, 8], "d2d_band_fraction": [0.2, 0.5]}
    found = answer_of(grid)
    delay_s = found.cube.delay_percentile.sel(percentile=90)
    least, (outcome, gain) = delay_s.isel(delay_s.argmin(...)), largest_gain(found.contest)
    design = {key: least[key].item() for key in ("group_size", "duplex", "d2d_band_fraction")}
    assert (gain.entry.policy, gain.entry.score, gain.entry.design) == ("dac", least.item(), design)
    mpc_s = delay_s.sel(policy="mpc")
    rivals_s = [mpc_s, mpc_s.sel(group_size=design["group_size"]), delay_s.sel(group_size=2)]
    assert [c.lead for c in (gain, *in_other_groups(outcome, gain, found))] == [
        pytest.approx(1 - float(least / rival_s.min())) for rival_s in rivals_s
    ]
    assert sorted(at_an_edge(gain.entry, found)) == ["d2d_band_fraction", "group_size"]


def test_a_design_inside_the_grid_is_at_no_edge():
    grid = {"K": 100, "delta": 1, "duplex": "hd", "d2d_band_fraction": [0.02, 0.25, 0.9]}
    found = answer_of(grid)
    assert at_an_edge(largest_gain(found.contest)[1].entry, found) == []


def test_variants_say_what_holds_and_what_flips():
    variants = {"paper": {}, "idle": {"mpc_uses_full_band": False}}
    grid = {"xi": [0.1, 0.2, 1.4], "K": 50, "delta": 0.75, "duplex": "hd"}
    found = answer_of(grid, variants=variants)
    winners = winners_by_variant(found)
    assert winners == {"paper": ["mpc", "mpc", "mpc"], "idle": ["dac", "dac", "mpc"]}
    assert count_changes(*winners.values()) == 2
    assert win_counts(found.by_variant["idle"]) == {"dac": (2, 0, 0), "mpc": (1, 0, 0)}


def test_the_error_is_that_of_the_percentile():
    judge = answer_of({}, percentiles=99).judge
    assert judge.basis is Basis.MEASURED
    assert judge.margin == percentile_bound(99) > percentile_bound(90)


def test_a_node_on_a_caps_jump_is_no_error_of_the_curve():
    """Two turns at this cap give 1.48 Gbit/s, and 1.479 is a node."""
    model = {"fading": "averaged", "max_efficiency_bit_per_s_hz": 7.4, "los_nakagami_m": 3}
    engines, requests = ["refined", "simulation"], {"requests": 5e5}
    cube = answer_of({"xi": 1, "delta": 1}, engines, model=model, simulation=requests).cube
    assert largest_curve_error(cube).max() < 0.02 < cube.d2d_rate_ccdf_error.max()
