import h5py
import netCDF4
import pytest
import xarray as xr

from d2dcache import InputError, open_study
from d2dcache.api import evaluate_study
from d2dcache.outputs.render import draw_figure
from d2dcache.outputs.verdict.answer import Answer
from d2dcache.outputs.verdict.closing_lines import closing_text
from d2dcache.study.dataset.archive import FORMAT_VERSION, study_of, study_with_tables
from d2dcache.study.dataset.netcdf import open_cube, write_cube
from d2dcache.study.variables import STORED
from scenarios import DATA
from studies import study_from


def test_format_1_still_opens():
    cube = open_study(DATA / "study_format_1.nc")
    delay_s = cube.delay_percentile.sel(engine="paper", percentile=90)
    assert delay_s.item() == pytest.approx(0.9078456, abs=1e-5)
    assert study_of(cube).config.axes["K"] == (200,)
    assert STORED.keys() <= cube.keys()
    assert cube[list(stored := xr.load_dataset(DATA / "study_format_1.nc"))].identical(stored)


def test_other_files_are_refused(tmp_path):
    open_study(DATA / "study_format_1.nc").assign_attrs(
        format_version=FORMAT_VERSION + 1
    ).to_netcdf(tmp_path / "new.nc")
    xr.Dataset().to_netcdf(tmp_path / "other.nc")
    (tmp_path / "cut.nc").write_bytes((DATA / "study_format_1.nc").read_bytes()[:9000])
    for name, message in [
        ("new.nc", "is newer than this d2dcache reads"),
        ("other.nc", "not a d2dcache study"),
        ("cut.nc", "damaged"),
        ("none.nc", "no such file"),
    ]:
        with pytest.raises(InputError, match=message):
            open_study(tmp_path / name)


@pytest.mark.parametrize(
    ("axis", "first", "second"), [("engine", "paper", "refined"), ("policy", "mpc", "hybrid")]
)
def test_joined_studies_keep_their_labels_when_saved(tmp_path, axis, first, second):
    for label in (first, second):
        change = {"engines": label} if axis == "engine" else {"grid": {axis: label}}
        write_cube(evaluate_study(study_from({"engines": "paper"}, change)), tmp_path / label)
    studies = [open_study(tmp_path / label) for label in (first, second)]
    xr.concat(studies, axis, data_vars="all").to_netcdf(tmp_path / "both")
    assert open_study(tmp_path / "both")[axis].values.tolist() == [first, second]


def test_format_2_still_opens():
    cube = open_study(DATA / "study_format_2.nc")
    study = study_of(cube)
    assert cube[list(stored := xr.load_dataset(DATA / "study_format_2.nc"))].identical(stored)
    assert cube.files_held.sel(engine="refined").values.ravel().tolist() == [1, 1]
    assert [model.group_size for model in study.models()] == [2, 3]
    assert study.measured.requested.tolist() == [0, 0.25, 0.5, 0.25]
    assert cube.offloading_factor.sel(engine="refined").values.ravel().tolist() == [0.25, 0.75]
    assert STORED.keys() <= cube.keys()


def test_format_3_still_opens():
    cube = open_study(DATA / "study_format_3.nc")
    assert cube[list(stored := xr.load_dataset(DATA / "study_format_3.nc"))].identical(stored)
    (table,) = study_with_tables(cube).own_tables.distinct
    assert table.table.tolist() == [[1, 0, 0], [0, 0.5, 0.5]]
    assert cube.offloading_factor.values.ravel().tolist() == [0.25, 0.375]
    assert cube.d2d_band_fraction.isnull().values.ravel().tolist() == [True, False]
    assert STORED.keys() <= cube.keys()


def test_format_5_still_opens():
    cube = open_study(DATA / "study_format_5.nc")
    assert cube.identical(xr.load_dataset(DATA / "study_format_5.nc"))
    assert cube.offloading_factor.values.ravel().tolist() == [0.5, 0.125]
    assert cube.prefetches_per_request.fillna(-1).values.ravel().tolist() == [-1, 0]
    study = study_of(cube)
    assert (study.log.users, study.schedule.rounds, list(study.learners)) == (2, 8, ["last"])


@pytest.mark.parametrize("version", range(1, 5))
def test_older_formats_have_flat_learning_curves_and_no_prefetches(version):
    cube, new = open_study(DATA / f"study_format_{version}.nc"), evaluate_study(study_from())
    for name in ("prefetches_per_request", "hit_probability_by_round"):
        assert set(cube[name].dims) >= set(new[name].dims)
    assert cube.prefetches_per_request.isnull().all()
    steady = cube.offloading_factor_by_round.sel(round=new["round"].item(), drop=True)
    assert steady.equals(cube.offloading_factor)


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_every_format_gives_a_verdict_and_the_new_figures(version):
    cube = open_study(DATA / f"study_format_{version}.nc")
    assert " s" in closing_text(Answer(cube))
    assert all(draw_figure(cube, name).axes for name in ("fastest", "holdings", "policies"))


def test_an_older_format_gets_the_scores_that_its_curves_give():
    cube = open_study(DATA / "study_format_1.nc").sel(engine="paper")
    today = evaluate_study(study_of(cube)).sel(engine="paper")
    assert cube.mean_delay.item() == pytest.approx(today.mean_delay.item(), rel=1e-3)
    assert cube.on_time_probability.item() == pytest.approx(today.on_time_probability.item())
    assert cube.device_energy.isnull().all()
    assert set(today.data_vars) <= set(cube.data_vars)


def test_format_4_still_opens():
    cube = open_study(DATA / "study_format_4.nc")
    assert cube[list(stored := xr.load_dataset(DATA / "study_format_4.nc"))].identical(stored)
    assert study_of(cube).objective.name == "mean_delay"
    assert cube.policy.values.tolist() == ["optimised", "ladder"]
    assert cube["ladder.step"].values.tolist() == [0, 1]
    assert len(study_with_tables(cube).own_tables.distinct) == 2
    assert cube.optimised_table.sum("optimised_rank").values.ravel().tolist() == [1, 1]
    assert cube.backhaul_share.sel(policy="ladder").values.ravel().tolist() == [0.5, 0.25]
    assert STORED.keys() <= cube.keys()


def test_no_lost_sector_goes_unnoticed(tmp_path):
    write_cube(evaluate_study(study_from({"engines": "paper"})), path := tmp_path / "study.nc")
    whole = path.read_bytes()
    for start in range(0, len(whole) - 1024, 512):
        if any(whole[start : start + 512]):
            path.write_bytes(whole[:start] + bytes(512) + whole[start + 512 :])
            with pytest.raises(InputError, match="damaged"):
                open_study(path)
            with pytest.raises(OSError, match="damaged"):
                open_cube(path, cache=False)


@pytest.mark.parametrize("library", [netCDF4.Dataset, h5py.File])
def test_an_edit_in_place_is_no_damage(tmp_path, library):
    write_cube(evaluate_study(study_from({"engines": "paper"})), path := tmp_path / "study.nc")
    with library(path, "r+") as file:
        file["delta"][0] = 0.125
    assert open_study(path).delta[0] == 0.125
