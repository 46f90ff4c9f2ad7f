"""The config keys that say how to read a request file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from d2dcache.errors import InputError
from d2dcache.support.text import as_streamed

ITEM_KEY = "popularity.item_column"
COUNT_KEY = "popularity.count_column"
TIME_KEY = "popularity.time_column"
USER_KEY = "popularity.user_column"
HOLDOUT_KEY = "popularity.holdout"
SCORE_KEY = "popularity.score_file"
SHEET_KEY = "popularity.sheet"
TABLE_KEY = "popularity.table"
BLANKS_KEY = "popularity.skip_blanks"
ONLY_KEY = "popularity.only"
TOTALS_KEY = "popularity.running_totals"

Column = str | int
"""A header name, a dotted key, or a number from 1."""


@dataclass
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
    user_column: Column | Sequence[Column] | None = None
    is_replayed: bool = False
    """Whether the requests are wanted in their order, and not only their sums."""

    def __post_init__(self) -> None:
        """Add what the keys amount to. A column becomes its folded name, or its number as text."""
        items, counts = _folded(self.item_column), _folded(self.count_column)
        self.is_whole_line = items == ("whole_line",)
        self.is_log = (
            self.is_whole_line or counts == ("none",) or bool(self.user_column and not counts)
        )
        self.items = () if self.is_whole_line else items
        self.count = next((name for name in counts if name != "none"), None)
        self.is_in_order = _folded(self.time_column) == ("none",)
        self.times = () if self.is_in_order else _folded(self.time_column)
        self.users = _folded(self.user_column)
        self.keeps_rows = bool(self.is_replayed or self.users)
        given = {*self.items, *_folded(self.count), *self.times, *self.users}
        given |= set(_folded(list(self.only or ())))
        self.names = {column for column in given if not column.isdecimal()}
        self.numbers = set(map(int, given - self.names))
        self.need_several_columns = len(given) > 1 or max(self.numbers, default=1) > 1
        if self.is_whole_line and self.count:
            raise InputError(f"{ITEM_KEY}: whole_line leaves no counts. Remove {COUNT_KEY}.")


def numbered_choices(key: str, labels: Sequence[str]) -> str:
    choices = ", ".join(f"{number} for {label}" for number, label in enumerate(labels[:50], 1))
    return f"Set {key} to {choices}{f', and so on to {len(labels)}' if labels[50:] else ''}."


def fold(name: str) -> str:
    return " ".join(as_streamed(name).split()).casefold()


def _folded(columns: Column | Sequence[Column] | None) -> tuple[str, ...]:
    listed = [columns] if isinstance(columns, str | int) else columns or []
    return tuple(name for column in listed if (name := fold(str(column))))
