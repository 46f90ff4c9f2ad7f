"""Running totals: counts that each include those of all earlier dates."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

from d2dcache.counts.counting import Sums
from d2dcache.counts.keys import ITEM_KEY, ONLY_KEY, TIME_KEY, TOTALS_KEY
from d2dcache.counts.records import Records, check_library_size
from d2dcache.counts.times import time_parser
from d2dcache.errors import InputError
from d2dcache.text import quote

# Real totals fall now and then, when a site takes back false views.
_MIN_RISING_SHARE = 0.9
# Fewer rises in a row may well be chance.
_MIN_RISES_TO_REFUSE = 5


class LastTotals(Sums):
    """Each item's count at its last date."""

    def __init__(self) -> None:
        super().__init__()
        self._dates: dict[str, float] = {}
        self._unclear: dict[str, bool] = {}

    def add(self, records: Records) -> None:
        if records.counts is None or records.times is None:
            raise InputError(f"{TOTALS_KEY} needs counts and one date. Set {TIME_KEY}.")
        for item, count, date in zip(records.items, records.counts, records.times, strict=True):
            if date > self._dates.get(item, -math.inf):
                self._dates[item], self._sums[item], self._unclear[item] = date, count, False
            elif date == self._dates[item] and count != self._sums[item]:
                self._unclear[item] = True
        check_library_size(len(self._sums))

    def parts(self) -> tuple[Counter[str], Counter[str]]:
        for item in filter(self._unclear.get, self._unclear):
            fix = f"Keep one of its rows with {ONLY_KEY}, or list more columns in {ITEM_KEY}."
            raise InputError(f"{quote(item)} has several totals at its last date. {fix}")
        return +self._sums, Counter()


def warn_of_running_totals(rows: Sequence[tuple[str, str, int]]) -> list[str]:
    """Take rows of item, date and count. Refuse plain running totals, and warn of possible ones."""
    dates = list(dict.fromkeys(date for _, date, _ in rows))
    with suppress(InputError, ValueError):  # Dates that cannot be read keep the file's order.
        dates = sorted(dates, key=time_parser(dates))
    position = {date: index for index, date in enumerate(dates)}
    histories: dict[str, Counter[int]] = defaultdict(Counter)
    for item, date, count in rows:
        histories[item][position[date]] += count
    steps = [
        history[new] - history[old]
        for history in histories.values()
        for old, new in pairwise(sorted(history))
    ]
    rises, falls = sum(step > 0 for step in steps), sum(step < 0 for step in steps)
    if 4 * rises < max(1, len(histories)) or rises < _MIN_RISING_SHARE * (rises + falls):
        return []
    problem = (
        "the counts only rise with the date, so they may be running totals. Set "
        f"{TOTALS_KEY}: true to take each item's last count, or {TOTALS_KEY}: false to sum them."
    )
    if rises >= _MIN_RISES_TO_REFUSE:
        raise InputError(problem)
    return [f"  warning: summed, but {problem}"]
