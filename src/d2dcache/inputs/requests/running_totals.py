"""Running totals: counts that each include those of all earlier dates."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

from d2dcache.errors import InputError
from d2dcache.inputs.requests.counting import DatedCount
from d2dcache.inputs.tabular.reading_keys import ITEM_KEY, ONLY_KEY, TIME_KEY, TOTALS_KEY
from d2dcache.inputs.tabular.times import time_parser
from d2dcache.inputs.tabular.unpacking import refusing
from d2dcache.support.text import quote

# Real totals fall now and then, when a site takes back false views.
_MIN_RISING_SHARE = 0.9
# Fewer rises may well be chance.
_MIN_RISES_TO_REFUSE = 5


def last_totals(rows: Sequence[DatedCount]) -> Counter[str]:
    """Each item's count at its last date."""
    rows = _by_date(rows)
    last = {item: (date, count) for item, date, count in rows}
    for item, date, count in rows:
        if date == last[item][0] and count != last[item][1]:
            fix = f"Keep one of its rows with {ONLY_KEY}, or list more columns in {ITEM_KEY}."
            raise InputError(f"{quote(item)} has several totals at its last date. {fix}")
    return Counter({item: count for item, (_, count) in last.items() if count})


def warn_of_running_totals(rows: Sequence[DatedCount]) -> list[str]:
    """Refuse plain running totals, and return a warning for possible ones."""
    is_ordered = False
    with suppress(InputError):
        rows, is_ordered = rows and _by_date(rows), True
    histories: dict[str, Counter[str]] = defaultdict(Counter)
    for item, date, count in rows:
        histories[item][date] += count
    steps = [new - old for counts in histories.values() for old, new in pairwise(counts.values())]
    rises, falls = sum(step > 0 for step in steps), sum(step < 0 for step in steps)
    if not is_ordered:  # The file may start with the newest of the dates that cannot be read.
        falls, rises = sorted((rises, falls))
    if 4 * rises < max(1, len(histories)) or rises < _MIN_RISING_SHARE * (rises + falls):
        return []
    problem = (
        "the counts only rise with the date, so they may be running totals. Set "
        f"{TOTALS_KEY}: true to take each item's last count, or {TOTALS_KEY}: false to sum them."
    )
    if rises >= _MIN_RISES_TO_REFUSE:
        raise InputError(problem)
    return [f"  warning: summed, but {problem}"]


def _by_date(rows: Sequence[DatedCount]) -> list[DatedCount]:
    parse = time_parser([date for _, date, _ in rows])
    with refusing([ValueError], f"a date is unlike the others. Correct it, or set {TIME_KEY}."):
        return sorted(rows, key=lambda row: parse(row[1]))
