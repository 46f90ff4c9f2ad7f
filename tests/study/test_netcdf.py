import sys

import h5py
import netCDF4
import numpy as np
import pytest
import xarray as xr

from d2dcache import open_study
from d2dcache.study.dataset.netcdf import open_cube, write_cube
from scenarios import DATA
from studies import Folder

LABELS = ["dac", "échelle ξ", "缓存"]


def cube_with(labels):
    values = {"delay": ("policy", np.arange(len(labels), dtype=float))}
    return xr.Dataset(values, {"policy": ("policy", labels, {"long_name": "ξ"})})


@pytest.mark.parametrize("reader", ["netcdf4", "h5netcdf", "ours"])
@pytest.mark.filterwarnings("ignore:String dimension")
def test_labels_are_text_and_stay_whole_when_joined_and_saved(tmp_path, reader):
    def read(name):
        path = tmp_path / name
        with open_cube(path) if reader == "ours" else xr.open_dataset(path, engine=reader) as cube:
            return cube.load()

    write_cube(cube_with(["a"]), tmp_path / "short")
    write_cube(cube_with(LABELS), tmp_path / "long")
    assert read("long").identical(cube_with(LABELS))
    assert read("long").delay.sel(policy="échelle ξ") == 1
    xr.concat([read("short"), read("long")], "policy").to_netcdf(tmp_path / "both")
    assert read("both").policy.values.tolist() == ["a", *LABELS]


def test_neither_a_study_nor_a_copy_has_variable_length_strings(finished, tmp_path):
    open_study(DATA / "study_format_3.nc").to_netcdf(tmp_path / "copy.nc")
    for path in (finished.archive(), tmp_path / "copy.nc"):
        with netCDF4.Dataset(path) as file:
            assert {variable.dtype.kind for variable in file.variables.values()} == set("fiS")


def test_a_study_that_the_user_holds_open_can_be_opened_again(finished, tmp_path):
    script = """
import sys, xarray as xr, d2dcache
from pathlib import Path
from d2dcache.pipeline.receipts import recorded_attributes
for path in sys.argv[1:]:
    held = xr.open_dataset(path)
    for _ in range(3):
        assert "config" in recorded_attributes(Path(path))
        assert d2dcache.open_study(path).policy.equals(held.policy)
    assert held.load().identical(xr.load_dataset(path))
for _ in range(3):  # the newest format is also safe from xarray alone
    xr.load_dataset(path)
"""
    paths = [*sorted(DATA.glob("study_format_*.nc")), finished.archive()]
    Folder(tmp_path).command(sys.executable, "-c", script, *paths)


@pytest.mark.parametrize("share", [0, 0.001, 0.5, 0.999])
def test_a_cut_file_is_refused(tmp_path, share):
    write_cube(cube_with(LABELS), path := tmp_path / "cube.nc")
    content, _ = path.read_bytes().rsplit(b"d2dcache crc32", 1)
    path.write_bytes(content[: int(share * len(content))])
    with pytest.raises(OSError):
        open_cube(path)


def test_a_changed_label_is_refused(tmp_path):
    write_cube(cube_with(LABELS), path := tmp_path / "cube.nc")
    path.write_bytes(path.read_bytes().replace(b"dac", b"mpc"))
    with pytest.raises(OSError):
        open_cube(path)


def test_more_blocks_can_be_open_than_the_system_allows_files(tmp_path):
    write_cube(cube_with(LABELS), tmp_path / "block.nc")
    script = """
import resource, shutil, xarray as xr
from d2dcache.study.dataset.netcdf import open_cube
xr.set_options(file_cache_maxsize=8)
resource.setrlimit(resource.RLIMIT_NOFILE, (24, 24))
blocks = [open_cube(shutil.copy("block.nc", f"{n}.nc"), cache=False) for n in range(30)]
assert sum(block.delay.sum() for block in blocks) == 90
"""
    Folder(tmp_path).command(sys.executable, "-c", script)


@pytest.mark.parametrize("reader", ["netcdf4", "h5netcdf"])
def test_attributes_are_characters_and_read_as_the_same_text(tmp_path, reader):
    cube = cube_with(LABELS).assign_attrs({f"text{n}": "ξ = δ, 缓存\n" * 9**n for n in range(5)})
    cube = cube.assign_attrs({f"plain{n}": "a" for n in range(9)})
    cube.delay.attrs["long_name"] = "é"
    write_cube(cube, path := tmp_path / "cube.nc")
    assert xr.load_dataset(path, engine=reader).identical(cube)
    with h5py.File(path) as file:
        for owner, key in [("/", "text4"), ("policy", "long_name"), ("delay", "long_name")]:
            assert file[owner].attrs.get_id(key).dtype.kind == "S", "a variable-length string"
