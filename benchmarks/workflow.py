"""Whole runs of Snakemake in scratch folders: wall time, and the peak memory of one process.

Arguments choose among the groups in GROUPS.
"""

import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import xarray as xr

ROOT = Path(__file__).parents[1]
BASELINE = "121922a"


def measure(label, folder, *flags, cores=2, source=ROOT, **environment):
    flags = [*flags, f"--cores={cores}", f"--snakefile={source / 'Snakefile'}"]
    return measure_python(label, folder, "-m", "snakemake", *flags, source=source, **environment)


def measure_python(label, folder, *arguments, source=ROOT, **environment):
    folder.mkdir(exist_ok=True)
    environment = os.environ | {"PYTHONPATH": str(source / "src")} | environment
    started = time.perf_counter()
    with (folder / "output.txt").open("w") as log:
        process = subprocess.Popen(
            [sys.executable, *arguments],
            cwd=folder,
            env=environment,
            stdout=log,
            stderr=log,
        )
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    if status:
        sys.exit((folder / "output.txt").read_text())
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    forecast = re.findall(r"takes? about (\d+ \w+)", (folder / "output.txt").read_text())
    foretold = f" (forecast: {' + '.join(forecast)})" if forecast else ""
    print(f"{label}: {seconds:.1f} s, {peak_mb:.0f} MB{foretold}", flush=True)
    return seconds


def compile_kernels(source):
    program = "import d2dcache; d2dcache.evaluate('simulation', xi=0, K=1, delta=1)"
    environment = os.environ | {"PYTHONPATH": str(source / "src")}
    subprocess.run([sys.executable, "-m", "compileall", "-q", source / "src"], check=True)
    subprocess.run([sys.executable, "-c", program], env=environment, check=True)


def example(name):
    return f"--configfile={ROOT / 'config/examples' / name}.yaml"


def default_study(scratch):
    """Against an earlier release, which needs this checkout's git history."""
    released = scratch / "released"
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, released], check=True)
    subprocess.run(["git", "checkout", "--quiet", BASELINE], cwd=released, check=True)
    compile_kernels(released)
    # A machine's speed drifts, so the two take turns, and all rounds count.
    rounds = [
        (
            measure(f"the default study at {BASELINE}", scratch / f"old{n}", source=released),
            measure("the default study", scratch / f"default{n}"),
        )
        for n in ("", "-2", "-3")
    ]
    before, now = map(statistics.mean, zip(*rounds, strict=True))
    print(f"  {before / now:.2f} times as fast, on average")
    measure(f"nothing to do at {BASELINE}", scratch / "old", source=released)
    measure("nothing to do", scratch / "default")
    chosen = measure("with the best share of the band", scratch / "best", example("best-band"))
    print(f"  {chosen / now:.2f} times the default study")
    dataset = scratch / "default/results/paper/study.nc"
    with xr.open_dataset(dataset) as cube:
        p90 = cube.sel(engine="simulation", percentile=90)
        median = (p90.delay_percentile_stderr / p90.delay_percentile).median()
    print(f"study.nc: {dataset.stat().st_size / 1e6:.1f} MB")
    print(f"median standard error of the 90th percentile: {float(median):.2%}")


def refined_grid(cells):
    """Four policies and duplex modes, five K and ten δ for each ξ."""
    step = 1 / (cells // 200)
    xi = f"{{start: {step}, stop: 1, step: {step}}}"
    grid = f"{{xi: {xi}, K: [20, 50, 100, 200, 400], delta: {{start: 0.1, stop: 1, step: 0.1}}}}"
    return ["datasets", "--config", "engines=refined", f"grid={grid}"]


def second_core(scratch):
    for number, (label, flags) in enumerate(
        [("the default grid's dataset", ["datasets"]), ("8,000 cells", refined_grid(8000))]
    ):
        one, two = (
            measure(f"{label} on {n} core(s)", scratch / f"cores-{number}-{n}", *flags, cores=n)
            for n in (1, 2)
        )
        print(f"  two cores against one: {one / two:.2f} times")


def large_grid(scratch):
    small, large = (
        measure(f"{cells:,} cells by refined", scratch / str(cells), *refined_grid(cells)) / cells
        for cells in (4000, 40_000)
    )
    print(f"  the time for a cell grows {large / small:.2f} times")


def four_sweeps(scratch):
    """MPC and four placements that sweep ten values each: 41 points in 50,000 cells."""
    function = f"{ROOT}/config/examples/my_placements.py:ladder"
    placements = {
        f"p{n}": {
            "function": function,
            "sweep": {"step": [(n + k) / 100 for k in range(1, 99, 10)]},
        }
        for n in range(4)
    }
    grid = {"policy": ["mpc", *placements], "xi": 0.6, "K": 100, "delta": 1, "duplex": "hd"}
    for name, engines in [("one", ["refined"]), ("three", ["paper", "refined", "simulation"])]:
        config = {"name": name, "engines": engines, "placements": placements, "grid": grid}
        (scratch / "sweeps.json").write_text(json.dumps(config))
        label = f"four sweeps by {', '.join(engines)}"
        measure(label, scratch, "--configfile=sweeps.json")
        call = f"import d2dcache; d2dcache.evaluate({engines}, placements={placements}, **{grid})"
        measure_python("  the same by evaluate", scratch, "-c", call)
        command = "from d2dcache.cli import main; main()"
        measure_python(
            "  d2dcache plot", scratch, "-c", command, "plot", f"results/{name}/study.nc"
        )


def examples(scratch):
    measure("the quick example", scratch / "quick", example("quick"))
    usual = measure("the default study", scratch / "default")
    street = measure("3gpp.yaml", scratch / "3gpp", example("3gpp"))
    print(f"  {street / usual:.2f} times the default study")
    names = {path.stem for path in ROOT.glob("config/examples/*.yaml")} - {
        "quick",
        "3gpp",
        "best-band",
    }
    for name in sorted(names):
        measure(f"{name}.yaml", scratch / name, example(name))
    cold = {"NUMBA_CACHE_DIR": str(scratch / "numba")}
    measure("the quick example, with compiling", scratch / "cold", example("quick"), **cold)


GROUPS = {
    group.__name__: group
    for group in (default_study, second_core, large_grid, four_sweeps, examples)
}

if __name__ == "__main__":
    compile_kernels(ROOT)
    for name in sys.argv[1:] or GROUPS:
        with tempfile.TemporaryDirectory() as scratch:
            GROUPS[name](Path(scratch))
