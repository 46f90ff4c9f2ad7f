"""The config keys that name the columns."""

from dataclasses import dataclass

from d2dcache.errors import InputError

ITEM_KEY = "popularity.item_column"
COUNT_KEY = "popularity.count_column"
WHOLE_LINE_HINT = f"If each line is just one item's name, set {ITEM_KEY}: whole_line."


@dataclass(frozen=True)
class Keys:
    item: str | None
    count: str | None
    is_log: bool
    is_whole_line: bool

    @classmethod
    def parse(cls, item_column: str | int | None, count_column: str | int | None) -> "Keys":
        item, count = (
            None if column is None else fold(str(column)) or None
            for column in (item_column, count_column)
        )
        is_whole_line = item == "whole_line"
        is_log = is_whole_line or count == "none"
        if is_whole_line and count not in (None, "none"):
            raise InputError(f"{ITEM_KEY}: whole_line leaves no counts. Remove {COUNT_KEY}.")
        return cls(
            None if is_whole_line else item, None if is_log else count, is_log, is_whole_line
        )

    @property
    def names(self) -> set[str]:
        """The keys that can only be header names."""
        return {key for key in (self.item, self.count) if key and not key.isdecimal()}

    @property
    def need_several_columns(self) -> bool:
        given = [key for key in (self.item, self.count) if key]
        return len(given) == 2 or any(key.isdecimal() and int(key) > 1 for key in given)


def fold(name: str) -> str:
    return " ".join(name.split()).casefold()


def find_column(key: str, wanted: str | None, header: list[str], width: int) -> int | None:
    """The 0-based column that a key names, if the key is set."""
    if wanted is None:
        return None
    matches = [index for index, name in enumerate(header) if fold(name) == wanted]
    if len(matches) > 1:
        raise InputError(f"several columns are named {wanted!r}. Set {key} to a column number.")
    if matches:
        return matches[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    names = ", ".join(quote(name) for name in header[:12] if name)
    choices = f"one of {names} or" if names else "a column number, as no header was found:"
    raise InputError(f"there is no column {wanted!r}. Set {key} to {choices} 1 to {width}.")


def quote(cell: str) -> str:
    return repr(cell if len(cell) <= 40 else cell[:40] + "…")
