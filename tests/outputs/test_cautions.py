"""Each check fires where it should, and nowhere else."""

import re

import numpy as np
import pytest

from d2dcache import StudyWarning, evaluate, open_study
from d2dcache.outputs.verdict import cautions, conditions
from d2dcache.outputs.verdict.answer import Answer
from d2dcache.outputs.verdict.closing_lines import closing_text
from d2dcache.outputs.verdict.conclusion import conclusion
from d2dcache.outputs.verdict.judge import Basis
from d2dcache.outputs.verdict.win_tables import win_counts
from d2dcache.study.dataset.netcdf import write_cube
from studies import answer_of

GRID = {"K": 200, "delta": 1, "duplex": "hd"}
BEST = {"d2d_band_fraction": "best"}
SHORT_DEADLINE = {"model": {"deadline_s": 0.5}}
LEARNING = GRID | {"xi": 0.8, "K": 20, "policy": "lru"}
STRANGERS, REPLAY = {"neighbours": "any"}, {"replay": {"rounds": 200}}


def fired(answer):
    return [check.__name__ for check in cautions.CHECKS if check(answer)]


@pytest.mark.parametrize(
    ("grid", "sections", "expected"),
    [
        ({"K": 500}, {}, ["error_was_not_measured"]),
        ({"K": [500, 800]}, {}, ["error_was_not_measured", "empty_slots"]),
        ({}, {"percentiles": 99}, []),
        ({"K": 5, "delta": 0.05}, {}, ["error_was_not_measured"]),
        (GRID | {"library_size": 400}, {"model": BEST}, []),  # it chooses 0.98
        (GRID, {"model": {"group_size": 8}}, ["rough_curves", "empty_slots"]),
        (LEARNING, {"model": STRANGERS | {"taste_width": 0.5}} | REPLAY, ["rough_d2d_curves"]),
        (LEARNING, {"model": STRANGERS} | REPLAY, []),
        (LEARNING, {"model": {"taste_width": 0.5}} | REPLAY, []),
        (GRID, SHORT_DEADLINE, []),
        (GRID, {"objective": "mean_delay"}, []),
        (GRID, SHORT_DEADLINE | {"objective": "mean_delay"}, ["deadline_decides"]),
        (GRID, SHORT_DEADLINE | {"objective": "device_energy"}, ["deadline_decides"]),
        (GRID, {"model": BEST, "percentiles": 99}, ["searched_for_another_objective"]),
        (GRID, {"model": BEST, "objective": "p99"}, []),
    ],
)
def test_which_checks_fire(grid, sections, expected):
    assert fired(answer_of(grid, **sections)) == expected


def test_the_papers_formulas_alone_give_no_firm_verdict():
    """They name MPC here, and DAC is 14% faster."""
    model = {"los_radius_m": 200, "bs_density_per_km2": 500, "ue_density_per_km2": 5000}
    answer = answer_of({"xi": 0, "K": 200, "delta": 1}, "paper", model=model)
    assert conclusion(answer).startswith("By the paper's rough formulas, ")
    assert fired(answer) == ["only_papers_formulas"]


def test_no_bound_is_claimed_beyond_what_was_measured():
    model = {"carrier_ghz": 2.4, "ue_beamwidth_deg": 360, "ue_density_per_km2": 127}
    answer = answer_of({}, model=model, percentiles=[90, 99.9])
    assert answer.unmeasured_keys == ["ues_per_cell", "carrier_ghz", "ue_beamwidth_deg"]
    assert "percentile 99.9" in cautions.error_was_not_measured(answer)
    assert answer.judge.basis is Basis.UNMEASURED
    assert "not measured" in " ".join(conditions.method(answer))


def test_a_win_by_starving_is_counted_apart_with_the_delay_of_the_starved():
    answer = answer_of(GRID | {"xi": [0.4, 1.2]}, model=BEST | {"mpc_uses_full_band": False})
    dac = answer.cube.sel(policy="dac", xi=1.2).squeeze()
    link, share, median_s = answer.contest.outcomes[1].best_of("dac").starvation
    assert (link, share) == ("cellular", pytest.approx(1 - dac.offloading_factor.item()))
    assert dac.cellular_delay_cdf.interp(delay=median_s) == pytest.approx(0.5, abs=0.01)
    assert win_counts(answer.contest)["dac"].wins == 1
    assert fired(answer) == ["starved_requests"]


def test_a_short_log_and_a_frozen_lru(tmp_path):
    (tmp_path / "log").write_text("\n".join("aaaabbc" + "cccbd"))
    grid, file = {"K": 1, "policy": ["mpc", "lru"]}, {"file": str(tmp_path / "log")}
    whole, split = (answer_of(grid, popularity=file | more) for more in ({}, {"holdout": 5 / 12}))
    assert re.search("rank 2, .* only 4 requests", cautions.short_log(whole))
    assert re.search("rank 2, .* only 2 earlier requests", cautions.short_log(split))
    assert cautions.frozen_lru(split) and not cautions.frozen_lru(whole)


def test_what_is_unsure_about_a_logs_order_reaches_the_answer_and_its_archive(tmp_path):
    (tmp_path / "bare").write_text("\n".join("aaaabbc" + "cccbd"))
    rows = (f"{user},{day},3,2024,v{user * day % 7}\n" for user in range(9) for day in range(1, 28))
    (tmp_path / "by-user.csv").write_text("user,day,month,year,item\n" + "".join(rows))
    keys = {"file": str(tmp_path / "by-user.csv"), "item_column": "item", "count_column": "none"}
    with pytest.warns(StudyWarning, match="by-user.csv"):
        write_cube(
            evaluate(
                K=[1],
                delta=[1],
                policy=["dac"],
                duplex=["hd"],
                engine=["refined"],
                popularity=keys | {"holdout": 0.3},
            ),
            tmp_path / "study.nc",
        )
    (doubt,) = Answer(open_study(tmp_path / "study.nc")).study.order_doubts
    again = answer_of({"K": 1}, popularity={"file": str(tmp_path / "study.nc")})
    assert f"Warning: {doubt}" in closing_text(again)
    bare = answer_of({"K": 1}, popularity={"file": str(tmp_path / "bare"), "holdout": 0.4})
    (assumption,) = bare.study.order_assumptions
    assert assumption in closing_text(bare) and assumption in conditions.in_brief(bare)
    assert not cautions.order_in_doubt(bare)


def test_evaluate_warns_as_a_study_does():
    with pytest.warns(StudyWarning, match="fills only 500 of its 800 slots"):
        evaluate(xi=0.4, K=800, delta=1)
    with pytest.warns(StudyWarning, match="often want the same file"):
        evaluate(xi=0, K=20, delta=1, policy="uniform", model={"group_size": 8, "library_size": 60})


@pytest.mark.filterwarnings("error")
def test_evaluate_is_silent_where_it_was_checked():
    assert np.isfinite(evaluate(xi=0.4, K=200, delta=1).delay_percentile).all()


def test_evaluate_says_only_once_how_it_read_its_input(capsys):
    for xi in (0.1, 0.2):
        evaluate(xi=xi, K=20, delta=1, placements={"left out": np.zeros(1000)})
    assert capsys.readouterr().err.count("takes no part") == 1


def test_a_setting_without_a_result_is_not_among_every_setting():
    """The paper's formulas need every neighbour to answer. With few that do, MPC wins."""
    answer = answer_of(GRID | {"xi": [0.2, 0.3], "answer_probability": [0.1, 1]}, "paper")
    assert conclusion(answer).endswith("DAC is fastest where the answer probability is 1.")
    assert "leaves out 2 of the 4 settings" in cautions.settings_without_a_result(answer)
