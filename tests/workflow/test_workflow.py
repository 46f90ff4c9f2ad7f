"""The small study end to end: its files, its messages, and Snakemake's own tools."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from d2dcache import InputError, evaluate, open_study
from d2dcache.cube.archive import study_of
from d2dcache.grid.variables import ESTIMATED
from scenarios import DATA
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
    assert cube.attrs["format_version"] == 1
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
        ("1.62", 1.708, "differs by +0.088"),
        ("above 0", 2.94 - 4.56, "misprint"),
    ]:
        assert claims.our_value[stated] == pytest.approx(ours, rel=4e-3)
        assert claims.verdict[stated].startswith(verdict)


def test_the_run_prints_progress_and_an_answer(finished):
    assert "steps (100%) done" in finished.output
    assert "results/points" not in finished.output
    assert "Offloading at ξ = 0.4, K = 50, δ = 0.5: DAC" in finished.output
    assert (
        "Results are in results/small/: report.html, study.nc, figures, tables" in finished.output
    )
    assert len(list(finished.path.glob("results/small/figures/*"))) == 24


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


def test_run_keeps_the_order_of_overlays(folder):
    (folder.path / "later.yaml").write_text("engines: paper\ngrid: {K: 30}")
    folder.d2dcache("run", "datasets", "--configfile", "my.yaml", "later.yaml")
    assert folder.cube().K.values.tolist() == [30]


def test_init_overwrites_nothing(finished):
    assert "choose a new folder" in finished.d2dcache("init", ".", check=False).stdout


def test_snakemakes_lint_and_report(folder):
    assert "Congratulations" in folder.snakemake(SMALL, "--lint").stdout
    folder.snakemake(SMALL, "--report", "out.html", target="all")
    assert "One drop of the network" in (folder.path / "out.html").read_text()


@pytest.mark.parametrize(
    "example", sorted((ROOT / "config/examples").iterdir()), ids=lambda p: p.stem
)
def test_an_example(tmp_path, example):
    study = Folder(tmp_path)
    smaller = ["--config", "simulation={requests: 1}", "grid={K: 200, delta: 1}"]
    study.d2dcache("run", f"config/examples/{example.name}", "datasets", *smaller)
    assert np.isfinite(study.cube(example.stem).delay_percentile).all()


def test_an_archive_alone_gives_its_config_numbers_and_figures(tmp_path):
    first, second = Folder(tmp_path / "first"), Folder(tmp_path / "second")
    (first.path / "log.txt").write_text("".join(f"film{n}\n" * (60 // n) for n in range(1, 40)))
    change = {"popularity": {"file": "log.txt"}, "grid": {"K": 5, "los_radius_m": [20, 40]}}
    first.snakemake(edited(change, {"grid": {"duplex": "hd"}}))
    shutil.move(first.archive(), second.path / "kept.nc")
    shutil.rmtree(first.path)
    second.snakemake(second.d2dcache("config", "kept.nc").stdout)
    assert second.cube().equals(xr.load_dataset(second.path / "kept.nc", engine="h5netcdf"))
    second.d2dcache("plot", "kept.nc")
    for name in ("popularity.pdf", "sensitivity_los_radius_m.png"):
        assert (second.path / "figures" / name).stat().st_size > 5000


def test_format_1_still_opens():
    cube = open_study(DATA / "study_format_1.nc")
    delay_s = cube.delay_percentile.sel(engine="paper", percentile=90)
    assert delay_s.item() == pytest.approx(0.9078456, abs=1e-5)
    assert study_of(cube).config.axes["K"] == (200,)
    assert ESTIMATED.keys() <= cube.keys()


def test_other_files_are_refused(tmp_path):
    open_study(DATA / "study_format_1.nc").assign_attrs(format_version=2).to_netcdf(
        tmp_path / "new.nc"
    )
    xr.Dataset().to_netcdf(tmp_path / "other.nc")
    (tmp_path / "cut.nc").write_bytes((DATA / "study_format_1.nc").read_bytes()[:9000])
    for name, message in [
        ("new.nc", "format_version 2 is newer"),
        ("other.nc", "not a d2dcache study"),
        ("cut.nc", "damaged"),
        ("none.nc", "no such file"),
    ]:
        with pytest.raises(InputError, match=message):
            open_study(tmp_path / name)
