"""The sentences of a study's answer against the numbers that they come from."""

import re

import pytest
from scipy.optimize import brentq

from d2dcache import evaluate
from d2dcache.analysis.uncertainty import percentile_bound
from d2dcache.api import evaluate_study
from d2dcache.findings.answer import answer
from d2dcache.findings.contests import Entry, _decide, delay_contest, offloading_contest
from d2dcache.findings.differences import largest_curve_error
from studies import study_from

XI = {"start": 0, "stop": 1.5, "step": 0.1}


def computed(grid, engines="refined", **sections):
    return evaluate_study(study_from({"grid": grid, "engines": engines}, sections))


def text_of(grid, engines="refined", **sections):
    return answer(computed(grid, engines, **sections)).as_text()


def delay_outcomes(cube):
    return delay_contest(cube, {}, answer(cube).judge).outcomes


def p90_s(**point):
    return evaluate(percentiles=90, **point).delay_percentile.squeeze().values


@pytest.mark.parametrize("engine", ["refined", "simulation"])
def test_winners_and_ties(engine):
    cube = computed({"xi": [0, 0.5, 1.5], "K": 200, "delta": [0, 0.5, 1]}, engine)
    offloading, delay = (
        {(o.place["xi"], o.place["delta"]): o.winner for o in outcomes}
        for outcomes in (offloading_contest(cube, {}).outcomes, delay_outcomes(cube))
    )
    assert [offloading[0, 0], offloading[0, 1], offloading[1.5, 0.5]] == ["tie", "dac", "mpc"]
    assert [delay[0, 1], delay[1.5, 1]] == ["dac", "mpc"]


def test_a_lead_within_the_error_is_a_tie():
    (outcome,) = delay_outcomes(computed({"xi": 0.4, "K": 200, "delta": 0.5}))
    assert 0 < abs(outcome.entries["dac"].change_from(outcome.entries["mpc"])) < 0.02
    assert outcome.winner == "tie"


def test_a_tie_by_simulation_goes_by_the_ends_of_the_intervals():
    """At the atom of cache hits an interval is all on one side."""
    at_zero, slow = Entry("mpc", "", 0.0, (0, 0.3)), Entry("dac", "", 0.25, (0.01, 0.01))
    assert _decide({}, [at_zero, slow], 1, 0).winner == "tie"
    assert _decide({}, [Entry("mpc", "", 0.2, (0.2, 0.01)), slow], 1, 0).winner == "mpc"


def test_the_rule_names_the_range_and_the_crossover():
    text = text_of({"xi": XI, "K": 200, "delta": 1, "duplex": "hd"})
    turn = float(
        re.search(r"K = 200, δ = 1: DAC for ξ from 0 to 0.8 \(crossover near (\S+)\)", text)[1]
    )
    exact = brentq(
        lambda xi: float(p90_s(xi=xi, K=200, delta=1, policy=["mpc", "dac"]) @ [1, -1]),
        0.5,
        1.1,
        xtol=1e-3,
    )
    assert turn == pytest.approx(exact, abs=0.02)
    assert "MPC uses the whole band, which we inferred" in text
    assert "assumptions.yaml" in text


def test_a_hybrid_turns_no_decided_contest_into_a_tie():
    grid = {"xi": XI, "K": [50, 200], "delta": [0.75, 1], "duplex": "hd"}
    cube = computed(grid | {"policy": ["mpc", "dac", "hybrid"]})
    without, with_it = delay_outcomes(cube.drop_sel(policy="hybrid")), delay_outcomes(cube)
    assert [
        b.place for a, b in zip(without, with_it, strict=True) if b.winner == "tie" != a.winner
    ] == []
    assert "the M that offloads most, which need not be the fastest" in answer(cube).as_text()


def test_a_hybrid_at_its_end_stands_in_for_no_policy_that_is_absent():
    grid, hybrid = {"xi": 0.2, "K": 100, "delta": 1}, {"common_files": 0}
    assert "HD-hybrid (M = 0)" in text_of(grid | {"policy": ["mpc", "hybrid"]}, hybrid=hybrid)
    (outcome,) = delay_outcomes(
        computed(grid | {"policy": ["mpc", "dac", "hybrid"]}, hybrid=hybrid)
    )
    assert (outcome.winner, list(outcome.entries)) == ("dac", ["dac", "mpc"])


def test_the_best_design_is_the_least_of_all_cells():
    grid = {"K": 100, "delta": 1, "group_size": [2, 4, 8], "d2d_band_fraction": [0.2, 0.5]}
    cube = computed(grid)
    delay_s = cube.delay_percentile.sel(percentile=90)
    best, mpc_s = delay_s.isel(delay_s.argmin(...)), float(delay_s.sel(policy="mpc").min())
    assert (
        f"{best.duplex.item().upper()}-DAC (G = {best.group_size.item()}, D2D share of the band = "
        f"{best.d2d_band_fraction.item()}) takes {float(best):#.3g} s, "
        f"{1 - float(best) / mpc_s:.0%} less "
        f"than the {mpc_s:#.3g} s of MPC (G = 2) and "
        f"{1 - float(best / delay_s.sel(group_size=2).min()):.0%} less than the best design "
        "with pairs"
    ) in answer(cube).as_text()


def test_the_answer_follows_a_sweep():
    text = text_of(
        {"xi": 0, "K": 50, "delta": 1, "duplex": "hd", "ue_power_dbm": [-30, -20, 23]},
        model={"mpc_uses_full_band": False},
    )
    assert "the fastest is MPC from -30 to -20, DAC at 23 (crossover near" in text
    assert "whole band" not in text


def test_variants_say_what_holds_and_what_flips():
    variants = {"paper": {}, "idle": {"mpc_uses_full_band": False}}
    text = text_of(
        {"xi": [0.1, 0.2, 1.4], "K": 50, "delta": 0.75, "duplex": "hd"}, variants=variants
    )
    assert "holds at 1 of 3 settings and flips at 2" in text
    assert "it flips for ξ from 0.1 to 0.2, MPC in all at ξ = 1.4" in text
    assert "idle: MPC 1, DAC 2; MPC to DAC at 2" in text


def test_empty_slots_are_named():
    assert "at K = 800 and G = 2, 1,000 files fill only 500" in text_of({"K": [500, 800]})
    assert "empty" not in text_of({"K": 500})


def test_no_bound_is_claimed_beyond_what_was_measured():
    model = {"carrier_ghz": 2.4, "ue_beamwidth_deg": 360, "ue_density_per_km2": 127}
    found = answer(computed({}, model=model, percentiles=[90, 99.9]))
    assert "UEs a cell, carrier_ghz, ue_beamwidth_deg, percentile 99.9" in found.warnings[0]
    assert "not measured" in found.judge.method
    assert "this study's K, delta." in text_of({"K": 5, "delta": 0.05})
    within = answer(computed({}, percentiles=99))
    assert not within.warnings
    assert within.judge.tolerance == percentile_bound(99) > percentile_bound(90)


def test_hindsight_and_short_logs(tmp_path):
    (tmp_path / "log").write_text("\n".join("aaaabbc" + "cccbd"))
    popularity, grid = {"file": str(tmp_path / "log")}, {"K": 1, "delta": 1}
    assert "the last cached rank, 2, has only 4 requests" in text_of(grid, popularity=popularity)
    text = text_of(grid, popularity=popularity | {"holdout": 5 / 12})
    assert "MPC: 60.0% in place of 0.0%" in text
    assert "DAC: 80.0% in place of 20.0%" in text
    swept = text_of(grid | {"group_size": [2, 3]}, popularity=popularity | {"holdout": 5 / 12})
    assert "DAC: 80.0% in place of 20.0%, at K = 1, δ = 1, G = 2" in swept
    assert "last cached rank" not in text
    assert "nan" not in text


def test_a_node_on_a_caps_jump_is_no_error_of_the_curve():
    """Two turns at this cap give 1.48 Gbit/s, and 1.479 is a node."""
    model = {"fading": "averaged", "max_efficiency_bit_per_s_hz": 7.4, "los_nakagami_m": 3}
    cube = computed(
        {"xi": 1, "delta": 1}, ["refined", "simulation"], model=model, simulation={"requests": 5e5}
    )
    assert largest_curve_error(cube).max() < 0.02 < cube.d2d_rate_ccdf_error.max()
