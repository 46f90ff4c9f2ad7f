"""Say how request files were read."""

import heapq
from collections import Counter
from collections.abc import Sequence

from d2dcache.inputs.requests.records import PART_SEPARATOR
from d2dcache.inputs.tabular.guess import column_names
from d2dcache.inputs.tabular.reading_keys import COUNT_KEY, USER_KEY
from d2dcache.inputs.tabular.rows import Columns, Skipped, Table
from d2dcache.inputs.tabular.unpacking import Source
from d2dcache.support.text import count_of, quote

_TOP_ITEMS = 3
_MAX_ITEM_CHARACTERS = 60


def describe_file(
    source: Source, table: Table, columns: Columns | None, skipped: Skipped
) -> list[str]:
    """`columns` is None for a file without data."""
    title = f"{source.path}: {table.format}"
    if source.packing:
        title += f", in {source.packing}"
    if columns is None:
        return [title, "  no requests"]
    roles = [f"item {table.labels(columns.items) or 'unnamed'}"]
    if columns.count is None:
        roles.append(f"one request a {table.unit}")
    else:
        roles.append(f"count {table.labels([columns.count])}")
    if columns.times:
        roles.append(f"time {table.labels(columns.times)}")
    if columns.users:
        roles.append(f"user {table.labels(columns.users)}")
    reasons = [
        f"{rows:,} {reason} {_place(rows, table.unit, first)}".rstrip()
        for reason, (rows, first) in sorted(skipped.reasons.items(), key=lambda entry: entry[1][1])
    ]
    lines = [
        title,
        f"  columns: {'; '.join(roles)}",
        f"  {table.unit}s skipped: {', '.join(reasons) or 'none'}",
    ]
    if columns.may_be_vector:
        lines.append(f"  the numbers are taken for ids; if they are counts, set {COUNT_KEY}: 1")
    unread = (index for index in range(table.width) if index not in columns.wanted)
    users = [i for i in unread if column_names.mentions(table.name(i), column_names.USERS)]
    if users and columns.count is None and not columns.users:
        lines.append(
            f"  all users are pooled; for a cache each, set replay and {USER_KEY}: "
            f"{table.labels(users[:1])}"
        )
    if skipped.queries:
        lines.append(f"  queries cut by popularity.drop_query: {skipped.queries:,}")
    if strays := skipped.stray_quotes:
        place = _place(len(strays), "line", strays[0])
        lines.append(f"  lines with a stray quote, taken as text: {len(strays):,} {place}")
    if damaged := source.damaged_lines:
        place = _place(len(damaged), "line", min(damaged))
        lines.append(f"  lines with NUL bytes, taken as blank: {len(damaged):,} {place}")
    return lines


def describe_requests(label: str, requests: Counter[str]) -> list[str]:
    leading = heapq.nsmallest(_TOP_ITEMS, ((-count, item) for item, count in requests.items()))
    top = (
        f"{quote(item.replace(PART_SEPARATOR, ' '), _MAX_ITEM_CHARACTERS)} ({round(-count, 6):,})"
        for count, item in leading
    )
    size = f"{amount(requests.total())} for {count_of(len(requests), 'item')}"
    return [f"{label}: {size}", f"  top items: {', '.join(top)}"]


def describe_order(doubts: Sequence[str], assumptions: Sequence[str]) -> list[str]:
    return [*(f"  warning: {doubt}" for doubt in doubts), *(f"  {line}" for line in assumptions)]


def amount(total: float) -> str:
    return count_of(total, "request") if isinstance(total, int) else f"shares of {total:.4g}"


def _place(rows: int, unit: str, first: int) -> str:
    if not first:
        return ""
    return f"({unit} {first})" if rows == 1 else f"(from {unit} {first})"
