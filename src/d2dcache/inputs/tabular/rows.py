"""What every format makes of a file: a table whose rows come in batches."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Sized
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from itertools import compress, islice
from operator import not_
from typing import TypeVar

from d2dcache.inputs.tabular.guess.cell_types import mostly
from d2dcache.inputs.tabular.guess.column_names import is_total_label
from d2dcache.support.text import quote

# Small enough to stay in the processor's cache and below the garbage collector's notice.
BATCH_ROWS = 128
# In a table, at least this share of the rows name an item for the first time.
MIN_DISTINCT_SHARE = 0.9
_MAX_LABELS = 12
_Value = TypeVar("_Value")
_Sized = TypeVar("_Sized", bound=Sized)

Row = tuple[int, list[str]]
"""The number of a line, and its cells."""


@dataclass(frozen=True)
class Columns:
    """The columns to read, numbered from 0."""

    items: tuple[int, ...]  # Empty for the counts of unnamed items.
    count: int | None = None  # None for a log.
    times: tuple[int, ...] = ()  # Guessed, if no key names them.
    only: Mapping[int, Sequence[str]] = field(default_factory=dict)  # The values to keep.
    doubt: str = ""  # The error to raise if a log's items never repeat.
    as_log: Callable[[], str] | None = None  # Words the error if a table's items keep repeating.
    may_be_vector: bool = False  # The doubt also holds if the items are spread as counts are.
    clock: tuple[int, ...] = ()  # The times that check what is called later.
    users: tuple[int, ...] = ()

    @cached_property
    def wanted(self) -> list[int]:
        every = (*self.items, self.count, *self.times, *self.clock, *self.only, *self.users)
        return sorted({index for index in every if index is not None})


@dataclass(frozen=True)
class Batch:
    """Consecutive rows: their numbers, and the trimmed cells of each wanted column."""

    numbers: Sequence[int]
    cells: dict[int, list[str]]

    @classmethod
    def of(cls, rows: Sequence[tuple[int, Sequence[str]]], columns: Columns) -> "Batch":
        cells = {index: [row[index].strip() for _, row in rows] for index in columns.wanted}
        return cls([number for number, _ in rows], cells)

    def joined(self, columns: Sequence[int], separator: str = " ") -> list[str]:
        if len(parts := [self.cells[index] for index in columns]) == 1:
            return parts[0]
        return [separator.join(row).rstrip(separator) for row in zip(*parts, strict=True)]


@dataclass
class Skipped:
    """For each reason, how many rows were left out, and the number of the first."""

    reasons: dict[str, tuple[int, int]] = field(default_factory=dict)
    queries: int = 0  # The rows that lost only their item's query.
    stray_quotes: list[int] = field(default_factory=list)  # The lines whose quotes are mere text.

    def add(self, reason: str, number: int, rows: int = 1) -> None:
        if rows:
            so_far, first = self.reasons.get(reason, (0, number))
            self.reasons[reason] = so_far + rows, min(first, number)

    def drop(self, batch: Batch, is_kept: Sequence[object], reason: str) -> Batch:
        """The batch without the rows that are not kept, which are counted."""
        if all(is_kept):
            return batch
        dropped = list(compress(batch.numbers, map(not_, is_kept)))
        self.add(reason, dropped[0], len(dropped))
        cells = {index: list(compress(column, is_kept)) for index, column in batch.cells.items()}
        return Batch(list(compress(batch.numbers, is_kept)), cells)


@dataclass(frozen=True)
class Table:
    format: str
    header: list[str]  # Empty if the columns have no names.
    sample: list[Row]  # The first data rows.
    width: int
    read: Callable[[Columns, Skipped], Iterator[Batch]]
    unit: str = "line"  # What the numbers of the rows count.
    separator: str = ""
    is_log: bool = False  # The format itself says that each row is one request.
    default_items: tuple[int, ...] = ()

    def name(self, index: int) -> str:
        return self.header[index] if index < len(self.header) else ""

    def column(self, index: int) -> list[str]:
        """The sampled cells, without those of totals and repeated headers."""
        return column_of(self._data, index)

    def joined(self, columns: Sequence[int]) -> list[str]:
        return [" ".join(row).rstrip() for row in zip(*map(self.column, columns), strict=True)]

    def holds(self, index: int, test: Callable[[str], object]) -> bool:
        """Whether most cells of a column pass the test."""
        return mostly(test, self.column(index))

    def distinct(self, indices: Sequence[int]) -> int:
        return len(set(zip(*map(self.column, indices), strict=True)))

    def is_unique(self, indices: Sequence[int]) -> bool:
        """Whether these columns tell all sampled rows apart."""
        return self.distinct(indices) == len(self._data)

    def repeats(self, indices: Sequence[int]) -> bool:
        """Whether more rows repeat an earlier one in these columns than do so by accident."""
        return self.distinct(indices) < MIN_DISTINCT_SHARE * len(self._data)

    @cached_property
    def _data(self) -> list[Row]:
        rows = [row for row in self.sample if row[1] != self.header]
        return [row for row in rows if not is_total_label(row[1][0])] or self.sample

    def labels(self, indices: Sequence[int]) -> str:
        """The columns as a key would name them."""
        shown = [quote(self.name(i)) if self.name(i) else str(i + 1) for i in indices]
        return ", ".join(shown if len(shown) <= _MAX_LABELS else [*shown[:_MAX_LABELS], "…"])


def batched(values: Iterator[_Value], size: int = BATCH_ROWS) -> Iterator[list[_Value]]:
    return iter(lambda: list(islice(values, size)), [])


def numbered(lists: Iterable[_Sized], first: int = 1) -> Iterator[tuple[range, _Sized]]:
    """Each run of rows with its numbers."""
    for rows in lists:
        yield range(first, first := first + len(rows)), rows


def column_of(rows: Iterable[Row], index: int) -> list[str]:
    return [cells[index] if index < len(cells) else "" for _, cells in rows]


def filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


def cell_text(value: object) -> str:
    """A typed value as the text that reads back to it."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if isinstance(value, bool):
        return str(value).lower()
    if value is None or value != value:
        return ""
    if isinstance(value, float | Decimal):
        if float(value).is_integer() and value == int(value):
            return str(int(value))
        if str(value)[-4:-3] == ".":
            return f"{value}0"  # As a count, "1.234" would mean 1234.
    return str(value)
