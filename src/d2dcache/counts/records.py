"""Turn the rows of a table into records: an item, with its count and its time if there are any."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import compress

from d2dcache.counts.guess import names
from d2dcache.counts.guess.looks import is_wording
from d2dcache.counts.keys import BLANKS_KEY, COUNT_KEY, ONLY_KEY, Keys
from d2dcache.counts.numbers import LARGEST_COUNT, CountParser
from d2dcache.counts.rows import MIN_DISTINCT_SHARE, Batch, Columns, Skipped, Table
from d2dcache.counts.times import time_parser
from d2dcache.counts.totals import find_totals
from d2dcache.errors import InputError
from d2dcache.limits import MAX_LIBRARY_SIZE
from d2dcache.text import quote

# Joins the parts of an item. It sorts before all printable characters, and cells do not hold it.
PART_SEPARATOR = "\x1f"
# Short tables repeat items by chance.
_MIN_LOG_ROWS = 10
# So many of the first items are followed through the dates, to notice running totals.
_WATCHED_ITEMS = 100
DatedCount = tuple[str, str, int]  # An item, a date and a count.


@dataclass(frozen=True)
class Records:
    items: list[str] | dict[str, int]  # One for each row, or a table's sums.
    times: list[float]  # These and the counts of each row serve only a holdout.
    counts: Sequence[int] = ()
    watched: Sequence[DatedCount] = ()  # Some rows of a table, or all for running totals.


def check_library_size(items: int) -> None:
    if items > MAX_LIBRARY_SIZE:
        raise InputError(
            f"there are more than {MAX_LIBRARY_SIZE:,} distinct items. Keep the most requested "
            "ones, or check popularity.item_column."
        )


class RecordReader:
    def __init__(self, table: Table, columns: Columns, keys: Keys, skipped: Skipped) -> None:
        self._table, self._columns, self._keys, self._skipped = table, columns, keys, skipped
        if columns.times:
            self._parse_time = time_parser(_joined(list(map(table.column, columns.times)), " "))

    def __iter__(self) -> Iterator[Records]:
        batches = map(self._selected, self._table.read(self._columns, self._skipped))
        if self._columns.count is None:
            yield from map(self._requests, batches)
        else:
            yield self._counts(batches, self._columns.count)

    def _selected(self, batch: Batch) -> Batch:
        """The rows that `only` keeps, with their queries cut if `drop_query` says so."""
        for index, values in self._columns.only.items():
            is_kept = [cell in values for cell in batch.cells[index]]
            batch = self._skipped.drop(batch, is_kept, f"removed by {ONLY_KEY}")
        for index in self._columns.items if self._keys.drop_query else ():
            self._skipped.queries += sum("?" in cell[1:] for cell in batch.cells[index])
            batch.cells[index] = [cell.partition("?")[0] or cell for cell in batch.cells[index]]
        return batch

    def _requests(self, batch: Batch) -> Records:
        if not all(items := self._items(batch)):
            batch = self._without_blanks(batch, items, "item")
            items = self._items(batch)
        return Records(items, self._times(batch.numbers, _dates(batch, self._columns.times)))

    def _counts(self, batches: Iterator[Batch], column: int) -> Records:
        """All rows at once, because only their sum tells a total from an item."""
        parser = CountParser(self._table.column(column), self._table.separator == ",")
        dates, is_timed = self._columns.dates, bool(self._keys.holdout and self._columns.times)
        sums: dict[str, int] = {}
        total_lines: dict[str, int] = {}
        watched: set[str] = set()
        dated: list[tuple[int, str, int, str]] = []
        rows = rows_above_one = 0
        for batch in batches:
            if self._keys.skip_blanks:
                has_count = [not _is_blank(cell) for cell in batch.cells[column]]
                batch = self._without_blanks(batch, has_count, "count")
            items, counts = self._items(batch), self._parse_counts(batch, column, parser)
            for number, item, count in zip(batch.numbers, items, counts, strict=True):
                if item in sums:
                    sums[item] += count
                elif count:
                    sums[item] = count
                    if not item or names.is_total_label(item):
                        total_lines[item] = number
            if dates and (len(watched) < _WATCHED_ITEMS or self._keys.running_totals):
                watched.update(items)
            if is_timed or not watched.isdisjoint(items):
                new = zip(batch.numbers, items, counts, _dates(batch, dates), strict=True)
                dated += new if is_timed else compress(new, map(watched.__contains__, items))
            rows += len(counts)
            rows_above_one += len(counts) - counts.count(0) - counts.count(1)
            check_library_size(len(sums))

        for label in find_totals(sums, total_lines, rows):
            del sums[label]
            self._skipped.add("total", total_lines.get(label, 0))
        if sums.pop("", None):
            self._without_blanks(Batch([total_lines[""]], {}), [False], "item")
        if sum(sums.values()) > LARGEST_COUNT:
            raise InputError(f"the sum of the counts is too large. Check {COUNT_KEY}.")
        is_log = rows * MIN_DISTINCT_SHARE > len(sums) if dates else rows_above_one > 2 * len(sums)
        if self._columns.doubt and is_log and rows > _MIN_LOG_ROWS:
            raise InputError(self._columns.doubt)
        dated = [row for row in dated if row[1] in sums]
        history = [(item, date, count) for _, item, count, date in dated if item in watched]
        if not is_timed or not dated:
            return Records(sums, [], watched=history)
        numbers, items, counts, cells = map(list, zip(*dated, strict=True))
        return Records(items, self._times(numbers, cells), counts, history)

    def _items(self, batch: Batch) -> list[str]:
        if not self._columns.items:
            return [f"{self._table.unit} {number}" for number in batch.numbers]
        return _joined([batch.cells[index] for index in self._columns.items], PART_SEPARATOR)

    def _times(self, numbers: Sequence[int], cells: list[str]) -> list[float]:
        if not self._columns.times:
            return []
        times: list[float] = []
        try:
            times.extend(map(self._parse_time, cells))
        except ValueError:
            problem = f"the time {quote(cells[len(times)])} is unlike the others. Correct it."
            raise self._error(numbers[len(times)], problem) from None
        return times

    def _parse_counts(self, batch: Batch, column: int, parser: CountParser) -> list[int]:
        cells = batch.cells[column]
        if "".join(cells).isdecimal():
            with suppress(ValueError):  # The parser explains an empty cell.
                return list(map(int, cells))
        counts: list[int] = []
        try:
            counts.extend(map(parser.parse, cells))
        except InputError as error:
            number, cell = batch.numbers[len(counts)], cells[len(counts)]
            hint = ""
            if _is_blank(cell):
                hint = f" To skip such rows, set {BLANKS_KEY}: true."
            elif not self._table.header and number == self._table.sample[0][0] and is_wording(cell):
                hint = f" If this line is the header, set {COUNT_KEY}: {quote(cell)}."
            raise self._error(number, f"{error}{hint}") from None
        return counts

    def _without_blanks(self, batch: Batch, cells: Sequence[object], what: str) -> Batch:
        if not self._keys.skip_blanks:
            fix = f"Name it, or set {BLANKS_KEY}: true to skip such rows."
            number = batch.numbers[list(map(bool, cells)).index(False)]
            raise self._error(number, f"the {what} is missing. {fix}")
        return self._skipped.drop(batch, cells, f"no {what}")

    def _error(self, number: int, problem: str) -> InputError:
        return InputError(f"{self._table.unit} {number}: {problem}")


def _dates(batch: Batch, columns: Sequence[int]) -> list[str]:
    return _joined([batch.cells[index] for index in columns], " ")


def _joined(columns: list[list[str]], separator: str) -> list[str]:
    if len(columns) == 1:
        return columns[0]
    return [separator.join(parts).rstrip(separator) for parts in zip(*columns, strict=True)]


def _is_blank(count: str) -> bool:
    return count in ("", "-", "–", "—") or names.is_missing_value(count)
