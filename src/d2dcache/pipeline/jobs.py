"""What the scripts in workflow/scripts/ share."""

import gc
import signal
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from d2dcache.errors import InputError
from d2dcache.pipeline.receipts import receipt_text, write_receipt

if TYPE_CHECKING:
    import xarray as xr

WANTED_SUFFIX = ".points"
"""Beside each block's cube, the list of its points."""
STATUS_SUFFIX = ".status"
"""Beside it too while the block is computed: how far it is."""
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


class JobLog:
    """Each line is on disk at once, so that a running job can be watched."""

    def __init__(self, path: str) -> None:
        self._path = Path(path)

    def write(self, line: str) -> None:
        # A full disk must not hide the job's own error.
        with suppress(OSError), self._path.open("a", encoding="utf-8") as file:
            file.write(line + "\n")


def in_one_line(error: OSError) -> str:
    """What users are told of a full disk, a read-only folder and the like."""
    problem = f"{error.filename}: {error.strerror}" if error.filename else error
    return f"Error: {problem}; mend that and run again, since finished points are kept"


@contextmanager
def collecting_rarely() -> Iterator[None]:
    """For all the work of a process. Rarer garbage collection saves a fifth of its imports."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    yield
    gc.freeze()  # or the exit would search all objects once more


@contextmanager
def logged(path: str) -> Iterator[JobLog]:
    """Ends the log with the job's time or its traceback. The terminal gets a short message.

    A script imports within this, where that is quicker.
    """
    started, log = time.perf_counter(), JobLog(path)
    try:
        with collecting_rarely():
            yield log
    except BaseException as error:
        log.write(traceback.format_exc())
        if isinstance(error, KeyboardInterrupt):
            sys.exit(128 + signal.SIGINT)
        if isinstance(error, InputError):
            sys.exit(f"Error: {error}")
        if isinstance(error, OSError):
            sys.exit(in_one_line(error))
        raise
    log.write(f"done in {time.perf_counter() - started:.3f} s")


@contextmanager
def drawing_from_dataset(snakemake: Any) -> Iterator["xr.Dataset"]:
    """Yields the job's study.nc, and afterwards writes the job's receipt for that very file."""
    with logged(snakemake.log[0]):
        from d2dcache.study.dataset.netcdf import open_cube

        with open_cube(snakemake.input.dataset) as cube:
            yield cube
        receipt = receipt_text(cube.attrs["inputs_digest"], snakemake.params.code)
        write_receipt(Path(snakemake.output.receipt), receipt, snakemake.output)
