"""Turn the rows of a table into requests: an item, with its count and time if there are any."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import compress
from typing import Any

from d2dcache.errors import InputError
from d2dcache.inputs.requests.counting import RequestCounter, check_library_size
from d2dcache.inputs.requests.time_order import Timeline
from d2dcache.inputs.tabular.guess import cell_types, column_names
from d2dcache.inputs.tabular.numbers import (
    LARGEST_COUNT,
    CountParser,
    are_shares,
    is_blank,
    parse_share,
)
from d2dcache.inputs.tabular.reading_keys import BLANKS_KEY, COUNT_KEY, ONLY_KEY, Keys
from d2dcache.inputs.tabular.rows import MIN_DISTINCT_SHARE, Batch, Columns, Skipped, Table
from d2dcache.inputs.tabular.times import time_parser
from d2dcache.inputs.tabular.total_rows import find_totals, is_whole
from d2dcache.support.text import quote

# Joins the parts of an item. It sorts before all printable characters, and cells do not hold it.
PART_SEPARATOR = "\x1f"
# Short tables repeat items by chance.
_MIN_LOG_ROWS = 10
# So many of the first items are followed through the dates, to notice running totals.
_WATCHED_ITEMS = 100
# How servers, databases and data frames write a missing user.
_NO_USER = frozenset(["", "-", "NA", "N/A", "NULL", "null", "NaN", "nan", "None", "\\N"])
_is_float_id = re.compile(r"\d+\.0").fullmatch


class RecordReader:
    def __init__(self, table: Table, columns: Columns, keys: Keys, skipped: Skipped) -> None:
        self._table, self._columns, self._keys, self._skipped = table, columns, keys, skipped
        # pandas saves the id 7 as 7.0 if one cell is empty, and so in some files but not in others.
        self._float_ids = [
            index for index in (*columns.items, *columns.users) if table.holds(index, _is_float_id)
        ]
        if keys.times:
            self._parse_time = time_parser(table.joined(columns.times))

    def add_to(self, tally: RequestCounter, timeline: Timeline | None) -> None:
        batches = self._selected(timeline)
        if self._columns.count is not None and self._keys.keeps_rows:
            fix = f"Use a log with one request a {self._table.unit}"
            fix += f". If this is one, set {COUNT_KEY}: none."
            raise InputError(
                f"a table of counts or shares has no order of requests to replay. {fix}"
            )
        if self._columns.count is not None:
            return self._add_counts(tally, batches, self._columns.count)
        for batch in batches:
            if not all(items := self._items(batch)):
                items = self._items(batch := self._without_blanks(batch, items, "item"))
            users = batch.joined(self._columns.users, PART_SEPARATOR) if self._columns.users else []
            if not all(is_named := [user not in _NO_USER for user in users]):
                batch = self._without_blanks(batch, is_named, "user")
                items, users = (list(compress(cells, is_named)) for cells in (items, users))
            times = self._times(batch.numbers, batch.joined(self._columns.times))
            tally.add(items, times, users=users)

    def _selected(self, timeline: Timeline | None) -> Iterator[Batch]:
        """The rows that `only` keeps, with their queries cut if `drop_query` says so."""
        for batch in self._table.read(self._columns, self._skipped):
            for index, values in self._columns.only.items():
                is_kept = [cell in values for cell in batch.cells[index]]
                batch = self._skipped.drop(batch, is_kept, f"removed by {ONLY_KEY}")
            for index in self._columns.items if self._keys.drop_query else ():
                self._skipped.queries += sum("?" in cell[1:] for cell in batch.cells[index])
                batch.cells[index] = [cell.partition("?")[0] or cell for cell in batch.cells[index]]
            if timeline:
                timeline.add(batch, self._columns.clock)
            yield batch

    def _add_counts(self, tally: RequestCounter, batches: Iterator[Batch], column: int) -> None:
        """All rows at once, because only their sum tells a total from an item."""
        sample = self._table.column(column)
        parser = None if are_shares(sample) else CountParser(sample, self._table.separator == ",")
        dates, is_timed = self._columns.times, bool(self._keys.holdout and self._keys.times)
        sums: dict[str, float] = {}
        total_lines: dict[str, int] = {}
        watched: set[str] = set()
        dated: list[tuple[int, str, int, str]] = []
        rows = rows_above_one = 0
        for batch in batches:
            if self._keys.skip_blanks:
                has_count = [not is_blank(cell) for cell in batch.cells[column]]
                batch = self._without_blanks(batch, has_count, "count")
            items, counts = self._items(batch), self._counts(batch, column, parser)
            for number, item, count in zip(batch.numbers, items, counts, strict=True):
                if item in sums:
                    sums[item] += count
                elif count:
                    sums[item] = count
                    if not item or column_names.is_total_label(item):
                        total_lines[item] = number
            if dates and (len(watched) < _WATCHED_ITEMS or self._keys.running_totals):
                watched.update(items)
            if is_timed or not watched.isdisjoint(items):
                new = zip(batch.numbers, items, counts, batch.joined(dates), strict=True)
                dated += new if is_timed else compress(new, map(watched.__contains__, items))
            rows += len(counts)
            rows_above_one += len(counts) - counts.count(0) - counts.count(1)
            check_library_size(len(sums))

        for label in find_totals(sums, total_lines, rows, bool(self._columns.items)):
            del sums[label]
            self._skipped.add("total", total_lines.get(label, 0))
        if sums.pop("", None):
            self._without_blanks(Batch([total_lines[""]], {}), [False], "item")
        if (total := sum(sums.values())) > LARGEST_COUNT:
            raise InputError(f"the sum of the counts is too large. Check {COUNT_KEY}.")
        if not (parser or is_whole(total) or self._keys.count):
            fix = f"To take them as weights, set {COUNT_KEY}: {column + 1}."
            fix += f" If each {self._table.unit} is one request, set {COUNT_KEY}: none."
            raise InputError(f"its fractions add up to {total:.4g}, not to 1 or 100. {fix}")
        is_log = rows * MIN_DISTINCT_SHARE > len(sums) if dates else rows_above_one > 2 * len(sums)
        if self._columns.as_log and is_log and rows > _MIN_LOG_ROWS:
            raise InputError(self._columns.as_log())
        dated = [row for row in dated if row[1] in sums]
        tally.watched += [(item, date, count) for _, item, count, date in dated if item in watched]
        if not (is_timed and dated and parser):
            return tally.add_sums(sums)
        numbers, items, counts, cells = map(list, zip(*dated, strict=True))
        tally.add(items, self._times(numbers, cells), counts)

    def _items(self, batch: Batch) -> list[str]:
        if not self._columns.items:
            return [f"{self._table.unit} {number}" for number in batch.numbers]
        for index in self._float_ids:
            batch.cells[index] = [cell.removesuffix(".0") for cell in batch.cells[index]]
        return batch.joined(self._columns.items, PART_SEPARATOR)

    def _times(self, numbers: Sequence[int], cells: list[str]) -> list[float]:
        return self._parsed(self._parse_time, numbers, cells) if cells else []

    def _counts(self, batch: Batch, column: int, parser: CountParser | None) -> list[Any]:
        cells = batch.cells[column]
        if parser and "".join(cells).isdecimal():
            with suppress(ValueError):  # The parser explains an empty cell.
                return list(map(int, cells))
        return self._parsed(parser.parse if parser else parse_share, batch.numbers, cells)

    def _parsed(
        self, parse: Callable[[str], float], numbers: Sequence[int], cells: list[str]
    ) -> list[Any]:
        values: list[float] = []
        try:
            values.extend(map(parse, cells))
        except (InputError, ValueError) as error:
            number, cell, problem = numbers[len(values)], cells[len(values)], str(error)
            is_first = not self._table.header and number == self._table.sample[0][0]
            if not isinstance(error, InputError):
                problem = f"the time {quote(cell)} is unreadable. Write it like 2025-03-03 10:00."
            elif is_blank(cell):
                problem += f" To skip such rows, set {BLANKS_KEY}: true."
            elif is_first and cell_types.is_wording(cell):
                problem += f" If this line is the header, set {COUNT_KEY}: {quote(cell)}."
            raise InputError(f"{self._table.unit} {number}: {problem}") from None
        return values

    def _without_blanks(self, batch: Batch, cells: Sequence[object], what: str) -> Batch:
        if not self._keys.skip_blanks:
            fix = f"Name it, or set {BLANKS_KEY}: true to skip such rows."
            number = batch.numbers[list(map(bool, cells)).index(False)]
            raise InputError(f"{self._table.unit} {number}: the {what} is missing. {fix}")
        return self._skipped.drop(batch, cells, f"no {what}")
