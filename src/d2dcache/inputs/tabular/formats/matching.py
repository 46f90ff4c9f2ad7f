"""Logs in which a pattern finds the request in each line, or in one column of each row."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import compress

from d2dcache.inputs.tabular.rows import Batch, Columns, Skipped, Table, batched, numbered
from d2dcache.inputs.tabular.unpacking import SAMPLE_LINES, Source

Field = tuple[str, Callable[[re.Match[str]], str]]
"""A column's name, and how to take its cell from a match."""
_Finder = Callable[[str], re.Match[str] | None]

LINE = -1
# Scanners and a server's other messages can leave more lines than the requests do.
MIN_MATCHING_SHARE = 0.05


def bare_lines(source: Source, name: str) -> Table:
    """A table that has no columns yet, only the hidden column LINE."""

    def read(columns: Columns, skipped: Skipped) -> Iterator[Batch]:
        return (Batch(n, {LINE: lines}) for n, lines in numbered(batched(source.lines())))

    sample = [(number, [line]) for number, line in enumerate(source.sample, 1) if line.strip()]
    return Table(name, [], sample, 0, read)


def as_log(
    table: Table, column: int, find: _Finder, fields: Sequence[Field], item: int
) -> Table | None:
    """The rows that match, with the fields as further columns. None if too few rows match."""
    width = table.width
    sample = [
        (number, cells[:width] + [take(match) for _, take in fields])
        for number, cells in table.sample
        if len(cells) >= width and (match := find(cells[column]))
    ]
    if len(sample) <= MIN_MATCHING_SHARE * len(table.sample):
        return None

    def read(columns: Columns, skipped: Skipped) -> Iterator[Batch]:
        own = Columns((column, *(index for index in columns.wanted if index < width)))
        takers = {index: fields[index - width][1] for index in columns.wanted if index >= width}
        rough = set(columns.clock) - set(replace(columns, clock=()).wanted)
        for batch in table.read(own, skipped):
            matches = list(map(find, batch.cells[column]))
            if not all(matches):
                is_filled = list(map(str.strip, batch.cells[column]))
                batch = skipped.drop(batch, is_filled, "blank or comment")
                batch = skipped.drop(batch, list(compress(matches, is_filled)), "malformed")
            kept = list(filter(None, matches))
            # To check the order of a long log, one time for each batch will do.
            is_long = kept and batch.numbers[0] > SAMPLE_LINES
            found = {
                i: [take(kept[0])] * len(kept) if is_long and i in rough else list(map(take, kept))
                for i, take in takers.items()
            }
            yield Batch(batch.numbers, batch.cells | found)

    header = (table.header or [""] * width) + [name for name, _ in fields]
    log = replace(table, header=header, sample=sample, width=len(header), read=read)
    return replace(log, is_log=True, default_items=(width + item,))
