"""Choose the columns of a table that hold the items, the counts and the times."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from d2dcache.errors import InputError
from d2dcache.inputs.tabular.guess import advice, cell_types, column_names
from d2dcache.inputs.tabular.guess.column_roles import Role, Roles
from d2dcache.inputs.tabular.numbers import are_shares
from d2dcache.inputs.tabular.reading_keys import (
    COUNT_KEY,
    ITEM_KEY,
    ONLY_KEY,
    TIME_KEY,
    USER_KEY,
    Keys,
    fold,
)
from d2dcache.inputs.tabular.rows import Columns, Table
from d2dcache.inputs.tabular.splitting import FIRST_SPACE
from d2dcache.support.text import quote


def choose_columns(table: Table, keys: Keys) -> Columns:
    """A key wins, then what the format declares, then the header, and then the cells."""
    users = tuple(_find(table, USER_KEY, name) for name in keys.users)
    columns = _other_columns(table, keys, users)
    if {*columns.items, columns.count, *columns.times} & set(users):
        raise InputError(f"{USER_KEY} names the column of the items, counts or times. Change it.")
    return replace(columns, users=users)


def _other_columns(table: Table, keys: Keys, users: Sequence[int]) -> Columns:
    items = tuple(_find(table, ITEM_KEY, name) for name in keys.items)
    times = tuple(_find(table, TIME_KEY, name) for name in keys.times)
    count = _find(table, COUNT_KEY, keys.count) if keys.count else None
    only = {_find(table, ONLY_KEY, fold(name)): kept for name, kept in (keys.only or {}).items()}
    if times and (table.width == 1 or {*items, count} & set(times)):
        raise InputError(f"{TIME_KEY} names the same column as the items or counts. Change it.")
    if table.width == 1:
        return replace(_one_column(table, keys), only=only)
    if count in items:
        raise InputError(f"{ITEM_KEY} and {COUNT_KEY} name the same column. Change one of them.")
    if table.is_log:
        if not (items := items or table.default_items):
            raise InputError(advice.unclear_item(table, range(table.width), is_log=True))
        return Columns(items, count, times, only)

    roles, doubt, as_log = Roles(table, items), "", None
    free = [index for index in range(table.width) if index not in (*items, *times, *users, count)]
    if table.separator == FIRST_SPACE and 0 in free and count is None:
        count = 0
    elif count is None and not keys.is_log:
        count, as_log = _guess_count(table, roles, [i for i in free if i not in only], items)
        doubt = _no_repeats(table)
    elif count is None and (named := table.labels(roles.among(free, Role.COUNT))):
        doubt = f"no item occurs twice, so this is a table. Set {COUNT_KEY} to {named}."
    if not items:
        items = tuple(roles.items([i for i in free if i != count], has_counts=count is not None))
        # Split at spaces, a title such as "Top videos" passes for the header of a log.
        is_title = table.separator == " " and not all(map(column_names.is_known_name, table.header))
        if len(items) != 1 or (is_title and count is None and roles.among(items, Role.ITEM)):
            raise InputError(advice.unclear_item(table, items, is_log=count is None))
        if count is not None and _may_describe_the_rows(table, roles, items):
            fix = "If each row is one item, name it in a further column, or keep only the counts."
            raise InputError(f"{advice.unclear_item(table, items, is_log=False)} {fix}")
    times = times if times or count is None else roles.dates(items)
    return Columns(items, count, times, only, doubt, as_log)


def _may_describe_the_rows(table: Table, roles: Roles, items: Sequence[int]) -> bool:
    """Whether the supposed items repeat as sizes do, and not for each date, user or place."""
    others = (name for index, name in enumerate(table.header) if index not in items)
    if not table.header or any(
        column_names.mentions(name, column_names.AUDIENCES) for name in others
    ):
        return False
    is_detail = bool(roles.among(items, Role.DETAIL, Role.NUMBER))
    return is_detail and not table.is_unique([*items, *roles.dates(items)])


def _guess_count(
    table: Table, roles: Roles, free: list[int], given: Sequence[int]
) -> tuple[int | None, Callable[[], str] | None]:
    """The counts' column, or None for a log, and the error if the whole file belies that."""
    counts = roles.counts(free)
    rest = [index for index in free if index not in counts]
    items = given or roles.items(rest, has_counts=bool(counts) and not roles.instants)
    readings = [given] if given else [[index] for index in items]
    # Beside a time, a method such as GET shows a log even if no item repeats.
    has_methods = roles.instants and roles.among(range(table.width), Role.METHOD)
    hinted = [i for i in free if column_names.mentions(table.name(i), column_names.COUNT_HINTS)]
    hinted = [index for index in hinted if not table.holds(index, cell_types.is_ip_address)]
    if is_log := has_methods or any(map(roles.are_events, readings)):
        counts = hinted if hinted or (has_methods and table.header) else counts
        counts = [index for index in counts if table.holds(index, cell_types.is_number)]
    if not counts and (given or (is_log and (table.header or table.width == 2))):
        return None, None
    refusal = partial(advice.unclear_count, table, items, counts or hinted)
    if is_log or len(counts) != 1:
        raise InputError(refusal())
    if roles.among(counts, Role.COUNT):
        may_yet_repeat = roles.instants and not any(map(table.repeats, readings))
        return counts[0], refusal if may_yet_repeat else None
    has_users = any(
        column_names.mentions(name, column_names.USERS | column_names.TIMES)
        for name in table.header
    )
    are_sizes = len(readings) == 1 and _are_sizes(table, items, counts[0])
    if roles.instants or has_users or are_sizes or cell_types.are_ratings(table.column(counts[0])):
        raise InputError(refusal())
    is_by_period = table.repeats(roles.periods) and table.is_unique([*items, *roles.periods])
    return counts[0], None if roles.periods and is_by_period else refusal


def _are_sizes(table: Table, items: Sequence[int], column: int) -> bool:
    """Whether unnamed numbers repeat with their item as sizes do, or rise as times do."""
    cells = table.column(column)
    repeats = len(cells) - table.distinct(items)
    copies = len(cells) - table.distinct([*items, column])
    is_size = 2 * copies > repeats and not set(cells) <= {"0", "1"}
    is_time = len(set(cells)) >= 5 and cell_types.are_rising(cells)
    return repeats > 0 and (is_size or is_time or table.separator in (" ", "::"))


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


def _one_column(table: Table, keys: Keys) -> Columns:
    """It is a log, unless it may be a vector of counts or shares."""
    cells, name = table.column(0), table.name(0)
    is_item = Roles(table).among([0], Role.ITEM) or table.holds(0, cell_types.is_arxiv_id)
    is_open = not (keys.is_log or keys.items or is_item)
    unsigned = [cell.lstrip("-") for cell in cells]  # Logarithms of shares are no ids either.
    if keys.count or (is_open and are_shares(unsigned)):
        return Columns((), 0)
    if is_open and table.holds(0, cell_types.is_number):
        fix = f"Set {COUNT_KEY}: 1 for a vector, or {COUNT_KEY}: none if each is one request."
        doubt = f"the numbers may be counts or item ids. {fix}"
        values = [cell_types.magnitude(cell) for cell in cells if cell_types.is_number(cell)]
        is_ranked = len(set(values)) > 2 and values == sorted(values, reverse=True)
        if is_ranked or column_names.is_count_name(name):
            raise InputError(doubt)
        return Columns((0,), doubt=doubt, may_be_vector=True)
    if table.holds(0, re.compile(r"\S[\s,;|]+\S|\w:+\w").search) and not keys.is_whole_line:
        fix = f"Write one request a line, with commas between any columns, and set {ITEM_KEY}."
        return Columns((0,), doubt=f"no line occurs twice. {fix}")
    return Columns((0,), doubt="" if keys.is_log or table.is_log else _no_repeats(table))


def _no_repeats(table: Table) -> str:
    fix = f"Check {ITEM_KEY}; if each {table.unit} is one request, set {COUNT_KEY}: none."
    return f"no counts were found and no item occurs twice. {fix}"
