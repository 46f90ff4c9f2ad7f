"""The answer about the built-in policies says no more than the numbers do."""

import re

import pytest

from d2dcache.outputs.verdict import conditions, sweeps, tiles, win_tables
from d2dcache.outputs.verdict.closing_lines import closing_text
from d2dcache.outputs.verdict.conclusion import conclusion
from d2dcache.outputs.verdict.hindsight import hindsight
from d2dcache.outputs.verdict.winning_design import best_design
from studies import answer_of

GRID = {"K": 200, "delta": 1, "duplex": "hd"}


def test_the_whole_answer_for_several_settings():
    assert closing_text(answer_of(GRID | {"xi": [0, 0.2, 0.4, 1.2]})) == (
        "DAC is fastest where ξ is at most 0.4, and MPC where ξ is 1.2.\n"
        "Fastest means the lowest 90th-percentile delay.\n"
        "\n"
        "  policy   wins on delay   wins on offloading\n"
        "  DAC                  3                    4\n"
        "  MPC                  1                    0\n"
        "\n"
        "This assumes that every device asks for a file at the same moment."
    )


def test_one_setting_shows_mpc_at_its_best_and_in_groups_of_the_winners_size():
    answer = answer_of({"K": 100, "delta": 1, "group_size": [2, 4]})
    entries = answer.contenders(answer.contest.outcomes[0])
    designs = [(entry.policy, entry.design["group_size"]) for entry in entries]
    assert designs == [("dac", 4), ("mpc", 2), ("mpc", 4)]


def test_a_tie_between_others_is_called_a_loss_for_mpc():
    grid = GRID | {"xi": [0, 1.2], "policy": ["mpc", "uniform", "lru"]}
    assert "between policies that beat MPC" in conclusion(answer_of(grid, model={"group_size": 4}))


def test_a_change_of_winner_is_bracketed_and_not_interpolated():
    answer = answer_of({"xi": [0, 0.4, 1.2], "K": 50, "delta": 1})
    rule = "MPC at ξ = 0; DAC at ξ = 0.4; MPC at ξ = 1.2"
    assert win_tables.winners_along_rows(answer) == [("", rule)]


@pytest.mark.parametrize("change", [{"mpc_uses_full_band": False}, {"backhaul_gbit_per_s": 5}])
def test_only_a_key_with_the_papers_value_is_an_assumption(change):
    usual, changed = (answer_of({}, model=model).study for model in ({}, change))
    assumed = conditions.unvaried_assumptions
    assert assumed(usual).keys() - assumed(changed).keys() == change.keys()


def test_the_choice_of_the_hybrid_is_stated():
    text = " ".join(conditions.in_brief(answer_of({"policy": ["mpc", "hybrid"]})))
    assert "the one that gives the best offloading factor" in text


def test_cache_hits_are_called_so():
    answer = answer_of({"xi": 1.5, "K": 200, "delta": 0.5})
    (outcome,) = answer.contest.outcomes
    assert tiles.tile_details(outcome, answer.contest) == ["0 s: at least 90% are cache hits"]
    assert "at least 90% of the requests are cache hits" in conclusion(answer)


def test_a_sweep_of_self_interference_says_where_full_duplex_wins():
    grid = {"xi": 1, "K": 200, "delta": 1, "policy": "dac"}
    answer = answer_of(grid | {"self_interference_db": [-110, -90, -80, -60]})
    delay_s = answer.cube.delay_percentile.sel(percentile=90).squeeze()
    is_faster = delay_s.sel(duplex="fd") < delay_s.sel(duplex="hd")
    assert is_faster.values.tolist() == [True, True, False, False]
    assert re.search("beats half duplex where .* is at most -90 dB", closing_text(answer))


def test_hindsight_is_the_same_table_on_the_later_ranks(tmp_path):
    (tmp_path / "log").write_text("\n".join("aaaabbc" + "cccbd"))
    popularity = {"file": str(tmp_path / "log"), "holdout": 5 / 12}
    answer = answer_of({"K": 1, "delta": 1}, popularity=popularity)
    found = {case.policy: (case.real, case.claimed) for case in hindsight(answer.cube)}
    assert found == {"mpc": pytest.approx((0, 0.6)), "dac": pytest.approx((0.2, 0.8))}
    assert not re.search("nan|inf|∞", closing_text(answer))


@pytest.mark.parametrize("objective", ["on_time_probability", "device_energy", "offloading_factor"])
@pytest.mark.parametrize("xi", [0.4, [0, 1.2]])
def test_no_sentence_speaks_of_speed_under_another_objective(objective, xi):
    answer = answer_of({"xi": xi, "K": 200, "delta": 1}, objective=objective)
    said = [closing_text(answer), *best_design(answer.contest, answer), *conditions.method(answer)]
    assert not re.search("fast|percentile|delay", " ".join(said))
    assert answer.objective.label in said[0]


def test_a_sweep_of_the_backhaul_says_how_much_and_what_bs_cache_matches():
    sizes = [0, 100, 300, 500]
    grid = GRID | {"backhaul_gbit_per_s": [1, 30], "bs_cache_size": sizes}
    answer = answer_of(grid, objective="mean_delay")
    delay_s, text = answer.cube.mean_delay.squeeze(), closing_text(answer)
    dac_s, mpc_s = delay_s.sel(policy="dac", bs_cache_size=0), delay_s.sel(policy="mpc")
    slow, fast = (f"{lead:.0%}" for lead in (1 - dac_s / mpc_s.sel(bs_cache_size=0)).values)
    assert f"by {fast} to {slow} (most at backhaul capacity = 1 Gbit/s" in text
    enough = (mpc_s[0] <= dac_s[0]).values.argmax()
    assert f"a BS cache of between {sizes[enough - 1]} and {sizes[enough]} files" in text


def test_variants_along_one_key_say_where_the_second_is_better():
    variants = {"idle": {"mpc_uses_full_band": False}, "whole": {}}
    answer = answer_of(GRID | {"request_probability": [0.02, 1]}, variants=variants)
    first, price, *_ = sweeps.sweep_sentences(answer)
    assert "“whole” beats “idle” where the request probability is 0.02" in first
    cell = answer.cube.sel(percentile=90, variant="whole", request_probability=0.02)
    mpc_s, dac_s = cell.delay_percentile.values.ravel()
    assert price.endswith(
        f"MPC beats DAC where the request probability is 0.02, by {1 - mpc_s / dac_s:.0%}."
    )
