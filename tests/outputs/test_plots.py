"""`plots`, `labels` and `d2dcache.plot`: the lines and the tables against the dataset itself."""

import json
import re

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib import pyplot
from matplotlib.figure import Figure

import d2dcache
from d2dcache import InputError, StudyWarning
from d2dcache.api import evaluate_study
from d2dcache.inputs.config.layers import Layer
from d2dcache.inputs.config.resolve import resolve_study
from d2dcache.outputs.catalogue import check_plots
from d2dcache.outputs.figures import fonts
from d2dcache.outputs.plots import latex
from d2dcache.outputs.render import draw_figure, render_figures
from d2dcache.outputs.tables import write_table
from d2dcache.study.blocks.block import all_blocks
from scenarios import DATA, OWN
from studies import edited, study_from

STUDY = {
    "engines": "refined",
    "percentiles": [50, 90, 99],
    "placements": {"ladder": OWN["ladder"] | {"sweep": {"step": [0.1, 0.9]}}},
    "grid": {"xi": [0.2, 1.2], "K": [20, 50], "delta": 1, "policy": ["mpc", "dac", "ladder"]},
}
HERE = {"xi": 0.2, "K": 50}


@pytest.fixture(scope="module")
def cube():
    return evaluate_study(study_from(STUDY))


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def drawn(study, *arguments, **keys):
    return d2dcache.plot(study, *arguments, **keys, ax=Figure().subplots())


def lines_of(panel):
    return {line.get_label(): line.get_ydata() for line in panel.lines}


def legend_of(panel):
    return [text.get_text() for text in panel.get_legend().get_texts()]


def with_keys(cube, **keys):
    return cube.assign_attrs(config=json.dumps(json.loads(cube.attrs["config"]) | keys))


def test_each_policy_is_shown_in_the_design_that_is_best_for_the_objective(cube, tmp_path):
    plot = {"x": "xi", "y": "offloading_factor", "at": {"K": 50}}
    write_table(with_keys(cube, plots={"it": plot}), tmp_path / "it.csv")
    table, lines = pd.read_csv(tmp_path / "it.csv"), lines_of(drawn(cube, **plot))
    assert len(table) == 6
    rows, cells = table[table.policy == "ladder"], cube.sel(policy="ladder", K=50).squeeze()
    np.testing.assert_allclose(lines["ladder"], rows.offloading_factor, rtol=1e-9)
    for row in rows.to_dict("records"):
        designs = cells.sel(xi=row["xi"], percentile=90)
        named = designs.sel({axis: row[axis] for axis in ("duplex", "ladder.step")})
        assert named.delay_percentile == designs.delay_percentile.min()
        assert row["offloading_factor"] == pytest.approx(named.offloading_factor.item())
    assert set(rows["ladder.step"]) == {0.1, 0.9}
    assert table[table.policy == "mpc"][["duplex", "ladder.step"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("x", "y", "variable", "more"),
    [
        ("ladder.step", "p50", "delay_percentile", {"percentile": 50}),
        ("duplex", "device_energy", "device_energy", {}),
        ("percentile", "delay_percentile", "delay_percentile", {}),
        (None, "d2d_rate_ccdf", "d2d_rate_ccdf", {}),
        ("K", "refined_percentile_low", "refined_percentile_low", {"percentile": 99}),
        ("K", "delay_cdf", "delay_cdf", {"delay": 0.5}),
        ("policy", "files_held", "files_held", {}),
    ],
)
def test_any_variable_is_drawn_against_any_axis(cube, x, y, variable, more):
    at = {a: v for a, v in (HERE | {"duplex": "fd", "ladder.step": 0.9}).items() if a != x}
    panel = drawn(cube, x, y, at=at | (more if y == variable else {}))
    expected = cube[variable].sel(at | more).sel(policy="ladder").squeeze()
    np.testing.assert_allclose(lines_of(panel)["ladder"], expected, rtol=1e-12)


def test_a_percentile_that_was_not_stored_is_read_from_the_curve(cube):
    read = lines_of(drawn(cube.sel(percentile=[90]), "K", "p99", at={"xi": 0.2}))
    for name, stored in lines_of(drawn(cube, "K", "p99", at={"xi": 0.2})).items():
        assert 0 < abs(read[name] / stored - 1).max() < 1e-3


def test_markers_are_the_simulation_and_lines_differ_without_them(cube, finished):
    lines = drawn(cube, "K", "p90", at={"xi": 0.2}).lines
    assert {line.get_marker() for line in lines} == {"None"}
    assert len({str(line._unscaled_dash_pattern) for line in lines}) == 3
    for name in ("fig9_delay_percentile", "policies", "fig6_rate_delay_hd"):
        panels = draw_figure(cube, name).axes
        assert {line.get_marker() for panel in panels for line in panel.lines} == {"None"}
    (bars,) = drawn(finished.archive(), "K", "p90", at={"duplex": "hd"}, policies="dac").containers
    cell = finished.cube().sel(engine="simulation", policy="dac", duplex="hd", percentile=90)
    assert bars.lines[0].get_ydata() == cell.delay_percentile.item()
    ends = [cell.delay_percentile_low.item(), cell.delay_percentile_high.item()]
    assert bars.lines[2][0].get_segments()[0][:, 1] == pytest.approx(ends)


def test_a_squeezed_result_gives_a_lone_point_in_one_column_and_leaves_the_style_alone():
    result = d2dcache.evaluate(xi=0.4, K=50, delta=1)
    pyplot.figure()  # which settles the backend
    before = dict(mpl.rcParams)
    panel = d2dcache.plot(result, x="K", y="p90")
    assert dict(mpl.rcParams) == before
    assert panel.figure is pyplot.gcf()
    assert (panel.figure.get_figwidth(), panel.get_title()) == (3.48, "")
    assert lines_of(panel) == {"DAC": result.delay_percentile.sel(percentile=90).item()}
    panel.figure.canvas.draw()
    x, y = panel.transData.transform(panel.lines[0].get_xydata()[0]).round().astype(int)
    assert np.asarray(panel.figure.canvas.buffer_rgba())[::-1][y - 1 : y + 2, x + 8, 0].min() < 150


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_every_format_is_drawn_as_xarray_opens_it(version):
    path = DATA / f"study_format_{version}.nc"
    whole, opened = d2dcache.open_study(path), xr.load_dataset(path)
    names = set(opened.data_vars)
    at = {a: whole[a][0] for a in whole.hit_probability.dims if a not in ("engine", "policy", "K")}
    expected = whole.mean_delay.sel(at).sel(engine="refined", drop=True).isel(policy=0)
    assert (drawn(opened, "K", "mean_delay", at=at).lines[0].get_ydata() == expected).all()
    assert set(opened.data_vars) == names


@pytest.mark.parametrize(
    ("keys", "start"),
    [
        ({"x": "size"}, "x: 'size' is not an axis"),
        ({"x": None}, "x: is missing"),
        ({"x": "percentile"}, "x: 'percentile' is not an axis of p90"),
        ({"y": "ofloading_factor"}, "y: .* did you mean offloading_factor"),
        ({"y": "p100"}, "y: 'p100' is no variable"),
        ({"y": "mean_delay_stderr"}, "y: no engine"),
        ({"y": "delay_percentile"}, "at: percentile has several values"),
        ({"y": "delay_cdf"}, "at: delay has several values"),
        ({"at": {}}, "at: xi has several values"),
        ({"at": {"xi": 0.3}}, "at.xi: '0.3' is not on this axis; use one of 0.2, 1.2"),
        ({"at": {"xi": [0.2, 1.2]}}, "at: give one value for xi"),
        ({"at": {"xi": 0.2, "K": 20}}, "at.K: is x already"),
        ({"at": {"xi": 0.2, "group_size": 2}}, "at.group_size: .* is not an axis"),
        ({"policies": ["mpc", "lru"]}, "policies: 'lru' is not a policy of this study"),
        ({"policies": []}, "policies: is empty"),
        ({"ylim": [0, 1], "yscale": "log"}, "ylim: is on a log scale"),
        ({"xlim": 3}, "xlim: give the two ends"),
        ({"ylable": "a"}, "ylable: unknown key; did you mean ylabel"),
    ],
)
def test_a_bad_entry_is_refused_alike_in_a_config_and_in_python(cube, keys, start):
    plot = {"x": "K", "y": "p90", "at": {"xi": 0.2}} | keys
    with pytest.raises(InputError, match=f"^{start}[^\n]*$"):
        drawn(cube, **plot)
    typed = Layer(edited(STUDY, {"placements": {"ladder": None}, "plots": {"it": plot}}))
    typed.values["grid"]["policy"] = ["mpc"]
    with pytest.raises(InputError, match=f"^plots.it.{start}"):
        check_plots(resolve_study([typed]), typed)


@pytest.mark.parametrize(
    "name", ["../up", "a/b", ".a", "a{b}", "a*", "Fastest", "load", "claims", "sensitivity_a.b"]
)
def test_a_name_that_is_unsafe_or_taken_is_refused(name):
    typed = Layer(edited({"plots": {name: {"x": "K", "y": "p90"}}}))
    with pytest.raises(InputError, match=f"^plots.*{re.escape(name)}"):
        check_plots(resolve_study([typed]), typed)


def test_a_label_needs_a_policy(cube):
    with pytest.raises(InputError, match=r"^labels.lader: .* did you mean ladder"):
        drawn(cube, y="delay_cdf", at=HERE, labels={"lader": "a"})
    with pytest.raises(InputError, match=r"^labels.lader: "):
        study_from({"labels": {"lader": "a"}})
    assert study_from({"labels": {"MPC": 7, "lru": "unused"}}).config.labels == {"mpc": "7"}


def test_plots_and_labels_change_no_block():
    more = {"labels": {"dac": "a"}, "plots": {"it": {"x": "K", "y": "p97"}}}
    before, after = ([b.name for b in all_blocks(study_from(keys))] for keys in ({}, more))
    assert before == after


def test_labels_stay_text(cube, tmp_path):
    labels = {"mpc": "=1+1", "dac": "_a", "ladder": "$x^$ & 5%"}
    cube = with_keys(cube, labels=labels, plots={"it": {"x": "xi", "y": "p90", "at": {"K": 50}}})
    figure = draw_figure(cube, "it")
    figure.draw_without_rendering()  # which fails if it takes a label for a formula
    assert legend_of(figure.axes[0]) == list(labels.values())
    (legend,) = draw_figure(cube, "policies").legends
    assert {"=1+1", "HD-_a", "HD-$x^$ & 5%"} <= {text.get_text() for text in legend.get_texts()}
    for suffix in ("csv", "tex"):
        write_table(cube, tmp_path / f"it.{suffix}")
    assert set(pd.read_csv(tmp_path / "it.csv").label) == {"'=1+1", "_a", "$x^$ & 5%"}
    header = r"Zipf exponent $\xi$ & =1+1 & \_a & \$x\textasciicircum{}\$ \& 5\% \\"
    assert header in (tmp_path / "it.tex").read_text()


@pytest.mark.parametrize(("xlim", "rows"), [(None, range(6, 13)), ([1e-9, 1e-8], [0])])
def test_the_latex_table_of_a_curve_has_a_few_of_its_values(cube, tmp_path, xlim, rows):
    plot = {"y": "delay_cdf", "at": HERE, "policies": "mpc", "xlim": xlim}
    write_table(with_keys(cube, plots={"it": plot}), tmp_path / "it.tex")
    found = re.findall(r"^\$(.*)\$ & \$(.*)\$", (tmp_path / "it.tex").read_text(), re.M)
    assert len(found) in rows
    curve = cube.delay_cdf.sel(HERE).sel(policy="mpc", duplex="hd", **{"ladder.step": 0.1})
    for delay_s, share in found:
        assert float(share) == pytest.approx(curve.sel(delay=float(delay_s)).item(), abs=5e-4)


def test_latex_spells_what_its_fonts_lack():
    assert latex.text("[λΩΑ] km² --") == r"{[}$\lambda$$\Omega$$\mathrm{A}$] km$^2$ -{}-"
    assert latex.numbers([0.12345, 12.0, np.nan]) == ["$0.123$", "$12.000$", "--"]
    assert latex.number(2e9) == r"$2 \times 10^{9}$"


def test_a_character_that_no_font_has_gives_one_plain_warning(cube, tmp_path, capsys, recwarn):
    labels = {"dac": "a\U0010fffd"}
    render_figures(with_keys(cube, labels=labels), ["fastest"], tmp_path)
    assert capsys.readouterr().err.count("Install a font") == 1
    drawn(cube, y="delay_cdf", at=HERE, labels=labels)
    assert [warning.category for warning in recwarn] == [StudyWarning]


@pytest.mark.filterwarnings("error")
def test_an_installed_font_lends_what_the_usual_one_lacks(cube, monkeypatch):
    stix = mpl.font_manager.findfont("STIXGeneral")
    monkeypatch.setattr(fonts, "_installed", lambda: [stix])
    panel = drawn(cube, y="delay_cdf", at=HERE, labels={"dac": "\N{MATHEMATICAL BOLD CAPITAL A}"})
    panel.figure.draw_without_rendering()
    assert panel.get_legend().get_texts()[1].get_fontfamily()[-1] == "STIXGeneral"


@pytest.mark.parametrize(
    ("neighbours", "label"), [("group", "Group size G"), ("any", "Number of roles G")]
)
def test_the_axis_of_g_speaks_of_groups_only_where_there_are_some(neighbours, label):
    model = {"group_size": [2, 3], "neighbours": neighbours}
    result = d2dcache.evaluate(xi=0.6, K=20, delta=1, policy="mpc", model=model)
    assert drawn(result, "group_size", "offloading_factor").get_xlabel() == label
