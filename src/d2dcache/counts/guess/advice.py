"""Refusals of an unclear table. They give the keys for each reading, ready to paste."""

import re
from collections.abc import Sequence
from itertools import combinations, takewhile

from d2dcache.counts.guess import looks
from d2dcache.counts.guess.names import item_rank
from d2dcache.counts.keys import COUNT_KEY, ITEM_KEY
from d2dcache.counts.rows import Table

_MAX_CHOICES = 6


def unclear_item(table: Table, items: Sequence[int], is_log: bool) -> str:
    choice = _item_choices(table, items)
    if not is_log and not any(table.is_unique([index]) for index in items):
        pairs = filter(table.is_unique, combinations(items[:_MAX_CHOICES], 2))
        if pair := next(pairs, None):
            choice += f", or {ITEM_KEY}: [{table.labels(pair)}] if they name an item together"
    return f"it is unclear which column names the items. Set {choice}.{_whole_line_hint(table)}"


def unclear_count(table: Table, items: Sequence[int], counts: Sequence[int]) -> str:
    log_keys = f"{COUNT_KEY}: none and {_item_choices(table, items)}"
    as_log = f"If each {table.unit} is one request, set {log_keys}."
    if not counts:
        return f"no column looks like request counts. {as_log}{_whole_line_hint(table)}"
    where = "one of the columns" if len(counts) > 1 else "column"
    choices = " or ".join(_setting(table, COUNT_KEY, index) for index in counts[:_MAX_CHOICES])
    message = f"this may be a log, or a table with counts in {where} {table.labels(counts)}. "
    message += f"{as_log} For a table, set {choices}."
    if table.separator == "," and len({len(cells) for _, cells in table.sample}) > 1:
        message += ' A count such as "1,234" needs its quotes.'
    return message + _whole_line_hint(table)


def _item_choices(table: Table, items: Sequence[int]) -> str:
    if not table.header:  # What follows the start of a user agent may be its pieces.
        ahead = takewhile(lambda i: not table.holds(i, looks.is_user_agent), range(table.width))
        items = [index for index in ahead if index in items]
    likely = [i for i in items if table.holds(i, looks.is_address) or item_rank(table.name(i)) > 1]
    varied = [i for i in likely or items if table.distinct([i]) > 1]
    choices = " or ".join(_setting(table, ITEM_KEY, i) for i in (varied or likely)[:_MAX_CHOICES])
    return choices or f"{ITEM_KEY} to one of {table.labels(range(table.width))}"


def _setting(table: Table, key: str, index: int) -> str:
    if not (name := table.name(index)):
        return f"{key}: {index + 1} (such as {table.column(index)[0][:40]!r})"
    return f"{key}: {name if re.fullmatch(r'[A-Za-z][A-Za-z0-9_.-]*', name) else repr(name[:200])}"


def _whole_line_hint(table: Table) -> str:
    """Whole lines can be names only if they repeat, and hold no time."""
    may_be_names = not table.header and not any(map(looks.is_time, table.sample[0][1]))
    if may_be_names and not table.is_unique(range(table.width)):
        return f" If each line is just one item's name, set {ITEM_KEY}: whole_line."
    return ""
