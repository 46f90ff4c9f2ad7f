"""Find the tables that an export has stacked in one file."""

import re
from collections.abc import Iterable, Iterator

from d2dcache.counts.guess import cells as looks
from d2dcache.counts.guess.header import known_names
from d2dcache.counts.keys import Keys
from d2dcache.counts.rows import Row, filled

_STARTS_WITH_DIGIT = re.compile(r"\t *\d")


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
        elif above and not start:
            cells = [cell.strip(' \ufeff"') for cell in cells]
            if _is_header(cells, above, gap is not None, keys):
                start = gap or number, cells


def _is_header(cells: list[str], above: list[str], has_gap: bool, keys: Keys) -> bool:
    if filled(cells) < 2 or not all(looks.is_wording(cell) for cell in cells if cell):
        return False
    pairs = zip(above, cells, strict=False)
    replaces_number = any(new and looks.is_number(old.strip()) for old, new in pairs)
    is_new_layout = replaces_number or len(cells) != len(above)
    return known_names(cells, keys) > 1 or (has_gap and is_new_layout)
