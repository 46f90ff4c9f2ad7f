"""Whole runs of Snakemake in scratch folders: wall time and peak memory."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import xarray as xr

ROOT = Path(__file__).parents[1]


def measure(label, folder, *flags, cores=2, snakefile=ROOT / "Snakefile", compiled="shared"):
    """Runs that name the same `compiled` share Numba's cache; the first of them compiles."""
    folder.mkdir(exist_ok=True)
    command = [sys.executable, "-m", "snakemake", f"--cores={cores}", f"--snakefile={snakefile}"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder.parent / f"numba-{compiled}")}
    started = time.perf_counter()
    with (folder / "output.txt").open("w") as log:
        process = subprocess.Popen(
            [*command, *flags], cwd=folder, env=environment, stdout=log, stderr=log
        )
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    if status:
        sys.exit((folder / "output.txt").read_text())
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"{label}: {seconds:.1f} s, {peak_mb:.0f} MB", flush=True)
    return seconds


def default_study(scratch):
    measure("the default study from nothing, compiling included", scratch / "default")
    with xr.open_dataset(scratch / "default/results/paper/study.nc") as cube:
        p90 = cube.sel(engine="simulation", percentile=90)
        median = (p90.delay_percentile_stderr / p90.delay_percentile).median()
        print(f"  median standard error of the 90th percentile: {float(median):.2%}")
    measure("a rerun with nothing to do", scratch / "default")
    (scratch / "empty.smk").write_text("rule all:\n    input: []\n")
    measure(
        "  Snakemake with an empty workflow", scratch / "empty", snakefile=scratch / "empty.smk"
    )


def main():
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        default_study(scratch)
        quick = f"--configfile={ROOT / 'config/examples/quick.yaml'}"
        measure("the quick example", scratch / "quick", quick)
        measure("  compiling included", scratch / "quick-cold", quick, compiled="fresh")

        def datasets(label, grid, requests, cores=2):
            settings = [
                f"grid={{K: 200, delta: 1, {grid}}}",
                f"simulation={{requests: {requests}}}",
            ]
            folder = Path(tempfile.mkdtemp(dir=scratch))
            return measure(label, folder, "datasets", "--config", *settings, cores=cores)

        heavy = "xi: [0, 0.2, 0.4, 0.6], policy: dac"
        one, two = (datasets(f"8 heavy points on {n} core(s)", heavy, 2e7, n) for n in (1, 2))
        print(f"  two cores against one: {one / two:.2f} times")
        datasets("  a tenth of the requests", heavy, 2e6)
        # Light points, so that the workflow's own cost shows.
        for step, points in [(0.02, 450), (0.002, 4500)]:
            datasets(f"{points} points", f"xi: {{start: {step}, stop: 1, step: {step}}}", 1)


if __name__ == "__main__":
    main()
