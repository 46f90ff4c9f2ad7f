"""An edit reruns what depends on it and no more, and ends with the bits of a fresh start."""

import shutil

import pytest

from d2dcache.api import evaluate_study
from d2dcache.config.layers import Layer
from d2dcache.config.study import resolve_study
from studies import ROOT, SMALL, Folder, edited


def assert_as_from_nothing(folder, config):
    """Against the same study computed in memory, which reads no stored point."""
    cube, fresh = folder.cube(config["name"]), evaluate_study(resolve_study([Layer(config)]))
    assert cube.drop_dims("assumption").identical(fresh)


def test_respelling_reruns_nothing(folder):
    respelt = """
    # the same study
    simulation: {seed: 1.0, requests: 1e3}
    grid: {policy: [DAC, mpc], delta: "0.5", K: 50.0, xi: [0.4, 0.40]}
    name: small
    """
    assert folder.run(respelt, target="all") == ({}, [])
    shutil.rmtree(folder.path / ".snakemake")
    assert folder.run(SMALL, target="all") == ({}, [])


@pytest.mark.parametrize(
    ("change", "jobs", "in_every_name"),
    [
        ({"grid": {"xi": [0.2, 0.4]}}, {"analyse": 6, "simulate": 3}, "xi0.2"),
        ({"grid": {"los_radius_m": [30, 50]}}, {"analyse": 6, "simulate": 3}, ""),
        ({"grid": {"duplex": "fd"}}, {}, ""),
        ({"name": "renamed"}, {}, ""),
        ({"model": {"self_interference_db": -90}}, {"analyse": 2, "simulate": 1}, "dac-fd"),
        ({"simulation": {"seed": 2}}, {"simulate": 3}, "simulation"),
        ({"simulation": {"requests": 100_000}}, {"simulate": 3}, "simulation"),
        ({"percentiles": [75]}, {"analyse": 6}, ""),
        ({"analysis": {"los_order": 3}}, {"analyse": 2}, "paper"),
        (
            {"grid": {"policy": ["mpc", "dac", "hybrid"]}, "hybrid": {"common_files": "delay"}},
            {"choose_hybrid": 2, "analyse": 4, "simulate": 2},
            "hybrid",
        ),
    ],
)
def test_an_edit(folder, change, jobs, in_every_name):
    shutil.rmtree(folder.path / ".snakemake")
    ran, written = folder.run(edited(change))
    assert ran == jobs | {"aggregate": 1}
    assert len(written) == sum(jobs.values())
    assert all(in_every_name in name for name in written)
    assert_as_from_nothing(folder, edited(change))


def test_undoing_an_edit_restores_the_file_without_a_point(folder, finished):
    folder.run(edited({"model": {"carrier_ghz": 73}}))
    assert not list(folder.path.glob("results/small/figures/*")), "figures of the old study remain"
    shutil.rmtree(folder.path / ".snakemake")
    assert folder.run(SMALL, target="results/small/study.nc") == ({"aggregate": 1}, [])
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


def test_editing_figure_code_redraws_only_figures(with_own_source):
    folder, edit = with_own_source
    picture = folder.path / "results/small/figures/fig1_network.png"
    before = picture.read_bytes()
    edit("figures/style.py", '"savefig.dpi": 220', '"savefig.dpi": 50')
    assert folder.run(SMALL, target="all") == ({"draw_figure": 12, "write_report": 1}, [])
    assert picture.read_bytes() != before


@pytest.mark.parametrize(
    ("edit_of_code", "jobs", "changed"),
    [
        (("analysis/propositions.py", "KAPPA = 3.5", "KAPPA = 3.6"), {"analyse": 6}, "paper"),
        # Not the file of the cached kernel, so Numba alone would miss this edit.
        (("simulation/draws.py", "counter + 1", "counter + 2"), {"simulate": 3}, "simulation"),
    ],
)
def test_editing_an_engine_reruns_only_its_side(with_own_source, edit_of_code, jobs, changed):
    folder, edit = with_own_source
    before = folder.cube().mean_cell_load
    edit(*edit_of_code)
    assert folder.run(SMALL)[0] == jobs | {"aggregate": 1}
    differs = (folder.cube().mean_cell_load != before).squeeze().all(["policy", "duplex"])
    assert differs.engine[differs].values.tolist() == [changed]


def test_a_request_files_content_counts_and_its_form_does_not(folder):
    config = edited({"popularity": {"file": "counts.csv"}, "grid": {"K": 1}, "engines": "refined"})
    counts = folder.path / "counts.csv"
    counts.write_text("item,requests\na,5\nb,3\nc,2\n")
    assert len(folder.run(config)[1]) == 3
    counts.write_text("c\nc\n" + "b\n" * 3 + "a\n" * 5)
    assert folder.run(config) == ({}, [])
    counts.write_text("item,requests\na,6\nb,2\nc,2\n")
    assert len(folder.run(config)[1]) == 3
    assert folder.cube().hit_probability.sel(duplex="hd").values.ravel() == pytest.approx(
        [0.6, 0.4]
    )


def test_pruning_keeps_what_any_kept_study_needs(folder):
    kept = folder.points()
    folder.run(edited({"name": "other", "simulation": {"seed": 2}}))
    assert "Deleted 0 points" in folder.d2dcache("prune").stdout
    shutil.rmtree(folder.path / "results/other")
    shutil.rmtree(folder.path / "results/small/.state")
    assert "Would delete 3 points" in folder.d2dcache("prune", "--dry-run").stdout
    assert "Deleted 3 points" in folder.d2dcache("prune").stdout
    assert folder.points() == kept


def test_a_result_asked_for_by_its_path_is_current_and_alone(folder):
    results = folder.path / "results/small"
    (results / "figures/fig1_network.pdf").unlink()
    (results / "tables/analysis_errors.csv").unlink()
    change = {"engines": "paper", "grid": {"K": 77}}
    folder.snakemake(edited(change), target="./results/small/tables/delay_percentiles.csv")
    assert "paper,0.4,77," in (results / "tables/delay_percentiles.csv").read_text()
    assert not [*results.glob("figures/*"), *results.glob("*.html")]
