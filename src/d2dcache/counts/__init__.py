"""Read measured popularity from request logs and tables of counts.

Each file is unpacked (`unpacking`), recognised as a table of rows (`formats`, with help from
`guess`), turned into records of items (`records`) and added up (`counting`). `reading` joins these.
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from d2dcache.counts.finding import find_files
from d2dcache.counts.keys import Keys
from d2dcache.counts.reading import Requests, read_requests

__all__ = ["Keys", "Requests", "find_files", "read_counts", "read_requests"]


def read_counts(
    path: Path, item_column: str | int | None = None, count_column: str | int | None = None
) -> NDArray[np.float64]:
    """The requests per item of one file, in descending order."""
    return read_requests([path], Keys(item_column, count_column)).counts.astype(np.float64)
