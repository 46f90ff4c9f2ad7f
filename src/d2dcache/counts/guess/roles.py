"""What a column may hold, judged by its name and its first cells."""

from collections.abc import Sequence

from d2dcache.counts.guess import cells as looks
from d2dcache.counts.guess import names
from d2dcache.counts.rows import Table


def describes_events(table: Table, index: int) -> bool:
    is_named = names.is_event_name(table.name(index))
    return is_named or looks.mostly(looks.is_instant, table.column(index))


def may_hold_counts(table: Table, index: int) -> bool:
    name, cells = table.name(index), table.column(index)
    if names.item_rank(name) or names.is_other_name(name) or names.is_id_name(name):
        return False
    return looks.mostly(looks.is_number, cells) and not looks.mostly(looks.is_time, cells)


def may_hold_items(table: Table, index: int) -> bool:
    name = table.name(index)
    if names.is_other_name(name) or names.is_count_name(name) or (table.header and not name):
        return False
    return not looks.mostly(looks.is_time, table.column(index))


def looks_like_log(table: Table, items: Sequence[int], count: int) -> bool:
    """Whether unnamed numbers beside repeated items behave like sizes, times or parts of names."""
    pairs = [
        (name, int(cell))
        for name, cell in zip(table.tuples(items), table.column(count), strict=True)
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
    return is_size or is_clock or only_copies or table.separator in (" ", "::")
