"""The answer about the user's placements, against the dataset's own numbers."""

import re

import numpy as np
import pytest

from d2dcache.outputs.render import draw_figure
from d2dcache.outputs.verdict import own_answer
from d2dcache.outputs.verdict.answer import Answer
from d2dcache.outputs.verdict.closing_lines import closing_text
from d2dcache.outputs.verdict.conclusion import conclusion
from d2dcache.outputs.verdict.winning_design import best_design
from scenarios import OWN
from studies import answer_of

GRID = {"K": 200, "delta": 1, "duplex": "hd"}
ALL_BUILT_INS = ["mpc", "dac", "hybrid", "uniform", "probabilistic", "lru"]


def ladder(**keys):
    return OWN["ladder"] | keys


def p90_s(answer):
    return answer.cube.delay_percentile.sel(percentile=90).squeeze()


def test_a_copy_of_mpc_meets_each_rival_at_that_rivals_best_group_size():
    grid = GRID | {"K": 100, "policy": ["mpc", "dac", "copy"], "group_size": [2, 8]}
    placements = {"copy": ladder(options={"step": 0})}
    answer = answer_of(grid, placements=placements, model={"d2d_band_fraction": 0.5})
    best_s = p90_s(answer).min("group_size").to_series()
    assert conclusion(answer) == (
        "“copy” is not the fastest policy. DAC in groups of 8 beats “copy” in pairs by "
        f"{1 - best_s['dac'] / best_s['copy']:.0%}."
    )


def test_each_of_two_placements_gets_its_standing_and_its_tiles():
    placements = {"A": ladder(options={"step": 0}), "B": ladder(options={"step": 1})}
    grid = GRID | {"xi": [0.2, 1.0, 1.2], "policy": ["mpc", "A", "B"]}
    answer = answer_of(grid, placements=placements, model={"d2d_band_fraction": 0.3})
    mpc_s, b_s = p90_s(answer).sel(policy=["mpc", "B"]).transpose("policy", "xi").values
    leads = [f"{lead:.0%}" for lead in abs(mpc_s - b_s) / np.maximum(mpc_s, b_s)]
    assert conclusion(answer) == (
        f"“B” is the fastest policy where ξ is 0.2, by {leads[0]}. “A” is never the fastest policy "
        "on its own, but ties with MPC for first where ξ is at least 1."
    )
    texts = [text.get_text() for text in draw_figure(answer.cube, "fastest").axes[0].texts]
    assert texts == [f"+{leads[0]}", f"−{leads[1]}", f"−{leads[2]}", "tie", "tie", "tie", "B", "A"]


def test_the_whole_answer_on_a_placement_that_is_never_the_fastest():
    grid = GRID | {"xi": [0.2, 0.6, 1.0], "K": 100, "policy": ["mpc", "dac", "ladder"]}
    model = {"group_size": 4, "d2d_band_fraction": "best"}
    assert closing_text(answer_of(grid, placements={"ladder": ladder()}, model=model)) == (
        "“ladder” is never the fastest policy. It beats MPC where ξ is at most 0.6, but DAC is "
        "faster still there.\n"
        "The strongest rival, “optimised”, is missing; add it to grid.policy.\n"
        "Fastest means the lowest 90th-percentile delay.\n"
        "DAC beats “ladder” at every ξ tried, by 11% to 25%.\n"
        "“ladder” beats MPC where ξ is at most 0.6, by 23% to 24%. MPC beats “ladder” where ξ is "
        "1, by 19%.\n"
        "This assumes that every device asks for a file at the same moment."
    )


def test_an_exact_tie_is_not_called_the_fastest_design():
    grid = GRID | {"xi": 0, "policy": ["mpc", "dac", "twin"]}
    answer = answer_of(grid, placements={"twin": ladder(options={"step": 1})})
    assert p90_s(answer).sel(policy="twin") == pytest.approx(p90_s(answer).sel(policy="dac").item())
    assert "tie for fastest" in best_design(answer.contest, answer)[0]


def test_the_variant_that_is_lost_is_named():
    variants = {name: {"deadline_s": n} for n, name in enumerate("abc", 1)}
    variants["idle"] = {"request_probability": 0.02}
    grid = GRID | {"xi": 0.2, "policy": ["mpc", "ladder"]}
    answer = answer_of(grid, placements={"ladder": ladder()}, variants=variants)
    assert p90_s(answer).idxmin("policy").values.tolist() == ["ladder"] * 3 + ["mpc"]
    assert closing_text(answer).endswith("“ladder” never beats MPC in the variant “idle”.")


def test_a_fixed_band_is_pointed_to_if_the_placement_never_wins():
    grid, idle = GRID | {"policy": ["mpc", "ladder"]}, {"request_probability": 0.02}
    answer = answer_of(grid, placements={"ladder": ladder()}, model=idle)
    assert closing_text(answer).endswith("try d2d_band_fraction: best.")


def test_one_value_of_an_option_for_all_settings_and_its_price():
    grid = GRID | {"xi": [0, 0.2, 0.4, 1.1], "policy": ["mpc", "ladder"]}
    answer = answer_of(grid, placements={"ladder": ladder(sweep={"step": [0, 0.5, 1]})})
    delay_s = p90_s(answer).sel(policy="ladder")
    losses = 1 - delay_s.min("ladder.step") / delay_s
    step, found = losses.mean("xi").idxmin().item(), own_answer.one_option("ladder", answer)
    assert found.values == {"ladder.step": step}
    price = losses.sel({"ladder.step": step}).values
    assert [comparison.lead for comparison in found.price] == pytest.approx(price)
    assert (
        f"step = {step:g}. Choosing anew in each setting beats that by up to {price.max():.0%}"
        in closing_text(answer)
    )
    chosen = [o.best_of("ladder").design["ladder.step"] for o in answer.contest.outcomes]
    assert chosen == delay_s.idxmin("ladder.step").values.tolist()


@pytest.mark.parametrize("xi", [0.6, [0.2, 0.6, 1.2]])
@pytest.mark.parametrize("count", [1, 8])
def test_the_answer_stays_short_with_many_policies_and_long_names(xi, count, tmp_path):
    placements = {}
    for number in range(count):
        rows = "".join(f"{rank + 1},0.5\n" for rank in range(20 * number, 20 * number + 200))
        (tmp_path / f"{number}.csv").write_text(f"rank,all\n{rows}")
        placements[f"{number} is a very long name of mine"] = {"table": f"{tmp_path}/{number}.csv"}
    grid = GRID | {"xi": xi, "K": 100, "policy": [*ALL_BUILT_INS, *placements]}
    variants = {"a long name of a variant": {}, "idle": {"mpc_uses_full_band": False}}
    answer = answer_of(grid, placements=placements, variants=variants)
    lines = [line for line in closing_text(answer).split("\n") if not line.startswith("Warning")]
    last_line = "Results are in results/study/: report.html, study.nc, figures, tables"
    assert 30 < len(" ".join([*lines, last_line]).split()) <= 100
    assert len(conclusion(answer).split()) <= 40
    assert draw_figure(answer.cube, "fastest").axes[0].texts


def test_a_value_without_a_score_is_not_the_best_overall():
    grid = GRID | {"xi": [0, 0.2], "policy": ["mpc", "ladder"]}
    cube = answer_of(grid, placements={"ladder": ladder(sweep={"step": [0.5, 1]})}).cube
    assert own_answer.one_option("ladder", Answer(cube)).values == {"ladder.step": 1}
    cube.delay_percentile.loc[{"ladder.step": 1, "policy": "ladder", "xi": 0}] = np.nan
    assert own_answer.one_option("ladder", Answer(cube)).values == {"ladder.step": 0.5}


def test_long_names_and_designs_still_give_each_placement_its_standing():
    names = [f"popularity_aware_ladder_v{number}" for number in (1, 2, 3)]
    placements = {n: ladder(options={"step": s}) for n, s in zip(names, (1, 1, 0.1), strict=True)}
    grid = GRID | {"xi": [0, 0.1], "policy": ["mpc", *names], "group_size": [2, 3]}
    text = conclusion(answer_of(grid, placements=placements, objective="on_time_probability"))
    assert re.search(r"v1” and “\S+v2” .*tie.*v3”", text)


def test_a_win_over_mpc_by_starving_is_marked():
    grid = GRID | {"K": [18, 20], "policy": ["mpc", "hybrid", "ladder"]}
    model = {"group_size": 4, "d2d_band_fraction": "best", "library_size": 100}
    answer = answer_of(grid, placements={"ladder": ladder()}, objective="p50", model=model)
    assert all(c.is_win and c.entry.starvation for c in answer.contest.compare(["ladder"], ["mpc"]))
    assert "beats MPC at every K tried, by starving" in conclusion(answer)
