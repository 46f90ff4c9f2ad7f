"""Find the columns that say when a log's requests were made, and judge how sure that is."""

from collections.abc import Sequence
from contextlib import suppress

from d2dcache.errors import InputError
from d2dcache.inputs.tabular.guess import cell_types, column_names
from d2dcache.inputs.tabular.guess.column_roles import Role, Roles
from d2dcache.inputs.tabular.rows import Columns, Table
from d2dcache.inputs.tabular.times import time_parser


def guess_times(table: Table, items: Sequence[int]) -> tuple[int, ...]:
    """The columns that say when a log's requests were made, if there are any."""
    others = [index for index in range(table.width) if index not in items]
    others = [index for index in others if any(table.column(index))]
    parts = _date_parts(table, others)
    if table.repeats(items):  # Without a time that an item always has, such as its upload's.
        size = table.distinct(items)
        others = [
            i for i in others if table.distinct([i]) == 1 or table.distinct([*items, i]) > size
        ]
    if parts and not any(_are_dates(table, [index]) for index in others):
        hours = [index for index in others if table.holds(index, cell_types.has_clock)]
        return (*parts, *hours[:1]) if len(parts) == 3 else parts
    times = [i for i in others if column_names.is_clock_name(table.name(i))]
    times = times or Roles(table, items).among(others, Role.PERIOD, Role.INSTANT)
    others.reverse()
    # A file that is sorted by user steps back once for each.
    times = (
        times or [i for i in others if cell_types.may_be_times(table.column(i), max_turns=0.25)][:1]
    )
    times = times or [i for i in others if column_names.may_be_clock_name(table.name(i))][:1]
    times = times or [i for i in others if table.holds(i, cell_types.is_time)][:1]
    for columns in (times[:3], times[:2], times[1::-1], times[:1]):
        if _can_parse(table, columns):
            return tuple(columns)
    return tuple(times[:1])


def _date_parts(table: Table, columns: Sequence[int]) -> tuple[int, ...]:
    """The columns of year, month and perhaps day, in an order in which they read as a date."""
    year, month, day = (
        [i for i in columns if column_names.mentions(table.name(i), frozenset([part]))][:1]
        for part in ("year", "month", "day")
    )
    if not (year and month) or len({*year, *month, *day}) < len(year + month + day):
        return ()
    is_iso = table.holds(year[0], cell_types.is_year) and table.holds(month[0], str.isdecimal)
    return tuple(year + month + day if is_iso else day + month + year)


def _can_parse(table: Table, columns: Sequence[int]) -> bool:
    with suppress(InputError):
        return bool(time_parser(table.joined(columns)))
    return False


def _are_dates(table: Table, columns: Sequence[int]) -> bool:
    """Whether the cells are times by their looks, unlike 17 or 10:00."""
    first = columns[0]
    looks = table.holds(first, cell_types.is_time) or cell_types.are_ticks(table.column(first))
    return looks and _can_parse(table, columns)


def is_named(table: Table, columns: Columns) -> bool:
    """Whether the header calls the guessed columns a time, or a whole date."""
    name = table.name(columns.clock[0])
    is_time = column_names.is_clock_name(name) or column_names.may_be_clock_name(name)
    return is_time or bool(_date_parts(table, columns.clock))


def is_beyond_doubt(table: Table, columns: Columns) -> bool:
    """Whether the guessed columns can only be the times of the requests."""
    is_plain = not table.header or column_names.is_clock_name(table.name(columns.clock[0]))
    return is_plain and table.holds(columns.clock[0], cell_types.is_time)


def is_convincing(table: Table, columns: Columns) -> bool:
    """Whether a file that is sorted by the guessed columns is in order of time.

    A row number rises in any file, and the date of signing up does in one sorted by user.
    """
    clock, name = columns.clock, table.name(columns.clock[0])
    if column_names.is_clock_name(name) or _date_parts(table, clock):
        return True
    others = (i for i in range(table.width) if i not in (*clock, *columns.items))
    owners = (i for i in others if table.repeats([i]) and not table.holds(i, cell_types.is_time))
    is_owned = any(1 < table.distinct([i]) == table.distinct([i, *clock]) for i in owners)
    return (is_named(table, columns) or _are_dates(table, clock)) and not is_owned
