"""Find the tables that an export has stacked in one file."""

import re
from collections.abc import Iterable, Iterator

from d2dcache.counts.guess import cells as looks
from d2dcache.counts.guess.header import known_names
from d2dcache.counts.keys import Keys
from d2dcache.counts.rows import Row, filled

_STARTS_WITH_DIGIT = re.compile(r"\t *\d")


def is_all_wording(cells: list[str]) -> bool:
    return all(map(looks.is_wording, filter(None, cells))) and filled(cells) > 1


def further_tables(rows: Iterable[Row], keys: Keys) -> Iterator[Row]:
    """The first line and the header of each table after the first. Titles belong to their table."""
    above: list[str] = []  # The last row of data.
    gap: int | None = None  # The first blank line since then.
    start: Row | None = None
    for number, cells in rows:
        text = "\t".join(cells)
        if not text.strip():
            gap = gap or number
        elif len(cells) > 1 and _STARTS_WITH_DIGIT.search("\t" + text):
            if start:  # Only data below it tells a header from a footer.
                yield start
            above, gap, start = cells, None, None
        elif above and not start and is_all_wording(cells := [c.strip(' \ufeff"') for c in cells]):
            replaced = [old.strip() for old, new in zip(above, cells, strict=False) if new]
            is_new_layout = any(map(looks.is_number, replaced)) or len(cells) != len(above)
            if known_names(cells, keys) > 1 or (gap and is_new_layout):
                start = gap or number, cells
