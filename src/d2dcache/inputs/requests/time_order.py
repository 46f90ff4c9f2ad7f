"""Check by their times that the requests that are called later are later."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import compress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from d2dcache.errors import InputError
from d2dcache.inputs.tabular.guess import clock
from d2dcache.inputs.tabular.reading_keys import HOLDOUT_KEY, SCORE_KEY, TIME_KEY, Keys
from d2dcache.inputs.tabular.rows import Batch, Columns, Table
from d2dcache.inputs.tabular.times import time_or_nan, time_parser
from d2dcache.support.text import printable

# Servers log a request when it ends, so a few rows are always out of order.
_MAX_TOO_EARLY = 0.05
# So many rows may share the time of the cut. A week's log with dates alone stays below it.
_MAX_TIED = 0.25
_MAX_TIMES, _MAX_NOTATIONS = 4000, 3

FileRead = tuple[Path, Table, Columns]


@dataclass(frozen=True)
class OrderNotes:
    """What is not certain about the order of time. Each note is one line, and names no folder."""

    doubts: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()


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

    def misplaced(self, earlier_rows: int, is_sorted_first: bool) -> tuple[float, bool]:
        """The share of the other rows that are too early, and whether the times tell of all.

        They tell nothing of a row without a time, or with the same time as an earlier row.
        """
        times = np.sort(_seconds(self._cells)) if is_sorted_first else _seconds(self._cells)
        parts = np.split(times, [-(-earlier_rows // self._step)])
        earlier, later = (part[~np.isnan(part)] for part in parts)
        if not (len(earlier) > len(parts[0]) / 2 and len(later) > len(parts[1]) / 2):
            return 0, False
        cut = np.sort([*earlier, *later])[len(earlier)]
        tied = min(np.sum(earlier == cut), np.sum(later == cut)) / min(len(earlier), len(later))
        untimed = max(np.mean(np.isnan(part)) for part in parts)
        return float(np.mean(later < cut)), bool(tied <= _MAX_TIED and untimed <= _MAX_TOO_EARLY)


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


def check_order(
    earlier: Sequence[FileRead], later: Sequence[FileRead], timeline: Timeline, cut: int, keys: Keys
) -> OrderNotes:
    """Whatever the times do not confirm is a doubt. `later` is empty for a holdout.

    `cut` is the number of earlier rows. A holdout is refused if it surely leaks the future.
    """
    files = [*earlier, *later]
    _, table, columns = max(files, key=lambda file: bool(file[2].clock))
    is_sorted_first = bool(keys.times and not later)
    if is_sorted_first and columns.count is not None:
        return OrderNotes()  # Dated counts are cut between two times.
    too_early, is_told = timeline.misplaced(cut, is_sorted_first)
    labels, names = table.labels(columns.clock), _names(earlier)
    claim = f"{_names(later)} is later than {names}" if later else f"{names} is in order of time"
    if_so = f"If you know that it is, set {TIME_KEY}: none."

    if too_early > _MAX_TOO_EARLY and (clock.is_named(table, columns) or not keys.is_in_order):
        if later:
            return _doubt(
                f"By the times in column {labels}, {too_early:.0%} of the rows in {_names(later)} "
                f"are not later than those in {names}. Check the files under {SCORE_KEY}."
            )
        problem = f"not in file order, so {too_early:.0%} of the held-out requests are not later."
        fix = f"{TIME_KEY}: [{labels}]"
        if clock.is_beyond_doubt(table, columns) and not keys.is_in_order:
            otherwise = f"{TIME_KEY}: none to cut in file order all the same"
            raise InputError(f"the times are {problem} Set {fix}, or {otherwise}.")
        return _doubt(
            f"The times in {names} are {problem} If they say when the requests were made, set "
            f"{fix}." + ("" if keys.is_in_order else " If the file is in order, set it to none.")
        )
    if keys.is_in_order:
        return _assumption(f"It is assumed that {claim}, because {TIME_KEY} is none.")
    if all(len(c.items) == t.width for _, t, c in files):
        return _assumption(
            f"It is assumed that {claim}; a log of bare items has no times to check."
        )

    unchecked = f"It could not be checked that {claim}, because"
    if untimed := [file for file in files if not file[2].clock]:
        reason = f"no times were found in {_names(untimed)}"
        return _doubt(f"{unchecked} {reason}. {if_so} Otherwise name the times in that key.")
    if not is_told:
        reason = f"the times in column {labels} cannot show what is later"
        fix = f"Otherwise give finer times, or change {SCORE_KEY if later else HOLDOUT_KEY}."
        return _doubt(f"{unchecked} {reason}. {if_so} {fix}")
    for _, table, columns in () if keys.times else files:
        if not clock.is_convincing(table, columns):
            reason = f"column {table.labels(columns.clock)} may not be the time of the requests"
            return _doubt(f"{unchecked} {reason}. {if_so} Otherwise name the times in that key.")
    return OrderNotes()


def check_distinct(files: Sequence[Path], score_files: Sequence[Path]) -> tuple[str, ...]:
    """A doubt for each file that is named as both earlier and later."""
    return tuple(
        printable(f"The file {path.name} is in both parts, so it is not later. Name it once.")
        for path in score_files
        if any(map(path.samefile, files))
    )


def _names(files: Sequence[FileRead]) -> str:
    first, last = files[0][0].name, files[-1][0].name
    return f"the series from {first} to {last}" if files[1:] else first


def _doubt(text: str) -> OrderNotes:
    return OrderNotes(doubts=(printable(text),))


def _assumption(text: str) -> OrderNotes:
    return OrderNotes(assumptions=(printable(text),))
