"""Cubes as compressed NetCDF-4 files with checksums."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

import netCDF4
import xarray as xr

from d2dcache.files import replacing

_CHUNK_VALUES = 1 << 16


@contextmanager
def _small_chunk_caches() -> Iterator[None]:
    """HDF5 keeps a cache for each variable; at their usual size they would double the memory."""
    usual = netCDF4.get_chunk_cache()
    netCDF4.set_chunk_cache(1 << 20)
    try:
        yield
    finally:
        netCDF4.set_chunk_cache(*usual)


def _chunk_shape(shape: tuple[int, ...]) -> tuple[int, ...]:
    """Whole curves of neighbouring cells, so that one cell is quick to read."""
    chunk = list(shape)
    for axis, length in enumerate(shape):
        chunk[axis] = min(max(_CHUNK_VALUES // math.prod(shape[axis + 1 :]), 1), length)
    return tuple(chunk)


def write_cube(cube: xr.Dataset, path: Path) -> None:
    packed = {"zlib": True, "complevel": 1, "shuffle": True, "fletcher32": True}
    encoding: dict[str, dict[str, object]] = {
        str(name): {**packed, "chunksizes": _chunk_shape(variable.shape)}
        for name, variable in cube.data_vars.items()
    }
    encoding |= {str(name): {"_FillValue": None} for name in cube.coords}
    with replacing(path) as scratch, _small_chunk_caches():
        cube.to_netcdf(scratch, engine="netcdf4", encoding=encoding)


def open_cube(path: str | PathLike[str], cache: bool = True) -> xr.Dataset:
    """Values are read when they are used. Damage raises OSError or RuntimeError."""
    with _small_chunk_caches():
        cube = xr.open_dataset(path, engine="netcdf4", decode_timedelta=False, cache=cache)
    for labels in cube.coords.values():
        # Saved again after xr.concat, longer labels would be cut to this file's longest.
        if labels.dtype.kind in "OU":
            labels.encoding.pop("dtype", None)
    return cube
