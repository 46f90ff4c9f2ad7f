"""What each column of a table holds, judged by its name, or else by its first cells."""

from collections.abc import Iterable, Sequence
from enum import Enum

from d2dcache.inputs.tabular.guess import cell_types, column_names
from d2dcache.inputs.tabular.numbers import are_shares, top_rows
from d2dcache.inputs.tabular.rows import Table
from d2dcache.inputs.tabular.total_rows import may_be_part_of_whole

# A PERIOD is a date, or a regular time that rows share. An INSTANT is any finer time. A DETAIL is
# known to be neither item nor count, such as a size. NUMBER and TEXT may be anything.
Role = Enum("Role", "COUNT ITEM PERIOD INSTANT METHOD ADDRESS DETAIL NUMBER TEXT")


class Roles:
    def __init__(self, table: Table, items: Sequence[int] = ()) -> None:
        self._table, every = table, range(table.width)
        self._roles = [Role.ITEM if index in items else _role(table, index) for index in every]
        self.periods = self.among(every, Role.PERIOD)
        self.instants = self.among(every, Role.INSTANT)

    def among(self, columns: Iterable[int], *roles: Role) -> list[int]:
        return [index for index in columns if self._roles[index] in roles]

    def counts(self, free: Sequence[int]) -> list[int]:
        table = self._table
        # pandas and R save the index of the rows as a first column without a name.
        numbers = [i for i in self.among(free, Role.NUMBER) if i or table.header[:1] != [""]]
        named = [
            index for index in free if column_names.mentions(table.name(index), column_names.SHARES)
        ]
        marked = {
            *named,
            *(index for index in free if table.holds(index, cell_types.is_percentage)),
        }
        if table.width == 2:  # Shares are the counts, since the other column must be the item.
            marked.update(i for i in numbers if may_be_part_of_whole(table.column(i)))
        shares = [index for index in sorted(marked) if are_shares(table.column(index))]
        if numbers and table.width > 2:
            return self.among(free, Role.COUNT) or numbers + self._rivals(shares, numbers)
        return self.among(free, Role.COUNT) or shares or numbers

    def _rivals(self, shares: list[int], numbers: list[int]) -> list[int]:
        """The columns of shares that put another row on top than the columns of numbers do."""
        if self.periods:  # Each period has its own whole.
            return []
        column = self._table.column
        tops = set().union(*(top_rows(column(index)) for index in numbers))
        parts = (index for index in shares if may_be_part_of_whole(column(index)))
        return [index for index in parts if tops.isdisjoint(top_rows(column(index)))]

    def items(self, free: Sequence[int], has_counts: bool) -> list[int]:
        """The best candidates, or only the first if they all group the rows alike."""
        table = self._table
        free = [index for index in free if any(table.column(index))] or free
        ranks = [column_names.item_rank(table.name(index)) for index in free]
        found = [index for index, rank in zip(free, ranks, strict=True) if rank == max(ranks)]
        addresses = self.among(free, Role.ADDRESS)
        if not any(ranks) and len(free) > 1:
            texts = self.among(free, Role.ADDRESS, Role.TEXT)
            # Beside counts, the text that tells all rows apart is the item; in a log it is not.
            unique = [i for i in texts if table.is_unique([i, *self.periods])]
            likely = unique if has_counts else addresses
            found = likely or self.among(free, Role.ADDRESS, Role.TEXT, Role.NUMBER)
        elif self.instants and not (has_counts and max(ranks, default=0) > 1):
            # A name such as "id" or "resourceId" may mean the request, or the server.
            found += [i for i in addresses if table.repeats([i]) and all(table.column(i))]
        are_alike = all(table.distinct([index]) == table.distinct(found) for index in found)
        return found[:1] if are_alike else found

    def dates(self, items: Sequence[int]) -> tuple[int, ...]:
        """The columns of times, without one that an item always has, such as its upload's."""
        table, times = self._table, sorted(self.periods + self.instants)
        changing = [i for i in times if table.distinct([*items, i]) > table.distinct(items)]
        # A plain "year" may change only after the first rows.
        steady = [
            i
            for i in times
            if table.distinct([i]) == 1 and column_names.is_time_name(table.name(i))
        ]
        return tuple(sorted(changing + steady) or times)

    def are_events(self, items: Sequence[int]) -> bool:
        """Whether each row has a time and the items repeat, other than once a period."""
        table, every = self._table, range(self._table.width)
        if not (self.periods or self.instants) or not table.repeats(items):
            return False
        # A time that an item always has, such as that of its upload, is not that of a request.
        if table.distinct([*items, *self.instants]) > table.distinct(items):
            return True
        # A table may be divided further, such as by country.
        labels = [i for i in every if not table.holds(i, cell_types.is_number)]
        groups = [i for i in labels + self.among(every, Role.TEXT) if not table.is_unique([i])]
        return table.repeats([*items, *self.periods, *groups])


def _role(table: Table, index: int) -> Role:
    name, cells = table.name(index), table.column(index)
    is_ip_address = cell_types.mostly(
        cell_types.is_ip_address, cells[:100]
    )  # It passes for a number.
    if column_names.is_count_name(name) and not is_ip_address:
        return Role.COUNT
    if column_names.item_rank(name):  # pandas also puts an item's name above the items' shares.
        return Role.NUMBER if table.holds(index, cell_types.is_below_one) else Role.ITEM
    is_number, is_time = (
        table.holds(index, cell_types.is_number),
        table.holds(index, cell_types.is_time),
    )
    # Seconds since a trace began rise down the file, unlike a "load time".
    is_trace_time = column_names.mentions(name, column_names.TIMES) and cell_types.are_rising(cells)
    is_timed = is_time or is_trace_time or column_names.is_time_name(name)
    if is_timed and any(cells) and not column_names.mentions(name, column_names.NO_REQUEST_TIMES):
        is_period = is_time or not is_number or column_names.mentions(name, column_names.PERIODS)
        if table.holds(index, cell_types.has_clock):
            is_period = cell_types.are_regular(cells) and not table.is_unique([index])
        return Role.PERIOD if is_period else Role.INSTANT
    if table.holds(index, cell_types.is_method):
        return Role.METHOD
    if table.holds(index, cell_types.is_address) and "refer" not in name.casefold():
        return Role.ADDRESS
    if (
        is_time
        or column_names.mentions(name, column_names.DETAILS)
        or table.holds(index, cell_types.is_user_agent)
    ):
        return Role.DETAIL
    is_label = is_ip_address or column_names.mentions(name, column_names.IDS | column_names.PLACES)
    return Role.NUMBER if is_number and not is_label else Role.TEXT
