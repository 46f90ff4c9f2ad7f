"""One point as a small NetCDF file: all its numbers in one variable, and their layout as JSON.

A variable for each would take longer to write than an analysis takes. The files are built and read
in memory, so HDF5 never sees a full disk or a network lock.
"""

import hashlib
import json
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from d2dcache.files import write_atomically
from d2dcache.model.popularity import Floats
from d2dcache.model.results import Result

_END_MARKER = np.pi
"""The last number. The library reads what is missing from a cut file as zeros."""
_READ_AHEAD_BYTES = 8192
"""The library reads headers in blocks, and fails if a small file ends within one."""


class DamagedPointError(Exception):
    pass


def _checksum(name: str, layout: str, numbers: Floats) -> str:
    return hashlib.sha256((name + layout).encode() + numbers.astype("<f8").tobytes()).hexdigest()


def write_point(path: Path, result: Result) -> None:
    parts: list[dict[str, Any]] = [result.values, result.axes]
    layout = json.dumps([{name: np.shape(v) for name, v in part.items()} for part in parts])
    arrays = [np.ravel(values) for part in parts for values in part.values()]
    numbers = np.concatenate([*arrays, [_END_MARKER]])
    file = netCDF4.Dataset("point", "w", format="NETCDF3_64BIT_OFFSET", memory=1)
    file.set_fill_off()
    file.setncatts({"layout": layout, "checksum": _checksum(path.stem, layout, numbers)})
    file.createDimension("number", len(numbers))
    variable = file.createVariable("numbers", "f8", ("number",))
    variable.set_auto_maskandscale(False)
    variable[:] = numbers
    write_atomically(path, bytes(file.close()), sync=False)


def read_point(path: Path) -> Result:
    """Raises DamagedPointError unless the file is whole and was written under this name."""
    content = path.read_bytes() + bytes(_READ_AHEAD_BYTES)
    try:
        with netCDF4.Dataset("point", memory=content) as file:
            file.set_auto_maskandscale(False)
            layout, checksum, numbers = file.layout, file.checksum, file["numbers"][:]
    except (OSError, RuntimeError, ValueError, AttributeError, IndexError) as error:
        raise DamagedPointError(path) from error
    if checksum != _checksum(path.stem, layout, numbers):
        raise DamagedPointError(path)
    return _unpacked(layout, numbers)


def _unpacked(layout: str, numbers: Floats) -> Result:
    parts: list[dict[str, Any]] = [{}, {}]
    start = 0
    for part, shapes in zip(parts, json.loads(layout), strict=True):
        for name, shape in shapes.items():
            size = shape[0] if shape else 1
            part[name], start = numbers[start : start + size].reshape(shape), start + size
    return Result(*parts)
