"""What the scripts in workflow/scripts/ share."""

import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

WANTED_SUFFIX = ".points"
"""Beside each block's cube, the list of its points."""


@contextmanager
def logged(log: str) -> Iterator[list[str]]:
    """Write the yielded lines to the job's log, with its time or its error."""
    started, lines = time.perf_counter(), list[str]()
    try:
        yield lines
        lines.append(f"done in {time.perf_counter() - started:.3f} s")
    except BaseException:
        lines.append(traceback.format_exc())
        raise
    finally:
        with suppress(OSError):  # a full disk must not hide the job's own error
            Path(log).write_text("\n".join(lines) + "\n", encoding="utf-8")
