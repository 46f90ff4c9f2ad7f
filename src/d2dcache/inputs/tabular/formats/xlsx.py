"""Excel workbooks. A sheet is read as the text table that Excel would export."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from itertools import chain, filterfalse
from typing import Any

from d2dcache.errors import InputError
from d2dcache.inputs.tabular.formats import delimited, lines
from d2dcache.inputs.tabular.reading_keys import SHEET_KEY, Keys, fold
from d2dcache.inputs.tabular.rows import Batch, Columns, Skipped, Table, cell_text
from d2dcache.inputs.tabular.unpacking import DAMAGE, Source, check_unpacked_size, refusing
from d2dcache.support.text import quote

_BAD_WORKBOOK = (*DAMAGE, LookupError, SyntaxError, ValueError, TypeError)
_DAMAGED = "it is damaged, or no xlsx workbook. Export it as CSV."
_OPERAND = re.compile(r'"[^"]*"|\$?[A-Z]{1,3}\$?\d+|[\d.]+')
SIGNATURE = b"PK\x03\x04"


def recognise(source: Source, keys: Keys) -> Table | None:
    if not source.start.startswith(SIGNATURE):
        return None
    with opened(source) as workbook:
        title, text = _choose_sheet(workbook.worksheets, keys)
        may_be_vector = sum(map(bool, text)) <= 2
        formulas = uncalculated(workbook[title], source, in_rows=may_be_vector)
    unknown = list(filterfalse(_is_summary, formulas))
    separator = "\t" if any("\t" in line for line in text) else None
    table = None if keys.is_whole_line else delimited.as_table(text.__iter__, keys, separator)
    table = table or lines.as_table(text.__iter__, keys)
    is_turned = len(table.sample) > len(text)  # A vector in a row.

    def read(columns: Columns, skipped: Skipped) -> Iterator[Batch]:
        in_rows = (cell for cell in unknown if cell.row >= table.sample[0][0])
        refuse_formulas(c for c in in_rows if is_turned or c.column - 1 in columns.wanted)
        return table.read(columns, skipped)

    return replace(table, format=f"xlsx, sheet {quote(title)}", read=read)


@contextmanager
def opened(source: Source, data_only: bool = True) -> Iterator[Any]:
    """`data_only` gives each formula's stored value in place of its text."""
    with refusing(_BAD_WORKBOOK, _DAMAGED), warnings.catch_warnings(action="ignore"):  # Of styles.
        members = zipfile.ZipFile(file := source.seekable()).infolist()
        check_unpacked_size(sum(m.file_size for m in members), source.path.stat().st_size)
        # Streaming saves much memory, but does not see merged cells.
        has_merges = _has_markup(source, rb"mergeCell ")
        book = import_module("openpyxl").load_workbook(file, not has_merges, data_only=data_only)
        for sheet in book.worksheets if book.read_only else ():
            sheet.reset_dimensions()  # Some programs declare fewer rows than they write.
        yield book


def _has_markup(source: Source, pattern: bytes) -> bool:
    archive = zipfile.ZipFile(source.seekable())
    return any(re.search(pattern, archive.read(member)) for member in archive.infolist())


def uncalculated(sheet: Any, source: Source, in_rows: bool) -> list[Any]:
    """The formulas that a library has stored without a value, or as 0 to be calculated later.

    In a workbook that asks to be calculated, a 0 counts only if a like formula in its column has
    another value. If the series run `in_rows`, that formula must be in its row.
    """
    if not _has_markup(source, rb"[/:]f>"):
        return []
    with opened(source, data_only=False) as formulas:
        pairs = zip(chain(*formulas[sheet.title].rows), chain(*sheet.rows), strict=True)
        stored = [(typed, cell) for typed, cell in pairs if typed.data_type == "f"]

    def kind(formula: Any) -> tuple[int, str]:
        text = str(getattr(formula.value, "text", formula.value))  # An array formula is an object.
        return formula.row if in_rows else formula.column, _OPERAND.sub("", text)

    is_pending = _has_markup(source, rb"""fullCalcOnLoad\s*=\s*["'](1|true)""")
    calculated = {kind(formula) for formula, cell in stored if is_pending and cell.value}
    return [
        formula
        for formula, cell in stored
        if (cell.value is None and cell.data_type == "n")
        or (is_pending and kind(formula) not in calculated)
    ]


def _is_summary(formula: Any) -> bool:
    """Whether it sums up its own column, as =SUM(B2:B9) or =SUBTOTAL(109,[views]) does."""
    cell = rf"\$?{formula.column_letter}[$\d]*"
    pattern = rf"=[\w.]+\((\d+,)?({cell}:{cell}|\w*\[[^][]*\])\)"
    return re.fullmatch(pattern, str(formula.value)) is not None


def refuse_formulas(cells: Iterable[Any]) -> None:
    if cell := next(iter(cells), None):
        raise InputError(
            f"the formula in {cell.coordinate} has no stored value; recalculate the workbook in a "
            "spreadsheet and save it, or write the values"
        )


def rows_of(sheet: Any, fills: Callable[[Any], bool] = lambda area: True) -> Iterator[list[str]]:
    """Every row from the first. A merged cell that `fills` counts wherever it stands.

    A row without a value of its own stays blank, since it only makes the one above taller.
    """
    merged: dict[tuple[int, int], object] = {}
    for area in filter(fills, _merged_areas(sheet)):
        merged |= dict.fromkeys(area.cells, sheet.cell(area.min_row, area.min_col).value)
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        if merged and any(value is not None for value in row):
            row = [merged.get((number, column), value) for column, value in enumerate(row, 1)]
        yield list(map(cell_text, row))


def _merged_areas(sheet: Any) -> Iterable[Any]:
    return () if sheet.parent.read_only else sheet.merged_cells.ranges


def _choose_sheet(sheets: list[Any], keys: Keys) -> tuple[str, list[str]]:
    if keys.sheet is None:
        visible = (sheet for sheet in sheets if sheet.sheet_state == "visible")
        chosen = [sheet for sheet in visible if any(map(str.strip, _lines(sheet)))] or sheets[:1]
    else:
        wanted = fold(str(keys.sheet))
        chosen = [sheet for sheet in sheets if fold(sheet.title) == wanted]
        chosen = chosen or [sheet for n, sheet in enumerate(sheets, 1) if str(n) == wanted]
    if len(chosen) != 1:
        titles = ", ".join(quote(sheet.title) for sheet in chosen or sheets)
        raise InputError(f"it is unclear which sheet to read. Set {SHEET_KEY} to one of {titles}.")
    return chosen[0].title, list(_lines(chosen[0]))


def _lines(sheet: Any) -> Iterator[str]:
    """One line for each row, so that messages give the sheet's row numbers."""
    areas_from = Counter(area.min_row for area in _merged_areas(sheet))

    def labels_rows(area: Any) -> bool:
        """A merged number may be a count, which counts once. An id stands first, and alone."""
        is_text = sheet.cell(area.min_row, area.min_col).data_type != "n"
        is_id = area.min_col == 1 and areas_from[area.min_row] == 1
        return area.min_col == area.max_col and (is_text or is_id)

    for row in rows_of(sheet, labels_rows):
        line, cells = io.StringIO(), [cell.replace("\n", " ").replace("\r", " ") for cell in row]
        csv.writer(line, delimiter="\t", lineterminator="").writerow(cells * any(cells))
        yield line.getvalue()
