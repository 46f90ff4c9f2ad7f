import textwrap

import numpy as np
import pytest

from studies import Folder

KEEPER = """
    from pathlib import Path
    from helper import STEP

    class Keeper:
        def __init__(self, K, offset=0):
            self.K, self.offset = K, offset + int(Path("offset.txt").read_text())
            with Path("made.log").open("a") as log:
                log.write("x")

        def update(self, device, file, source, caches, round):
            missed = source != device
            caches[device[missed], (STEP * round + self.offset) % self.K] = file[missed]
            return caches
"""
STUDY = {
    "name": "small",
    "engines": "refined",
    "replay": {"rounds": 60, "devices": 24, "runs": 2},
    "learners": {"mine": {"class": "mine.py:Keeper", "inputs": "offset.txt"}},
    "grid": {"xi": 0.8, "K": 5, "delta": 1, "policy": ["dac", "lru", "mine"]},
    "model": {"library_size": 50},
}


def changed(**sections):
    return STUDY | {name: STUDY.get(name, {}) | keys for name, keys in sections.items()}


@pytest.fixture
def study(tmp_path):
    folder = Folder(tmp_path / "my study")
    for name, text in [("mine.py", KEEPER), ("helper.py", "STEP = 1"), ("offset.txt", "0")]:
        (folder.path / name).write_text(textwrap.dedent(text))
    return folder


def objects_made(study):
    """Since the last call."""
    log = study.path / "made.log"
    count = len(log.read_text()) if log.exists() else 0
    log.unlink(missing_ok=True)
    return count


@pytest.mark.slow
def test_one_replay_serves_all_radios_until_a_file_changes(study):
    radios = changed(
        grid={"request_probability": [0.5, 1]}, variants={"a": {}, "b": {"propagation": "umi"}}
    )
    study.snakemake(radios, "--dry-run")
    assert (objects_made(study), study.points()) == (0, {})
    rules, points = study.run(radios)
    assert "replay_learners" in rules and objects_made(study) == 2
    assert sum(name.startswith("replay-") for name in points) == 2
    first = study.cube().hit_probability.sel(policy="mine").max()

    best_band = changed(model={"d2d_band_fraction": "best"})
    output = study.snakemake(best_band).stdout
    assert "'mine' reuses 1 replay remembered" in output and "tune_learners" in output
    study.d2dcache("prune")
    study.snakemake(best_band, "--dry-run", "-F")
    assert objects_made(study) == 0 and sum(n.startswith("replay-") for n in study.points()) == 2
    assert "reuses" not in study.snakemake(best_band, "-F").stdout and objects_made(study) == 2

    (study.path / "helper.py").write_text("STEP = 0")
    _, points = study.run(best_band)
    assert objects_made(study) == 2 and not any("-lru-" in name for name in points)
    assert study.cube().hit_probability.sel(policy="mine").max() < first


def test_an_error_names_the_learner_the_round_and_the_line(study):
    code = textwrap.dedent(KEEPER).replace("return caches", "return caches if round < 7 else 1 / 0")
    (study.path / "mine.py").write_text(code)
    failed = study.snakemake(STUDY, check=False)
    assert failed.returncode and "Traceback" not in failed.stdout
    assert (
        "the learner 'mine' at xi = 0.8, K = 5, delta = 1: in round 7: mine.py, line 14: Zero"
        in failed.stdout
    )
    assert not study.archive().exists()


def test_a_replay_whose_input_changes_is_not_kept(study):
    touch = 'Path("offset.txt").write_text("0")\n        return caches'
    (study.path / "mine.py").write_text(textwrap.dedent(KEEPER).replace("return caches", touch))
    failed = study.snakemake(STUDY, check=False)
    assert failed.returncode and "offset.txt' changed while it ran" in failed.stdout
    assert not any("-own" in name for name in study.points())


@pytest.mark.slow
def test_the_archive_of_a_log_redraws_alone_and_names_its_log(study):
    items = np.random.default_rng(0).zipf(1.3, 3000) % 40
    log = study.path / "views.csv"
    log.write_text("\n".join(["user,item", *(f"u{n % 24},v{i}" for n, i in enumerate(items))]))
    popularity = {"file": "views.csv", "item_column": "item", "user_column": "user"}
    config = STUDY | {"replay": {"runs": 2}, "popularity": popularity}
    config["plots"] = {"curves": {"x": "round", "y": "hit_probability"}}
    study.snakemake(config)
    for name in ("views.csv", "mine.py"):
        (study.path / name).unlink()
    study.archive().rename(study.path / "kept.nc")
    study.d2dcache("plot", "kept.nc", "--out", "again")
    drawn = {path.stem for path in (study.path / "again").rglob("*.png")}
    assert {"curves", "learning_curves", "fastest"} <= drawn
    assert "a rerun needs views.csv, mine.py:Keeper" in study.d2dcache("config", "kept.nc").stdout
    failed = study.snakemake(config | {"popularity": {"file": "kept.nc"}}, check=False)
    assert (
        "holds no requests to replay; set popularity.file to its log, 'views.csv'" in failed.stdout
    )
