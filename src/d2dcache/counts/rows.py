"""What every format makes of a file: a table whose rows come in batches."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from itertools import islice

from d2dcache.counts.guess.names import is_total_label
from d2dcache.text import quote

# Small enough to stay in the processor's cache and below the garbage collector's notice.
BATCH_ROWS = 128
_MAX_LABELS = 12

Row = tuple[int, list[str]]
"""The number of a line, and its cells."""


@dataclass(frozen=True)
class Columns:
    """The columns to read, numbered from 0."""

    items: tuple[int, ...]  # Empty for the counts of unnamed items.
    count: int | None = None  # None for a log.
    times: tuple[int, ...] = ()
    # The error to raise if a log's items never repeat, or a table's keep repeating.
    doubt: str = ""

    @cached_property
    def wanted(self) -> list[int]:
        return sorted({*self.items, *self.times, *([] if self.count is None else [self.count])})


@dataclass(frozen=True)
class Batch:
    """Consecutive rows: their numbers, and the trimmed cells of each wanted column."""

    numbers: Sequence[int]
    cells: dict[int, list[str]]

    @classmethod
    def of(cls, rows: Sequence[tuple[int, Sequence[str]]], columns: Columns) -> "Batch":
        cells = {index: [row[index].strip() for _, row in rows] for index in columns.wanted}
        return cls([number for number, _ in rows], cells)


@dataclass
class Skipped:
    """For each reason, how many rows were left out, and the number of the first."""

    reasons: dict[str, tuple[int, int]] = field(default_factory=dict)

    def add(self, reason: str, number: int, rows: int = 1) -> None:
        if rows:
            so_far, first = self.reasons.get(reason, (0, number))
            self.reasons[reason] = so_far + rows, min(first, number)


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
    default_item: int | None = None

    def name(self, index: int) -> str:
        return self.header[index] if index < len(self.header) else ""

    def column(self, index: int) -> list[str]:
        """The sampled cells, without those of totals and repeated headers."""
        rows = (
            (number, cells)
            for number, cells in self.sample
            if cells != self.header and not is_total_label(cells[0])
        )
        return column_of(rows, index) or column_of(self.sample, index)

    def tuples(self, indices: Sequence[int]) -> list[tuple[str, ...]]:
        return list(zip(*map(self.column, indices), strict=True))

    def is_unique(self, indices: Sequence[int]) -> bool:
        """Whether these columns tell all sampled rows apart."""
        rows = self.tuples(indices)
        return len(set(rows)) == len(rows)

    def labels(self, indices: Sequence[int]) -> str:
        """The columns as a key would name them."""
        shown = [quote(self.name(i)) if self.name(i) else str(i + 1) for i in indices]
        return ", ".join(shown[:_MAX_LABELS] + ["…"] * (len(shown) > _MAX_LABELS))


def in_batches(rows: Iterator[tuple[int, Sequence[str]]], columns: Columns) -> Iterator[Batch]:
    while batch := list(islice(rows, BATCH_ROWS)):
        yield Batch.of(batch, columns)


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
    if value is None or value != value:
        return ""
    if isinstance(value, float | Decimal):
        if float(value).is_integer() and value == int(value):
            return str(int(value))
        if str(value)[-4:-3] == ".":
            return f"{value}0"  # As a count, "1.234" would mean 1234.
    return str(value)
