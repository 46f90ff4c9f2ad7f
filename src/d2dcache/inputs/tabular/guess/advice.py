"""Refusals of an unclear table. They give the keys for each reading, ready to paste."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import combinations

from d2dcache.inputs.tabular.guess import cell_types
from d2dcache.inputs.tabular.guess.column_names import item_rank, may_be_clock_name
from d2dcache.inputs.tabular.guess.column_roles import Role, Roles
from d2dcache.inputs.tabular.numbers import are_shares
from d2dcache.inputs.tabular.reading_keys import COUNT_KEY, ITEM_KEY
from d2dcache.inputs.tabular.rows import Table
from d2dcache.support.text import quote

_FEW_VALUES = 2


def unclear_item(table: Table, items: Sequence[int], is_log: bool) -> str:
    return f"it is unclear which column names the items. Set {_item_choices(table, items, is_log)}"


def unclear_count(table: Table, items: Sequence[int], counts: Sequence[int]) -> str:
    as_log = f"If each {table.unit} is one request, set {COUNT_KEY}: none and "
    as_log += _item_choices(table, items, is_log=True)
    if not counts and table.header[:-1] == [""] and table.holds(1, cell_types.is_number):
        counts = [1]  # pandas has named the counts of a series after the items that it counted.
    if not counts and not table.repeats(items):  # It may be a table, whatever its names say.
        details = Roles(table).among(range(table.width), Role.DETAIL)
        counts = [index for index in details if table.holds(index, cell_types.is_number)]
    counts = [index for index in counts if not _are_times_or_offsets(table.column(index))]
    if not counts:
        return f"no column looks like request counts. {as_log}"
    where = "one of the columns" if len(counts) > 1 else "column"
    message = f"this may be a log, or a table with counts in {where} {table.labels(counts)}. "
    message += f"{as_log} For a table, set {_choices(table, f'{COUNT_KEY}: ', counts)}."
    if table.separator == "," and len({len(cells) for _, cells in table.sample}) > 1:
        message += ' A count such as "1,234" needs its quotes.'
    return message


def _are_times_or_offsets(cells: list[str]) -> bool:
    """A disk is addressed in sectors of 512 bytes."""
    are_sectors = all(cell.isdecimal() and float(cell) % 512 == 0 for cell in cells)
    return cell_types.are_ticks(cells) or (are_sectors and len(set(cells)) > _FEW_VALUES)


def _item_choices(table: Table, guessed: Sequence[int], is_log: bool) -> str:
    """The likely columns first. The guess may be wrong, so all others follow, but never a time."""
    possible, first_rises = _possible_items(table, is_log)
    possible = [i for i in possible if table.distinct([i]) > 1 or (table.name(i) and i in guessed)]
    named = [i for i in possible if not table.holds(i, cell_types.is_ip_address)]
    items = [i for i in named if i in guessed] or named
    likely = [
        i for i in items if table.holds(i, cell_types.is_address) or item_rank(table.name(i)) > 1
    ]
    varied = [i for i in named if table.distinct([i]) > _FEW_VALUES]  # Unlike "read" and "write".
    first = likely or [i for i in items if i in varied] or varied or items
    text = _choices(table, f"{ITEM_KEY}: ", first) or f"{ITEM_KEY} to the items' column"
    if (
        is_log
        and not table.header
        and any(table.holds(i, cell_types.is_request_line) for i in first)
    ):
        return f"{ITEM_KEY}: target, which is the path in each request."
    if others := [i for i in possible if i not in first]:
        text += f". Less likely is column {_choices(table, '', others)}"
    pairs = list(combinations(items if len(items) > 1 else named, 2))
    if pairs := [pair for pair in pairs if first[0] in pair] or pairs:
        pair = table.labels(min(pairs[:20], key=lambda p: table.repeats(p) * table.distinct(p)))
        text += f". If several columns name an item together, list them, as in {ITEM_KEY}: [{pair}]"
    may_be_names = not table.header and not any(map(cell_types.is_time, table.sample[0][1]))
    if may_be_names and not table.is_unique(range(table.width)):
        text += f". If each line is just one item's name, set {ITEM_KEY}: whole_line"
    if first_rises:
        text += ". Column 1 rises as a time does, so take it only if the file is sorted by item"
    return text + "."


def _possible_items(table: Table, is_log: bool) -> tuple[list[int], bool]:
    """The columns that may name the items, and whether the first is left out because it rises."""
    every = range(table.width)
    # What follows the start of a user agent may be its pieces.
    agents = (i for i in every if not table.header and table.holds(i, cell_types.is_user_agent))
    ahead = range(next(agents, table.width))
    times = [
        i for i in ahead if table.holds(i, cell_types.is_time) or may_be_clock_name(table.name(i))
    ]
    unnamed = [i for i in ahead if is_log and not item_rank(table.name(i))]  # A table's ids rise.
    times += [i for i in unnamed if cell_types.may_be_times(table.column(i), max_turns=0)]
    # Fractions that hardly repeat are measured, as seconds are in a file that is out of order.
    measured = (i for i in unnamed if are_shares(table.column(i)) and not table.repeats([i]))
    times += [i for i in measured if not table.holds(i, cell_types.is_arxiv_id)]
    # A busy trace starts each line with a second that many requests share.
    may_be_trace = is_log and not (times or table.header) and table.distinct([0]) > 1
    first_rises = may_be_trace and cell_types.are_rising(table.column(0))
    untimed = [i for i in ahead[first_rises:] if i not in times]
    roles = Role.ITEM, Role.ADDRESS, Role.TEXT, Role.NUMBER, Role.DETAIL
    return Roles(table).among(untimed, *roles), first_rises


def _choices(table: Table, key: str, columns: Sequence[int]) -> str:
    """Each column as a config names it, with its commonest cells."""
    choices = []
    for index in columns[:30]:
        name = table.name(index)
        label = name if re.fullmatch(r"[A-Za-z][A-Za-z0-9_.-]*", name) else quote(name, 200)
        cells = ", ".join(quote(cell) for cell, _ in Counter(table.column(index)).most_common(2))
        choices.append(f"{key}{label if name else index + 1} (such as {cells})")
    return " or ".join(choices)
