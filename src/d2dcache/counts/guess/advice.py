"""Refusals of an unclear table. They offer only the keys that fit its cells."""

from collections.abc import Sequence
from itertools import combinations

from d2dcache.counts.guess import cells as looks
from d2dcache.counts.guess import names, roles
from d2dcache.counts.keys import COUNT_KEY, ITEM_KEY
from d2dcache.counts.rows import Table
from d2dcache.errors import InputError
from d2dcache.text import quote

_MAX_PAIRED = 12


def unclear_item(table: Table, indices: Sequence[int], count: int | None) -> InputError:
    likely = _likely_items(table, indices, is_log=count is None)
    choice = _item_choice(table, likely)
    if count is not None and not any(table.is_unique([index]) for index in likely):
        pairs = combinations(likely[:_MAX_PAIRED], 2)
        if pair := next((pair for pair in pairs if table.is_unique(pair)), None):
            choice = f"[{table.labels(pair)}] if they name an item together, or to {choice}"
    return InputError(
        f"it is unclear which column names the items. Set {ITEM_KEY} to {choice}."
        + _whole_line_hint(table)
    )


def may_be_log(table: Table, items: Sequence[int], numeric: list[int]) -> str:
    return (
        f"this may be a log, with sizes, times or ids in column {table.labels(numeric)}. "
        f"If so, {_log_keys(table, items)}. Only if a column holds request counts, set "
        f"{COUNT_KEY} to it." + _whole_line_hint(table)
    )


def several_counts(table: Table, indices: list[int], items: Sequence[int] | None) -> InputError:
    """`items` is None if the header rules out a log."""
    log_hint = "" if items is None else f" For a log, {_log_keys(table, items)}."
    is_split = table.separator == "," and len({len(cells) for _, cells in table.sample}) > 1
    return InputError(
        f"the numeric columns {table.labels(indices)} could each hold the request counts. "
        f"Set {COUNT_KEY} to the right one.{log_hint}"
        + (' A count such as "1,234" needs its quotes.' if is_split else "")
    )


def no_counts(table: Table) -> InputError:
    return InputError(
        f"no column looks like request counts. For a log, {_log_keys(table, ())}."
        + _whole_line_hint(table)
    )


def _log_keys(table: Table, items: Sequence[int]) -> str:
    if items:
        return f"set {COUNT_KEY}: none"
    likely = _likely_items(table, range(table.width), is_log=True)
    return f"set {COUNT_KEY}: none, and {ITEM_KEY} to {_item_choice(table, likely)}"


def _likely_items(table: Table, indices: Sequence[int], is_log: bool) -> list[int]:
    """The columns that a message may offer as the item."""
    likely = [index for index in indices if names.item_rank(table.name(index))]
    likely = likely or [index for index in indices if roles.may_hold_items(table, index)]
    if is_log:
        likely = [index for index in likely if not table.is_unique([index])] or likely
    likely = [index for index in likely if len(set(table.column(index))) > 1] or likely
    addresses = [index for index in likely if looks.mostly(looks.is_address, table.column(index))]
    return addresses or likely or list(indices)


def _item_choice(table: Table, indices: Sequence[int]) -> str:
    if table.header:
        return "one of " * (len(indices) > 1) + table.labels(indices)
    examples = (f"{i + 1} (such as {quote(table.column(i)[0], 20)})" for i in indices[:4])
    return " or ".join(examples) + " or a later one" * (len(indices) > 4)


def _whole_line_hint(table: Table) -> str:
    """Whole lines can be names only if they repeat, and hold no time."""
    everything = range(table.width)
    if table.header or table.separator not in (" ", ",", "::") or table.is_unique(everything):
        return ""
    if any(looks.mostly(looks.is_time, table.column(index)) for index in everything):
        return ""
    return f" If each line is just one item's name, set {ITEM_KEY}: whole_line."
