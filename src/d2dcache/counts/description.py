"""Say how request files were read."""

import heapq
from collections import Counter
from pathlib import Path

from d2dcache.counts.records import PART_SEPARATOR
from d2dcache.counts.rows import Columns, Skipped, Table
from d2dcache.text import printable, quote

_TOP_ITEMS = 3
_MAX_ITEM_CHARACTERS = 60


def describe_file(
    path: Path, packing: str | None, table: Table, columns: Columns | None, skipped: Skipped
) -> list[str]:
    """`columns` is None for a file without data."""
    title = f"{printable(str(path))}: {table.format}" + (f", in {packing}" if packing else "")
    if columns is None:
        return [title, "  no requests"]
    roles = [f"item {table.labels(columns.items) or 'unnamed'}"]
    if columns.count is None:
        roles.append(f"one request a {table.unit}")
    else:
        roles.append(f"count {table.labels([columns.count])}")
    if columns.times:
        roles.append(f"time {table.labels(columns.times)}")
    reasons = [
        f"{rows:,} {reason}" + (f" ({'from ' * (rows > 1)}{table.unit} {first})" if first else "")
        for reason, (rows, first) in sorted(skipped.reasons.items(), key=lambda entry: entry[1][1])
    ]
    return [
        title,
        f"  columns: {'; '.join(roles)}",
        f"  {table.unit}s skipped: {', '.join(reasons) or 'none'}",
    ]


def describe_requests(label: str, requests: Counter[str]) -> list[str]:
    least = heapq.nlargest(_TOP_ITEMS, requests.values())[-1]
    leading = [(-count, item) for item, count in requests.items() if count >= least]
    top = (
        f"{quote(item.replace(PART_SEPARATOR, ' '), _MAX_ITEM_CHARACTERS)} ({-count:,})"
        for count, item in heapq.nsmallest(_TOP_ITEMS, leading)
    )
    size = f"{_counted(requests.total(), 'request')} for {_counted(len(requests), 'item')}"
    return [f"{label}: {size}", f"  top items: {', '.join(top)}"]


def describe_new_items(new_item_requests: int, later_requests: int) -> str:
    share = new_item_requests / later_requests
    return f"  for new items: {_counted(new_item_requests, 'request')} ({share:.1%})"


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
