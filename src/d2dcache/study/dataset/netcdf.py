"""Cubes as compressed NetCDF-4 files with checksums."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import netCDF4
import numpy as np

from d2dcache.study.blocks.plain_cube import Array, PlainCube
from d2dcache.study.dataset.slabs import chunk_shape, slabs
from d2dcache.support.files import check_seal, open_netcdf, replacing, seal

if TYPE_CHECKING:
    import xarray as xr

_PACKED = {"zlib": True, "complevel": 1, "shuffle": True, "fletcher32": True, "fill_value": np.nan}


@contextmanager
def _small_chunk_caches() -> Iterator[None]:
    """HDF5 keeps a cache for each variable; at their usual size they would double the memory."""
    usual = netCDF4.get_chunk_cache()
    netCDF4.set_chunk_cache(1 << 20)
    try:
        yield
    finally:
        netCDF4.set_chunk_cache(*usual)


def write_cube(cube: "xr.Dataset | PlainCube", path: Path) -> None:
    with replacing(path) as scratch, _small_chunk_caches():
        scratch.write_bytes(b"?")  # HDF5 would call a full disk "Permission denied"
        try:
            with netCDF4.Dataset(scratch, "w") as file:
                _add_cube(file, cube)
            _mark_as_utf8(scratch, cube)
        except RuntimeError as error:  # all that HDF5 says of a failed write
            raise OSError(f"{path}: writing failed, perhaps on a full disk ({error})") from error
        seal(scratch)


def _add_cube(file: netCDF4.Dataset, cube: "xr.Dataset | PlainCube") -> None:
    file.setncatts(_as_characters(cube.attrs))
    for name, array in cube.data_vars.items():
        _add_numbers(file, str(name), array)
    for name, array in cube.coords.items():
        _add_labels(file, str(name), array)


def _add_numbers(file: netCDF4.Dataset, name: str, array: Any) -> None:
    """A slab at a time. A slab that is never written reads as NaN."""
    values = array.values if isinstance(array, Array) else array.variable
    chunks = chunk_shape(values.shape)
    variable = _create(file, name, values, array.dims, array.attrs, chunksizes=chunks, **_PACKED)
    for slab in slabs(values.shape):
        if not np.isnan(numbers := np.asarray(values[slab])).all():
            variable[slab] = numbers


def _add_labels(file: netCDF4.Dataset, name: str, array: Any) -> None:
    dims, values, attrs = array.dims, array.values, array.attrs
    if values.dtype.kind in "OU":  # as characters; `open_netcdf` says what is wrong with strings
        values = np.strings.encode(values.astype(str), "utf-8")[..., None].view("S1")
        dims, attrs = (*dims, f"{name}_bytes"), attrs | {"_Encoding": "utf-8"}
    _create(file, name, values, dims, attrs, fletcher32=True)[...] = values


def _create(
    file: netCDF4.Dataset, name: str, like: Any, dims: Any, attrs: dict[Any, Any], **storage: Any
) -> netCDF4.Variable:
    """An empty variable with the shape and the type of `like`."""
    for dim, length in zip(dims, like.shape, strict=True):
        if dim not in file.dimensions:
            file.createDimension(dim, length)
    variable = file.createVariable(name, like.dtype, dims, **storage)
    variable.set_auto_maskandscale(False)
    variable.set_auto_chartostring(False)
    variable.setncatts(_as_characters(attrs))
    return variable


def _as_characters(attrs: dict[Any, Any]) -> dict[Any, Any]:
    """netCDF4 would store text beyond ASCII as NC_STRING, on which Octave's `ncinfo` fails."""
    return attrs | _beyond_ascii(attrs)


def _beyond_ascii(attrs: dict[Any, Any]) -> dict[str, bytes]:
    return {key: v.encode() for key, v in attrs.items() if isinstance(v, str) and not v.isascii()}


def _mark_as_utf8(path: Path, cube: "xr.Dataset | PlainCube") -> None:
    """netCDF4 marks all characters as ASCII, and h5netcdf believes that. Only h5py can mend it."""
    owners: dict[Any, Any] = {"/": cube, **cube.data_vars, **cube.coords}
    texts = [
        (n, *text) for n, owner in owners.items() for text in _beyond_ascii(owner.attrs).items()
    ]
    if not texts:
        return
    import h5py  # type: ignore[import-untyped]

    with h5py.File(path, "r+") as file:
        for name, key, text in texts:
            file[name].attrs.create(key, text, dtype=h5py.string_dtype("utf-8", len(text)))


def open_cube(path: str | PathLike[str], cache: bool = True) -> "xr.Dataset":
    """Values are read when they are used. Damage raises OSError or RuntimeError.

    `cache=False` is for hundreds of blocks at once: no values are kept, and xarray may close and
    reopen the file. Such a file must not have variable-length strings.
    """
    import xarray as xr

    if not cache:
        check_seal(path)
    stores = xr.backends.NetCDF4DataStore
    try:
        with _small_chunk_caches():
            store = stores(open_netcdf(path)) if cache else stores.open(path)
            cube = xr.open_dataset(store, decode_timedelta=False, cache=cache)
    except AttributeError as error:  # as netCDF4 reports a damaged attribute
        raise OSError(f"{path}: {error}") from error
    # A copy that the user saves gets characters too. This file's own encoding would also fix
    # their number, and so cut longer labels after xr.concat.
    for name, labels in list(cube.coords.items()):
        if labels.dtype.kind in "OU":
            cube.coords[name] = (
                labels.dims,
                labels.values.astype(str),
                labels.attrs,
                {"dtype": "S1"},
            )
    cube.encoding["source"] = str(Path(path).absolute())
    return cube
