"""The cells of a text table or an xlsx sheet, from its header on."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

from d2dcache.errors import InputError
from d2dcache.text import decode_text

KEY_COLUMNS = ("rank", "item")
Row = tuple[int, list[str]]
"""A line's number, and its cells."""

_SEPARATORS = "\t;,| "
_ZIP_SIGNATURE = b"PK\x03\x04"
_NO_HEADER = "no header starts with a column rank or item; give one such as: rank,role1,role2"


def column_name(cell: str) -> str:
    return cell.lstrip("# ").lower()


def filled_rows(path: Path) -> Iterator[Row]:
    """The header first. Titles above it, and empty rows, are left out."""
    raw = path.read_bytes()
    rows = _sheet_rows(raw) if raw.startswith(_ZIP_SIGNATURE) else _text_rows(decode_text(raw))
    has_begun = False
    for number, cells in rows:
        cells = [cell.strip() for cell in cells]
        has_begun = has_begun or _is_header(cells)
        if has_begun and any(cells):
            yield number, cells
    if not has_begun:
        raise InputError(_NO_HEADER)


def _is_header(cells: list[str]) -> bool:
    names = [column_name(cell.strip()) for cell in cells]
    return any(name in KEY_COLUMNS for name in names[:-1])


def _text_rows(text: str) -> Iterator[Row]:
    lines = list(io.StringIO(text, newline=""))
    # A title may hold the word "rank" too, so spaces are tried only if nothing else separates.
    for separators in (_SEPARATORS[:-1], _SEPARATORS[-1]):
        for start, line in enumerate(lines):
            for separator in separators if re.search("(?i)rank|item", line) else ():
                if _is_header(next(_split([line], separator))[1]):
                    return ((start + n, cells) for n, cells in _split(lines[start:], separator))
    raise InputError(_NO_HEADER)


def _split(lines: list[str], separator: str) -> Iterator[Row]:
    if separator == " ":
        lines = [line.strip().removeprefix("#").strip() + "\n" for line in lines]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != "\t")
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{error}; close its quotes, or save the table as CSV again") from None


def _sheet_rows(raw: bytes) -> Iterator[Row]:
    try:
        import openpyxl
    except ImportError:
        raise InputError("xlsx needs the extra `formats`; install it, or save as CSV") from None
    try:
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    except Exception:  # what a damaged or foreign zip file raises is not documented
        raise InputError("this is not an xlsx workbook; save the table as CSV") from None
    sheets = [
        [["" if value is None else str(value) for value in row] for row in sheet.values]
        for sheet in book.worksheets
    ]
    with_tables = [rows for rows in sheets if any(map(_is_header, rows))]
    if len(with_tables) > 1:
        raise InputError("several sheets hold a table; keep one, or save it as CSV")
    return enumerate(with_tables[0] if with_tables else [], 1)
