"""Turn the rows of a table into records: an item, with its count and its time if there are any."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress

from d2dcache.counts.guess import names
from d2dcache.counts.guess.cells import is_wording
from d2dcache.counts.keys import BLANKS_KEY, COUNT_KEY, Keys
from d2dcache.counts.numbers import LARGEST_COUNT, CountError, CountParser, are_plain_counts
from d2dcache.counts.rows import Batch, Columns, Skipped, Table
from d2dcache.counts.times import time_parser
from d2dcache.counts.totals import find_totals
from d2dcache.errors import InputError
from d2dcache.limits import MAX_LIBRARY_SIZE
from d2dcache.text import quote

# Joins the parts of an item. It sorts before all printable characters, and cells do not hold it.
PART_SEPARATOR = "\x1f"
# Short tables repeat items by chance.
_MIN_LOG_ROWS = 10


@dataclass(frozen=True)
class Records:
    items: list[str]
    counts: list[int] | None  # None if each record is one request.
    times: list[float] | None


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
        batches = self._table.read(self._columns, self._skipped)
        if self._columns.count is None:
            yield from map(self._requests, batches)
        else:
            yield self._counts(batches, self._columns.count)

    def _requests(self, batch: Batch) -> Records:
        items = self._items(batch)
        if not all(items):
            batch = self._without_blanks(batch, list(map(bool, items)), "item")
            items = self._items(batch)
        return Records(items, None, self._times(batch.numbers, self._time_cells(batch)))

    def _counts(self, batches: Iterator[Batch], column: int) -> Records:
        """All rows at once, because only their sum tells a total from an item."""
        parser = CountParser(self._table.column(column), self._table.separator == ",")
        sums: dict[str, int] = {}
        total_lines: dict[str, int] = {}
        timed: list[tuple[int, str, int, str]] = []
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
            if self._columns.times:
                timed += zip(batch.numbers, items, counts, self._time_cells(batch), strict=True)
            rows += len(counts)
            rows_above_one += len(counts) - counts.count(0) - counts.count(1)
            check_library_size(len(sums))

        for label in find_totals(sums, total_lines, rows):
            del sums[label]
            self._skipped.add("total", total_lines.get(label, 0))
        if sums.pop("", None):
            self._skip_blank(total_lines[""], "item")
        if sum(sums.values()) > LARGEST_COUNT:
            raise InputError(f"the sum of the counts is too large. Check {COUNT_KEY}.")
        if self._columns.doubt and rows_above_one > max(2 * len(sums), _MIN_LOG_ROWS):
            raise InputError(self._columns.doubt)
        if not self._columns.times or not sums:
            return Records(list(sums), list(sums.values()), [] if self._columns.times else None)
        kept = zip(*(row for row in timed if row[1] in sums), strict=True)
        numbers, items, counts, cells = map(list, kept)
        return Records(items, counts, self._times(numbers, cells))

    def _items(self, batch: Batch) -> list[str]:
        if not self._columns.items:
            return [f"{self._table.unit} {number}" for number in batch.numbers]
        return _joined([batch.cells[index] for index in self._columns.items], PART_SEPARATOR)

    def _time_cells(self, batch: Batch) -> list[str]:
        return _joined([batch.cells[index] for index in self._columns.times], " ")

    def _times(self, numbers: Sequence[int], cells: list[str]) -> list[float] | None:
        if not self._columns.times:
            return None
        times: list[float] = []
        try:
            times.extend(map(self._parse_time, cells))
        except ValueError:
            problem = f"the time {quote(cells[len(times)])} is unlike the others. Correct it."
            raise self._error(numbers[len(times)], problem) from None
        return times

    def _parse_counts(self, batch: Batch, column: int, parser: CountParser) -> list[int]:
        cells = batch.cells[column]
        if are_plain_counts(cells):
            return list(map(int, cells))
        counts: list[int] = []
        try:
            counts.extend(map(parser.parse, cells))
        except CountError as error:
            number, cell = batch.numbers[len(counts)], cells[len(counts)]
            hint = ""
            if _is_blank(cell):
                hint = f" To skip such rows, set {BLANKS_KEY}: true."
            elif not self._table.header and number == self._table.sample[0][0] and is_wording(cell):
                hint = f" If this line is the header, set {COUNT_KEY}: {quote(cell)}."
            raise self._error(number, f"{error}{hint}") from None
        return counts

    def _without_blanks(self, batch: Batch, is_filled: list[bool], what: str) -> Batch:
        for number, is_kept in zip(batch.numbers, is_filled, strict=True):
            if not is_kept:
                self._skip_blank(number, what)
        cells = {index: list(compress(column, is_filled)) for index, column in batch.cells.items()}
        return Batch(list(compress(batch.numbers, is_filled)), cells)

    def _skip_blank(self, number: int, what: str) -> None:
        if not self._keys.skip_blanks:
            fix = f"Name it, or set {BLANKS_KEY}: true to skip such rows."
            raise self._error(number, f"the {what} is missing. {fix}")
        self._skipped.add(f"no {what}", number)

    def _error(self, number: int, problem: str) -> InputError:
        return InputError(f"{self._table.unit} {number}: {problem}")


def _joined(columns: list[list[str]], separator: str) -> list[str]:
    if len(columns) == 1:
        return columns[0]
    return [separator.join(parts).rstrip(separator) for parts in zip(*columns, strict=True)]


def _is_blank(count: str) -> bool:
    return count in ("", "-", "–", "—") or names.is_missing_value(count)
