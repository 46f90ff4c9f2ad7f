"""Figures and the report, on grids unlike the paper's."""

import pytest
from matplotlib.text import Text

from d2dcache.api import evaluate_study
from d2dcache.figures.catalogue import figures_of
from d2dcache.figures.render import draw_figure
from d2dcache.findings.answer import answer
from d2dcache.grid.attribution import attribution_cube
from d2dcache.grid.store import Store
from d2dcache.report.page import write_report
from studies import study_from


def computed(change):
    study = study_from(change)
    return study, evaluate_study(study).merge(attribution_cube(study, Store()))


def words_in(figure):
    return " | ".join(text.get_text() for text in figure.findobj(Text)).replace("\xa0", " ")


@pytest.mark.parametrize(
    "change",
    [
        {"engines": "simulation", "grid": {"policy": "dac", "duplex": "fd"}, "percentiles": 75},
        {"engines": "paper", "grid": {"policy": "mpc", "K": 1000, "delta": 0}},
        {"grid": {"K": 1, "xi": [0, 3], "delta": [0, 1], "library_size": [1, 2], "duplex": "hd"}},
        {"engines": ["paper", "refined"], "grid": {"policy": "hybrid", "K": [5, 10, 20, 40]}},
        {"engines": "paper", "model": {"fading": "averaged"}},
        {"grid": {"group_size": [2, 3]}, "variants": {"$a$ <b>": {"fading": "averaged"}, "b": {}}},
    ],
)
def test_every_figure_and_the_report_work_on_any_grid(change, folder):
    study, cube = computed(change)
    results = folder.path / "results/small"
    for name in figures_of(study):
        assert draw_figure(cube, name).axes
        (results / "figures" / f"{name}.png").touch()
    write_report(cube, results)
    page = (results / "report.html").read_text()
    assert page.count("<figure>") == len(figures_of(study))
    assert "nan" not in " ".join(answer(cube).sentences)


def test_figures_name_what_they_really_show():
    _, cube = computed({"engines": "paper", "percentiles": 81, "grid": {"xi": 0.7, "duplex": "hd"}})
    assert "HD-DAC, ξ = 0.7, K = 50, δ = 0.5" in words_in(draw_figure(cube, "fig7_rate_delay_fd"))
    assert "81st-percentile delay (s)" in words_in(draw_figure(cube, "fig9_delay_percentile"))


@pytest.mark.parametrize("engine", ["refined", "simulation"])
def test_winners_and_ties(engine):
    grid = {"xi": [0, 0.5, 1.5], "K": 200, "delta": [0, 0.5, 1]}
    found = answer(computed({"engines": engine, "grid": grid})[1])
    offloading, delay = (
        {(o.place["xi"], o.place["delta"]): o.winner for o in contest.outcomes}
        for contest in (found.offloading, found.delay)
    )
    assert [offloading[0, 0], offloading[0, 1], offloading[1.5, 0.5]] == ["tie", "dac", "mpc"]
    assert [delay[0, 1], delay[1.5, 1]] == ["dac", "mpc"]


def test_a_lead_within_the_error_is_a_tie():
    change = {"engines": "refined", "grid": {"xi": 0.4, "K": 200, "delta": 0.5}}
    (outcome,) = answer(computed(change)[1]).delay.outcomes
    assert 0 < abs(outcome.change_from(outcome.ranking[1])) < 0.02
    assert outcome.winner == "tie"


def test_a_hybrid_at_its_end_does_not_tie_with_itself():
    change = {"engines": "paper", "grid": {"delta": 1, "policy": ["dac", "hybrid"]}}
    assert answer(computed(change)[1]).offloading.outcomes[0].winner == "dac"


def test_the_page_is_self_contained_and_keeps_text_as_text(folder):
    write_report(
        computed({"name": "<b>&$x$", "engines": "paper"})[1], folder.path / "results/small"
    )
    page = (folder.path / "results/small/report.html").read_text()
    assert "&lt;b&gt;&amp;$x$" in page
    assert "<b>&$x$" not in page
    assert "://" not in page
    assert page.count("src=") == page.count('src="data:image/png;base64,iVBOR') == 12


def test_a_hybrid_that_is_mpc_is_called_mpc():
    grid = {"xi": 1, "K": 100, "delta": 0.1, "policy": ["dac", "hybrid"]}
    found = answer(
        computed({"engines": "refined", "grid": grid, "hybrid": {"common_files": 100}})[1]
    )
    assert found.offloading.outcomes[0].winner == found.delay.outcomes[0].winner == "mpc"


def test_the_answer_follows_a_sweep():
    grid = {"K": 200, "delta": 1, "d2d_band_fraction": [0.2, 0.3, 0.8]}
    sentences = answer(computed({"engines": "refined", "grid": grid})[1]).sentences
    assert "D2D share of the band: the fastest is HD-DAC from 0.2 to 0.3, MPC at 0.8." in sentences
