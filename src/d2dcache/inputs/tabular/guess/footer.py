"""Find where a table ends: at the notes below it, or at the next table in the same file."""

import re
from collections.abc import Iterable, Iterator

from d2dcache.inputs.tabular.guess import cell_types, column_names
from d2dcache.inputs.tabular.guess.header import known_names
from d2dcache.inputs.tabular.reading_keys import Keys
from d2dcache.inputs.tabular.rows import Columns, Row, filled

_STARTS_WITH_DIGIT = re.compile(r"\t *\d")


def lacks_data(cells: list[str], columns: Columns) -> bool:
    """Whether the row gives no request, and so may be part of a footer."""
    cells = [cell.strip() for cell in cells]
    # "Generated on May 1, 2024" splits into a note and a year.
    if column_names.is_footer_text(cells[0]) and (
        filled(cells) == 1 or cell_types.is_year(cells[1])
    ):
        return True
    if columns.count is None:
        return column_names.is_footer_text(" ".join(cells)) or not any(
            cells[i] for i in columns.items
        )
    return not cell_types.is_number(cells[columns.count])


def footer_start(last_rows: list[Row], line_above: int, sample: list[Row]) -> int:
    """Where the footer starts among the last rows that lack data. Any before it are bad data."""
    has_phrases = any(" " in cells[0] for _, cells in sample if filled(cells) > 1)
    for index, (number, cells) in enumerate(last_rows):
        text = " ".join(cells).strip()
        # A phrase that ends in a number may be an item and its count, badly separated.
        is_phrase = " " in text and cell_types.is_wording(text) and not text[-1].isdecimal()
        is_unlike_items = number > line_above + index + 1 or not has_phrases
        is_note = column_names.is_footer_text(text) or column_names.is_footer_text(cells[0])
        if is_note or (is_phrase and filled(cells) == 1 and is_unlike_items):
            return index
    return len(last_rows)


def is_all_wording(cells: list[str]) -> bool:
    return all(map(cell_types.is_wording, filter(None, cells))) and filled(cells) > 1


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
            is_new_layout = any(map(cell_types.is_number, replaced)) or len(cells) != len(above)
            if known_names(cells, keys) > 1 or (gap and is_new_layout):
                start = gap or number, cells
