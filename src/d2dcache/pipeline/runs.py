"""Which runs in this folder are alive, so that the locks of a killed one can be released.

Snakemake's locks are files, and outlive `kill -9`. Each run here holds a lock of the operating
system on a marker, which does not.
"""

import atexit
import fcntl
import os
import secrets
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from d2dcache.files import WORK_FOLDER

_own_markers: dict[Path, Path] = {}
"""By folder: one process may run many workflows through Snakemake's API."""


def register_run() -> None:
    """If a run was killed here and none is alive, do what its user would: `snakemake --unlock`."""
    with suppress(OSError):  # some file systems have no locks; Snakemake's own message then helps
        own = _mark(WORK_FOLDER.resolve())
        others = [marker for marker in own.parent.glob("run-*") if marker != own]
        if others and not any(map(_is_alive, others)):
            unlock = ["--unlock", f"--snakefile={os.devnull}", "--workflow-profile=none"]
            subprocess.run([sys.executable, "-m", "snakemake", *unlock], capture_output=True)
            for marker in others:
                marker.unlink(missing_ok=True)


def any_run_is_alive() -> bool:
    return any(map(_is_alive, WORK_FOLDER.glob("run-*")))


def _mark(folder: Path) -> Path:
    if folder not in _own_markers or not _own_markers[folder].exists():
        folder.mkdir(exist_ok=True)
        (folder / ".gitignore").write_text("*\n")
        unlocked = folder / secrets.token_hex(8)
        atexit.register(unlocked.unlink, missing_ok=True)
        fcntl.flock(os.open(unlocked, os.O_CREAT | os.O_RDWR), fcntl.LOCK_EX)  # until the exit
        _own_markers[folder] = unlocked.rename(folder / f"run-{unlocked.name}")
        atexit.register(_own_markers[folder].unlink, missing_ok=True)
    return _own_markers[folder]


def _is_alive(marker: Path) -> bool:
    try:
        with marker.open() as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except FileNotFoundError:
        pass
    return False
