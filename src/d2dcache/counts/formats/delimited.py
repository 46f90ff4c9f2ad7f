"""Text tables: CSV and its relatives, with the titles and notes that exports put around them."""

import re
from collections.abc import Callable, Iterator
from itertools import chain, islice
from operator import itemgetter

from d2dcache.counts.guess.footer import MAX_FOOTER_ROWS, footer_start, lacks_data
from d2dcache.counts.guess.header import known_names, split_header
from d2dcache.counts.guess.names import is_footer_text, is_total_label
from d2dcache.counts.guess.separator import find_separator, usual_width
from d2dcache.counts.guess.stacked import further_tables
from d2dcache.counts.keys import TABLE_KEY, Keys
from d2dcache.counts.rows import BATCH_ROWS, Batch, Columns, Row, Skipped, Table
from d2dcache.counts.splitting import FIRST_SPACE, sample_rows, split_rows
from d2dcache.counts.unpacking import SAMPLE_LINES, Source
from d2dcache.errors import InputError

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
    separator = find_separator(sample, declared, keys)
    return _Reader(lines, sample, separator, keys).table if separator else None


class _Reader:
    def __init__(
        self, lines: Callable[[], Iterator[str]], sample: list[str], separator: str, keys: Keys
    ) -> None:
        self._lines, self._separator, self._keys = lines, separator, keys
        self._first_line, self._last_line = self._span()
        start = islice(islice(lines(), self._last_line), self._first_line - 1 + SAMPLE_LINES)
        rows = sample_rows(start, separator, self._first_line)
        header, rows = split_header(rows, sample, separator, keys)
        while len(rows) > 1 and is_footer_text(rows[-1][1][0]):
            rows.pop()
        name = _FORMAT_NAMES.get(separator, f"text separated by {separator!r}")
        width = len(header) or usual_width(rows)
        self.table = Table(name, header, rows, width, self._read, separator=separator)
        # Where rows leave out their last cells, a split number does not make a row too long.
        self._shortest = min([width] + [len(cells) for _, cells in rows if len(cells) > 1])

    def _span(self) -> tuple[int, int | None]:
        """The first and last line of the chosen table."""
        chosen = self._keys.table
        if chosen is None:
            return 1, None
        starts = [1, *islice(self._table_starts(), chosen)]
        if len(starts) < chosen:
            raise InputError(
                f"there is no table {chosen}. Set {TABLE_KEY} to at most {len(starts)}."
            )
        return starts[chosen - 1], starts[chosen] - 1 if chosen < len(starts) else None

    def _table_starts(self, last_line: int | None = None) -> Iterator[int]:
        rows = split_rows(islice(self._lines(), last_line), self._separator, strict=False)
        return (line for line, _ in further_tables(rows, self._keys))

    def _read(self, columns: Columns, skipped: Skipped) -> Iterator[Batch]:
        first_row = self.table.sample[0]
        skipped.add("header or title", self._first_line, first_row[0] - self._first_line)
        remaining = split_rows(
            islice(self._lines(), self._last_line), self._separator, first_row[0]
        )
        held: list[Row] = []  # The last rows so far, if they may turn out to be a footer.
        while fresh := list(islice(remaining, BATCH_ROWS)):
            rows, held = _hold_back(held + fresh, columns, skipped)
            if not (batch := self._regular_batch(rows, columns)):
                self._refuse_other_table([first_row, *rows, first_row], columns)
                batch = Batch.of(list(self._tidy(rows, columns, skipped)), columns)
            yield batch
        self._refuse_other_table([first_row, *held], columns)
        end = footer_start(held, self.table.sample)
        yield Batch.of(list(self._tidy(held[:end], columns, skipped)), columns)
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
        counts = [] if columns.count is None else batch.cells[columns.count]
        return None if _LETTER.search("".join(counts)) else batch

    def _tidy(self, rows: list[Row], columns: Columns, skipped: Skipped) -> Iterator[Row]:
        """The rows without blank ones and repeated headers, padded to the table's width."""
        width, item = self.table.width, columns.items[0]
        item_name = self.table.name(item)
        for number, cells in rows:
            if not cells:
                skipped.add("blank or comment", number)
                continue
            if len(cells) != width or len(cells) > self._shortest:
                self._check_extra_cells(number, cells, columns.count)
                cells += [""] * (width - len(cells))
            name = cells[item].strip(_MARKS)
            if name and name != item_name:
                yield number, cells
            elif not any(plain := [cell.strip().strip(_MARKS) for cell in cells]):
                skipped.add("blank or comment", number)
            elif plain[:width] == self.table.header:
                skipped.add("header or title", number)
            elif not name and columns.count is None and is_total_label(plain[0]):
                skipped.add("total", number)
            else:
                yield number, cells

    def _check_extra_cells(self, number: int, cells: list[str], count: int | None) -> None:
        if count is not None and self._separator == "," and len(cells) > self._shortest:
            pair = ",".join(cells[count : count + 2]).strip()
            if _SPLIT_NUMBER.fullmatch(pair):
                raise InputError(
                    f"line {number}: {pair} may be one count or two fields. "
                    "Put the count in quotes, or write it without the comma."
                )
        if any(cell.strip() for cell in cells[self.table.width :]):
            raise InputError(
                f"line {number}: {len(cells)} fields instead of {self.table.width}. "
                f"Put quotes around a field that holds {self._separator!r}."
            )

    def _refuse_other_table(self, rows: list[Row], columns: Columns) -> None:
        if self._keys.table:
            return
        for line, header in further_tables(rows, self._keys):
            # In a log, a row of words may well be a request.
            is_header = columns.count is not None or known_names(header, self._keys) > 1
            if is_header and header != self.table.header:
                number = 2 + len(list(self._table_starts(line - 1)))
                raise InputError(
                    f"line {line}: another table starts here. Set {TABLE_KEY} to {number - 1} for "
                    f"the table above, or to {number} for this one."
                )


def _hold_back(rows: list[Row], columns: Columns, skipped: Skipped) -> tuple[list[Row], list[Row]]:
    """Split off the last rows without data. Of several blank rows, one is enough to keep."""
    held: list[Row] = []
    follows_blank = False
    while rows and len(held) < MAX_FOOTER_ROWS and lacks_data(rows[-1][1], columns):
        is_blank = not "".join(rows[-1][1]).strip()
        if is_blank and follows_blank:
            skipped.add("blank or comment", held.pop()[0])
        held.append(rows.pop())
        follows_blank = is_blank
    return rows, held[::-1]
