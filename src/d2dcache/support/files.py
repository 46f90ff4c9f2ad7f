"""Writes that leave either the old file or the whole new one, and reads that disturb no other."""

import errno
import mmap
import os
import secrets
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from d2dcache.errors import InputError

if TYPE_CHECKING:
    import netCDF4

WORK_FOLDER = Path(".d2dcache")
"""In the working directory: request files as they were read, users' tables, launchers."""
_SEAL = b"d2dcache crc32 "


@contextmanager
def replacing(path: Path, sync: bool = True) -> Iterator[Path]:
    """Yield a scratch path, and move it over `path` if the block succeeds.

    A file that carries its own checksum need not `sync` to be safe from a power cut.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.parent == WORK_FOLDER:
        (WORK_FOLDER / ".gitignore").write_text("*\n")
    scratch = path.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        yield scratch
        if sync:
            with scratch.open("rb") as written:
                os.fsync(written.fileno())
        scratch.replace(path)
    except OSError as error:
        if error.errno and error.filename in (None, str(scratch)):
            raise OSError(error.errno, error.strerror, str(path)) from error
        raise
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_atomically(path: Path, content: bytes | str, sync: bool = True) -> None:
    with replacing(path, sync) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)


def save_arrays(path: Path, arrays: Mapping[str, Any]) -> None:
    with replacing(path, sync=False) as scratch:
        with scratch.open("wb") as file:
            np.savez(file, **arrays)
        seal(scratch)


def load_arrays(path: Path) -> dict[str, NDArray[Any]]:
    """What `save_arrays` wrote, or nothing if it is lost or damaged."""
    with suppress(OSError):
        if check_seal(path):
            with np.load(path) as arrays:
                return dict(arrays)
    return {}


def arrays_of_this_run(path: Path) -> dict[str, NDArray[Any]]:
    """For a job, which cannot make them again."""
    if not (arrays := load_arrays(path)):
        raise InputError(f"{path} was lost after this run began; run again")
    return arrays


def seal(path: Path) -> None:
    """Append a checksum to a NetCDF-4 or .npz file. Their readers ignore it.

    The formats' own checksums leave out their indexes. With those damaged, HDF5 hangs or returns
    NaN, and NumPy returns other arrays. HDF5 removes the seal on an edit in place.
    """
    with path.open("a+b") as file:
        file.write(_SEAL + _checksum(file, path.stat().st_size))


def check_seal(path: str | os.PathLike[str]) -> bool:
    """Whether the file ends in a checksum. One that does not hold raises OSError."""
    with Path(path).open("rb") as file:
        size = file.seek(max(Path(path).stat().st_size - len(_SEAL) - 8, 0))
        if (end := file.read()).startswith(_SEAL) and end != _SEAL + _checksum(file, size):
            raise OSError(errno.EIO, "damaged, so it must be deleted", str(path))
    return end.startswith(_SEAL)


def _checksum(file: IO[bytes], size: int) -> bytes:
    """The CRC-32 of the first bytes, in 8 digits."""
    file.seek(0)
    crc = 0
    while chunk := file.read(min(size - file.tell(), 1 << 20)):
        crc = zlib.crc32(chunk, crc)
    return b"%08x" % crc


def open_netcdf(path: str | os.PathLike[str]) -> "netCDF4.Dataset":
    """Open a file to read it, sharing nothing with the caller's own handles on that file.

    HDF5 shares its state among the handles on one file. If the file has variable-length strings,
    closing one handle crashes the next (Unidata/netcdf-c#2510). A mapping counts as another file.
    """
    check_seal(path)
    with Path(path).open("rb") as file:
        if not file.peek(1):
            raise OSError(f"{path} is empty")
        content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)
    import netCDF4  # slow to import

    return netCDF4.Dataset(Path(path).name, memory=content)
