"""Nothing is lost to a kill, a full disk or a damaged file."""

import io
import os
import resource
import signal
import sys
import time

import h5py
import netCDF4
import pytest

from d2dcache.pipeline.receipts import was_edited
from scenarios import DATA
from studies import SMALL, Folder, edited

LONGER = edited(
    {"grid": {"xi": {"start": 0, "stop": 1, "step": 0.2}}, "simulation": {"requests": 2e5}}
)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    study = Folder(tmp_path_factory.mktemp("unbroken"))
    study.snakemake(LONGER, cores=1)
    return study.archive().read_bytes()


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_run_resumes_to_the_same_bits(folder, unbroken, how):
    last_good, already = folder.archive().read_bytes(), len(folder.points())
    with folder.start(LONGER) as process:
        while len(folder.points()) < already + 5 and process.poll() is None:
            time.sleep(0.005)
        done = folder.points()
        os.killpg(process.pid, how)
    assert process.returncode != 0
    assert folder.archive().read_bytes() == last_good
    assert "Deleted 0 points" in folder.d2dcache("prune").stdout
    folder.snakemake(LONGER, cores=16)
    assert done.items() <= folder.points().items()
    assert folder.archive().read_bytes() == unbroken


@pytest.mark.slow
def test_a_full_disk_leaves_the_last_good_study(folder, unbroken):
    last_good = folder.archive().read_bytes()
    for room in (50_000, len(unbroken) - 1000):  # too little for a point, then for the cube

        def fill_disk(room=room):
            resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

        failed = folder.snakemake(LONGER, check=False, preexec_fn=fill_disk)
        assert failed.returncode != 0
        assert "mend that and run again" in failed.stdout
        assert "Traceback" not in failed.stdout
        assert folder.archive().read_bytes() == last_good
        assert not list(folder.path.rglob("*.partial"))
    assert folder.run(LONGER) == ({"aggregate", "publish"}, [])
    assert folder.archive().read_bytes() == unbroken


def test_a_disk_that_fills_within_a_figure_is_named(finished, tmp_path):
    script = """
import resource, sys
from pathlib import Path
from d2dcache import open_study
from d2dcache.outputs import render
cube, render.FORMATS = open_study(sys.argv[1]), ["pdf"]
render.render_figures(cube, ["fastest"], Path())
size = Path("fastest.pdf").stat().st_size
for room in range(size // 5, size, size // 5 + 1):
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, size))
    try:
        render.render_figures(cube, ["fastest"], Path())
    except OSError as error:
        print(error.filename)
"""
    said = Folder(tmp_path).command(sys.executable, "-c", script, finished.archive()).stdout
    assert said.split() == ["fastest.pdf"] * 4


def test_damaged_files_are_rebuilt(folder, finished):
    point = next(folder.path.glob("results/points/simulation*.npz"))
    block = next(folder.path.glob("results/small/blocks/simulation*.nc"))
    for path in (point, block, folder.archive()):
        path.write_bytes(path.read_bytes()[:5000])
    output = folder.snakemake(SMALL).stdout
    assert f"{point.name} is damaged" in output
    assert f"{block.name} is damaged" in output
    assert folder.archive().read_bytes() == finished.archive().read_bytes()


def test_damaged_tables_and_a_damaged_report_are_written_again(folder):
    results = folder.path / "results/small"
    whole = {
        path: path.read_bytes() for path in [*results.glob("*/*.csv"), results / "report.html"]
    }
    (results / "tables/claims.csv").write_bytes(b"")
    table = results / "tables/delay_percentiles.csv"
    table.write_bytes(whole[table].replace(b"0.4", b"0.5"))
    os.truncate(results / "report.html", 1000)
    assert folder.run(SMALL, target="all")[0] == {"check_claims", "write_tables", "write_report"}
    assert {path: path.read_bytes() for path in whole} == whole


@pytest.mark.parametrize("name", ["report.html", "figures/fig1_network.png"])
def test_a_cut_result_is_outdated_whatever_its_date(folder, name):
    path = folder.path / "results/small" / name
    before = path.stat()
    os.truncate(path, before.st_size - 1)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    rules = folder.run(SMALL, "--dry-run", target="all")[0]
    assert "write_report" in rules
    assert len(rules) == (1 if name == "report.html" else 2)


def test_a_dataset_with_a_lost_sector_is_rebuilt(folder, finished):
    with folder.archive().open("r+b") as file, h5py.File(io.BytesIO(file.read())) as parts:
        file.seek(parts["delay_percentile"].id.get_chunk_info(0).byte_offset)
        file.write(bytes(512))
    assert folder.run(SMALL) == ({"lift_assumptions", "aggregate", "publish"}, [])
    assert folder.archive().read_bytes() == finished.archive().read_bytes()


def test_an_edited_dataset_is_kept_and_rebuilt(folder, finished):
    def edit(factor):
        with netCDF4.Dataset(folder.archive(), "r+") as file:
            file["delay_percentile"][:] *= factor
            file.config = "not JSON"
        return folder.archive().read_bytes()

    def kept():
        return [path.read_bytes() for path in sorted(folder.path.glob("results/*/study.*.nc"))]

    first = edit(10)
    assert "has been edited" in folder.snakemake(SMALL, "--dry-run").stdout
    assert (folder.archive().read_bytes(), kept()) == (first, [])
    assert "as results/small/study.edited-1.nc" in folder.snakemake(SMALL).stdout
    assert folder.archive().read_bytes() == finished.archive().read_bytes()
    second = edit(100)
    folder.snakemake(edited({"engines": "paper"}))
    assert kept() == [first, second]
    assert folder.cube().engine.item() == "paper"


def test_a_file_of_a_release_without_checksums_is_not_edited(finished):
    assert not any(map(was_edited, [*DATA.glob("study_format_*.nc"), finished.archive()]))


@pytest.mark.stress
def test_many_processes_and_a_cold_compiler_cache(tmp_path):
    config, archives = (
        edited(
            {"grid": {"xi": {"start": 0, "stop": 2, "step": 0.04}}, "simulation": {"requests": 1e6}}
        ),
        set(),
    )
    for attempt, cores in enumerate([1, 16, 16, 16, 16, 16]):
        study = Folder(tmp_path / str(attempt), NUMBA_CACHE_DIR=tmp_path / f"cache{attempt // 2}")
        assert len(study.run(config, cores=cores, target="all")[1]) == 459
        archives.add(study.archive().read_bytes())
    assert len(archives) == 1
