"""Check by their times that the requests that are called later are later."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from d2dcache.errors import InputError
from d2dcache.inputs.tabular.guess.cell_types import is_time
from d2dcache.inputs.tabular.guess.column_names import is_clock_name
from d2dcache.inputs.tabular.reading_keys import SCORE_KEY, TIME_KEY
from d2dcache.inputs.tabular.rows import Batch, Table
from d2dcache.inputs.tabular.times import time_or_nan, time_parser

# Servers log a request when it ends, so a few rows are always out of order.
_MAX_TOO_EARLY = 0.05
_MAX_TIMES, _MAX_NOTATIONS = 4000, 3


class Timeline:
    """The times of rows that are evenly spread over all files."""

    def __init__(self) -> None:
        self.rows, self._step, self._cells = 0, 1, list[str]()

    def add(self, batch: Batch, columns: Sequence[int]) -> None:
        places = range(-self.rows % self._step, len(batch.numbers), self._step)
        picked = {index: batch.cells[index][places.start :: self._step] for index in columns}
        self._cells += Batch(places, picked).joined(columns) if columns else [""] * len(places)
        self.rows += len(batch.numbers)
        if len(self._cells) > _MAX_TIMES:
            self._cells, self._step = self._cells[::2], 2 * self._step

    def too_early(self, earlier_rows: int) -> float:
        """The share of the other rows that would be earlier in order of time. NaN if unknown."""
        parts = np.split(_seconds(self._cells), [-(-earlier_rows // self._step)])
        earlier, later = (part[~np.isnan(part)] for part in parts)
        are_known = len(earlier) > len(parts[0]) / 2 and len(later) > len(parts[1]) / 2
        if not are_known or len({*earlier, *later}) == 1:
            return np.nan
        return float(np.mean(later < np.sort([*earlier, *later])[len(earlier)]))


def _seconds(cells: list[str]) -> NDArray[np.float64]:
    """NaN for what is no time. Files may differ in notation, and in the unit of a Unix time."""
    times = np.full(len(cells), np.nan)
    with suppress(InputError):
        for _ in range(_MAX_NOTATIONS):
            unread = list(compress(cells, np.isnan(times)))
            parse = time_parser(unread)
            times[np.isnan(times)] = [time_or_nan(parse, cell) for cell in unread]
    for per_second in (1e3, 1e6, 1e9):
        times[abs(times / per_second - 1.6e9) < 0.6e9] /= per_second  # From 2001 to 2039.
    return times


def check_holdout(too_early: float, table: Table, columns: Sequence[int]) -> list[str]:
    """Refuse a log whose times are surely those of its requests, and else say what is known."""
    if not columns:
        return ["  no times were found, so the holdout is cut in file order, without a check"]
    if np.isnan(too_early):
        problem = f"the times in column {table.labels(columns)} cannot show what is later"
        return [f"  warning: {problem}. If the file is in order, set {TIME_KEY}: none."]
    if too_early <= _MAX_TOO_EARLY:
        return []
    problem = (
        f"the times are not in file order, so {too_early:.0%} of the held-out requests are not "
        f"later. Set {TIME_KEY}: [{table.labels(columns)}], or {TIME_KEY}: none to cut in file "
        "order all the same."
    )
    is_named = not table.header or is_clock_name(table.name(columns[0]))
    if is_named and table.holds(columns[0], is_time):
        raise InputError(problem)
    return [f"  warning: {problem}"]


def check_score_files(too_early: float) -> list[str]:
    if np.isnan(too_early):
        return [f"  no times show whether {SCORE_KEY} is later, so that is not checked"]
    problem = f"by their times, {too_early:.0%} of the rows in {SCORE_KEY} are not later"
    return [f"  warning: {problem}. Check the files."] if too_early > _MAX_TOO_EARLY else []
