"""A user's placement is never stale, is called no more than needed, and is archived whole."""

import os
import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest
import yaml

from d2dcache import open_study
from studies import Folder, wait_for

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
    assert calls(study) == ["50", "60"] * 2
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


UNREPEATABLE = """
import numpy as np

def mine(shares, K):
    print("chatter")
    table = np.random.default_rng().permutation(len(shares)) < K
    with open("calls.txt", "a") as calls:
        print(shares @ table, file=calls)
    return table
"""
ONE_POINT = CONFIG | {
    "placements": {"mine": {"function": "mine.py:mine"}},
    "grid": {"xi": 0.4, "K": 50, "delta": 1, "policy": "mine", "duplex": "hd"},
}


def test_jobs_that_read_the_snakefile_again_use_their_own_runs_tables(tmp_path):
    parent = Folder(tmp_path)
    (tmp_path / "mine.py").write_text(UNREPEATABLE)
    modules = "".join(
        f'module {name}:\n    snakefile: WORKFLOW_FOLDER / "study.smk"\n'
        f"    config: {ONE_POINT | {'name': name}}\n"
        f"use rule * from {name} as {name}_*\n"
        f"use rule analyse from {name} as {name}_analyse with:\n    threads: 1\n"
        for name in "ab"
    )
    (tmp_path / "Snakefile").write_text(f"""
from d2dcache.cli import WORKFLOW_FOLDER
{modules}
rule another_run:
    output: touch("between")
    shell: "'{sys.executable}' -m snakemake --list-rules"
rule look:
    input: "between"
    output: "seen.txt"
    run:
        tables = [m.PLAN.study.own_tables.distinct[0].table[0] for m in (a, b)]
        Path(output[0]).write_text(str([table.nonzero()[0].tolist() for table in tables]))
""")
    parent.command(sys.executable, "-m", "snakemake", "-c1", "look", "b_datasets")
    hits = list(map(float, calls(parent)))
    seen = yaml.safe_load((tmp_path / "seen.txt").read_text())
    assert len(hits) == 4
    assert [SHARES[files].sum() for files in seen] == pytest.approx(hits[:2])
    assert parent.cube("b").hit_probability.item() == pytest.approx(hits[1])


def test_remembered_tables_are_announced_and_yield_to_forceall(tmp_path):
    study = Folder(tmp_path)
    (tmp_path / "mine.py").write_text(UNREPEATABLE)
    config = ONE_POINT | {"placements": {"mine": {"function": "mine.py:mine", "remember": "yes"}}}
    words = study.snakemake_words(config)
    graph = subprocess.run([*words, "--dag"], cwd=tmp_path, capture_output=True, text=True)
    assert "chatter" in graph.stderr
    assert "chatter" not in graph.stdout
    assert "'mine' reuses 1 table" in study.snakemake(config, "-n").stdout
    assert len(calls(study)) == 1
    assert "reuses" not in study.snakemake(config, "-nF").stdout
    assert len(calls(study)) == 2


@pytest.mark.parametrize("signal_number", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_run_leaves_no_traceback_and_no_process(tmp_path, signal_number):
    study = Folder(tmp_path)
    (tmp_path / "mine.py").write_text(
        "import os\ndef mine():\n    os.system('touch begun; sleep 600')"
    )
    with subprocess.Popen(
        study.snakemake_words(ONE_POINT),
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        wait_for((tmp_path / "begun").exists, run)
        assert len(psutil.Process(run.pid).children(recursive=True)) >= 3
        os.killpg(run.pid, signal_number)
        # The pipe closes only when the last of those processes has ended.
        assert b"Traceback" not in run.communicate(timeout=60)[1]
    assert run.returncode


def test_a_work_folder_that_cannot_be_written_gets_one_line(tmp_path):
    study = Folder(tmp_path)
    (tmp_path / "mine.py").write_text(UNREPEATABLE)
    (tmp_path / ".d2dcache").touch()
    output = study.snakemake(ONE_POINT, check=False).stdout
    assert output.endswith("Error: .d2dcache: File exists; mend that and run again\n")
