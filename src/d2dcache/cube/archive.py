"""Write and open `study.nc`."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

import netCDF4
import xarray as xr

from d2dcache.config.schema import Config
from d2dcache.config.study import Study
from d2dcache.errors import InputError
from d2dcache.files import replacing
from d2dcache.grid.point_file import HDF5_LOCK
from d2dcache.model.popularity import Floats, Measured

FORMAT_VERSION = 1


@contextmanager
def _hdf5_in_one_pass() -> Iterator[None]:
    """Every chunk is touched once, so a cache for each variable would only double the memory."""
    with HDF5_LOCK:
        usual = netCDF4.get_chunk_cache()
        netCDF4.set_chunk_cache(1 << 20)
        try:
            yield
        finally:
            netCDF4.set_chunk_cache(*usual)


def write_study(cube: xr.Dataset, path: Path) -> None:
    encoding: dict[str, dict[str, object]] = {
        str(name): {"zlib": True, "complevel": 1, "fletcher32": True} for name in cube.data_vars
    }
    encoding |= {str(name): {"_FillValue": None} for name in cube.coords}
    with replacing(path) as scratch, _hdf5_in_one_pass():
        cube.to_netcdf(scratch, engine="netcdf4", encoding=encoding)


def open_study(path: str | PathLike[str]) -> xr.Dataset:
    """Load a `study.nc` of this or any earlier release into memory."""
    if not Path(path).is_file():
        raise InputError(f"{path}: no such file; give the path of a study.nc")
    try:
        with (
            _hdf5_in_one_pass(),
            xr.open_dataset(path, engine="netcdf4", decode_timedelta=False) as cube,
        ):
            _check_format(cube, path)
            return cube.load()
    except (OSError, RuntimeError):
        raise InputError(
            f"{path}: damaged, or not NetCDF; copy it again or rerun the study"
        ) from None


def _check_format(cube: xr.Dataset, path: str | PathLike[str]) -> None:
    version = str(cube.attrs.get("format_version", ""))
    if not version or "config" not in cube.attrs:
        raise InputError(f"{path}: not a d2dcache study; give results/<name>/study.nc")
    if not version.isdigit() or int(version) > FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version {version} is newer than this d2dcache reads "
            f"({FORMAT_VERSION}); upgrade d2dcache"
        )


def study_of(cube: xr.Dataset) -> Study:
    """The study that a cube answers, from the cube alone."""
    config = Config.model_validate(json.loads(cube.attrs["config"]))
    shares = cube.get("popularity_share")
    return Study(config, None if shares is None else Measured.from_shares(shares.values))


def stored_shares(path: Path) -> Floats:
    cube = open_study(path)
    if "popularity_share" not in cube:
        raise InputError(f"{path}: this study used Zipf requests; remove popularity.file")
    return cube.popularity_share.values
