"""Read request files from start to end: unpack, recognise, yield records, add up, rank."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from d2dcache.errors import InputError
from d2dcache.inputs.requests.counting import RequestCounter
from d2dcache.inputs.requests.description import (
    amount,
    describe_file,
    describe_order,
    describe_requests,
)
from d2dcache.inputs.requests.records import RecordReader
from d2dcache.inputs.requests.replayed_log import describe_users, log_of
from d2dcache.inputs.requests.running_totals import last_totals, warn_of_running_totals
from d2dcache.inputs.requests.time_order import (
    FileRead,
    OrderNotes,
    Timeline,
    check_distinct,
    check_order,
)
from d2dcache.inputs.tabular.formats import recognise
from d2dcache.inputs.tabular.guess.clock import guess_times
from d2dcache.inputs.tabular.guess.columns import choose_columns
from d2dcache.inputs.tabular.guess.vectors import may_be_counts
from d2dcache.inputs.tabular.numbers import are_shares
from d2dcache.inputs.tabular.reading_keys import (
    HOLDOUT_KEY,
    ITEM_KEY,
    ONLY_KEY,
    SCORE_KEY,
    TIME_KEY,
    TOTALS_KEY,
    Keys,
)
from d2dcache.inputs.tabular.rows import Columns, Skipped, Table
from d2dcache.inputs.tabular.unpacking import Source
from d2dcache.learning.workload import Log
from d2dcache.support.text import printable


@dataclass(frozen=True)
class Requests:
    counts: NDArray[np.int64 | np.float64]
    """Descending, from the earlier part or the whole; floats if the file holds shares."""
    later_counts: NDArray[np.int64 | np.float64] | None
    """The later part's requests for the same items, in the same order."""
    new_counts: NDArray[np.int64 | np.float64]
    """Descending: the later part's requests for each item that the earlier part never saw."""
    by_item: Counter[str]
    """The same as `counts`, by name."""
    description: tuple[str, ...]
    """Lines that say how the files were read, safe to print."""
    tables: tuple[Table, ...]
    """The header and the first rows of each file."""
    order: OrderNotes
    """What is not certain about the later part being later. `description` says it too."""
    log: Log | None = None
    """The requests in their order, if they are to be replayed or name their users."""

    def ranked_items(self) -> list[str]:
        """The names that go with `counts`. Equal counts rank by the item's text."""
        return _ranked(self.by_item)


def read_requests(files: Sequence[Path], keys: Keys, score_files: Sequence[Path] = ()) -> Requests:
    """Read `files` as one log, in their order. The same keys apply to `score_files`."""
    if score_files and keys.holdout:
        raise InputError(f"{HOLDOUT_KEY} and {SCORE_KEY} both name the later part. Remove one.")
    if keys.running_totals and (score_files or keys.holdout):
        fix = f"Remove {HOLDOUT_KEY} and {SCORE_KEY}, or export the counts of each date."
        raise InputError(f"with {TOTALS_KEY}, later counts include the earlier ones. {fix}")
    is_scored = bool(score_files or keys.holdout)
    if keys.times and not is_scored and keys.running_totals is None and not keys.users:
        raise InputError(f"{TIME_KEY} only orders a holdout. Set {HOLDOUT_KEY}, or remove it.")
    reader = _Reader(keys, len(files) + len(score_files) == 1, is_scored)
    (earlier, later), lines = reader.count(files), reader.description
    lines += describe_requests("earlier" if later or score_files else "in all", earlier)
    first, order = reader.files.copy(), OrderNotes()
    cut = round(reader.timeline.rows * (1 - (keys.holdout or 0)))
    if score_files:
        later, _ = reader.count(score_files)
    if is_scored:
        with _naming(files[0]):
            order = check_order(first, reader.files[len(first) :], reader.timeline, cut, keys)
        order = replace(order, doubts=check_distinct(files, score_files) + order.doubts)
    new_counts = _descending(count for item, count in later.items() if item not in earlier)
    later_counts = None
    if later:
        later_counts = np.array([later.get(item, 0) for item in _ranked(earlier)])
        if not later_counts.any():
            raise InputError(
                "no later request is for an earlier item. Check that both parts name their items "
                f"alike, that {ITEM_KEY} is right, and that the log is not sorted by item."
            )
        lines += describe_requests("later", later)
        new = new_counts.sum().item() or 0
        lines.append(f"  for new items: {amount(new)} ({new / later.total():.1%})")
    log = log_of(reader.tallies, _ranked(earlier), earlier.total()) if keys.keeps_rows else None
    lines += describe_users(log) if log else []
    lines += describe_order(order.doubts, order.assumptions)
    counts, description = _descending(earlier.values()), tuple(map(printable, lines))
    tables = tuple(reader.tables)
    return Requests(counts, later_counts, new_counts, earlier, description, tables, order, log)


def _ranked(counts: Counter[str]) -> list[str]:
    return sorted(sorted(counts), key=counts.__getitem__, reverse=True)  # The sort is stable.


def _descending(counts: Iterable[int]) -> NDArray[np.int64 | np.float64]:
    return -np.sort(-np.array(list(counts)))


class _Reader:
    """Counts the earlier files and then the later ones, and keeps what it learns of them."""

    def __init__(self, keys: Keys, is_alone: bool, is_scored: bool) -> None:
        self._keys, self._is_alone, self._checks_order = keys, is_alone, is_scored
        self.files: list[FileRead] = []  # Those with data.
        self.tallies: list[RequestCounter] = []
        self.description, self.tables, self.timeline = list[str](), list[Table](), Timeline()

    def count(self, files: Sequence[Path]) -> tuple[Counter[str], Counter[str]]:
        """The requests for each item before the holdout and within it."""
        keys, tally, logs = self._keys, RequestCounter(self._keys), list[FileRead]()
        self.tallies += [tally] * keys.keeps_rows
        for path in files:
            with _naming(path), ExitStack() as stack:
                source, skipped = Source(path, stack), Skipped()
                self.tables.append(table := recognise(source, keys))
                if columns := self._columns(table, is_joined=len(files) > 1):
                    timeline = self.timeline if self._checks_order else None
                    RecordReader(table, columns, keys, skipped).add_to(tally, timeline)
                    self.files.append((path, table, columns))
                    if columns.count is None:
                        logs.append((path, table, columns))
                    elif damaged := source.damaged_lines:
                        raise InputError(f"line {min(damaged)}: it holds NUL bytes. Correct it.")
                self.description += describe_file(source, table, columns, skipped)
        with _naming(files[0]):
            earlier, later = self._parts(tally)
        # A table that was mistaken for a log shows itself in that no item comes twice.
        has_repeats = any(part.total() > len(part) for part in (earlier, later))
        is_table = not (has_repeats or keys.only) and earlier.keys().isdisjoint(later)
        for path, _, columns in [log for log in logs if log[2].doubt][:1]:
            if is_table or (columns.may_be_vector and may_be_counts(earlier)):
                raise InputError(printable(f"{path}: {columns.doubt}"))
        return earlier, later

    def _columns(self, table: Table, is_joined: bool) -> Columns | None:
        if not table.sample:
            return None
        keys, columns = self._keys, choose_columns(table, self._keys)
        if not columns.items and not self._is_alone:
            raise InputError("its counts have no items to match in other files. Name them.")
        if is_joined and columns.count is not None and are_shares(table.column(columns.count)):
            raise InputError("shares cannot be added to other files. Export the counts.")
        if keys.running_totals and (columns.count is None or not columns.times):
            raise InputError(f"{TOTALS_KEY} needs counts and dates. Name their columns.")
        if not self._checks_order:
            return columns
        is_guessed = columns.count is None and not keys.times
        clock = guess_times(table, columns.items) if is_guessed else columns.times
        return replace(columns, clock=clock)

    def _parts(self, tally: RequestCounter) -> tuple[Counter[str], Counter[str]]:
        keys, (earlier, later) = self._keys, tally.parts()
        if not earlier:
            fix = f"Check the values of {ONLY_KEY}" if keys.only else "Use a file with requests"
            raise InputError(f"no data: no item has a request. {fix}.")
        if keys.running_totals is None:
            self.description += warn_of_running_totals(tally.watched)
        return last_totals(tally.watched) if keys.running_totals else earlier, later


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        return (yield)
    except InputError as error:
        problem = str(error)
    except OverflowError as error:
        problem = f"{error}. Export it as CSV, one item a line."
    except RecursionError:
        problem = "it nests too deeply. Export it as CSV."
    except OSError as error:
        problem = (
            f"{(error.strerror or str(error)).lower()}. Set popularity.file to a readable file."
        )
    raise InputError(printable(f"{path}: {problem}")) from None
