"""What each column of a table holds, judged by its name, or else by its first cells."""

from collections.abc import Iterable, Sequence
from enum import Enum

from d2dcache.counts.guess import cells as looks
from d2dcache.counts.guess import names
from d2dcache.counts.rows import Table

# A PERIOD is a date, or a whole minute that rows share. An INSTANT is any finer time. A DETAIL is
# known to be neither item nor count, such as a size. NUMBER and TEXT may be anything.
Role = Enum("Role", "COUNT ITEM PERIOD INSTANT METHOD DETAIL NUMBER TEXT")


class Roles:
    def __init__(self, table: Table, items: Sequence[int] = ()) -> None:
        self._table = table
        self._roles = [Role.ITEM if i in items else _role(table, i) for i in range(table.width)]
        self.periods = self.among(range(table.width), Role.PERIOD)
        self.instants = self.among(range(table.width), Role.INSTANT)

    def among(self, columns: Iterable[int], *roles: Role) -> list[int]:
        return [index for index in columns if self._roles[index] in roles]

    def counts(self, free: Sequence[int]) -> list[int]:
        return self.among(free, Role.COUNT) or self.among(free, Role.NUMBER)

    def items(self, free: Sequence[int], has_counts: bool) -> list[int]:
        """The best candidates. Of columns that group the rows alike, only the first."""
        table = self._table
        free = [index for index in free if any(table.column(index))] or free
        ranks = [names.item_rank(table.name(index)) for index in free]
        texts = self.among(free, Role.TEXT)
        if any(ranks) or len(free) == 1:
            found = [index for index, rank in zip(free, ranks, strict=True) if rank == max(ranks)]
            if max(ranks) == 1 and self.instants:  # A bare "id" may be that of the request.
                found += [
                    i for i in texts if table.holds(i, looks.is_address) and table.repeats([i])
                ]
        else:
            found = self.among(free, Role.TEXT, Role.NUMBER)
            if has_counts:  # Beside counts, the text that tells all rows apart.
                found = [
                    index for index in texts if table.is_unique([index, *self.periods])
                ] or found
        are_alike = all(table.distinct([index]) == table.distinct(found) for index in found)
        return found[:1] if are_alike else found

    def are_events(self, items: Sequence[int]) -> bool:
        """Whether each row has a time and the items repeat, other than once a period."""
        table = self._table
        if not (self.periods or self.instants) or not table.repeats(items):
            return False
        # A time that an item always has, such as that of its upload, is not that of a request.
        if table.distinct([*items, *self.instants]) > table.distinct(items):
            return True
        # A table may be divided further, such as by country.
        groups = [
            index
            for index in range(table.width)
            if names.mentions(table.name(index), names.IDS)
            or not table.holds(index, looks.is_number)
            if not table.is_unique([index])
        ]
        return table.repeats([*items, *self.periods, *groups])


def _role(table: Table, index: int) -> Role:
    name, cells = table.name(index), table.column(index)
    if names.is_count_name(name):
        return Role.COUNT
    if names.item_rank(name):
        return Role.ITEM
    if _are_times(name, cells):
        if table.holds(index, looks.has_clock):
            is_period = all(map(looks.is_whole_minute, cells)) and not table.is_unique([index])
        else:
            is_count_of_seconds = table.holds(index, looks.is_number) and not looks.is_time(
                cells[0]
            )
            is_period = names.mentions(name, names.PERIODS) or not is_count_of_seconds
        return Role.PERIOD if is_period else Role.INSTANT
    if table.holds(index, looks.is_method):
        return Role.METHOD
    if names.mentions(name, names.DETAILS) or table.holds(index, looks.is_user_agent):
        return Role.DETAIL
    is_number = looks.mostly(looks.is_number, cells) and not names.mentions(name, names.IDS)
    return Role.NUMBER if is_number else Role.TEXT


def _are_times(name: str, cells: list[str]) -> bool:
    if names.mentions(name, names.MEASURES | names.IDS | {"first", "last", "page"}) or not any(
        cells
    ):
        return False
    # Seconds since a trace began rise down the file, unlike a "load time".
    is_trace_time = names.mentions(name, names.TIMES) and looks.are_rising(cells)
    return is_trace_time or names.is_time_name(name) or looks.mostly(looks.is_time, cells)
