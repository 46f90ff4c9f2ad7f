"""Follow each recipe of docs/reference/development.md in a copy of the package, and use it."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

import d2dcache
from studies import ROOT

POLICY = """
def runners_up(K: int) -> Mask:
    return np.arange(2 * K) >= K
"""
POLICY_ENTRY = """
"second": Policy(
    label="second", summary="holding the next files", explanation="skips K files.",
    function=runners_up,
),"""
LOOK = '"second": Look("#00565c", "p", dashes=(2, 1)),'
OBJECTIVE_ENTRY = """Objective(
    name="backhaul_share", variable="backhaul_share", attribute="scenario.backhaul_share",
    is_share=True, label="backhaul share", noun="fetching", units="1", error=0.0,
    meaning="the fewest requests that need the backhaul",
),"""
LAW = """
def _open_field(site: Site) -> Shape:
    at_1m_db = free_space_loss_db(site.carrier_ghz)
    return Sight(80.0), (Slope(at_1m_db, 2.0),), (Slope(at_1m_db, 3.5),)
"""
LAW_ENTRY = '"field": Law(_open_field, _defaults(1.5, 1.5, 0, 0), d2d="field", shortest_m=0.0),'
FIGURE = """
from d2dcache.outputs.figures import style

def hits(cube):
    figure, (panel,) = style.new_figure("Hits", columns=1)
    panel.bar(cube.policy.values, cube.hit_probability.squeeze().values)
    return figure
"""
FIGURE_ENTRY = '"hits": FigureEntry("figures.hits.hits", "Hits", "A higher bar has more hits."),'
FORMAT = r"""
import re
from operator import itemgetter

from d2dcache.inputs.tabular.formats.matching import LINE, as_log, bare_lines

_LINE = re.compile(r"viewer \d+ played <(?P<title>\w+)>")

def recognise(source, keys):
    lines = bare_lines(source, "player log")
    return as_log(lines, LINE, _LINE.match, [("title", itemgetter("title"))], item=0)
"""

CONFIG = """
engines: refined
objective: backhaul_share
grid: {K: 2, delta: 1, policy: [mpc, second, optimised], duplex: hd}
model: {propagation: field}
popularity: {file: plays.log}
"""
PLAYS = {"a": 40, "b": 25, "c": 15, "d": 10, "e": 6, "f": 4}
SCRIPT = """
from pathlib import Path

from d2dcache.api import evaluate_study
from d2dcache.inputs.config.layers import read_layer
from d2dcache.inputs.config.resolve import resolve_study
from d2dcache.outputs.render import draw_figure

study = resolve_study([read_layer(Path("my.yaml"))])
assert "player log" in str(study.how_read), study.how_read
cube = evaluate_study(study)
cube.to_netcdf("study.nc")
draw_figure(cube, "policies")
print(*(bar.get_height() for bar in draw_figure(cube, "hits").axes[0].patches))
"""


def add(path, after, before, entry, function=""):
    """Put an entry before the first `before` that follows `after`, and a function above both."""
    above, table, rest = path.read_text().partition(f"\n{after}")
    assert before in rest
    path.write_text(above + function + table + rest.replace(before, f"\n{entry}{before}", 1))


def follow_the_recipes(package):
    add(package / "policies/built_in.py", "POLICIES =", "\n}", POLICY_ENTRY, POLICY)
    add(package / "outputs/figures/policy_styles.py", "_BUILT_IN_LOOKS =", "\n}", LOOK)
    add(package / "search/objectives.py", "OBJECTIVES =", "\n    ]", OBJECTIVE_ENTRY)
    add(package / "model/radio/propagation.py", "LAWS =", "\n}", LAW_ENTRY, LAW)
    (package / "outputs/figures/hits.py").write_text(FIGURE)
    add(package / "outputs/catalogue.py", "FIGURES =", "\n}", FIGURE_ENTRY)
    (package / "inputs/tabular/formats/player.py").write_text(FORMAT)
    add(package / "inputs/tabular/formats/__init__.py", "_TEXT =", '"delimited"', '"player", ')


def write_study(folder):
    titles = [title for title, count in PLAYS.items() for _ in range(count)]
    lines = [f"viewer {number} played <{title}>\n" for number, title in enumerate(titles)]
    (folder / "plays.log").write_text("".join(lines))
    (folder / "my.yaml").write_text(CONFIG)


def test_one_study_uses_what_each_recipe_adds(tmp_path):
    without_kernels = shutil.ignore_patterns("*.nbi", "*.nbc")
    package = shutil.copytree(ROOT / "src/d2dcache", tmp_path / "d2dcache", ignore=without_kernels)
    follow_the_recipes(package)
    write_study(tmp_path)
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        text=True,
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr
    cube = xr.load_dataset(tmp_path / "study.nc").squeeze()
    shares = np.array(list(PLAYS.values())) / sum(PLAYS.values())

    # The format, the policy and the figure.
    np.testing.assert_allclose(cube.popularity_share, shares)
    assert float(cube.hit_probability.sel(policy="second")) == pytest.approx(shares[2:4].sum())
    np.testing.assert_allclose(list(map(float, done.stdout.split())), cube.hit_probability)

    # The objective: a pair holds four files at most, so only the last two must be fetched.
    assert float(cube.backhaul_share.sel(policy="optimised")) == pytest.approx(shares[4:].sum())

    # The law is the paper's at other parameters.
    rows = "".join(f"{title},{count}\n" for title, count in PLAYS.items())
    (tmp_path / "counts.csv").write_text(f"item,count\n{rows}")
    alike = d2dcache.evaluate(
        K=2,
        delta=1,
        policy="mpc",
        model={"los_radius_m": 80, "nlos_exponent": 3.5},
        popularity={"file": str(tmp_path / "counts.csv")},
    )
    np.testing.assert_allclose(cube.delay_percentile.sel(policy="mpc"), alike.delay_percentile)
