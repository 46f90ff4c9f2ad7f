"""Tell titles and the header from the first data row of a table."""

from d2dcache.counts.guess import cells as looks
from d2dcache.counts.guess import names
from d2dcache.counts.keys import Keys, fold
from d2dcache.counts.rows import Row, column_of, filled
from d2dcache.counts.splitting import COMMENT, sample_rows
from d2dcache.errors import InputError
from d2dcache.text import quote

MAX_PREAMBLE_ROWS = 30


def known_names(cells: list[str], keys: Keys) -> int:
    """How many cells are recognised column names, or 0 if the row cannot be a header."""
    if not any(map(looks.is_wording, cells)) or any(map(names.is_missing_value, cells[1:])):
        return 0
    is_named = names.item_rank(cells[0]) == 3 or fold(cells[0]) in keys.names
    if numbers := list(filter(looks.is_number, cells)):
        # Columns may be named after years, as in "item,2023,2024".
        if not is_named or not all(map(looks.is_year, numbers)):
            return 0
    elif not any(map(looks.is_wording, cells[1:])) or any(map(looks.is_time, cells)):
        return 0
    return sum(fold(cell) in keys.names or names.is_known_name(cell) for cell in cells)


def split_header(
    rows: list[Row], sample: list[str], separator: str, keys: Keys
) -> tuple[list[str], list[Row]]:
    """The header, empty if there is none, and the data rows."""
    top = rows[:MAX_PREAMBLE_ROWS]
    first_data = next((i for i, (_, cells) in enumerate(top) if _is_data(cells, keys)), len(top))
    # A title can look like data ("Report, 2024"), but only a clear header may come after it.
    scores = [known_names(cells, keys) for _, cells in top]
    above = [i for i in range(first_data) if scores[i]]
    below = [i for i in range(first_data, len(top)) if scores[i] > 1 and not _has_value(top[i][1])]
    best = max(reversed(above), key=scores.__getitem__, default=None)
    if best is not None:  # A header comes again where files were joined.
        best = [cells for _, cells in top].index(top[best][1])
    heads_items = best is not None and scores[best] > 1 and any(map(names.item_rank, top[best][1]))
    is_stacked = heads_items and bool(below) and below[0] > first_data + 1
    if below and not is_stacked and (best is None or scores[below[0]] > scores[best]):
        best = below[0]
        _refuse_data_above(top[: best + 1], keys)
    if best is not None and (best < len(rows) - 1 or scores[best] > 1):
        return rows[best][1], rows[best + 1 :]
    if first_data == len(top):  # A log without numbers has no count to mistake for a name.
        has_header = bool(rows) and bool(_columns_unlike(rows[0][1], rows[1:]))
        return (rows[0][1], rows[1:]) if has_header and keys.items else ([], rows)
    if _is_dated_title(rows, first_data):
        first_data += 1

    data = [row for row in rows[first_data:] if not names.is_total_label(row[1][0])]
    for index, row in enumerate(rows[:first_data]):
        if index == first_data - 1 and _is_unlike_data(row[1], data):
            return row[1], rows[first_data:]
        if not _is_data(row[1], keys) and not _is_title(row, rows[index + 1][0], data):
            return [], rows[index:]
    return _commented_header(sample, rows[first_data], separator, keys), rows[first_data:]


def _has_value(cells: list[str]) -> bool:
    return any(map(looks.is_value, cells))


def _is_data(cells: list[str], keys: Keys) -> bool:
    return filled(cells) > 1 and _has_value(cells) and not known_names(cells, keys)


def _refuse_data_above(rows: list[Row], keys: Keys) -> None:
    """The last row is the header. Rows that look like data must be set off from it by a gap."""
    header_line = rows[-1][0]
    for index, (number, cells) in enumerate(rows[:-1]):
        has_gap = header_line - number > len(rows) - 1 - index
        has_count = any(looks.is_number(c) and not looks.is_year(c) for c in cells)
        if _is_data(cells, keys) and has_count and not has_gap:
            raise InputError(
                f"line {number}: {quote(cells[0])} looks like data but is above the header in "
                f"line {header_line}. Move it below, or start it with '# '."
            )


def _columns_unlike(cells: list[str], data: list[Row]) -> list[list[str]]:
    """The data columns from which the cell above them stands out."""
    if not data or len(cells) != len(data[0][1]):
        return []
    columns = [column_of(data, index) for index in range(len(cells))]
    return [col for cell, col in zip(cells, columns, strict=True) if looks.stands_out(cell, col)]


def _is_unlike_data(cells: list[str], data: list[Row]) -> bool:
    """Wording above numbers alone may be a bad count, so a second column has to agree."""
    odd = _columns_unlike(cells, data)
    return len(odd) > 1 or any(looks.mostly(looks.is_time, column) for column in odd)


def _is_title(row: Row, next_line: int, data: list[Row]) -> bool:
    """Whether a row without a count is a title rather than an item whose count is bad."""
    number, cells = row
    text = " ".join(cells).strip()
    is_set_off = next_line > number + 1
    if text.startswith("#"):
        return filled(cells) == 1 or all(map(names.is_known_name, cells))
    if filled(cells) > 1:
        return names.is_report_title(text) and (is_set_off or " " in cells[1])
    if names.is_report_title(text) or names.is_known_name(text):
        return True
    items = column_of(data, 0)
    is_phrase = " " in text and (is_set_off or not looks.mostly(lambda item: " " in item, items))
    return is_phrase or looks.stands_out(text, items)


def _is_dated_title(rows: list[Row], index: int) -> bool:
    """Whether a row that looks like data is a title such as "Requests, 2024"."""
    number, cells = rows[index]
    if index + 1 == len(rows) or not (names.is_report_title(cells[0]) and looks.is_year(cells[1])):
        return False
    if rows[index + 1][0] == number + 1:
        raise InputError(
            f"line {number}: {quote(cells[0])} may be a title or an item. "
            "Start the line with '# ', or add a header."
        )
    return True


def _commented_header(sample: list[str], first: Row, separator: str, keys: Keys) -> list[str]:
    """A header such as "# item,count", which numpy.savetxt writes."""
    number, cells = first
    previous = sample[number - 2] if 1 < number <= len(sample) else ""
    if COMMENT.match(previous):
        for _, header in sample_rows([previous.lstrip("# ")], separator):
            if len(header) == len(cells) and known_names(header, keys) > 1:
                return header
    return []
