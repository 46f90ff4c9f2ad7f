"""Find a placement's rows in text or in a workbook, with the reader of request files."""

import re
from collections.abc import Iterable
from itertools import islice, product
from typing import Any

from d2dcache.errors import InputError
from d2dcache.inputs.placements.listed_files import is_key, is_remark_name
from d2dcache.inputs.tabular.formats import xlsx
from d2dcache.inputs.tabular.guess.cell_types import is_number
from d2dcache.inputs.tabular.guess.footer import is_all_wording
from d2dcache.inputs.tabular.rows import Row, filled
from d2dcache.inputs.tabular.splitting import COMMENT, sample_rows
from d2dcache.inputs.tabular.unpacking import SAMPLE_LINES, Source, refusing

# Earlier ones win, because they are less likely to be part of a name or a number.
_SEPARATORS = "\t;,| "
_COMMENT_MARKS = "#% "  # Of NumPy and of MATLAB.
_OCTAVE_VARIABLE = re.compile(r"^# name: \w+\n# type: (.*)", re.MULTILINE)


def rows_of(source: Source) -> list[Row]:
    """The rows with trimmed cells. Empty ones are kept only within a matrix."""
    if source.start.startswith(xlsx.SIGNATURE):
        return _sheet_rows(source)
    if not source.is_text:
        raise InputError("this is no table; save it as CSV, xlsx, .npy or .mat")
    text = source.text().read()
    if _OCTAVE_VARIABLE.findall(text) not in ([], ["matrix"]):
        raise InputError("this is Octave's text; save the matrix alone, with the option '-v7'")
    return _text_rows(text.split("\n"))


def header_index(rows: list[Row]) -> int | None:
    """Of the row that names a key column. A title can name one too, right above the header."""
    found = (
        i for i, (_, cells) in enumerate(rows) if filled(cells) > 1 and any(map(is_key, cells))
    )
    index = next(found, None)
    if index is not None and next(found, None) == index + 1:
        return index + is_all_wording(rows[index + 1][1])
    return index


def _text_rows(lines: list[str]) -> list[Row]:
    """Split as the header is, or else as the last line. Spaces come last, as they split titles."""
    keyed = [i for i, line in enumerate(lines[:SAMPLE_LINES]) if re.search("(?i)rank|item", line)]
    for separators, index in product((_SEPARATORS[:-1], " "), keyed):
        line, below = lines[index], next(filter(_is_data, islice(lines, index + 1, None)), "")
        for separator in separators:
            if header := _as_header(line, below, separator):
                lines[index] = line.lstrip(_COMMENT_MARKS)
                _refuse_remarks_like_comments(lines, index, header, separator)
                return sample_rows(lines, separator, index + 1, strict=True)
    return _matrix_rows(lines)


def _as_header(line: str, below: str, separator: str) -> list[str]:
    """The line's cells if they head the line below, and else none. A comment may be a header."""
    text = line.lstrip(_COMMENT_MARKS)
    if header_index(rows := sample_rows([text, below], separator)) != 0:
        return []
    header, data = rows[0][1], rows[-1][1]
    fits = len(data) > 1 and sum(map(bool, map(is_number, data))) <= len(header)
    if line.startswith(("#", "%")) and not fits:  # "# role, rank" names the axes of a matrix.
        return []
    # Spaces split a title too, such as "Holdings by rank".
    is_even = len(header) == len(data) or is_key(header[0])
    is_title = not is_even or re.search(r"[\t;|]|,\s| by ", text + below)
    return [] if separator == " " and is_title else header


def _refuse_remarks_like_comments(
    lines: list[str], header_at: int, header: list[str], separator: str
) -> None:
    """If remarks stand first, "# of views doubled,2,1,0" is a row or a row switched off."""
    if separator == " " or not is_remark_name(header[0]):
        return
    for number, line in enumerate(lines[header_at + 1 :], header_at + 2):
        if COMMENT.match(line) and line.count(separator) >= len(header) - 1:
            raise InputError(
                f"line {number}: it may be a comment or a row; remove its '#', or the whole line"
            )


def _matrix_rows(lines: list[str]) -> list[Row]:
    """A blank line is an empty row only in a single column, unless all line ends are doubled."""
    lines = ["#" if line.startswith("%") else line for line in lines]
    last = next(filter(_is_data, reversed(lines)), "")
    rows = sample_rows(lines, next((m for m in _SEPARATORS if m in last), " "), strict=True)
    are_doubled = not any(lines[1::2]) and lines[-2:] == ["", ""]
    is_column = rows and len(rows[-1][1]) == 1 and not are_doubled
    is_empty = re.compile(r'[\s;,|"]*' if is_column else r' *[\t;,|"][\s;,|"]*').fullmatch
    return _with_empty_rows(rows, (n for n, line in enumerate(lines, 1) if is_empty(line)))


def _with_empty_rows(rows: list[Row], numbers: Iterable[int]) -> list[Row]:
    """Within a matrix they stand for a file or a role, so the later ones must not move up."""
    empty = {number: [""] for number in numbers if rows and rows[0][0] < number < rows[-1][0]}
    return sorted((empty | dict(rows)).items())


def _is_data(line: str) -> bool:
    return bool(line.strip(_SEPARATORS)) and not COMMENT.match(line)


def _sheet_rows(source: Source) -> list[Row]:
    """Of the only sheet with a key column, or else of the only one that is filled."""
    with (
        refusing([ImportError], "xlsx needs the extra `formats`; install it, or save as CSV"),
        xlsx.opened(source) as book,
    ):
        sheets = {sheet.title: rows for sheet in book.worksheets if (rows := _cells(sheet))}
        titles = [title for title, rows in sheets.items() if header_index(rows) is not None]
        if len(titles := titles or list(sheets)) > 1:
            raise InputError("several sheets hold a table; keep one, or save it as CSV")
        for title in titles:
            rows = sheets[title]
            roles_are_rows = header_index(rows) is None and len(rows) < filled(rows[-1][1])
            xlsx.refuse_formulas(xlsx.uncalculated(book[title], source, roles_are_rows))
    rows = sheets[titles[0]] if titles else []
    is_matrix = rows and header_index(rows) is None
    return _with_empty_rows(rows, range(rows[-1][0])) if is_matrix else rows


def _cells(sheet: Any) -> list[Row]:
    return [row for row in enumerate(xlsx.rows_of(sheet), 1) if any(row[1])]
