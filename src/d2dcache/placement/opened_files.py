"""Which files a piece of code reads, and what they held then. Imported modules are among them."""

import hashlib
import importlib.util
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from d2dcache.placement.user_code import is_library_file

Fingerprints = dict[str, str]

_MACHINE_FOLDERS = ("/proc/", "/sys/", "/dev/")
_listening: list[tuple[Fingerprints, set[str]]] = []
"""The files read and the files written, while `noting_reads` is active."""


def fingerprint(name: str) -> str:
    """Of the content. For the many files of installed libraries, the size and the date do."""
    path = Path(name)
    try:
        if not path.is_file():
            return "missing"
        if is_library_file(path):
            return f"{path.stat().st_size} {path.stat().st_mtime_ns}"
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return "unreadable"


@contextmanager
def noting_reads(files: Fingerprints) -> Iterator[None]:
    """Add each file as Python first opens it. A library that opens files from C goes unseen."""
    _start_listening()
    _listening.append((files, set()))
    try:
        yield
    finally:
        _listening.pop()


@cache
def _start_listening() -> None:
    """An audit hook cannot be removed, so there is one, which is idle most of the time."""
    sys.addaudithook(_hear)


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "open" or not _listening or isinstance(arguments[0], int):
        return
    files, written = listener = _listening.pop()  # taking a fingerprint opens the file too
    try:
        name = str(Path(os.fsdecode(arguments[0])).absolute())
        if name.endswith(".pyc"):
            with suppress(ValueError):
                name = importlib.util.source_from_cache(name)
        if arguments[2] & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL):
            written.add(name)
        elif not (name in files or name in written or name.startswith(_MACHINE_FOLDERS)):
            files[name] = fingerprint(name)
    finally:
        _listening.append(listener)
