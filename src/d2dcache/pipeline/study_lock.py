"""A lock for each study, held by the operating system, so that it dies with its process.

Snakemake's own locks outlive `kill -9`, and any run that ends in a folder removes them all.
"""

import fcntl
import os
import time
from contextlib import suppress
from pathlib import Path

from d2dcache.pipeline.receipts import STATE

LOCK_FILE = Path(STATE, "lock")
_PATIENCE_S, _PAUSE_S = 0.5, 0.05
"""A run that only reads holds the lock alone for a moment as it starts."""


class StudyLock:
    """A run that will replace study.nc holds it alone. Runs that only read study.nc share it.

    Where the lock cannot be made, or the file system has no locks, every attempt succeeds,
    but `is_held` stays false.
    """

    def __init__(self, folder: Path) -> None:
        self._descriptor: int | None = None
        self.is_held = False
        path = folder / LOCK_FILE
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._descriptor = os.open(path, os.O_CREAT | os.O_RDWR, 0o666)
        except OSError:
            with suppress(OSError):
                self._descriptor = os.open(path, os.O_RDONLY)

    def hold_alone(self) -> bool:
        return self._take(fcntl.LOCK_EX)

    def share(self) -> bool:
        deadline = time.monotonic() + _PATIENCE_S
        while not self._take(fcntl.LOCK_SH):
            if time.monotonic() > deadline:
                return False
            time.sleep(_PAUSE_S)
        return True

    def close(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)

    def _take(self, kind: int) -> bool:
        try:
            if self._descriptor is not None:
                fcntl.flock(self._descriptor, kind | fcntl.LOCK_NB)
                self.is_held = True
        except BlockingIOError:
            return False
        except OSError:
            pass
        return True
