"""An edit reruns what depends on it and no more, and ends with the bits of a fresh start."""

import os
import shutil
import time

import pytest

from d2dcache.api import evaluate_study
from d2dcache.inputs.config.layers import Layer
from d2dcache.inputs.config.resolve import resolve_study
from scenarios import DATA
from studies import REBUILD, ROOT, SMALL, Folder, edited


def assert_as_from_nothing(folder, config):
    """Against the same study computed in memory, which reads no stored point."""
    cube, fresh = folder.cube(config["name"]), evaluate_study(resolve_study([Layer(config)]))
    del cube.attrs["inputs_digest"], cube.attrs["summary"]
    assert cube.drop_dims("assumption").identical(fresh)


def test_respelling_reruns_nothing(folder):
    respelt = """
    # the same study
    simulation: {seed: 1.0, requests: 1e3}
    grid: {policy: [DAC, mpc], delta: "0.5", K: 50.0, xi: [0.4, 0.40]}
    name: small
    """
    assert folder.run(respelt, target="all") == (set(), [])
    shutil.rmtree(folder.path / ".snakemake")
    assert folder.run(SMALL, target="all") == (set(), [])


def test_an_edit_and_its_undoing(folder, finished):
    shutil.rmtree(folder.path / ".snakemake")
    change = edited({"simulation": {"seed": 2}})
    rules, written = folder.run(change)
    assert rules == REBUILD | {"simulate"}
    assert [name.split("-")[0] for name in written] == ["simulation"] * 3
    assert_as_from_nothing(folder, change)
    assert not list(folder.path.glob("results/small/figures/*")), "figures of the old study remain"
    assert len(list(folder.path.glob("results/small/blocks/*.nc"))) == 3
    shutil.rmtree(folder.path / ".snakemake")
    assert folder.run(SMALL, target="results/small/study.nc")[1] == []
    assert folder.archive().read_bytes() == finished.archive().read_bytes()


def test_the_hybrid_is_searched_for_once_for_all_engines(folder):
    change = edited({"grid": {"policy": ["dac", "hybrid"]}, "hybrid": {"common_files": "delay"}})
    rules, written = folder.run(change)
    assert rules == REBUILD | {"choose_hybrid", "analyse", "simulate"}
    assert len(written) == 5  # both searches choose the table of MPC, which has no duplex mode
    assert_as_from_nothing(folder, change)


def test_another_studys_dataset_in_its_place_is_replaced(folder, finished):
    shutil.copyfile(DATA / "study_format_1.nc", folder.archive())
    tomorrow = time.time() + 86_400
    os.utime(folder.archive(), (tomorrow, tomorrow))
    assert folder.run(SMALL) == (REBUILD, [])
    assert folder.archive().read_bytes() == finished.archive().read_bytes()


@pytest.fixture
def with_own_source(folder):
    source = shutil.copytree(ROOT / "src", folder.path / "src") / "d2dcache"
    shutil.copytree(ROOT / "workflow", folder.path / "workflow")

    def edit(name, old, new):
        text = (source / name).read_text()
        assert old in text
        (source / name).write_text(text.replace(old, new))
        shutil.rmtree(folder.path / ".snakemake")

    return Folder(folder.path, PYTHONPATH=source.parent), edit


@pytest.mark.slow
def test_editing_figure_code_redraws_only_figures(with_own_source):
    folder, edit = with_own_source
    picture = folder.path / "results/small/figures/fig1_network.png"
    before = picture.read_bytes()
    edit("outputs/figures/style.py", '"savefig.dpi": 220', '"savefig.dpi": 50')
    assert folder.run(SMALL, target="all") == (
        {"draw_figures_1", "draw_figures_2", "write_report"},
        [],
    )
    assert picture.read_bytes() != before


@pytest.mark.parametrize(
    ("edit_of_code", "jobs", "changed"),
    [
        (("analysis/propositions.py", "KAPPA = 3.5", "KAPPA = 3.6"), {"analyse"}, "paper"),
        # Not the file of the cached kernel, so Numba alone would miss this edit.
        pytest.param(
            ("simulation/machinery/random_draws.py", "counter + 1", "counter + 2"),
            {"simulate"},
            "simulation",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_editing_an_engine_reruns_only_its_side(with_own_source, edit_of_code, jobs, changed):
    folder, edit = with_own_source
    before = folder.cube().mean_cell_load
    edit(*edit_of_code)
    assert folder.run(SMALL)[0] == jobs | REBUILD
    differs = (folder.cube().mean_cell_load != before).squeeze().all(["policy", "duplex"])
    assert differs.engine[differs].values.tolist() == [changed]


def test_a_request_files_content_counts_and_its_form_does_not(folder):
    config = edited({"popularity": {"file": "counts.csv"}, "grid": {"K": 1}, "engines": "refined"})
    counts = folder.path / "counts.csv"
    counts.write_text("item,requests\na,5\nb,3\nc,2\n")
    assert len(folder.run(config)[1]) == 3
    counts.write_text("c\nc\n" + "b\n" * 3 + "a\n" * 5)
    assert folder.run(config) == (set(), [])
    counts.write_text("item,requests\na,6\nb,2\nc,2\n")
    assert len(folder.run(config)[1]) == 3
    assert folder.cube().hit_probability.sel(duplex="hd").values.ravel() == pytest.approx(
        [0.6, 0.4]
    )


def test_pruning_keeps_what_any_kept_study_needs(folder):
    kept = folder.points()
    folder.run(edited({"name": "other", "engines": "paper", "grid": {"K": 9}}))
    assert "Deleted 0 points" in folder.d2dcache("prune").stdout
    shutil.rmtree(folder.path / "results/other")
    shutil.rmtree(folder.path / "results/small/blocks")
    (of_version_3 := folder.path / "results/points/refined-0123456789abcdef.nc").touch()
    assert "Would delete 4 points" in folder.d2dcache("prune", "--dry-run").stdout
    assert "Deleted 4 points" in folder.d2dcache("prune").stdout
    assert not of_version_3.exists()
    assert folder.points() == kept


def test_a_result_asked_for_by_its_path_is_current_and_alone(folder):
    results = folder.path / "results/small"
    (results / "figures/fig1_network.pdf").unlink()
    (results / "tables/analysis_errors.csv").unlink()
    change = {"engines": "paper", "grid": {"K": 77}}
    folder.snakemake(edited(change), target="./results/small/tables/delay_percentiles.csv")
    assert "paper,0.4,77," in (results / "tables/delay_percentiles.csv").read_text()
    assert not [*results.glob("figures/*"), *results.glob("*.html")]
