"""A sentence says no more than the numbers do, and carries its conditions."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from d2dcache import StudyWarning, evaluate
from d2dcache.outputs.labels import as_percent
from d2dcache.outputs.sentences import conditions, own_answer, sweep_sentences, tiles, winners
from d2dcache.outputs.sentences.closing_lines import closing_text
from d2dcache.outputs.sentences.glossary import key_terms
from d2dcache.outputs.sentences.warnings import warnings_of
from d2dcache.outputs.verdict.win_counts import rows_of
from studies import answer_of

ALL_BUILT_INS = ["mpc", "dac", "hybrid", "uniform", "probabilistic", "lru"]


def rule_of(answer):
    (row,) = rows_of(answer.contest)
    return winners.rule_row(row, answer.contest.varied_axes[0])


def best_design_of(answer):
    return " ".join(winners.best_design(answer.best_designs[""], answer.contest, answer))


def test_the_policy_with_most_wins_comes_first():
    answer = answer_of({"xi": [0, 0.2, 0.4, 1.2], "K": 200, "delta": 1, "duplex": "hd"})
    assert winners.headline(answer) == (
        "Giving neighbours different files (DAC) is fastest in 3 of the 4 settings, "
        "and caching the same popular files everywhere (MPC) in 1."
    )
    assert winners.offloading_verdict(answer.offloading_tally).startswith("DAC keeps the most")


def test_a_shared_lead_names_both_policies_and_where_each_wins():
    answer = answer_of({"xi": [0, 0.4, 1.1, 1.2], "K": 200, "delta": 1, "duplex": "hd"})
    assert closing_text(answer).startswith("MPC and DAC are each fastest in 2 of the 4 settings.")
    terms = dict(key_terms(answer))
    assert (
        terms["DAC wins"] == "only where the Zipf exponent ξ is at most 0.4, of the values tried."
    )
    assert (
        terms["MPC wins"] == "only where the Zipf exponent ξ is at least 1.1, of the values tried."
    )
    assert terms["This study"] == "has groups of 2 devices and a library of 1,000 files."


def test_a_tie_between_others_is_called_a_loss_for_mpc():
    grid = {"xi": [0, 1.2], "K": 200, "delta": 1, "duplex": "hd"}
    answer = answer_of(grid | {"policy": ["mpc", "uniform", "lru"]}, model={"group_size": 4})
    assert "1 is a tie between policies that beat MPC" in winners.headline(answer)


def test_a_change_of_winner_is_bracketed_and_not_interpolated():
    answer = answer_of({"xi": [0, 0.4, 1.2], "K": 50, "delta": 1})
    assert rule_of(answer) == "MPC at ξ = 0; DAC at ξ = 0.4; MPC at ξ = 1.2"


def test_the_answer_follows_a_sweep_and_names_only_the_assumptions_that_it_keeps():
    grid = {"xi": 0, "K": 50, "delta": 1, "duplex": "hd", "ue_power_dbm": [-30, -20, 23]}
    answer = answer_of(grid, model={"mpc_uses_full_band": False})
    assert re.fullmatch("MPC for .* from -30 dBm to -20 dBm; DAC at .* = 23 dBm", rule_of(answer))
    assert "whole band" not in " ".join(conditions.assumptions(answer))
    assert "MPC may use the whole band" in " ".join(conditions.assumptions(answer_of({})))


def test_the_papers_formulas_alone_give_no_firm_verdict():
    """They name MPC here, and DAC is 14% faster."""
    model = {"los_radius_m": 200, "bs_density_per_km2": 500, "ue_density_per_km2": 5000}
    answer = answer_of({"xi": 0, "K": 200, "delta": 1}, "paper", model=model)
    assert winners.headline(answer).startswith("By the paper's rough formulas, ")
    assert "can name the wrong winner" in warnings_of(answer)[0]


def test_the_best_design_names_the_edge_of_the_grid_and_both_populations():
    text = best_design_of(answer_of({"K": 100, "delta": 1, "group_size": [2, 3, 4]}))
    assert re.search(r"s of MPC in groups of 4, among the same devices\. .* of MPC in pairs", text)
    assert "Its group size is at the end of the range that was tried" in text


def test_one_setting_shows_mpc_at_its_best_and_among_the_winners_devices():
    text = closing_text(answer_of({"K": 100, "delta": 1, "group_size": [2, 4]}))
    rows = re.findall(r"^  (\w+ in [\w ]+?)  ", text, re.M)
    assert rows == ["DAC in groups of 4", "MPC in pairs", "MPC in groups of 4"]


@given(st.floats(1e-6, 1 - 1e-6))
def test_no_change_reads_as_none_or_all(change):
    assert 0 < float(as_percent(change).rstrip("%")) < 100


def test_cache_hits_are_called_so():
    answer = answer_of({"xi": 1.5, "K": 200, "delta": 0.5})
    (outcome,) = answer.contest.outcomes
    assert tiles.tile_details(outcome, answer.contest) == ["0 s: at least 90% are cache hits"]
    assert "at least 90% of the requests are cache hits" in winners.headline(answer)


def test_a_sweep_of_self_interference_brackets_where_full_duplex_overtakes():
    grid = {"xi": 1, "K": 200, "delta": 1, "policy": "dac"}
    answer = answer_of(grid | {"self_interference_db": [-110, -90, -80, -60]})
    assert "overtakes half duplex between -80 and -90 dB" in closing_text(answer)
    delay_s = answer.cube.delay_percentile.sel(percentile=90).squeeze()
    is_faster = delay_s.sel(duplex="fd") < delay_s.sel(duplex="hd")
    assert is_faster.values.tolist() == [True, True, False, False]


def test_a_win_by_starving_is_counted_apart_with_the_delay_of_the_starved():
    grid = {"xi": [0.4, 1.2], "K": 200, "delta": 1, "duplex": "hd"}
    answer = answer_of(grid, model={"d2d_band_fraction": "best", "mpc_uses_full_band": False})
    dac = answer.cube.sel(policy="dac", xi=1.2).squeeze()
    assert dac.d2d_band_fraction == 0.98
    _, warning = warnings_of(answer)  # the first says that such a share was not measured
    share, median_s = re.search(
        r"the (\S+)% of its .* take (\S+) s at the median", warning
    ).groups()
    assert float(share) / 100 == pytest.approx(1 - dac.offloading_factor.item(), abs=1e-3)
    assert dac.cellular_delay_cdf.interp(delay=float(median_s)) == pytest.approx(0.5, abs=0.01)
    assert answer.tally.of("dac").wins == 1


def test_the_choice_of_the_hybrid_is_stated():
    text = " ".join(conditions.conditions(answer_of({"policy": ["mpc", "hybrid"]})))
    assert "the one that offloads most, which need not be the fastest" in text


def test_empty_slots_are_named():
    assert "fills only 500 of its 800 slots" in closing_text(answer_of({"K": [500, 800]}))
    assert "slots" not in closing_text(answer_of({"K": 500}))


def test_no_bound_is_claimed_beyond_what_was_measured():
    model = {"carrier_ghz": 2.4, "ue_beamwidth_deg": 360, "ue_density_per_km2": 127}
    answer = answer_of({}, model=model, percentiles=[90, 99.9])
    keys = "devices per cell, carrier_ghz, ue_beamwidth_deg and percentile 99.9"
    assert keys in warnings_of(answer)[0]
    assert "not measured" in " ".join(conditions.method(answer))
    assert "this study's K and delta." in warnings_of(answer_of({"K": 5, "delta": 0.05}))[0]
    assert not warnings_of(answer_of({}, percentiles=99))


def test_hindsight_and_short_logs(tmp_path):
    (tmp_path / "log").write_text("\n".join("aaaabbc" + "cccbd"))
    popularity, grid = {"file": str(tmp_path / "log")}, {"K": 1, "delta": 1}
    assert re.search(
        "rank 2, .* only 4 requests", closing_text(answer_of(grid, popularity=popularity))
    )
    popularity["holdout"] = 5 / 12
    answer = answer_of(grid, popularity=popularity)
    mpc, dac = map(conditions.hindsight, answer.hindsight)
    assert "MPC would seem to offload 60.0% in place of 0.0%" in mpc
    assert "DAC would seem to offload 80.0% in place of 20.0%" in dac
    assert "The item of rank" not in closing_text(answer)
    assert "nan" not in closing_text(answer)
    swept = answer_of(grid | {"group_size": [2, 3]}, popularity=popularity)
    assert "in place of 20.0%, at K = 1, δ = 1, G = 2" in conditions.hindsight(swept.hindsight[1])


@pytest.mark.parametrize("xi", [0.6, [0.2, 0.6, 1.2]])
def test_the_closing_lines_stay_short_with_many_policies_and_long_names(xi, tmp_path):
    placements = {}
    for number in range(8):
        rows = "".join(f"{rank + 1},0.5\n" for rank in range(20 * number, 20 * number + 200))
        (tmp_path / f"{number}.csv").write_text(f"rank,all\n{rows}")
        placements[f"{number} is a very long name of mine"] = {"table": f"{tmp_path}/{number}.csv"}
    grid = {"xi": xi, "K": 100, "delta": 1, "duplex": "hd", "policy": [*ALL_BUILT_INS, *placements]}
    variants = {"a long name of a variant": {}, "idle": {"mpc_uses_full_band": False}}
    answer = answer_of(grid, placements=placements, variants=variants)
    lines = [line for line in closing_text(answer).split("\n") if not line.startswith("Warning")]
    last_line = "Results are in results/study/: report.html, study.nc, figures, tables"
    assert 40 < len(" ".join([*lines, last_line]).split()) <= 100
    assert len(" ".join(own_answer.opening(answer)).split()) <= 80


def test_evaluate_warns_as_a_study_does():
    with pytest.warns(StudyWarning, match="fills only 500 of its 800 slots"):
        evaluate(xi=0.4, K=800, delta=1)
    with pytest.warns(StudyWarning, match="often want the same file"):
        evaluate(xi=0, K=20, delta=1, policy="uniform", model={"group_size": 8, "library_size": 60})


@pytest.mark.filterwarnings("error")
def test_evaluate_is_silent_where_it_was_checked():
    assert np.isfinite(evaluate(xi=0.4, K=200, delta=1).delay_percentile).all()


def test_a_search_for_another_percentile_than_the_judged_one_is_warned_of():
    """DAC's share for the 90th percentile makes it look slower than MPC at the 99th."""
    grid = {"xi": 0.4, "K": 450, "delta": 1, "duplex": "hd"}
    study = {"percentiles": 99, "model": {"d2d_band_fraction": "best"}}
    unset, chosen = answer_of(grid, **study), answer_of(grid, **study, objective="p99")
    assert "Set objective: p99" in warnings_of(unset)[0]
    assert "band that is best for the 90th-percentile delay" in " ".join(
        conditions.conditions(unset)
    )
    assert "objective" not in " ".join(warnings_of(chosen))
    fixed = answer_of(grid, percentiles=99, model={"d2d_band_fraction": 0.6})
    best, at_fixed = (answer.contest.outcomes[0].leaders[0] for answer in (chosen, fixed))
    assert best.policy == "dac"
    assert best.score <= at_fixed.score


def test_a_chosen_share_outside_the_measured_range_is_warned_of():
    best = {"d2d_band_fraction": "best"}
    (warning,) = warnings_of(answer_of({"K": 200, "delta": 1, "library_size": 400}, model=best))
    assert "not measured at this study's d2d_band_fraction (best chose 0.98)" in warning
    assert not warnings_of(answer_of({"K": 200, "delta": 1, "duplex": "hd"}, model=best))


@pytest.mark.parametrize("objective", ["mean_delay", "device_energy"])
def test_a_deadline_that_decides_a_mean_is_warned_of(objective):
    grid = {"K": 200, "delta": 1, "duplex": "hd"}
    (warning,) = warnings_of(answer_of(grid, objective=objective, model={"deadline_s": 0.5}))
    assert "the deadline cuts off enough requests to decide" in warning
    assert not warnings_of(answer_of(grid, objective=objective))
    assert not warnings_of(answer_of(grid, model={"deadline_s": 0.5}))


@pytest.mark.parametrize("objective", ["on_time_probability", "device_energy", "offloading_factor"])
@pytest.mark.parametrize("xi", [0.4, [0, 1.2]])
def test_no_sentence_speaks_of_speed_under_another_objective(objective, xi):
    answer = answer_of({"xi": xi, "K": 200, "delta": 1}, objective=objective)
    said = [closing_text(answer), best_design_of(answer), *conditions.method(answer)]
    assert not re.search("fast|percentile|delay", " ".join(said))
    assert answer.objective.label in said[0]


def test_a_frozen_lru_is_called_so(tmp_path):
    (tmp_path / "log").write_text("\n".join("aaaabbc" + "cccbd"))
    grid, file = {"K": 1, "policy": ["mpc", "lru"]}, {"file": str(tmp_path / "log")}
    assert "LRU is frozen" in closing_text(answer_of(grid, popularity=file | {"holdout": 0.4}))
    assert "LRU is frozen" not in closing_text(answer_of(grid, popularity=file))


def test_evaluate_says_only_once_how_it_read_its_input(capsys):
    for xi in (0.1, 0.2):
        evaluate(xi=xi, K=20, delta=1, placements={"left out": np.zeros(1000)})
    assert capsys.readouterr().err.count("takes no part") == 1


def test_a_sweep_of_the_backhaul_says_how_much_and_what_bs_cache_matches():
    sizes = [0, 100, 300, 500]
    grid = {"K": 200, "delta": 1, "duplex": "hd", "backhaul_gbit_per_s": [1, 30]}
    answer = answer_of(grid | {"bs_cache_size": sizes}, objective="mean_delay")
    delay_s, text = answer.cube.mean_delay.squeeze(), closing_text(answer)
    dac_s, mpc_s = delay_s.sel(policy="dac", bs_cache_size=0), delay_s.sel(policy="mpc")
    slow, fast = (f"{lead:.0%}" for lead in (1 - dac_s / mpc_s.sel(bs_cache_size=0)).values)
    assert f"by {fast} (at 30 Gbit/s) to {slow} (at 1 Gbit/s)" in text
    enough = (mpc_s[0] <= dac_s[0]).values.argmax()
    assert f"a BS cache of between {sizes[enough - 1]} and {sizes[enough]} files" in text


def test_only_an_unlimited_backhaul_is_called_an_assumption():
    assert "has no limit" in " ".join(conditions.assumptions(answer_of({})))
    limited = answer_of({}, model={"backhaul_gbit_per_s": 5})
    assert "backhaul" not in " ".join(conditions.assumptions(limited))


def test_variants_along_one_key_say_where_the_second_is_better():
    grid = {"K": 200, "delta": 1, "duplex": "hd", "request_probability": [0.02, 1]}
    variants = {"idle": {"mpc_uses_full_band": False}, "whole": {}}
    first, price, *_ = sweep_sentences.sentences(answer_of(grid, variants=variants))
    assert "“whole” beats “idle” where the request probability is 0.02, by up to" in first
    assert price.startswith("In “whole”, offloading most (DAC) gives an up to 36% higher 90th")
