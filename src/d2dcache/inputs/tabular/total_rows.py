"""Tell the totals in a table of counts from its items."""

import math
import re

from d2dcache.errors import InputError
from d2dcache.inputs.tabular.guess import column_names
from d2dcache.inputs.tabular.numbers import shares_or_zeros
from d2dcache.support.text import quote

SHARE_TOLERANCE = 0.02  # Of their sum, as shares are saved with few digits.


def is_whole(shares: float) -> bool:
    return any(math.isclose(shares, whole, rel_tol=SHARE_TOLERANCE) for whole in (1, 100))


def may_be_part_of_whole(cells: list[str]) -> bool:
    """Ids such as 12.3 look like percentages, but soon add up to more than 100."""
    return sum(shares_or_zeros(cells)) <= 100 * (1 + SHARE_TOLERANCE)


def find_totals(
    sums: dict[str, float], labels: dict[str, int], rows: int, are_named: bool
) -> list[str]:
    """The names in `sums` that are no items. `labels` has the line of each "Total" or blank name.

    A "Total" row is one if it adds up, and is an item if it is too small for a total.
    """
    last = next(reversed(sums), "")
    is_label = re.fullmatch(column_names.ROW_COUNT, last.rstrip(": ").casefold())
    totals = [last] if is_label and sums[last] == rows - 1 - len(labels) else []
    aside = {*labels, *totals}
    items = {item: n for item, n in sums.items() if item not in aside} if aside else sums
    expected, largest = sum(items.values()), max(items.values(), default=0)
    are_shares = isinstance(expected, float)
    tolerance = SHARE_TOLERANCE if are_shares else 0
    for label in labels:
        if math.isclose(sums[label], expected, rel_tol=tolerance):
            totals.append(label)
        elif label and sums[label] > largest > 0:
            raise InputError(
                f"line {labels[label]}: {quote(label)} is {sums[label]}, but the other rows add "
                f"up to {expected}. Delete the row, or rename it if it is an item."
            )
    rest = {item: n for item, n in sums.items() if item not in totals} if totals else sums
    top, total = max(rest, key=rest.__getitem__, default=""), sum(rest.values())
    is_half = len(rest) > 2 and math.isclose(2 * rest[top], total, rel_tol=tolerance)
    if is_half and not (are_shares and is_whole(total)):
        words = re.split(r"[\W_]", top.casefold())  # Such as "Total requests" or "All pages".
        ends_vector = not are_named and top == last and len(rest) > 4
        if ends_vector or "all" in words or any(map(column_names.is_total_label, words)):
            totals.append(top)
    return totals
