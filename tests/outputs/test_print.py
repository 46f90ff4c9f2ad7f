"""What goes into a paper: the widths and type of figures, the looks, and the tables' LaTeX."""

import itertools
import json
import re
import shutil
import subprocess

import matplotlib as mpl
import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.t2CharStringPen import T2CharStringPen
from matplotlib.figure import Figure
from matplotlib.text import Text

import d2dcache
from d2dcache.api import evaluate_study
from d2dcache.outputs.figures import fonts, style
from d2dcache.outputs.figures.policy_styles import policy_look
from d2dcache.outputs.plots import latex, latex_tabular
from d2dcache.outputs.render import draw_figure, render_figures
from d2dcache.outputs.tables import write_table
from d2dcache.policies.built_in import BUILT_IN
from scenarios import OWN
from studies import study_from

IEEE_COLUMN_IN, IEEE_PAGE_IN = 252 / 72.27, 516 / 72.27
POLICIES = ["mpc", "dac", "hybrid", "uniform", "probabilistic", "lru", "mine", "theirs"]
LABELS = {"mine": "Proposed √K ladder, ξ ∈ [0, 1]", "theirs": "Dąbrowski–Nguyễn (50% & more) " * 2}
PLOTS = {
    "delay": {"x": "xi", "y": "p90", "ylabel": "A long name for the delay, " * 2},
    "cdf": {"y": "delay_cdf", "at": {"xi": 0.2}},
    "each": {"x": "policy", "y": "device_energy", "at": {"xi": 0.2}},
}


@pytest.fixture(scope="module")
def cube():
    grid = {"xi": [0.2, 1.2], "K": 20, "delta": 1, "policy": POLICIES, "duplex": ["hd", "fd"]}
    placements = dict.fromkeys(LABELS, OWN["ladder"])
    keys = {"placements": placements, "labels": LABELS, "plots": PLOTS}
    return evaluate_study(study_from({"engines": ["paper", "refined"], "grid": grid} | keys))


def with_keys(cube, **keys):
    return cube.assign_attrs(config=json.dumps(json.loads(cube.attrs["config"]) | keys))


def printed_texts(figure):
    """Those that are really drawn, which the ticks beyond an axis are not."""
    figure.draw_without_rendering()
    drawn, draw = {}, Text.draw

    def noting(text, renderer):
        if text.get_visible() and text.get_text().strip():
            drawn[text] = text.get_window_extent()
        draw(text, renderer)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", noting)
        figure.draw_without_rendering()
    return drawn


@pytest.mark.parametrize(
    "name", [*PLOTS, "policies", "fig3_gain_vs_xi", "fig7_rate_delay_fd", "error_map_delay"]
)
def test_a_crowded_figure_fits_the_paper_and_its_text_is_large_and_clear(cube, name):
    with mpl.rc_context(style.RC):
        figure = draw_figure(cube, name)
        texts = printed_texts(figure)
    assert any(
        0 <= width - figure.get_figwidth() < 0.02 for width in (IEEE_COLUMN_IN, IEEE_PAGE_IN)
    )
    assert {text.get_fontsize() for text in texts} == {9}
    for text, box in texts.items():
        assert all(figure.bbox.contains(*corner) for corner in box.corners()), text
    for one, other in itertools.combinations(texts, 2):
        assert not texts[one].overlaps(texts[other]), (one, other)


def test_a_look_does_not_depend_on_the_rivals(cube):
    grid = json.loads(cube.attrs["config"])["grid"]
    for some in (["lru", "mine"], ["dac", "theirs", "mpc", "mine"], ["hybrid", "dac"]):
        placements = {name: OWN["ladder"] for name in LABELS if name in some}
        other = with_keys(cube, grid=grid | {"policy": some}, placements=placements)
        for policy, duplex in itertools.product(some, (None, "fd")):
            assert policy_look(other, policy, duplex) == policy_look(cube, policy, duplex)


def test_all_lines_of_a_study_differ_in_grey(cube):
    own = {f"own{number}": OWN["ladder"] for number in range(12)}
    cube = with_keys(cube, placements=own)
    modes = [("mpc", "hd"), *itertools.product({*BUILT_IN, *own} - {"mpc"}, ("hd", "fd"))]
    lines = [style.line_style(policy_look(cube, *mode)) | {"color": "grey"} for mode in modes]
    assert len(set(map(str, lines))) == len(modes)


@pytest.mark.parametrize(
    ("at", "sources"),
    [
        ({}, ["Analysis", "Simulation"]),
        ({"engine": "simulation"}, ["Simulation"]),
        ({"engine": "refined"}, []),
    ],
)
def test_a_legend_says_what_lines_and_markers_are(finished, at, sources):
    panel = Figure().subplots()
    d2dcache.plot(finished.archive(), "K", "p90", at=at, policies="dac", ax=panel)
    assert [text.get_text() for text in panel.get_legend().get_texts()] == ["DAC", *sources]


def test_a_font_with_cff_outlines_is_not_embedded_as_truetype(cube, tmp_path, monkeypatch):
    char, pen = "\U0010fffc", T2CharStringPen(600, None)
    pen.moveTo((0, 0))
    pen.lineTo((300, 700))
    pen.lineTo((600, 0))
    pen.closePath()
    font, glyphs = FontBuilder(1000, isTTF=False), [".notdef", "peak"]
    font.setupGlyphOrder(glyphs)
    font.setupCharacterMap({ord(char): "peak"})
    font.setupCFF("Peaks", {}, {glyph: pen.getCharString() for glyph in glyphs}, {})
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (600, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Peaks", "styleName": "Regular", "psName": "Peaks"})
    font.setupOS2(usWeightClass=400)
    font.setupPost()
    font.save(path := str(tmp_path / "peaks.ttf"))
    monkeypatch.setattr(fonts, "_installed", lambda: [path])
    cube = with_keys(cube, labels={"dac": char})
    assert (
        draw_figure(cube, "cdf").axes[0].get_legend().get_texts()[1].get_fontfamily()[-1] == "Peaks"
    )
    render_figures(cube, ["cdf"], tmp_path)
    embedded = re.findall(rb"/BaseFont /\w+\+(\w+)", (tmp_path / "cdf.pdf").read_bytes())
    assert set(embedded) == {b"DejaVuSans"}


@pytest.mark.parametrize(
    ("words", "spelling"),
    [
        ("ą", r"{\fontencoding{T1}\selectfont\k{a}}"),
        ("őșí", r"\H{o}\textcommabelow{s}\'{ı}"),
        ("ệ", r"\d{\^{e}}"),
        ("√K ∈ ⊄", r"$\surd$K $\in$ $\not\mathrel{\subset}$"),
        ("λ̂", r"$\hat{\lambda}$"),
        ("s⁻¹ ½ 𝒩", r"s$^-$$^1$ $\frac{1}{2}$ $\mathcal{N}$"),
        ("a\n\nb", "a b"),
    ],
)
def test_latex_spells_letters_and_symbols(words, spelling):
    assert (latex.text(words), latex.unprintable(words)) == (spelling, "")


def test_the_user_is_told_of_what_pdflatex_cannot_print(cube, tmp_path, capsys):
    write_table(cube, tmp_path / "delay.tex")
    assert not capsys.readouterr().err
    write_table(with_keys(cube, labels={"dac": "方案 ą ℝ"}), tmp_path / "delay.tex")
    assert "cannot print '方案ℝ'" in capsys.readouterr().err
    assert "& 方案 {" in (tmp_path / "delay.tex").read_text()


def table_of(heads, rows=3, value=0.1234):
    cells = np.full((2, len(heads), rows), latex.number(value))
    return latex_tabular.Table("Zipf exponent ξ", heads, [*range(rows)], ["a", "b"], cells)


@pytest.mark.parametrize(
    ("heads", "value", "blocks"),
    [
        (["MPC", "DAC", "hybrid", "uniform", "probabilistic", "LRU"], 0.1234, 1),
        (["The proposed scheme"] * 8, 0.1234, 2),
        (["A"] * 8, 1.234e-15, 3),
        (["W" * 60] * 2, 1, 2),
    ],
)
def test_a_wide_table_continues_below_and_loses_no_number(heads, value, blocks):
    tabular, problems = latex_tabular.fitted(table_of(heads, value=value))
    assert (tabular.count("{c}{a}"), problems) == (blocks, [])
    assert tabular.count(f"& {latex.number(value)}") == 2 * 3 * len(heads)


def test_the_user_is_told_of_a_table_that_is_higher_than_a_page():
    assert "has 83 lines" in latex_tabular.fitted(table_of(["A"], rows=40))[1][0]


@pytest.mark.parametrize(
    ("words", "measured_pt"), [("probabilistic", 39.999), ("Wait. Yes! No", 46.59)]
)
def test_the_width_of_a_text_is_just_above_that_in_ieeetran(words, measured_pt):
    assert 1 <= 8 * latex.text_width_em(words) / measured_pt < 1.1


def has_ieeetran():
    found = shutil.which("pdflatex") and subprocess.run(["kpsewhich", "IEEEtran.cls"])
    return found and found.returncode == 0


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["journal", "conference"])
def test_a_paper_compiles_without_a_warning(cube, tmp_path, mode):
    if not has_ieeetran():
        pytest.skip("needs pdflatex and IEEEtran")
    render_figures(cube, [*PLOTS, "policies"], tmp_path)
    body = [r"\begin{figure*}\includegraphics{policies}\end{figure*}"]
    for name in PLOTS:
        write_table(cube, tmp_path / f"{name}.tex")
        body.append(rf"\begin{{figure}}\includegraphics{{{name}}}\end{{figure}}")
        body.append(rf"\begin{{table}}\centering\input{{{name}.tex}}\end{{table}}")
    chars = [char for char in map(chr, range(33, 0x1F000)) if not latex.unprintable(char)]
    body += [r"\clearpage\raggedright", *map(latex.text, chars)]
    opening = rf"\documentclass[{mode}]{{IEEEtran}}\usepackage{{graphicx}}\begin{{document}}"
    (tmp_path / "paper.tex").write_text("\n".join([opening, *body, r"\end{document}"]))
    subprocess.run(["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, check=True)
    log = (tmp_path / "paper.log").read_text(errors="replace")
    assert not re.findall(r"Overfull.*|Font Warning.*|Missing character.*", log)
