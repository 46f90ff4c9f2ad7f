"""Find a study's request file and turn it into shares, once for each content."""

import hashlib
import io
import json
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
        return _read(path, settings)
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256")
    code = source_digest("counts", "text.py", "config/measured.py", "model/popularity.py")
    digest.update(repr((settings.item_column, settings.count_column, code)).encode())
    reading = cache_folder / f"reading-{digest.hexdigest()[:16]}.json"
    try:
        shares_digest, xi = json.loads(reading.read_bytes())
        return cached_shares(shares_digest, cache_folder), xi
    except (OSError, ValueError, EOFError):
        (measured, xi), buffer = _read(path, settings), io.BytesIO()
        np.save(buffer, measured.shares)
        write_atomically(cache_folder / f"shares-{measured.digest}.npy", buffer.getvalue())
        write_atomically(reading, json.dumps([measured.digest, xi]))
        return measured, xi


def cached_shares(digest: str, cache_folder: Path) -> Measured:
    """As `load_measured` left them, so that no job reads the request file again."""
    measured = Measured.from_shares(np.load(cache_folder / f"shares-{digest}.npy"))
    if measured.digest != digest:
        raise ValueError(f"the shares in {cache_folder} are damaged; run again")
    return measured


def _read(path: Path, settings: PopularitySettings) -> tuple[Measured, float]:
    with path.open("rb") as file:
        is_archive = file.read(len(_NETCDF4_SIGNATURE)) == _NETCDF4_SIGNATURE
    if is_archive:
        shares = _archived_shares(path)
    else:
        from d2dcache.counts import read_counts

        counts = read_counts(path, settings.item_column, settings.count_column)
        shares = counts / counts.sum()
    return Measured.from_shares(shares), min(round(fit_zipf_exponent(shares), 4), 10)


def _archived_shares(path: Path) -> Floats:
    import netCDF4

    with netCDF4.Dataset(path) as archive:
        if "popularity_share" not in archive.variables:
            raise InputError(f"{path}: this study used Zipf requests; remove popularity.file")
        return np.asarray(archive["popularity_share"][:])
