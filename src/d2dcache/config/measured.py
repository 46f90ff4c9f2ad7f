"""Find a study's request file and turn it into shares, once for each content."""

import hashlib
import io
from pathlib import Path

import numpy as np

from d2dcache.config.schema import PopularitySettings
from d2dcache.errors import InputError
from d2dcache.files import write_atomically
from d2dcache.model.popularity import Floats, Measured, fit_zipf_exponent
from d2dcache.sources import source_digest

_NETCDF4_SIGNATURE = b"\x89HDF"


def find_file(typed: str, config_folder: Path) -> Path:
    """A relative path may start at the config's folder or at the working one."""
    path = Path(typed).expanduser()
    found = {place.resolve(): place for place in (config_folder / path, path) if place.is_file()}
    if not found:
        raise InputError(
            f"no file {typed!r}; give a path from the config's folder or the working one"
        )
    if len(found) > 1:
        raise InputError(f"both {config_folder / path} and {path} exist; give the absolute path")
    return next(iter(found.values()))


def load_measured(
    path: Path, settings: PopularitySettings, cache_folder: Path | None
) -> tuple[Measured, float]:
    """The shares, and their maximum-likelihood Zipf exponent to four decimals."""
    if cache_folder is None:
        packed = _read(path, settings)
    else:
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256")
        code = source_digest("counts", "text.py", "config/measured.py", "model/popularity.py")
        digest.update(repr((settings.item_column, settings.count_column, code)).encode())
        cached = cache_folder / f"shares-{digest.hexdigest()[:16]}.npy"
        try:
            packed = np.load(cached)
        except (OSError, ValueError, EOFError):
            packed, buffer = _read(path, settings), io.BytesIO()
            np.save(buffer, packed)
            write_atomically(cached, buffer.getvalue())
    return Measured.from_shares(packed[1:]), float(packed[0])


def _read(path: Path, settings: PopularitySettings) -> Floats:
    """The exponent, followed by the shares."""
    with path.open("rb") as file:
        is_archive = file.read(len(_NETCDF4_SIGNATURE)) == _NETCDF4_SIGNATURE
    if is_archive:
        from d2dcache.cube.archive import stored_shares

        shares = stored_shares(path)
    else:
        from d2dcache.counts import read_counts

        counts = read_counts(path, settings.item_column, settings.count_column)
        shares = counts / counts.sum()
    return np.append(min(round(fit_zipf_exponent(shares), 4), 10), shares)
