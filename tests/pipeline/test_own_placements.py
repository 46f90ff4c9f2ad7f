"""A user's placement is never stale, is called no more than needed, and is archived whole."""

import numpy as np
import pytest
import yaml

from d2dcache import open_study
from studies import Folder

CODE = """
import numpy as np
from helper import START

def mine(shares, K):
    with open("calls.txt", "a") as calls:
        print(K, file=calls)
    first = START if K == 60 else int(np.loadtxt("start.txt"))
    return np.isin(np.arange(len(shares)), np.arange(first, first + K))
"""
CONFIG = {
    "name": "small",
    "engines": "refined",
    "placements": {"mine": {"function": "mine.py:mine"}, "listed": {"table": "t.csv"}},
    "grid": {
        "xi": 0.4,
        "K": [50, 60],
        "delta": [0.5, 1],
        "policy": ["mine", "listed"],
        "duplex": "hd",
    },
}
SHARES = np.arange(1, 1001) ** -0.4 / np.sum(np.arange(1, 1001) ** -0.4)


@pytest.fixture
def study(tmp_path):
    files = {
        "mine.py": CODE,
        "helper.py": "START = 1",
        "start.txt": "2",
        "t.csv": "rank,a,b\n1,1,0",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    study = Folder(tmp_path)
    study.run(CONFIG)
    return study


def calls(study):
    return (study.path / "calls.txt").read_text().split()


def test_an_edit_reruns_exactly_the_points_whose_table_changed(study):
    def points_after(name, text):
        (study.path / name).write_text(text)
        return len(study.run(CONFIG)[1])

    def hits(policy):
        return study.cube().hit_probability.sel(policy=policy, delta=1).values.ravel()

    assert calls(study) == ["50", "60"]
    assert study.run(CONFIG) == (set(), [])
    assert calls(study) == ["50", "60"]
    assert points_after("mine.py", f"{CODE}# a comment") == 0
    assert points_after("helper.py", "START = 7") == 2
    assert points_after("start.txt", "5") == 2
    assert hits("mine") == pytest.approx([SHARES[5:55].sum(), SHARES[7:67].sum()])
    assert points_after("t.csv", "rank,a,b\n2,1,0") == 4
    assert hits("listed") == pytest.approx(SHARES[1] / 2)
    assert points_after("mine.py", CODE.replace("K == 60", "K >= 50")) == 2
    assert hits("mine")[0] == pytest.approx(SHARES[7:57].sum())


def test_a_mistake_stops_before_any_job_and_loses_nothing(study):
    before = study.archive().read_bytes()
    (study.path / "helper.py").write_text("\nSTART = 1 / 0")
    done = study.snakemake(CONFIG, check=False)
    assert done.returncode
    assert "helper.py, line 2: ZeroDivisionError" in done.stdout
    assert "Traceback" not in done.stdout
    assert "Job stats" not in done.stdout
    assert study.archive().read_bytes() == before


def test_the_archive_alone_gives_the_study_and_its_figures_again(study, tmp_path_factory):
    elsewhere = Folder(tmp_path_factory.mktemp("elsewhere"))
    (elsewhere.path / "kept.nc").write_bytes(study.archive().read_bytes())
    for name in ("mine.py", "helper.py", "t.csv"):
        (study.path / name).unlink()
    elsewhere.snakemake(yaml.safe_load(elsewhere.d2dcache("config", "kept.nc").stdout))
    kept = open_study(elsewhere.path / "kept.nc")
    for name in ("delay_percentile", "placement_table"):
        assert elsewhere.cube()[name].equals(kept[name])
    elsewhere.d2dcache(
        "plot",
        "kept.nc",
    )
    assert (elsewhere.path / "figures/holdings.png").read_bytes().startswith(b"\x89PNG")
