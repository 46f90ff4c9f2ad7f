"""Text tables: CSV and its relatives, with the titles and notes that exports put around them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, islice
from operator import itemgetter

from d2dcache.errors import InputError
from d2dcache.inputs.tabular.formats.lines import as_table as one_column
from d2dcache.inputs.tabular.guess import footer
from d2dcache.inputs.tabular.guess.column_names import is_footer_text, is_total_label
from d2dcache.inputs.tabular.guess.header import known_names, refuse_blocks, split_header
from d2dcache.inputs.tabular.guess.separator import find_separator, usual_width
from d2dcache.inputs.tabular.guess.vectors import upright
from d2dcache.inputs.tabular.reading_keys import TABLE_KEY, Keys, numbered_choices
from d2dcache.inputs.tabular.rows import Batch, Columns, Row, Skipped, Table, batched
from d2dcache.inputs.tabular.splitting import FIRST_SPACE, sample_rows, split_rows
from d2dcache.inputs.tabular.unpacking import SAMPLE_LINES, Source
from d2dcache.support.text import quote

_MAX_FOOTER = 30  # Rows.
_EXCEL_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t]*$', re.IGNORECASE)
_LETTER = re.compile(r"[^\W\d]")
_SPLIT_NUMBER = re.compile(r"\d{1,3},\d{3}(\.\d+)?")
_FORMAT_NAMES = {FIRST_SPACE: "output of uniq -c", " ": "text separated by spaces"}
# Joined files keep the byte-order mark of each part, and DOS files end with a mark of their own.
_MARKS = ' \t\n\xa0\x1a\ufeff"'


def recognise(source: Source, keys: Keys) -> Table | None:
    if source.sample and (declared := _EXCEL_SEPARATOR.match(source.sample[0])):
        return as_table(lambda: chain([""], islice(source.lines(), 1, None)), keys, declared[1])
    return as_table(source.lines, keys, None)


def as_table(lines: Callable[[], Iterator[str]], keys: Keys, declared: str | None) -> Table | None:
    """The table in these lines, or None if they have a single column."""
    sample = list(islice(lines(), SAMPLE_LINES))
    while len(sample) > 2 and (is_footer_text(sample[-1]) or not sample[-1].strip()):
        sample.pop()
    if column := upright(sample, keys):
        table = as_table(column.__iter__, keys, "\t") or one_column(column.__iter__, keys)
        return replace(table, format="numbers in a row", unit="cell")
    if not keys.table:
        refuse_blocks(sample)
    separator = find_separator(sample, declared, keys)
    return _TableReader(lines, separator, keys).table if separator else None


class _TableReader:
    def __init__(self, lines: Callable[[], Iterator[str]], separator: str, keys: Keys) -> None:
        self._lines, self._separator, self._keys = lines, separator, keys
        self._first_line, self._last_line = self._span(keys.table) if keys.table else (1, None)
        start = list(islice(islice(lines(), self._last_line), self._first_line - 1 + SAMPLE_LINES))
        header, rows = split_header(sample_rows(start, separator, self._first_line), keys)
        if rows and not header and rows[0][0] > 1:  # numpy.savetxt writes "# item,count".
            for _, cells in sample_rows([start[rows[0][0] - 2].lstrip("# ")], separator):
                if len(cells) == len(rows[0][1]) and known_names(cells, keys) > 1:
                    header = cells
        while len(rows) > 1 and is_footer_text(rows[-1][1][0]):
            rows.pop()
        name = _FORMAT_NAMES.get(separator, f"text separated by {separator!r}")
        width = len(header) or usual_width(rows)
        self.table = Table(name, header, rows, width, self._read, separator=separator)
        # Where rows leave out their last cells, a split number does not make a row too long.
        self._shortest = min([width] + [len(cells) for _, cells in rows if len(cells) > 1])
        self._may_be_stacked = not (keys.table or all(footer.is_all_wording(r) for _, r in rows))
        for _, cells in rows:
            self._refuse_other_table(cells)

    def _further_tables(self) -> Iterator[Row]:
        rows = split_rows(self._lines(), self._separator, strict=False)
        return footer.further_tables(rows, self._keys)

    def _span(self, chosen: int) -> tuple[int, int | None]:
        """The first and last line of the chosen table."""
        starts = [1, *(line for line, _ in islice(self._further_tables(), chosen))]
        if len(starts) < chosen:
            raise InputError(
                f"there is no table {chosen}. Set {TABLE_KEY} to at most {len(starts)}."
            )
        return starts[chosen - 1], starts[chosen] - 1 if chosen < len(starts) else None

    def _refuse_other_table(self, cells: list[str]) -> None:
        """Search the whole file, once, if this row could head a table."""
        if not (
            self._may_be_stacked and cells != self.table.header and footer.is_all_wording(cells)
        ):
            return
        self._may_be_stacked = False
        further, first = list(self._further_tables()), self.table.sample[0][0]
        if lines := [n for n, header in further if n > first and header != self.table.header]:
            headers = [f"{quote(', '.join(header))} (line {line})" for line, header in further]
            choices = numbered_choices(TABLE_KEY, ["the first", *headers])
            raise InputError(f"line {lines[0]}: another table starts here. {choices}")

    def _read(self, columns: Columns, skipped: Skipped) -> Iterator[Batch]:
        first = last_data = self.table.sample[0][0]
        skipped.add("header or title", self._first_line, first - self._first_line)
        lines = islice(self._lines(), self._last_line)
        remaining = split_rows(lines, self._separator, first, skipped=skipped)
        held: list[Row] = []  # The last rows so far, if they may turn out to be a footer.
        for rows in batched(remaining):
            if held or not (batch := self._regular_batch(rows, columns)):
                rows, held = held + list(self._tidy(rows, columns, skipped)), []
                while rows and len(held) < _MAX_FOOTER and footer.lacks_data(rows[-1][1], columns):
                    held.insert(0, rows.pop())
                batch = Batch.of(rows, columns)
            last_data = rows[-1][0] if rows else last_data
            yield batch
        end = footer.footer_start(held, last_data, self.table.sample)
        yield Batch.of(held[:end], columns)
        for number, _ in held[end:]:
            skipped.add("footer", number)

    def _regular_batch(self, rows: list[Row], columns: Columns) -> Batch | None:
        """The rows as they are, unless one of them needs a closer look."""
        if {self._shortest, *map(len, map(itemgetter(1), rows))} != {self.table.width}:
            return None
        batch = Batch.of(rows, columns)
        items, name = batch.cells[columns.items[0]], self.table.name(columns.items[0])
        text = "".join(items)
        if not all(items) or name in items or "\ufeff" in text or "\x1a" in text:
            return None
        counts = "" if columns.count is None else "".join(batch.cells[columns.count])
        has_words = not counts.isdecimal() and _LETTER.search(counts)
        return None if has_words or footer.lacks_data(rows[-1][1], columns) else batch

    def _tidy(self, rows: list[Row], columns: Columns, skipped: Skipped) -> Iterator[Row]:
        """The rows without blank ones and repeated headers, padded to the table's width."""
        width, item = self.table.width, columns.items[0]
        names = ("", self.table.name(item))
        for number, cells in rows:
            is_whole = len(cells) == width == self._shortest
            has_number = is_whole and (cells[0][:1].isdecimal() or cells[-1][:1].isdecimal())
            if has_number and cells[item].strip(_MARKS) not in names:
                yield number, cells
            elif not cells or not any(plain := [cell.strip(_MARKS) for cell in cells]):
                skipped.add("blank or comment", number)
            elif (plain := plain + [""] * (width - len(plain)))[:width] == self.table.header:
                skipped.add("header or title", number)
            elif columns.count is None and not plain[item] and is_total_label(plain[0]):
                skipped.add("total", number)
            else:
                self._refuse_other_table(plain)
                is_note = is_footer_text(" ".join(plain)) and footer.lacks_data(plain, columns)
                if len(cells) > self._shortest and not is_note:
                    self._check_extra_cells(number, plain, columns.count)
                yield number, cells + plain[len(cells) :]

    def _check_extra_cells(self, number: int, cells: list[str], count: int | None) -> None:
        pair = "" if count is None else self._separator.join(cells[count : count + 2])
        if _SPLIT_NUMBER.fullmatch(pair):
            fix = "Put the count in quotes, or write it without the comma."
            raise InputError(f"line {number}: {pair} may be one count or two fields. {fix}")
        if any(cells[(width := self.table.width) :]):
            fix = f"Put quotes around a field that holds {self._separator!r}."
            raise InputError(f"line {number}: {len(cells)} fields instead of {width}. {fix}")
