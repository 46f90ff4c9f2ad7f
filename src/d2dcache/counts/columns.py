"""Choose the item column and the count column of a table."""

from dataclasses import dataclass

from d2dcache.counts import cells as looks
from d2dcache.counts import names
from d2dcache.counts.keys import COUNT_KEY, ITEM_KEY, WHOLE_LINE_HINT, Keys, find_column, quote
from d2dcache.counts.layout import Table
from d2dcache.counts.rows import FIRST_SPACE
from d2dcache.errors import InputError


@dataclass(frozen=True)
class Columns:
    item: int
    count: int | None  # None for a log.
    is_guess: bool  # Neither a key nor the header says where the counts are, or that none are.


def choose_columns(table: Table, keys: Keys) -> Columns:
    item = find_column(ITEM_KEY, keys.item, table.header, table.width)
    count = find_column(COUNT_KEY, keys.count, table.header, table.width)
    if item is not None and item == count:
        raise InputError(f"{ITEM_KEY} and {COUNT_KEY} name the same column. Change one of them.")
    is_guess = False
    if count is None and not keys.is_log:
        count = _named_count(table, item)
        is_guess = count is None
        if is_guess:
            count = _unnamed_count(table, item)
    if item is None:
        item = _choose_item(table, count)
    if is_guess and count is not None and _looks_like_log(table, item, count):
        raise may_be_log(table, count)
    return Columns(item, count, is_guess)


def may_be_log(table: Table, count: int) -> InputError:
    return InputError(
        f"this may be a log, with sizes, times or ids in column {_list(table, [count])}. Set "
        f"{COUNT_KEY} to {count + 1} if these are request counts, or to none to count the rows."
        + _whole_line_hint(table)
    )


def _named_count(table: Table, item: int | None) -> int | None:
    if table.separator == FIRST_SPACE and item != 0:
        return 0
    named = [i for i in range(table.width) if i != item and names.is_count_name(table.name(i))]
    if len(named) > 1:
        raise _several_counts(table, named)
    return named[0] if named else None


def _unnamed_count(table: Table, item: int | None) -> int | None:
    others = [index for index in range(table.width) if index != item]
    numeric = [index for index in others if _may_hold_counts(table, index)]
    if len(numeric) > 1:
        raise _several_counts(table, numeric)
    if not numeric and item is None:
        raise InputError(
            f"no column looks like request counts. For a log, set {ITEM_KEY} to one of "
            f"{_list(table, others)}; for a table, set {COUNT_KEY}." + _whole_line_hint(table)
        )
    if numeric and any(_describes_events(table, index) for index in others):
        raise may_be_log(table, numeric[0])
    return numeric[0] if numeric else None


def _describes_events(table: Table, index: int) -> bool:
    is_named = names.is_event_name(table.name(index))
    return is_named or looks.mostly(looks.is_instant, table.column(index))


def _may_hold_counts(table: Table, index: int) -> bool:
    name, cells = table.name(index), table.column(index)
    if names.item_rank(name) or names.is_other_name(name) or names.is_id_name(name):
        return False
    return looks.mostly(looks.is_number, cells) and not looks.mostly(looks.is_time, cells)


def _looks_like_log(table: Table, item: int, count: int) -> bool:
    """Whether unnamed numbers beside repeated items behave like sizes, times or parts of names."""
    pairs = [
        (name, int(cell))
        for name, cell in zip(table.column(item), table.column(count), strict=True)
        if cell.isdecimal() and len(cell) < 20
    ]
    repeats = len(pairs) - len({name for name, _ in pairs})
    if not repeats:
        return False
    values = [value for _, value in pairs]
    large = [pair for pair in pairs if pair[1] >= 100]
    is_size = 2 * (len(large) - len(set(large))) > repeats
    is_clock = len(set(values)) >= 5 and values == sorted(values)
    only_copies = len(pairs) - len(set(pairs)) == repeats > 2 and max(values) > 1
    return is_size or is_clock or only_copies or table.separator == " "


def _choose_item(table: Table, count: int | None) -> int:
    others = [i for i in range(table.width) if i != count]
    others = [i for i in others if any(table.column(i))] or others
    ranks = {index: names.item_rank(table.name(index)) for index in others}
    best_rank = max(ranks.values(), default=0)
    candidates = [index for index in others if ranks[index] == best_rank]
    if not best_rank and len(others) > 1:
        candidates = [index for index in others if _may_hold_items(table, index)]
        # Beside counts, the column that tells all rows apart is the item; in a log it is not.
        unique = [i for i in candidates if len(set(cells := table.column(i))) == len(cells)]
        if unique and count is not None:
            candidates = sorted(
                unique, key=lambda i: looks.mostly(looks.is_number, table.column(i))
            )
            if looks.mostly(looks.is_number, table.column(candidates[0])):
                candidates = [index for index in others if _may_hold_items(table, index)]
    # Columns that group the rows alike, such as an id and its title, give the same result.
    if len({_grouping(table.column(index)) for index in candidates}) != 1:
        raise InputError(
            f"it is unclear which column names the items. Set {ITEM_KEY} to one of "
            f"{_list(table, others or list(range(table.width)))}." + _whole_line_hint(table)
        )
    return candidates[0]


def _may_hold_items(table: Table, index: int) -> bool:
    name = table.name(index)
    if names.is_other_name(name) or names.is_count_name(name) or (table.header and not name):
        return False
    return not looks.mostly(looks.is_time, table.column(index))


def _grouping(cells: list[str]) -> tuple[int, ...]:
    groups: dict[str, int] = {}
    return tuple(groups.setdefault(cell, len(groups)) for cell in cells)


def _several_counts(table: Table, indices: list[int]) -> InputError:
    is_split = table.separator == "," and len({len(cells) for _, cells in table.rows}) > 1
    return InputError(
        f"the numeric columns {_list(table, indices)} could each hold the request counts. Set "
        f"{COUNT_KEY} to the right one, or to none for a log, with {ITEM_KEY} for the items."
        + (' A count such as "1,234" needs its quotes.' if is_split else "")
    )


def _whole_line_hint(table: Table) -> str:
    return "" if table.header else f" {WHOLE_LINE_HINT}"


def _list(table: Table, indices: list[int]) -> str:
    return ", ".join(quote(table.name(i)) if table.name(i) else str(i + 1) for i in indices[:12])
