"""An edit computes the points that depend on it and no others."""

import shutil

import pytest

from d2dcache.api import evaluate_study
from d2dcache.study.blocks.block import blocks_of
from d2dcache.study.blocks.block_cube import block_cube
from d2dcache.study.dataset.assemble import assemble
from d2dcache.study.points import point as naming
from d2dcache.study.points.point_file import read_point
from d2dcache.study.points.store import Store
from studies import SMALL_POINTS, study_from


def through_store(study, folder):
    """The cube, and the names of the points that were written."""
    before, store = set(folder.glob("*")), Store(folder)
    blocks = [block for engine in study.config.engines for block in blocks_of(study, engine)]
    cube = assemble(study, [block_cube(block, store).as_dataset() for block in blocks], store)
    written = sorted(path.name for path in set(folder.glob("*")) - before)
    assert len(written) == store.computed
    return cube, written


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("points")
    assert len(through_store(study_from(), folder)[1]) == SMALL_POINTS
    return folder


@pytest.fixture
def points(filled, tmp_path):
    return shutil.copytree(filled, tmp_path / "points")


@pytest.mark.parametrize(
    ("change", "count", "in_every_name"),
    [
        ({"grid": {"xi": [0.2, 0.4]}}, 9, "xi0.2"),
        ({"grid": {"los_radius_m": [30, 50]}}, 9, ""),
        ({"grid": {"duplex": "fd"}}, 0, ""),
        ({"name": "renamed"}, 0, ""),
        ({"model": {"self_interference_db": -90}}, 3, "dac-fd"),
        ({"simulation": {"seed": 2}}, 3, "simulation"),
        ({"simulation": {"requests": 100_000}}, 3, "simulation"),
        ({"percentiles": [75]}, 6, ""),
        ({"analysis": {"los_order": 3}}, 2, "paper"),
        # Both searches choose MPC's table, which has no duplex mode.
        ({"grid": {"policy": ["mpc", "hybrid"]}, "hybrid": {"common_files": "delay"}}, 5, "K50"),
    ],
)
def test_an_edit(points, change, count, in_every_name):
    cube, written = through_store(study_from(change), points)
    assert len(written) == count
    assert all(in_every_name in name for name in written)
    assert cube.identical(evaluate_study(study_from(change)))


def test_any_damage_to_a_point_is_noticed(points):
    point, other = sorted(points.iterdir())[:2]
    whole = point.read_bytes()
    flipped = whole[:-100] + bytes([whole[-100] ^ 1]) + whole[-99:]
    for damaged in [b"", whole[:50], whole[:2000], whole[:-1], flipped, other.read_bytes()]:
        point.write_bytes(damaged)
        assert read_point(point) is None
    point.write_bytes(whole)
    assert read_point(point).values


def test_the_smallest_points_survive_a_round_trip(points):
    study = study_from({"grid": {"K": 1000, "delta": 1}})
    computed, (stored, written) = through_store(study, points)[0], through_store(study, points)
    assert not written
    assert stored.identical(computed)
    assert (stored.offloading_factor == 1).all()


def test_an_edit_of_the_analysis_keeps_the_simulated_points_that_follow_the_same_choice(
    tmp_path, monkeypatch
):
    change = {"grid": {"policy": ["dac", "hybrid"], "K": 3, "duplex": "hd"}}
    change |= {"model": {"d2d_band_fraction": "best"}, "hybrid": {"common_files": "delay"}}

    def computed():
        store, wanted = Store(tmp_path), naming.cell_points(study_from(change), "simulation")
        list(store.results(point for _, point in wanted))
        return store.computed

    assert computed() == 4
    code_of = naming.code_of
    monkeypatch.setattr(naming, "code_of", lambda e: code_of(e) + "edit" * (e != "simulation"))
    assert computed() == 2  # the two searches
