"""The small study end to end: its files, its messages, and Snakemake's own tools."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from d2dcache import evaluate
from d2dcache.api import evaluate_study
from d2dcache.inputs.config.layers import Layer, read_layer
from d2dcache.inputs.config.resolve import resolve_study
from d2dcache.study.variables import ESTIMATED
from studies import ROOT, SMALL, SMALL_POINTS, Folder, edited

GRID = ("engine", "xi", "K", "delta", "policy", "duplex")


def test_the_cube_has_the_documented_shape(finished):
    cube, page = finished.cube(), (ROOT / "docs/dataset.md").read_text()
    for name, variable in ESTIMATED.items():
        dims = GRID + ((variable.axis,) if variable.axis else ())
        assert cube[name].dims == dims
        assert cube[f"{name}_stderr"].dims == dims[1:]
        assert cube[f"{name}_error"].dims == (GRID if variable.is_curve else dims)
    for name, variable in cube.variables.items():
        assert {"units", "long_name"} <= variable.attrs.keys(), name
        assert f"`{name.removesuffix('_stderr').removesuffix('_error')}`" in page
    assert cube.attrs["format_version"] == 5
    assert json.loads(cube.attrs["config"])["model"]["carrier_ghz"] == 28
    assert cube.attrs["numpy_version"] == np.__version__


def test_the_cube_holds_what_it_says(finished):
    cube = finished.cube().sel(xi=0.4, K=50, delta=0.5)
    mpc = cube.sel(policy="mpc")
    assert len(finished.points()) == SMALL_POINTS
    assert mpc.sel(duplex="hd", drop=True).equals(mpc.sel(duplex="fd", drop=True))
    assert mpc.d2d_rate_ccdf.isnull().all()
    ours, simulated = (cube.sel(engine=name, drop=True) for name in ("paper", "simulation"))
    assert ours.delay_percentile_error.equals(ours.delay_percentile - simulated.delay_percentile)
    assert ours.delay_cdf_error.equals(abs(ours.delay_cdf - simulated.delay_cdf).max("delay"))
    in_memory = evaluate("paper", xi=0.4, K=50, delta=0.5)
    assert (in_memory.delay_cdf == ours.delay_cdf.sel(policy="dac", duplex="hd")).all()


def test_the_tables_repeat_the_cube(finished):
    cube = finished.cube()
    for table, column, name, rows in [
        ("offloading_gains", "offloading_gain", "offloading_gain", slice(None)),
        ("delay_percentiles", "delay_s", "delay_percentile", slice(None)),
        ("scores", "device_energy_j", "device_energy", slice(None)),
        ("analysis_errors", "error", "mean_cell_load_error", "mean_cell_load"),
    ]:
        frame = pd.read_csv(finished.path / f"results/small/tables/{table}.csv")
        frame = frame[frame.variable == rows] if isinstance(rows, str) else frame
        expected = cube[name].to_series().dropna()
        found = frame.set_index(list(cube[name].dims))[column]
        np.testing.assert_allclose(found.loc[expected.index], expected, rtol=1e-9)


def test_the_claims_have_their_verdicts(finished):
    claims = pd.read_csv(finished.path / "results/small/tables/claims.csv").set_index("paper_value")
    for stated, ours, verdict in [
        ("0.286", 0.28637, "reproduced"),
        ("0.44", 0.43885, "reproduced"),
        ("0.63", 0.9757, "misprint"),
        ("0.97", 0.6396, "misprint"),
        ("1.52", 1.482, "differs by -0.038"),
        ("1.62", 1.582, "between its bounds"),
        ("0.10", 0.1004, "reproduced"),
        ("falls with δ", 100 * (0.5103 / 0.4696 - 1), "fails"),
        ("above 0", 2.94 - 4.56, "misprint"),
    ]:
        assert claims.our_value[stated] == pytest.approx(ours, rel=4e-3)
        assert claims.verdict[stated].startswith(verdict)
    assert claims.verdict["falls with K"].startswith("fails")
    assert set(claims.verdict["comparable"]) == {"not judged"}
    assert (claims.verdict["no influence"], round(claims.refined_value["no influence"], -1)) == (
        "fails",
        80,
    )


def test_the_run_prints_progress_and_an_answer(finished):
    forecast, _, jobs = finished.output.partition("Job stats")
    assert "New points to compute: 9 of 9. On 2 cores, study.nc takes about" in forecast
    assert "Simulating: mpc, dac in hd, fd at ξ = 0.4, K = 50, δ = 0.5" in jobs
    assert "steps (100%) done" in finished.output
    assert "MPC is fastest, at " in finished.output
    assert (
        "Results are in results/small/: report.html, study.nc, figures, tables" in finished.output
    )
    assert len(list(finished.path.glob("results/small/figures/*"))) == 30


def test_bad_input_stops_before_any_job(tmp_path):
    study = Folder(tmp_path)
    done = study.snakemake("grid:\n  K: 1\n  K: 2\n", check=False)
    assert done.returncode != 0
    assert done.stdout.endswith(
        "Error: my.yaml, line 3: grid.K: is given twice; keep one, or merge the two\n"
    )
    assert "Traceback" not in done.stdout
    assert not (tmp_path / "results").exists()


def test_run_reads_utf16_and_passes_flags_on(folder):
    for name in ("Snakefile", "config/config.yaml", "profiles/default/config.yaml"):
        (folder.path / name).unlink()
    (folder.path / "profiles/default").rmdir()
    (folder.path / "mes réglages.yaml").write_text("name: été\nengines: paper\n", encoding="utf-16")
    folder.d2dcache("run", "mes réglages.yaml", "datasets", "--config", "grid={K: [20], xi: 1}")
    assert folder.cube("été").K.values.tolist() == [20]


def test_run_honours_every_file_and_flag_in_order(folder):
    (folder.path / "later.yaml").write_text("engines: paper\ngrid: {K: 30, delta: 1}")
    files = ["--configfile", "my.yaml", "--configfile=later.yaml"]
    folder.d2dcache("run", *files, "--config", "name=007", "--config", "grid.K=40", "datasets")
    cube = folder.cube("007")
    assert [cube[axis].item() for axis in ("engine", "xi", "K", "delta")] == ["paper", 0.4, 40, 1]
    assert not (folder.path / "results/007/figures").exists()


def test_snakemakes_own_reading_of_yaml_does_not_change_a_value(folder):
    """It takes 020 for 16 and 1.10 for 1.1."""
    repeated = ["--config", "name=lost", "--config", "name=1.10"]
    done = folder.snakemake("engines: paper\ngrid: {K: 020, xi: 1, delta: 1}", *repeated)
    assert folder.cube("1.10").K.item() == 20
    assert "keeps only the last --config" in done.stdout


def test_init_overwrites_nothing(finished):
    assert "choose a new folder" in finished.d2dcache("init", ".", check=False).stdout


def test_snakemakes_lint_and_report(folder):
    assert "Congratulations" in folder.snakemake(SMALL, "--lint").stdout
    folder.snakemake(SMALL, "--report", "out.html", target="all")
    assert "One random network" in (folder.path / "out.html").read_text()


@pytest.mark.parametrize(
    "example", sorted(ROOT.glob("config/examples/*.yaml")), ids=lambda p: p.stem
)
def test_an_example(example, tmp_path):
    folder = shutil.copytree(example.parent, tmp_path / "examples")
    np.save(folder / "agent.npy", [1.0, -2.0, 0.0])  # in place of what train_agent.py writes
    few_requests = Layer({"simulation": {"requests": 1}})
    study = resolve_study([read_layer(folder / example.name), few_requests])
    for axis, values in study.config.axes.items():
        study = study.narrowed(axis, values[-1:])
    assert study.config.name == example.stem
    delay_s = evaluate_study(study).delay_percentile
    assert np.isfinite(delay_s).all()


@pytest.mark.slow
def test_an_archive_alone_gives_its_config_numbers_and_figures(tmp_path):
    first, second = Folder(tmp_path / "first"), Folder(tmp_path / "second")
    (first.path / "log.txt").write_text("".join(f"film{n}\n" * (60 // n) for n in range(1, 40)))
    (first.path / "later.csv").write_text("item,requests\nfilm2,5\nfilm9,3\nnew,2\n")
    change = {
        "popularity": {"file": "log.txt", "score_file": "later*"},
        "grid": {"K": 5, "los_radius_m": [20, 40]},
    }
    output = first.snakemake(edited(change, {"grid": {"duplex": "hd"}})).stdout
    how_read = first.d2dcache("inspect", "log.txt", "--score-file", "later*").stdout
    assert "top items: 'film1' (60)" in how_read
    assert how_read in output
    shutil.move(first.archive(), second.path / "kept.nc")
    shutil.rmtree(first.path)
    second.snakemake(second.d2dcache("config", "kept.nc").stdout)
    assert second.cube().equals(xr.load_dataset(second.path / "kept.nc", engine="h5netcdf"))
    second.d2dcache("plot", "kept.nc")
    for name in ("popularity.pdf", "sensitivity_los_radius_m.png"):
        assert (second.path / "figures" / name).stat().st_size > 5000
