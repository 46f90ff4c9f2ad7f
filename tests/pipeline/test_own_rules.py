"""The workflow as users extend it: their own rules, configs and modules, and Snakemake's tools."""

import os
import re
import shutil
import signal
import sys
import tarfile

import pytest
import xarray as xr
import yaml

from scenarios import DATA
from studies import ROOT, SMALL, TINY, Folder, wait_for

COPY_TABLE = """
rule mine:
    input: "results/small/tables/delay_percentiles.csv"
    output: "mine.csv"
    shell: "cp {input} {output}"
"""


def documented(first_line):
    """The block of docs/reference/other-tools.md that starts with this comment."""
    page = (ROOT / "docs/reference/other-tools.md").read_text()
    return re.search(rf"```python\n(# {first_line}.*?)```", page, re.S)[1]


def test_a_users_rules_follow_an_edit_without_records_or_profile(folder):
    folder.add_rules(documented("Snakefile").replace("results/paper", "results/small") + COPY_TABLE)
    for size in (50, 77):
        config = SMALL if size == 50 else TINY | {"grid": SMALL["grid"] | {"K": size}}
        shutil.rmtree(folder.path / ".snakemake")
        folder.snakemake(config, "--workflow-profile=none", target="mine slowest")
        assert f"paper,0.4,{size}," in (folder.path / "mine.csv").read_text()
        slowest_s = float(folder.cube().delay_percentile.max())
        assert float((folder.path / "slowest.txt").read_text()) == slowest_s


def test_a_shadow_rule_runs_beside_the_blocks(tmp_path):
    study = Folder(tmp_path)
    study.add_rules(f"""
    rule shy:
        output: "shy.txt"
        shadow: "minimal"
        priority: 9
        shell: "until [ -e {study.archive()} ]; do sleep 0.1; done; touch {{output}}"
    """)
    study.snakemake(TINY, target="shy datasets")
    assert len(study.points()) == 3
    assert study.cube().K.item() == 50


def test_a_configfile_in_the_snakefile_counts_or_is_refused(folder):
    (folder.path / "own.yaml").write_text(yaml.safe_dump(TINY | {"name": "own"}))
    snakemake = [sys.executable, "-m", "snakemake", "-c1", "datasets"]
    folder.add_rules("", above='configfile: "own.yaml"')
    folder.command(*snakemake)
    assert folder.cube("own").K.item() == 50
    (folder.path / "late.yaml").write_text("grid: {K: 7}")
    folder.add_rules('configfile: "late.yaml"')
    assert "move `configfile:` above it" in folder.command(*snakemake, check=False).stdout


def test_d2dcache_run_reads_the_folders_snakefile(tmp_path):
    study = Folder(tmp_path)
    (tmp_path / "own.yaml").write_text(yaml.safe_dump({"d2dcache": TINY, "word": "usual"}))
    (tmp_path / "more.yaml").write_text("word: other\nd2dcache: {grid: {K: [7, 8]}}")
    rule = """
    rule mine:
        input: rules.datasets.input
        output: "mine.txt"
        shell: "echo {config[word]} > {output}"
    """
    study.add_rules(rule, above='configfile: "own.yaml"')
    plan = study.d2dcache("run", "-n").stdout
    assert "3 of 3." in plan and "is extended by" not in plan
    study.d2dcache("run", "mine", "more.yaml", "--config", "grid.xi=1")
    assert (tmp_path / "mine.txt").read_text() == "other\n"
    assert (study.cube().K.values.tolist(), study.cube().xi.item()) == ([7, 8], 1)


def test_the_documented_module_takes_only_its_own_config(tmp_path):
    parent = Folder(tmp_path)
    (tmp_path / "Snakefile").write_text(documented("A parent workflow"))
    study = "  name: 007\n  engines: paper\n  grid: {xi: 1, K: 020, delta: 1}\n"
    (tmp_path / "config/config.yaml").write_text(
        f"name: theirs\nsamples: [1,000]\ncaching:\n{study}"
    )
    parent.command(sys.executable, "-m", "snakemake", "-c2", "caching_datasets")
    assert xr.load_dataset(tmp_path / "caching/007/study.nc").K.item() == 20
    assert len(list(tmp_path.glob("caching/points/*.npz"))) == 3
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    ("line", "expected"), [("", "results/inner/study.nc"), ("config: {'name': 'x'}", "results/x/")]
)
def test_a_study_folder_as_a_module(tmp_path, line, expected):
    parent, inner = Folder(tmp_path), Folder(tmp_path / "inner")
    (inner.path / "config/config.yaml").write_text("name: inner")
    (tmp_path / "config/config.yaml").write_text("samples: [a, b]")
    (tmp_path / "Snakefile").write_text(
        f'configfile: "config/config.yaml"\nmodule d:\n    snakefile: "inner/Snakefile"\n'
        f"    {line}\nuse rule * from d as d_*\n"
    )
    assert expected in parent.command(sys.executable, "-m", "snakemake", "-n", "d_datasets").stdout


def test_a_users_keys_can_stand_beside_the_study(folder):
    config = {"threshold": 3, "d2dcache": SMALL}
    assert folder.run(config, target="all") == (set(), [])


def test_a_users_rule_keeps_snakemakes_safety(folder):
    rule = """
    onstart:
        print("mine")
    rule slow:
        input: rules.datasets.input
        output: "slow.txt"
        shell: "echo half > {output}; until [ -e go ]; do sleep 0.1; done; echo whole > {output}"
    """
    folder.add_rules(rule)
    output = folder.path / "slow.txt"
    with folder.start(SMALL, "slow") as process:
        wait_for(output.exists, process)
        try:
            assert "cannot be locked" in folder.snakemake(SMALL, target="slow", check=False).stdout
            assert "in use by another run" in folder.d2dcache("prune", check=False).stdout
        finally:
            os.killpg(process.pid, signal.SIGKILL)
    (folder.path / "go").touch()
    folder.snakemake(SMALL, target="slow")
    assert output.read_text() == "whole\n"
    snakefile = folder.path / "Snakefile"
    snakefile.write_text(snakefile.read_text().replace("echo whole", "echo edited"))
    folder.snakemake(SMALL, target="slow")
    assert output.read_text() == "edited\n"


@pytest.mark.slow
def test_two_studies_run_at_once_on_the_same_points(tmp_path):
    study = Folder(tmp_path)
    for name in "ab":
        (tmp_path / f"{name}.yaml").write_text(yaml.safe_dump(TINY | {"name": name}))
    run = f"'{sys.executable}' -m snakemake -c1 datasets --configfile"
    study.command("bash", "-ec", f"{run} a.yaml & {run} b.yaml; wait $!")
    assert study.cube("a").equals(study.cube("b"))
    assert len(study.points()) == 3


def test_two_runs_through_snakemakes_api(folder):
    program = f"""
from pathlib import Path
from snakemake import api
from snakemake.settings import types
for size in (50, 60):
    config = {TINY} | {{"grid": {{"xi": 0.4, "K": size, "delta": 0.5}}}}
    with api.SnakemakeApi() as snakemake:
        workflow = snakemake.workflow(
            types.ResourceSettings(cores=2), types.ConfigSettings(config=config),
            snakefile=Path("Snakefile"),
        )
        workflow.dag(types.DAGSettings(targets={{"datasets"}})).execute_workflow()
"""
    folder.command(sys.executable, "-c", program)
    assert folder.cube().K.item() == 60


def test_snakemakes_tools_mean_what_they_say(folder):
    assert folder.run(SMALL, "-f", target="results/small/report.html") == ({"write_report"}, [])
    assert len(folder.snakemake(SMALL, "--list-rules").stdout.splitlines()) < 16
    folder.snakemake(SMALL, "--archive=study.tar", target="all")
    with tarfile.open(folder.path / "study.tar") as archive:
        assert {"Snakefile", "my.yaml", "config/config.yaml"} <= set(archive.getnames())
    points = folder.points()
    folder.snakemake(SMALL, "--delete-all-output", target="all")
    left = {path.suffix for path in folder.path.glob("results/small/**/*") if path.is_file()}
    assert left <= {"", ".points"}, "more than the lock and the lists of points"
    assert folder.points() == points


def test_python_may_have_a_space_in_its_path(tmp_path):
    (tmp_path / "my env").symlink_to(sys.prefix)
    study = Folder(tmp_path / "my study", tmp_path / "my env/bin/python")
    study.snakemake(TINY)
    assert len(study.points()) == 3


def test_a_name_never_becomes_a_path_variable(tmp_path):
    done = Folder(tmp_path).snakemake('name: "a<results>"', check=False)
    assert "my.yaml, line 1: name: Snakemake takes <word> in a path for a variable" in done.stdout


def test_a_folder_of_the_first_release_still_works(tmp_path, finished):
    study = Folder(shutil.copytree(DATA / "folder_release_1", tmp_path / "old"))
    base = study.path / "config/config.yaml"
    base.write_text(base.read_text().replace("seed: 1", "seed: 2"), encoding="utf-16")
    study.add_rules("""
    rule mine:
        input: rules.datasets.input
        output: "mine.nc"
        shell: "cp results/small/study.nc {output}"
    """)
    output = study.snakemake(SMALL, target="mine all").stdout
    assert "switches off Snakemake's safety" in output
    assert (study.path / "results/small/report.html").exists()
    copied = xr.load_dataset(study.path / "mine.nc")
    assert '"seed": 2' in copied.attrs["config"]
    assert copied.delay_cdf.sel(engine="refined").equals(
        finished.cube().delay_cdf.sel(engine="refined")
    )
