"""Figures and the report, on grids unlike the paper's."""

import re

import pytest
from matplotlib.text import Text

from d2dcache.api import evaluate_study
from d2dcache.outputs.catalogue import figures_of
from d2dcache.outputs.figures.policy_styles import policy_look
from d2dcache.outputs.render import draw_figure
from d2dcache.outputs.report.page import write_report
from d2dcache.outputs.verdict.answer import Answer
from d2dcache.outputs.verdict.closing_lines import closing_text
from d2dcache.study.blocks.error_by_assumption import attribution_cube
from d2dcache.study.points.store import Store
from scenarios import OWN
from studies import study_from


def computed(change):
    study = study_from(change)
    return study, evaluate_study(study).merge(attribution_cube(study, Store()).as_dataset())


def words_in(figure):
    return " | ".join(text.get_text() for text in figure.findobj(Text)).replace("\xa0", " ")


@pytest.mark.parametrize(
    "change",
    [
        {"engines": "simulation", "grid": {"policy": "dac", "duplex": "fd"}, "percentiles": 75},
        {"engines": "paper", "grid": {"policy": "mpc", "K": 1000, "delta": 0}},
        {"grid": {"K": 1, "xi": [0, 3], "delta": [0, 1], "library_size": [1, 2], "duplex": "hd"}},
        {"engines": ["paper", "refined"], "grid": {"policy": "hybrid", "K": [5, 10, 20, 40]}},
        {
            "engines": "paper",
            "model": {"fading": "averaged"},
            "plots": {"a": {"y": "delay_cdf"}, "b": {"x": "K", "y": "p99"}},  # as old archives may
        },
        {"grid": {"group_size": [2, 3]}, "variants": {"$a$ <b>": {"fading": "averaged"}, "b": {}}},
        {
            "engines": "refined",
            "grid": {"policy": ["lru", "dac"], "request_probability": [0.1, 1], "duplex": "hd"},
            "model": {"d2d_band_fraction": "best"},
        },
        {
            "objective": "on_time_probability",
            "grid": {"group_size": [2, 3], "request_probability": [0.5, 1], "duplex": "hd"},
            "variants": {"a": {}, "b": {"deadline_s": 2}},
        },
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
    assert page.count("<figure>") == sum(
        e.adds_to_report(study) for e in figures_of(study).values()
    )
    assert (f"The error of the {study.objective.label}" in page) == (len(study.config.engines) > 1)
    assert "nan" not in closing_text(Answer(cube))
    words = re.sub("<[^>]*>", " ", page.partition("<main>")[2].partition("<img")[0]).split()
    assert 10 < len(words) <= 60
    assert re.findall("<h2.*?>(.*)</h2>", page) == [
        "The best design",
        "What the answer rests on",
        "How far the analysis was checked",
        "Terms",
        "Figures",
        "Details",
    ]


def test_figures_name_what_they_really_show():
    _, cube = computed({"engines": "paper", "percentiles": 81, "grid": {"xi": 0.7, "duplex": "hd"}})
    assert "HD-DAC, ξ = 0.7, K = 50, δ = 0.5" in words_in(draw_figure(cube, "fig6_rate_delay_hd"))
    for name in ("fig7_rate_delay_fd", "fig8_rate_delay_fd_skewed"):
        assert "This study has no FD" in words_in(draw_figure(cube, name))
    assert "81st-percentile delay (s)" in words_in(draw_figure(cube, "fig9_delay_percentile"))


@pytest.mark.parametrize(
    ("xis", "words"), [([0, 0.1, 1.4], "ξ = 1.4 |"), (list(range(7)), "2 of the 7 values of ξ")]
)
def test_a_figure_shows_every_exponent_or_says_that_it_does_not(xis, words):
    _, cube = computed({"engines": "paper", "grid": {"xi": xis, "policy": "mpc", "duplex": "hd"}})
    text = words_in(draw_figure(cube, "fig5_gain_vs_cache_size"))
    assert words in text
    assert ("values of" in text) == (len(xis) == 7)


def test_the_sources_of_a_request_include_the_bs_cache_and_the_backhaul():
    model = {"bs_cache_size": 300, "backhaul_latency_s": 0.1}
    grid = {"policy": "mpc", "duplex": "hd", "xi": 0}
    _, cube = computed({"engines": "refined", "grid": grid, "model": model})
    bars = draw_figure(cube, "policies").axes[0].patches
    assert [bar.get_width() for bar in bars] == pytest.approx([0.05, 0, 0.3, 0.65])


def test_the_page_is_self_contained_and_keeps_text_as_text(folder):
    write_report(
        computed({"name": "<b>&$x$", "engines": "paper"})[1], folder.path / "results/small"
    )
    page = (folder.path / "results/small/report.html").read_text()
    assert "&lt;b&gt;&amp;$x$" in page
    assert "<b>&$x$" not in page
    assert "://" not in page
    assert page.count("src=") == page.count('src="data:image/png;base64,iVBOR') == 12


def test_eight_policies_each_keep_a_look_and_a_name(tmp_path):
    (tmp_path / "t.csv").write_text("rank,all\n1,1\n2,0.5\n")
    names = ["$x^$ <b>", "_mine"]
    policies = ["mpc", "dac", "hybrid", "uniform", "probabilistic", "lru", *names]
    placements = {name: {"table": str(tmp_path / "t.csv")} for name in names}
    grid = {"policy": policies, "duplex": "hd"}
    _, cube = computed({"engines": "refined", "grid": grid, "placements": placements})
    looks = [policy_look(cube, policy) for policy in policies]
    assert len({look.colour for look in looks}) == len({look.marker for look in looks}) == 8
    for name in ("fastest", "holdings", "policies", "fig9_delay_percentile"):
        figure = draw_figure(cube, name)
        figure.draw_without_rendering()  # which fails if it takes a name for a formula
        assert "_mine" in words_in(figure)


def test_a_report_on_a_swept_placement_opens_with_it_and_folds_the_paper_away(folder):
    name, results = "l{a} <b>", folder.path / "results/small"
    placements = {name: OWN["ladder"] | {"sweep": {"step": [0, 0.5]}}}
    grid = {"policy": ["mpc", "optimised", name], "K": 5, "xi": [0.2, 1], "duplex": "hd"}
    study, cube = computed({"engines": "refined", "grid": grid, "placements": placements})
    for figure in figures_of(study):
        assert draw_figure(cube, figure).axes
        (results / "figures" / f"{figure}.png").touch()
    assert "Option step" in words_in(draw_figure(cube, "sensitivity_l_a___b_.step"))
    write_report(cube, results)
    page = (results / "report.html").read_text()
    assert '"answer">“l{a} &lt;b&gt;” is' in page.partition("<img")[0]
    assert page.index("The figures of the paper") < page.index("One random network")


def test_a_figure_of_one_setting_shows_the_users_curve(tmp_path):
    """At the paper's K, the user's table is that of MPC."""
    code = "import numpy\ndef f(K): return numpy.arange(1000) // K == (K != 200)"
    (tmp_path / "mine.py").write_text(code)
    grid = {"policy": ["mpc", "mine"], "K": [100, 200], "duplex": "hd"}
    placements = {"mine": {"function": f"{tmp_path}/mine.py:f"}}
    _, cube = computed({"engines": "refined", "grid": grid, "placements": placements})
    assert "K = 100" in words_in(draw_figure(cube, "policies"))
    assert "HD-mine, ξ = 0.4, K = 100" in words_in(draw_figure(cube, "fig6_rate_delay_hd"))


def test_nothing_speaks_of_groups_if_any_neighbour_may_serve(folder):
    grid = {"policy": ["mpc", "dac", "hybrid"], "group_size": [2, 3], "delta": [0.5, 1]}
    change = {"engines": "refined", "grid": grid | {"duplex": "hd"}, "model": {"neighbours": "any"}}
    study, cube = computed(change)
    results, said = folder.path / "results/small", [closing_text(Answer(cube))]
    for name in figures_of(study):
        said.append(words_in(draw_figure(cube, name)))
        (results / "figures" / f"{name}.png").touch()
    write_report(cube, results)
    said.append((results / "report.html").read_text().partition("The claims of the paper")[0])
    assert not re.findall(r"(?i).{0,30}(?:group|member|\bpair|lone UE).{0,30}", "\n".join(said))
    assert "asks a neighbour" in words_in(draw_figure(cube, "fig1_network"))
