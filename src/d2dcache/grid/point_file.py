"""One point as a small NetCDF file.

The files are built and read in memory, so HDF5 never sees a full disk or a network lock, and
with netCDF4 itself, because xarray would take longer than the analysis.
"""

import hashlib
from pathlib import Path

import netCDF4
import numpy as np

from d2dcache.files import write_atomically
from d2dcache.grid.variables import COORDINATES, ONLY_IN_POINTS, STORED
from d2dcache.model.results import Result

_DESCRIPTIONS = STORED | ONLY_IN_POINTS | COORDINATES
_END_MARKER = "complete"
"""The file's last byte. The library reads what is missing from a cut file as zeros."""
_READ_AHEAD_BYTES = 8192
"""The library reads headers in blocks, and fails if a small file ends within one."""


class DamagedPointError(Exception):
    pass


def _checksum(name: str, result: Result) -> str:
    digest = hashlib.sha256(name.encode())
    for key, values in sorted((result.values | result.axes).items()):
        digest.update(key.encode() + np.asarray(values, "<f8").tobytes())
    return digest.hexdigest()


def write_point(path: Path, result: Result) -> None:
    file = netCDF4.Dataset("point", "w", format="NETCDF3_64BIT_OFFSET", memory=1)
    file.checksum = _checksum(path.stem, result)
    for axis, nodes in result.axes.items():
        file.createDimension(axis, len(nodes))
    arrays = result.axes | result.values
    for name in arrays:
        axis_name = name if name in result.axes else _DESCRIPTIONS[name].axis
        variable = file.createVariable(name, "f8", (axis_name,) if axis_name else ())
        variable.setncatts(_DESCRIPTIONS[name].attrs)
    marker = file.createVariable(_END_MARKER, "i4")
    file.set_auto_maskandscale(False)
    for name, values in arrays.items():
        file[name][...] = values
    marker[...] = 1
    content = bytes(file.close())
    write_atomically(path, content, sync=False)


def read_point(path: Path) -> Result:
    """Raises DamagedPointError unless the file is whole and was written under this name."""
    result, content = Result(), path.read_bytes() + bytes(_READ_AHEAD_BYTES)
    try:
        with netCDF4.Dataset("point", memory=content) as file:
            file.set_auto_maskandscale(False)
            for name, variable in file.variables.items():
                (result.axes if name in file.dimensions else result.values)[name] = variable[...]
            checksum = file.checksum
    except (OSError, RuntimeError, ValueError, AttributeError, IndexError) as error:
        raise DamagedPointError(path) from error
    if not result.values.pop(_END_MARKER, 0) or checksum != _checksum(path.stem, result):
        raise DamagedPointError(path)
    return result
