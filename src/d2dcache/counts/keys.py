"""The config keys that say how to read a request file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from d2dcache.errors import InputError
from d2dcache.text import as_streamed

ITEM_KEY = "popularity.item_column"
COUNT_KEY = "popularity.count_column"
TIME_KEY = "popularity.time_column"
HOLDOUT_KEY = "popularity.holdout"
SCORE_KEY = "popularity.score_file"
SHEET_KEY = "popularity.sheet"
TABLE_KEY = "popularity.table"
BLANKS_KEY = "popularity.skip_blanks"
ONLY_KEY = "popularity.only"
TOTALS_KEY = "popularity.running_totals"

Column = str | int
"""A header name, a dotted key, or a number from 1."""


@dataclass(frozen=True)
class Keys:
    """The keys under `popularity`, which docs/request-files.md explains."""

    item_column: Column | Sequence[Column] | None = None
    count_column: Column | None = None
    time_column: Column | Sequence[Column] | None = None
    holdout: float | None = None
    sheet: str | int | None = None
    table: int | None = None
    skip_blanks: bool | None = None
    only: Mapping[str, Sequence[str]] | None = None
    drop_query: bool | None = None
    running_totals: bool | None = None

    def __post_init__(self) -> None:
        if self.is_whole_line and self.count:
            raise InputError(f"{ITEM_KEY}: whole_line leaves no counts. Remove {COUNT_KEY}.")
        if self.times and self.holdout is None and self.running_totals is None:
            raise InputError(f"{TIME_KEY} only orders a holdout. Set {HOLDOUT_KEY}, or remove it.")

    @property
    def is_whole_line(self) -> bool:
        return _folded(self.item_column) == ("whole_line",)

    @property
    def is_log(self) -> bool:
        return self.is_whole_line or _folded(self.count_column) == ("none",)

    @property
    def items(self) -> tuple[str, ...]:
        return () if self.is_whole_line else _folded(self.item_column)

    @property
    def count(self) -> str | None:
        return next((name for name in _folded(self.count_column) if name != "none"), None)

    @property
    def times(self) -> tuple[str, ...]:
        return _folded(self.time_column)

    @cached_property
    def columns(self) -> frozenset[str]:
        """All that the keys give, by name or number."""
        given = (*self.items, self.count, *self.times, *map(fold, self.only or ()))
        return frozenset(filter(None, given))

    @cached_property
    def names(self) -> frozenset[str]:
        """The given columns that can only be header names."""
        return frozenset(column for column in self.columns if not column.isdecimal())

    @property
    def need_several_columns(self) -> bool:
        return len(self.columns) > 1 or any(int(n) > 1 for n in self.columns - self.names)


def fold(name: str) -> str:
    return " ".join(as_streamed(name).split()).casefold()


def _folded(columns: Column | Sequence[Column] | None) -> tuple[str, ...]:
    listed = [columns] if isinstance(columns, str | int) else columns or []
    return tuple(name for column in listed if (name := fold(str(column))))
