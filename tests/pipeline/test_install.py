"""The package outside its checkout, in new environments."""

import subprocess
import sys

import pytest

from studies import ROOT, SMALL, Folder

pytestmark = pytest.mark.install


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_a_study(tmp_path, finished, source):
    requirement = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        subprocess.run([sys.executable, "-m", "build", "--outdir", tmp_path, ROOT], check=True)
        requirement = next(tmp_path.glob("*.whl"))
    python = tmp_path / "mon environnement é" / "bin" / "python"
    subprocess.run([sys.executable, "-m", "venv", python.parents[1]], check=True)
    pins = ["--constraint", ROOT / "constraints.txt"]
    subprocess.run([python, "-m", "pip", "install", "--quiet", *pins, requirement], check=True)

    study = Folder(tmp_path / "mes études", python)
    study.snakemake(SMALL, target="all")
    assert (study.path / "results/small/report.html").exists()
    assert study.cube().equals(finished.cube())
    (study.path / "Snakefile").unlink()
    study.d2dcache("run", "my.yaml", "datasets", "--config", "name=direct")
    assert study.cube("direct").equals(finished.cube())
