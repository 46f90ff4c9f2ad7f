"""Add up the requests per item over all rows of a table."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from d2dcache.counts.cells import is_wording
from d2dcache.counts.checks import check_repeats, check_size
from d2dcache.counts.columns import Columns, may_be_log
from d2dcache.counts.keys import COUNT_KEY, WHOLE_LINE_HINT, quote
from d2dcache.counts.layout import Table
from d2dcache.counts.names import is_total_label, may_be_total_label
from d2dcache.counts.numbers import CountError, CountParser
from d2dcache.counts.rows import Row, split_rows
from d2dcache.errors import InputError

_SPLIT_NUMBER = re.compile(r"\d{1,3},\d{3}(\.\d+)?")
_BATCH_ROWS = 100_000
# Short tables repeat items by chance.
_MIN_LOG_ROWS = 10


def count_rows(lines: Iterable[str], table: Table, columns: Columns) -> Counter[str]:
    """Each row is one request."""

    def items() -> Iterator[str]:
        for number, cells in _data_rows(lines, table, columns):
            item = cells[columns.item].strip()
            if item:
                yield item
            elif not is_total_label(cells[0]):
                raise _no_item(number)

    requests: Counter[str] = Counter()
    remaining = items()
    while batch := list(islice(remaining, _BATCH_ROWS)):
        requests.update(batch)
        check_size(requests)
    if columns.is_guess:
        check_repeats(requests)
    return requests


def sum_counts(lines: Iterable[str], table: Table, columns: Columns) -> dict[str, float]:
    """Each row holds a count."""
    assert columns.count is not None
    parser = CountParser(table.column(columns.count), is_comma_file=table.separator == ",")
    requests: dict[str, float] = {}
    total_lines: dict[str, int] = {}
    rows_above_one = 0
    for number, cells in _data_rows(lines, table, columns):
        item, cell = cells[columns.item].strip(), cells[columns.count].strip()
        try:
            count = parser.parse(cell)
        except CountError as error:
            raise InputError(f"line {number}: {error}{_hint(table, number, cell)}") from None
        rows_above_one += count > 1
        if item in requests:
            requests[item] += count
        elif count:
            requests[item] = count
            if not item or is_total_label(item):
                total_lines[item] = number
            check_size(requests)
    _drop_totals(requests, total_lines)
    if columns.is_guess and rows_above_one > max(2 * len(requests), _MIN_LOG_ROWS):
        raise may_be_log(table, columns.count)
    return requests


def _data_rows(lines: Iterable[str], table: Table, columns: Columns) -> Iterator[Row]:
    """The rows without blank ones and repeated headers, padded to the table's width."""
    width, item = table.width, columns.item
    item_name = table.name(item)
    # Where rows leave out their last cells, a split number does not make a row too long.
    shortest = min((len(cells) for _, cells in table.rows if len(cells) > 1), default=width)
    for number, cells in split_rows(lines, table.separator, table.first_line):
        if len(cells) != width or len(cells) > shortest:
            _check_extra_cells(number, cells, table, columns.count, min(shortest, width))
            cells += [""] * (width - len(cells))
        # Joined files keep the byte-order mark of each part.
        name = cells[item].strip(' \t\xa0\x1a\ufeff"')
        if name and name != item_name:
            yield number, cells
            continue
        plain = [cell.strip().strip('\ufeff\x1a"') for cell in cells]
        if any(plain) and plain[:width] != table.header:
            yield number, cells


def _check_extra_cells(
    number: int, cells: list[str], table: Table, count: int | None, shortest: int
) -> None:
    if count is not None and table.separator == "," and len(cells) > shortest:
        pair = ",".join(cells[count : count + 2]).strip()
        if _SPLIT_NUMBER.fullmatch(pair):
            raise InputError(
                f"line {number}: {pair} may be one count or two fields. "
                "Put the count in quotes, or write it without the comma."
            )
    if any(cell.strip() for cell in cells[table.width :]):
        raise InputError(
            f"line {number}: {len(cells)} fields instead of {table.width}. "
            f"Put quotes around a field that holds {table.separator!r}."
        )


def _drop_totals(requests: dict[str, float], total_lines: dict[str, int]) -> None:
    """A "Total" row is dropped if it adds up, and is an item if it is too small for a total."""
    totals = {label: requests.pop(label) for label in total_lines}
    expected, largest = sum(requests.values()), max(requests.values(), default=0)
    for label, count in totals.items():
        if count == expected:
            continue
        if not label:
            raise _no_item(total_lines[label])
        if count > largest > 0:
            raise InputError(
                f"line {total_lines[label]}: {quote(label)} is {count:.0f}, but the other rows add "
                f"up to {expected:.0f}. Delete the row, or rename it if it is an item."
            )
        requests[label] = count
    if len(requests) > 2 and 2 * largest == expected:
        top = max(requests, key=requests.__getitem__)
        if may_be_total_label(top):
            del requests[top]


def _no_item(number: int) -> InputError:
    return InputError(f"line {number}: the item is missing. Name it, or delete the row.")


def _hint(table: Table, number: int, cell: str) -> str:
    if table.header:
        return ""
    if number == table.first_line and is_wording(cell):
        return f" If this line is the header, set {COUNT_KEY}: {quote(cell)}."
    return "" if cell else f" {WHOLE_LINE_HINT}"
