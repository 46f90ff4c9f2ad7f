"""Read measured popularity: a table of request counts, or a log with one request a line."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from d2dcache.counts.columns import choose_columns
from d2dcache.counts.keys import Keys
from d2dcache.counts.layout import find_table
from d2dcache.counts.line_log import count_lines
from d2dcache.counts.source import open_lines, peek
from d2dcache.counts.tally import count_rows, sum_counts
from d2dcache.errors import InputError

__all__ = ["read_counts"]


def read_counts(
    path: Path, item_column: str | int | None = None, count_column: str | int | None = None
) -> NDArray[np.float64]:
    """Return the requests per item in descending order, without items that have none.

    A column is a header name or a 1-based number. `count_column="none"` counts the rows, and
    `item_column="whole_line"` takes each line for one request, whatever separators it holds.
    """
    try:
        counts = _read_unsorted(path, Keys.parse(item_column, count_column))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return np.sort(counts)[::-1].copy()


def _read_unsorted(path: Path, keys: Keys) -> NDArray[np.float64]:
    with open_lines(path) as stream:
        sample, lines = peek(stream)
        table = find_table(sample, keys)
        if table is None:
            requests = count_lines(sample, lines, keys)
        else:
            columns = choose_columns(table, keys)
            tally = count_rows if columns.count is None else sum_counts
            requests = tally(lines, table, columns)
    if not requests:
        raise InputError("no item has a request. Set popularity.file to a file with requests.")
    return np.fromiter(requests.values(), np.float64, len(requests))
