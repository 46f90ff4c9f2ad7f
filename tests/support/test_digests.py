"""A point's name follows the code that makes its numbers, and no words."""

import os
import shutil
import subprocess
import sys

import pytest

from studies import ROOT

NAMES = """
from d2dcache.inputs.config.layers import Layer
from d2dcache.inputs.config.resolve import resolve_study
from d2dcache.support.kernel_cache import kernel_suffix
from d2dcache.study.points.point import cell_points

grid = {"xi": 0.4, "K": 9, "delta": 1, "duplex": "hd", "policy": ["dac", "optimised"]}
study = resolve_study([Layer({"grid": grid, "objective": "mean_delay"})])
for engine in ("refined", "simulation", "search"):
    print(engine, next(cell_points(study, engine))[1].name)
print("kernel", kernel_suffix())
"""
WORDS = [
    ("inputs/placements/matrices.py", "is no probability", "is not a probability"),
    ("search/objectives.py", '"faster"', '"quicker"'),
    ("search/objectives.py", 'label="mean delay"', 'label="average delay"'),
    ("policies/built_in.py", "fills each cache with random files.", "picks files by lot."),
    ("model/parameters.py", "; lower it, or swap the two", "; swap the two"),
    ("model/parameters.py", 'description="BSs per km²"', 'description="a density"'),
    ("analysis/refined.py", '"""The engine', '# A comment.\n"""Our engine'),
    ("simulation/engine.py", '"""', '"""First of all. '),
]


def names_after(edits, folder):
    package = folder / "d2dcache"
    shutil.copytree(ROOT / "src/d2dcache", package, ignore=shutil.ignore_patterns("*.nb?"))
    for name, old, new in edits:
        text = (package / name).read_text()
        assert old in text
        (package / name).write_text(text.replace(old, new, 1))
    environment = os.environ | {"PYTHONPATH": str(folder)}
    printed = subprocess.check_output([sys.executable, "-c", NAMES], env=environment, text=True)
    return dict(map(str.split, printed.splitlines()))


@pytest.fixture(scope="module")
def unedited(tmp_path_factory):
    return names_after([], tmp_path_factory.mktemp("unedited"))


def test_rewording_keeps_every_point_and_the_compiled_kernel(unedited, tmp_path):
    assert names_after(WORDS, tmp_path) == unedited


@pytest.mark.parametrize(
    ("edit", "renamed"),
    [
        (("model/parameters.py", "* 8e6", "* 8e3"), {"refined", "simulation", "search", "kernel"}),
        (("analysis/cellular/voronoi_table.csv", "1", "2"), {"refined", "search"}),
        (("policies/built_in.py", "np.ones(K", "np.zeros(K"), {"refined", "simulation", "search"}),
        (("search/goal.py", "10.0**decades), 8)", "10.0**decades), 2)"), {"search"}),
        (("search/objectives.py", '"mean_delay_s"', '"device_energy_j"'), {"search"}),
    ],
)
def test_a_changed_formula_renames_the_points_that_use_it(unedited, tmp_path, edit, renamed):
    edited = names_after([edit], tmp_path)
    assert {kind for kind in unedited if edited[kind] != unedited[kind]} == renamed
