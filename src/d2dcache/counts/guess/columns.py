"""Choose the columns of a table that hold the items, the counts and the times."""

import re
from collections.abc import Sequence

from d2dcache.counts.guess import advice, names, roles
from d2dcache.counts.guess import cells as looks
from d2dcache.counts.keys import COUNT_KEY, ITEM_KEY, TIME_KEY, Keys, fold
from d2dcache.counts.rows import Columns, Table
from d2dcache.counts.splitting import FIRST_SPACE
from d2dcache.errors import InputError
from d2dcache.text import quote

_NO_REPEATS = "no counts were found and no item occurs twice."


def choose_columns(table: Table, keys: Keys) -> Columns:
    """A key wins, then what the format declares, then the header, and then the cells."""
    items = tuple(_find(table, ITEM_KEY, name) for name in keys.items)
    times = tuple(_find(table, TIME_KEY, name) for name in keys.times)
    count = _find(table, COUNT_KEY, keys.count) if keys.count else None
    if times and (table.width == 1 or {*items, count} & set(times)):
        raise InputError(f"{TIME_KEY} names the same column as the items or counts. Change it.")
    if table.width == 1 and not table.is_log:
        return _only_column(table, count, keys)
    if count in items:
        raise InputError(f"{ITEM_KEY} and {COUNT_KEY} name the same column. Change one of them.")
    if table.is_log:
        if not items and table.default_item is None:
            raise advice.unclear_item(table, range(table.width), count)
        return Columns(items or (table.default_item or 0,), count, times)

    free = [index for index in range(table.width) if index not in (*items, *times)]
    if count is None and not keys.is_log:
        count = _named_count(table, free)
    is_guess = count is None and not keys.is_log
    if is_guess:
        count = _unnamed_count(table, free, items, has_times=bool(times))
    items = items or (_choose_item(table, [index for index in free if index != count], count),)
    if is_guess and count is not None and roles.looks_like_log(table, items, count):
        raise InputError(advice.may_be_log(table, items, [count]))
    return Columns(items, count, times, _doubt(table, items, count, is_guess))


def _find(table: Table, key: str, wanted: str) -> int:
    matches = [index for index, name in enumerate(table.header) if fold(name) == wanted]
    if len(matches) > 1:
        raise InputError(f"several columns are named {wanted!r}. Set {key} to a column number.")
    if matches:
        return matches[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= table.width:
        return int(wanted) - 1
    known = "the file has" if table.header else "no header was found, so they are"
    raise InputError(
        f"there is no column {quote(wanted)}. Check {key} against the columns: {known} "
        f"{table.labels(range(table.width))}."
    )


def _only_column(table: Table, count: int | None, keys: Keys) -> Columns:
    if count is not None:
        return Columns((), count)
    cells, name = table.column(0), table.name(0)
    if (
        not (keys.is_log or keys.items)
        and names.is_count_name(name)
        and looks.mostly(looks.is_number, cells)
    ):
        raise InputError(
            f"the only column, {quote(name)}, may hold counts or item ids. "
            f"Set {COUNT_KEY} to 1 for counts, or to none for ids."
        )
    if keys.is_whole_line:
        return Columns((0,))
    if looks.mostly(lambda cell: bool(re.search(r"\S[\s,;|]+\S|\w:+\w", cell)), cells):
        fix = f"Separate its columns by commas, and set {ITEM_KEY} to the one with the items."
        return Columns((0,), doubt=f"{_NO_REPEATS} {fix}")
    fix = f"If each {table.unit} is one request, set {COUNT_KEY}: none."
    return Columns((0,), doubt="" if keys.is_log else f"{_NO_REPEATS} {fix}")


def _doubt(table: Table, items: Sequence[int], count: int | None, is_guess: bool) -> str:
    """The error for a log whose items never repeat, or a table whose items keep repeating."""
    if count is not None:
        return advice.may_be_log(table, items, [count]) if is_guess else ""
    others = [index for index in range(table.width) if index not in items]
    if named := [index for index in others if names.is_count_name(table.name(index))]:
        return (
            f"no item occurs twice, so this is a table of counts. Set {COUNT_KEY} to "
            f"{table.labels(named)}, or remove it."
        )
    fix = f"Check {ITEM_KEY}; if each {table.unit} is one request, set {COUNT_KEY}: none."
    return f"{_NO_REPEATS} {fix}" if is_guess else ""


def _named_count(table: Table, free: list[int]) -> int | None:
    if table.separator == FIRST_SPACE and 0 in free:
        return 0
    named = [index for index in free if names.is_count_name(table.name(index))]
    if len(named) > 1:
        raise advice.several_counts(table, named, None)
    return named[0] if named else None


def _unnamed_count(
    table: Table, free: list[int], items: Sequence[int], has_times: bool
) -> int | None:
    numeric = [index for index in free if roles.may_hold_counts(table, index)]
    has_events = has_times or any(roles.describes_events(table, index) for index in free)
    rest = [index for index in range(table.width) if index not in numeric]
    if numeric and (has_events or (len(numeric) > 1 and not table.is_unique(rest))):
        raise InputError(advice.may_be_log(table, items, numeric))
    if len(numeric) > 1:
        raise advice.several_counts(table, numeric, items)
    if not numeric and not items:
        raise advice.no_counts(table)
    return numeric[0] if numeric else None


def _choose_item(table: Table, free: list[int], count: int | None) -> int:
    others = [index for index in free if any(table.column(index))] or free
    # Split at spaces, a title such as "Top videos" passes for the header of a log.
    may_be_title = table.separator == " " and not all(map(names.is_known_name, table.header))
    is_named = count is not None or not may_be_title
    ranks = {index: names.item_rank(table.name(index)) * is_named for index in others}
    best_rank = max(ranks.values(), default=0)
    candidates = [index for index in others if ranks[index] == best_rank]
    if not best_rank and len(others) > 1:
        candidates = [index for index in others if roles.may_hold_items(table, index)]
        # Beside counts, the text that tells all rows apart is the item; in a log it is not.
        texts = [i for i in candidates if not looks.mostly(looks.is_number, table.column(i))]
        if count is not None:
            candidates = [index for index in texts if table.is_unique([index])] or candidates
    # Columns that group the rows alike, such as an id and its title, give the same result.
    if len({_grouping(table.column(index)) for index in candidates}) != 1:
        raise advice.unclear_item(table, others or range(table.width), count)
    return candidates[0]


def _grouping(cells: list[str]) -> tuple[int, ...]:
    groups: dict[str, int] = {}
    return tuple(groups.setdefault(cell, len(groups)) for cell in cells)
