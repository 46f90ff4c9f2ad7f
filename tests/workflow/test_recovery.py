"""Nothing is lost to a kill, a full disk or a damaged file."""

import fcntl
import os
import resource
import signal
import subprocess
import time

import pytest

from d2dcache.grid.point_file import DamagedPointError, read_point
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
    with subprocess.Popen(
        folder.snakemake_words(LONGER),
        cwd=folder.path,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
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


def test_a_full_disk_leaves_the_last_good_study(folder, unbroken):
    last_good = folder.archive().read_bytes()
    for room in (50_000, 400_000):  # too little for a point, then for the cube

        def fill_disk(room=room):
            resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

        assert folder.snakemake(LONGER, check=False, preexec_fn=fill_disk).returncode != 0
        assert folder.archive().read_bytes() == last_good
        assert not list(folder.path.rglob("*.partial"))
    assert folder.run(LONGER) == ({"aggregate": 1}, [])
    assert folder.archive().read_bytes() == unbroken


def test_any_damage_to_a_point_is_noticed(folder):
    point, other = sorted(folder.path.glob("results/points/*.nc"))[:2]
    whole = point.read_bytes()
    flipped = whole[:-100] + bytes([whole[-100] ^ 1]) + whole[-99:]
    for damaged in [b"", whole[:50], whole[:2000], whole[:-1], flipped, other.read_bytes()]:
        point.write_bytes(damaged)
        with pytest.raises(DamagedPointError):
            read_point(point)


def test_the_smallest_points_survive_a_round_trip(folder):
    folder.snakemake(edited({"grid": {"K": 1000, "delta": 1}}))
    assert (folder.cube().offloading_factor == 1).all()


def test_damaged_files_are_rebuilt(folder, finished):
    point = next(folder.path.glob("results/points/simulation*"))
    for path in (point, folder.archive()):
        path.write_bytes(path.read_bytes()[:5000])
    assert f"{point.name} is damaged" in folder.snakemake(SMALL).stdout
    assert folder.archive().read_bytes() == finished.archive().read_bytes()


def test_a_second_run_of_one_study_is_refused(folder):
    with (folder.path / "results/small/.state/lock").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert "in use by another run" in folder.snakemake(LONGER, check=False).stdout
        assert "in use by another run" in folder.d2dcache("prune", check=False).stdout


@pytest.mark.stress
def test_many_threads_and_a_cold_compiler_cache(tmp_path):
    config, archives = edited({"grid": {"xi": {"start": 0, "stop": 2, "step": 0.04}}}), set()
    for attempt, cores in enumerate([1, 16, 16, 16, 16, 16]):
        study = Folder(tmp_path / str(attempt), NUMBA_CACHE_DIR=tmp_path / f"cache{attempt // 2}")
        assert len(study.run(config, cores=cores, target="all")[1]) == 459
        archives.add(study.archive().read_bytes())
    assert len(archives) == 1
