"""Tell titles and the header from the first data row of a table."""

import re

from d2dcache.errors import InputError
from d2dcache.inputs.tabular.guess import cell_types, column_names
from d2dcache.inputs.tabular.reading_keys import TABLE_KEY, Keys, fold
from d2dcache.inputs.tabular.rows import Row, column_of, filled
from d2dcache.support.text import quote

MAX_PREAMBLE_ROWS = 30


def known_names(cells: list[str], keys: Keys) -> int:
    """How many cells are recognised column names, or 0 if the row cannot be a header."""
    values = list(filter(cell_types.is_value, cells))
    # Columns may be named after periods, as in "item,2023,2024".
    is_named = column_names.item_rank(cells[0]) == 3 or not keys.names.isdisjoint(map(fold, cells))
    are_years = all(map(cell_types.is_year, values)) and (
        is_named or column_names.item_rank(cells[0])
    )
    if values and not (are_years or (is_named and all(map(cell_types.is_time, values)))):
        return 0
    if any(map(column_names.is_missing_value, cells[1:])) or not any(cells[1:]):
        return 0
    return sum(fold(cell) in keys.names or column_names.is_known_name(cell) for cell in cells)


def split_header(rows: list[Row], keys: Keys) -> tuple[list[str], list[Row]]:
    """The header, empty if there is none, and the data rows.

    The header is the row with the most known names, or else a row unlike the data below it.
    """
    top = [cells for _, cells in rows[:MAX_PREAMBLE_ROWS]]
    scores = [known_names(cells, keys) for cells in top]
    has_values = [filled(cells) > 1 and any(map(cell_types.is_value, cells)) for cells in top]
    data = [index for index, score in enumerate(scores) if has_values[index] and not score]
    start = data[0] if data else len(top)
    best = max(reversed(range(start)), key=scores.__getitem__, default=0)
    # A title can look like data ("Report, 2024"), but only a clear header may come after it.
    if max(scores[:start], default=0) < 2 <= max(scores, default=0):
        best = next(index for index, score in enumerate(scores) if score > 1)
        for index in (index for index in data if index < best):
            is_set_off = rows[best][0] - rows[index][0] > best - index
            numbers = filter(cell_types.is_number, top[index])
            if not is_set_off and not all(map(cell_types.is_year, numbers)):
                raise _title_or_item(rows[index], f"is above the header in line {rows[best][0]}")
    if any(scores[best : best + 1]) and (best < len(rows) - 1 or scores[best] > 1):
        return top[best], rows[top.index(top[best]) + 1 :]
    if not data:  # A log without numbers has no count to mistake for a name.
        has_header = keys.items and rows and _columns_unlike(top[0], rows[1:])
        return (top[0], rows[1:]) if has_header else ([], rows)

    if (
        column_names.is_report_title(top[start][0])
        and cell_types.is_year(top[start][1])
        and rows[start + 1 :]
    ):
        if rows[start + 1][0] == rows[start][0] + 1:
            raise _title_or_item(rows[start], "may be a title or an item")
        return split_header(rows[start + 1 :], keys)
    body = [row for row in rows[start:] if not column_names.is_total_label(row[1][0])]
    # Wording above numbers alone may be a bad count, so a second column has to agree.
    unlike = _columns_unlike(top[start - 1], body) if start else []
    if len(unlike) > 1 or any(cell_types.mostly(cell_types.is_time, column) for column in unlike):
        return top[start - 1], rows[start:]
    doubtful = (i for i in range(start) if not _is_title(rows[i], rows[i + 1][0], body))
    return [], rows[next(doubtful, start) :]


def refuse_blocks(sample: list[str]) -> None:
    """Some files name each item once, in a line such as "17:" above its rows."""
    lines = [line for line in map(str.strip, sample) if line and line[0] != "#"]
    heads = [
        i
        for i, line in enumerate(lines)
        if line[-1] == ":" and not column_names.is_footer_text(line)
    ]
    if not heads or heads[0] > 2 or 2 * len(heads) > len(lines):
        return
    head, below, *_ = *lines[heads[0] :], ""
    is_header = any(map(column_names.is_known_name, re.split(r"[\s,;|]", below)))
    if head[:-1].isdecimal() or (heads[-1] > 2 and heads[1:] and not is_header):
        raise InputError(f"{quote(head)} seems to head the rows of one item. Name it on each line.")


def _title_or_item(row: Row, problem: str) -> InputError:
    return InputError(
        f"line {row[0]}: {quote(row[1][0])} {problem}. Start a title with '# ', put items below a "
        f"header, or set {TABLE_KEY} to choose among several tables."
    )


def _columns_unlike(cells: list[str], data: list[Row]) -> list[list[str]]:
    """The data columns from which the cell above them stands out."""
    if not data or len(cells) != len(data[0][1]):
        return []
    columns = [column_of(data, index) for index in range(len(cells))]
    return [
        col for cell, col in zip(cells, columns, strict=True) if cell_types.stands_out(cell, col)
    ]


def _is_title(row: Row, next_line: int, data: list[Row]) -> bool:
    """Whether a row without a count is a title rather than an item whose count is bad."""
    number, cells = row
    text, items = " ".join(cells).strip(), column_of(data, 0)
    is_set_off = next_line > number + 1
    if filled(cells) > 1:
        return column_names.is_report_title(text) and (is_set_off or " " in cells[1])
    is_phrase = " " in text and (
        is_set_off or not cell_types.mostly(lambda item: " " in item, items)
    )
    is_named = (
        text.startswith("#")
        or column_names.is_report_title(text)
        or column_names.is_known_name(text)
    )
    return is_named or is_phrase or cell_types.stands_out(text, items)
