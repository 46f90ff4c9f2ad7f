"""study.nc is current exactly when its digest is the plan's, whatever else happened."""

import ctypes
import os
import random
import shutil
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest
import xarray as xr

from studies import Folder, wait_for

TABLE = "results/s/tables/delay_percentiles.csv"


def config(size, name="s", **changes):
    grid = {"xi": 0.4, "K": size, "delta": 1, "policy": "mpc", "duplex": "hd"}
    return {"name": name, "engines": "paper", "grid": grid} | changes


ENDLESS = config(60, engines="simulation", simulation={"requests": 1e11})
WITHOUT_FLOCK = """
import errno, fcntl
def flock(descriptor, kind):
    raise OSError(errno.ENOSYS, "Function not implemented")
fcntl.flock = flock
"""


@pytest.fixture(scope="module")
def at_50(tmp_path_factory):
    study = Folder(tmp_path_factory.mktemp("at_50"))
    study.snakemake(config(50), target=TABLE)
    return study


@pytest.fixture
def study(at_50, tmp_path):
    return Folder(shutil.copytree(at_50.path, tmp_path / "copy"))


def size_in_dataset(study):
    return study.cube("s").K.item()


def delay_in_dataset(study):
    """As the closing lines give it."""
    return f"within {study.cube('s').delay_percentile.sel(percentile=90).item():#.3g} s"


def files_under(*folders):
    paths = (path for folder in folders for path in [folder, *folder.rglob("*")])
    return {path: (path.stat().st_mtime_ns, path.stat().st_size) for path in paths}


def move_dates(paths, hours):
    for path in paths:
        os.utime(path, (time.time() + 3600 * hours,) * 2)


def obey_permissions():
    """Even as root, which may otherwise write anywhere."""
    drop_from_bounding_set, dac_override = 24, 1
    if os.geteuid() == 0:
        assert ctypes.CDLL(None).prctl(drop_from_bounding_set, dac_override, 0, 0, 0) == 0


def test_strays_and_dates_from_the_future_fail_no_run(study):
    results = study.path / "results"
    strays = [results / folder / "notes.txt" for folder in ("s/blocks", "s/.state", "points")]
    for stray in strays:
        stray.write_text("mine")
        stray.with_name(".ipynb_checkpoints").mkdir()
    move_dates([study.path / "config/config.yaml", *results.rglob("*")], hours=2)
    verdict = study.snakemake(config(60), target=TABLE).stdout.split("(100%) done")[1]
    assert delay_in_dataset(study) in verdict
    assert size_in_dataset(study) == 60
    assert set(pd.read_csv(study.path / TABLE).K) == {60}
    assert all(stray.exists() for stray in strays)


def test_a_failed_publication_keeps_the_last_study_and_the_next_is_new(study):
    obstacle, last_good = study.path / "results/s/report.html", study.archive("s").read_bytes()
    obstacle.mkdir()
    failed = study.snakemake(config(60), check=False)
    assert failed.returncode != 0
    assert "Results are in" not in failed.stdout
    assert study.archive("s").read_bytes() == last_good
    obstacle.rmdir()
    study.snakemake(config(60))
    assert size_in_dataset(study) == 60


def test_touching_and_looking_make_nothing_current(study):
    touched = study.snakemake(config(60), "--touch", target=TABLE).stdout
    assert "study.nc is still that of other settings" in touched
    before = files_under(study.path / "results")
    for look in ("--dry-run", "--dag", "--summary", "--lint"):
        study.snakemake(config(70), look)
    study.snakemake(config(70, name="typo"), "--dry-run")
    assert files_under(study.path / "results") == before
    study.snakemake(config(60), target=TABLE)
    assert size_in_dataset(study) == 60
    assert set(pd.read_csv(study.path / TABLE).K) == {60}


@pytest.mark.slow
def test_a_second_run_stays_out_after_snakemake_has_lost_its_locks(study):
    with study.start(ENDLESS) as first:
        try:
            wait_for(lambda: list(study.path.glob("results/s/blocks/*.status")), first)
            study.snakemake(config(50, name="other"))
            assert not list(study.path.glob(".snakemake/locks/*"))
            second = study.snakemake(config(70), check=False)
            assert "another run of this study is alive" in second.stdout
            assert first.poll() is None
            assert size_in_dataset(study) == 50
            log = next(study.path.glob("logs/s/simulation-xi0.4-K60-delta1-*.log"))
            wait_for(lambda: "0 of 1 new point done; about" in log.read_text(), first)
            assert "hours left" in log.read_text()
        finally:
            os.killpg(first.pid, signal.SIGKILL)


def test_only_a_real_run_releases_locks_and_only_those_of_the_killed_run(study):
    locks = study.path / ".snakemake/locks"
    with study.start(ENDLESS) as killed:
        wait_for(lambda: list(study.path.glob("results/s/blocks/simulation*")), killed)
        os.killpg(killed.pid, signal.SIGKILL)
    dead = set(locks.iterdir())
    move_dates(dead, hours=-1)
    their_locks = {locks / "9.input.lock": "results/t/study.nc\n", locks / "9.output.lock": "x\n"}
    for path, text in their_locks.items():
        path.write_text(text)
    study.snakemake(config(60), "--dry-run")
    assert set(locks.iterdir()) == dead | their_locks.keys()
    study.add_rules("""
    onstart:
        shell("cat .snakemake/locks/9.* > seen.txt")
    """)
    study.snakemake(config(60))
    assert (study.path / "seen.txt").read_text() == "".join(their_locks.values())


@pytest.mark.slow
def test_without_flock_a_second_run_leaves_the_live_runs_locks(study):
    study.add_rules("", above=WITHOUT_FLOCK)
    with study.start(ENDLESS) as first:
        try:
            wait_for(lambda: list(study.path.glob("results/s/blocks/*.status")), first)
            locks = files_under(study.path / ".snakemake/locks")
            assert "cannot be locked" in study.snakemake(config(70), check=False).stdout
            assert files_under(study.path / ".snakemake/locks") == locks
            prune = f"{WITHOUT_FLOCK}\nfrom d2dcache.cli import main\nmain()"
            refused = study.command(sys.executable, "-c", prune, "prune", check=False)
            assert "in use by another run" in refused.stdout
            assert size_in_dataset(study) == 50
        finally:
            os.killpg(first.pid, signal.SIGKILL)


def test_a_run_that_stops_short_gives_no_verdict(study):
    output = study.snakemake(config(60), "--until", "aggregate").stdout
    assert "results/s/study.nc is still that of other settings" in output
    assert "Results are in" not in output
    assert "of the requests" not in output
    assert size_in_dataset(study) == 50


@pytest.mark.skipif(sys.platform != "linux" and os.geteuid() == 0, reason="root ignores modes")
def test_read_only_results(study):
    def attempt(size, *flags):
        return study.snakemake(config(size), *flags, check=False, preexec_fn=obey_permissions)

    (study.path / "results/points").chmod(0o555)
    refused = attempt(60)
    assert refused.returncode != 0
    assert "Error: results/points cannot be written (Permission denied)" in refused.stdout
    assert "Traceback" not in refused.stdout
    subprocess.run(["chmod", "-R", "a-w", study.path / "results"], check=True)
    assert "New points to compute: 1 of 1." in attempt(60, "--dry-run").stdout
    assert attempt(50).returncode == 0
    subprocess.run(["chmod", "-R", "u+w", study.path / "results"], check=True)


@pytest.mark.skipif(sys.platform != "linux" and os.geteuid() == 0, reason="root ignores modes")
@pytest.mark.parametrize(("name", "flags"), [(".", []), (".", ["--dag"]), ("logs", [])])
def test_other_read_only_folders_give_no_traceback(study, name, flags):
    shutil.rmtree(study.path / ".snakemake")
    subprocess.run(["chmod", "-R", "a-w", study.path / name], check=True)
    refused = study.snakemake(config(60), *flags, check=False, preexec_fn=obey_permissions)
    subprocess.run(["chmod", "-R", "u+w", study.path / name], check=True)
    assert refused.returncode != 0
    assert "Permission denied" in refused.stdout
    assert "Traceback" not in refused.stdout
    assert size_in_dataset(study) == 50


def test_a_profile_keeps_the_spelling_of_a_name(study):
    (study.path / "mine").mkdir()
    (study.path / "mine/config.yaml").write_text("config: [name=007]")
    assert "results/007/study.nc" in study.snakemake(config(50), "--profile=mine", "-n").stdout


def test_the_manuals_way_to_compute_points_again(study):
    (point,) = study.path.glob("results/points/paper-*")
    point.unlink()
    assert study.run(config(50), "-R", "analyse")[1] == [point.name]


class Mishaps:
    """Each public method is one thing that can happen to a study. `size` is the config's K."""

    def __init__(self, study, rng):
        self.study, self.rng, self.sizes = study, rng, [50]

    @property
    def size(self):
        return self.sizes[-1]

    def _attempt(self, *flags, is_whole=True):
        before = size_in_dataset(self.study)
        done = self.study.snakemake(config(self.size), *flags, target=TABLE, check=False)
        now, verdict = size_in_dataset(self.study), done.stdout.partition("(100%) done")[2]
        assert now in ([self.size] if is_whole and done.returncode == 0 else [before, self.size])
        assert "of the requests" not in verdict or delay_in_dataset(self.study) in verdict
        return done

    def edit(self):
        self.sizes.append(self.rng.choice([k for k in range(50, 55) if k != self.size]))

    def undo(self):
        self.sizes = self.sizes[:-1] or [50]

    def run(self):
        done = self._attempt()
        assert done.returncode == 0, done.stdout
        assert (self.study.path / TABLE).exists()

    def look(self):
        before = files_under(self.study.path / "results")
        flag = self.rng.choice(["--dry-run", "--dag", "--summary"])
        self.study.snakemake(config(self.rng.randrange(50, 55)), flag, target=TABLE)
        assert files_under(self.study.path / "results") == before

    def stop_short(self):
        self._attempt(self.rng.choice(["--touch", "--until=aggregate"]), is_whole=False)

    def fail(self):
        obstacle = self.study.path / "results/s/report.html"
        obstacle.mkdir()
        self._attempt()
        obstacle.rmdir()

    def kill(self):
        """Soon after a random job has begun."""
        before, logs = size_in_dataset(self.study), self.study.path / ".snakemake/log"
        shutil.rmtree(logs, ignore_errors=True)
        words = self.rng.choice(["Analysing", "Gathering", "Publishing", "Writing the tables"])
        with self.study.start(config(self.size), TABLE) as process:
            while process.poll() is None and not any(
                words in p.read_text() for p in logs.glob("*")
            ):
                time.sleep(0.01)
            time.sleep(self.rng.uniform(0, 0.3))
            if process.poll() is None:
                os.killpg(process.pid, self.rng.choice([signal.SIGKILL, signal.SIGINT]))
        assert size_in_dataset(self.study) in (before, self.size)

    def skew_clocks(self):
        files = sorted(p for p in self.study.path.glob("[rc]*/**/*") if p.is_file())
        move_dates(self.rng.sample(files, len(files) // 2), self.rng.choice([-2, 2]))

    def lose_records(self):
        shutil.rmtree(self.study.path / ".snakemake", ignore_errors=True)


@pytest.mark.parametrize(
    ("seed", "rounds"), [(1, 1), *(pytest.param(n, 8, marks=pytest.mark.stress) for n in (2, 3, 4))]
)
def test_any_sequence_of_mishaps_leaves_the_current_study_or_the_last_good_one(study, seed, rounds):
    rng = random.Random(seed)
    mishaps, kinds = Mishaps(study, rng), ["undo", "run", "look", "skew_clocks", "lose_records"]
    kinds += ["edit", "edit kill", "edit fail", "edit stop_short"]
    for name in [*" ".join(rng.sample(kinds * rounds, len(kinds) * rounds)).split(), "run"]:
        print(name, "at K =", mishaps.size)
        getattr(mishaps, name)()
        cube = xr.load_dataset(study.archive("s"))
        assert f'"K": [{cube.K.item()}]' in cube.attrs["config"]
        if (study.path / TABLE).exists():
            assert set(pd.read_csv(study.path / TABLE).K) == {cube.K.item()}


def test_a_cache_folder_that_cannot_be_made_gives_one_line(study):
    (home := study.path / "no folder").touch()
    homeless = Folder(study.path, XDG_CACHE_HOME=str(home / "cache"))
    refused = homeless.d2dcache("run", "datasets", check=False, warm=False)
    assert refused.returncode != 0
    assert refused.stdout.startswith(f"Error: {home}/cache: Not a directory")
    assert "Traceback" not in refused.stdout
