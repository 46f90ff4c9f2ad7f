"""Digests of source code and inputs, so that results follow the code that made them."""

import hashlib
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from pathlib import Path

DATASET_WRITERS = ("d2dcache", "numpy", "scipy", "numba", "xarray", "netCDF4")
"""The packages whose version can change the bytes of a study.nc."""

_PACKAGE = Path(__file__).parents[1]
_SOURCE_SUFFIXES = {".py", ".csv", ".html", ".css"}


@cache
def source_digest(*parts: str) -> str:
    """Of these files and folders of the package, wherever it lies and whatever its line ends."""
    digest = hashlib.sha256()
    for part in parts:
        root = _PACKAGE / part
        for path in sorted(root.rglob("*")) if root.is_dir() else [root]:
            name = path.relative_to(_PACKAGE).as_posix()
            if path.suffix in _SOURCE_SUFFIXES and "/." not in name:  # an editor's copy
                digest.update(name.encode())
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


@cache
def library_version(name: str) -> str:
    return version(name)


def fingerprint(files: Iterable[Path]) -> str:
    """A digest of their paths and their content."""
    digest = hashlib.sha256()
    for path in files:
        with path.open("rb") as file:
            digest.update(bytes(path.resolve()) + hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()


def digest_of(*texts: str) -> str:
    return hashlib.sha256("\n".join(texts).encode()).hexdigest()[:16]
