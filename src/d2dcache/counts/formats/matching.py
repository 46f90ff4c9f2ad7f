"""Logs in which one pattern gives the fields of each line."""

import re
from collections.abc import Iterator
from itertools import compress, count, islice

from d2dcache.counts.rows import BATCH_ROWS, Batch, Columns, Skipped, Table
from d2dcache.counts.unpacking import Source

# Scanners can leave more malformed lines than requests.
_MIN_MATCHING_SHARE = 0.1


def matching_table(
    source: Source, name: str, pattern: re.Pattern[str], header: list[str], item: str
) -> Table | None:
    """The pattern has a group for each column. None if too few lines match it."""
    sample = [
        (number, list(match.groups("")))
        for number, line in enumerate(source.sample, 1)
        if (match := pattern.match(line))
    ]
    if len(sample) <= _MIN_MATCHING_SHARE * sum(bool(line.strip()) for line in source.sample):
        return None

    def read(columns: Columns, skipped: Skipped) -> Iterator[Batch]:
        remaining = source.lines()
        for first in count(1, BATCH_ROWS):
            if not (lines := list(islice(remaining, BATCH_ROWS))):
                return
            numbers = range(first, first + len(lines))
            matches = list(map(pattern.match, lines))
            if not all(matches):
                for number, line, match in zip(numbers, lines, matches, strict=True):
                    if not match:
                        skipped.add("malformed" if line.strip() else "blank or comment", number)
            cells = {i: [m[i + 1] or "" for m in matches if m] for i in columns.wanted}
            yield Batch(list(compress(numbers, matches)), cells)

    return Table(
        name, header, sample, len(header), read, is_log=True, default_item=header.index(item)
    )
