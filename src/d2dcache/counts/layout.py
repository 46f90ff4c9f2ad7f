"""Find the separator, header and first data line of a table."""

import re
from collections import Counter
from dataclasses import dataclass

from d2dcache.counts import cells as looks
from d2dcache.counts import names
from d2dcache.counts.header import MAX_PREAMBLE_ROWS, known_names, split_header
from d2dcache.counts.keys import Keys, fold
from d2dcache.counts.rows import FIRST_SPACE, Row, column_of, filled, sample_rows
from d2dcache.errors import InputError

# Earlier ones win a tie, because they are less likely to be part of a name or a number.
_SEPARATORS = ("\t", ";", ",", "|", " ")
_EXCEL_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t]*$', re.IGNORECASE)
# GNU uniq pads its counts to 7 characters and BSD uniq to 4.
_UNIQ_LINE = re.compile(r"(?= )([ \d]{3}|[ \d]{6})\d \S")


@dataclass(frozen=True)
class Table:
    separator: str
    header: list[str]
    rows: list[Row]  # The data rows of the sample.
    width: int

    @property
    def first_line(self) -> int:
        return self.rows[0][0]

    def name(self, index: int) -> str:
        return self.header[index] if index < len(self.header) else ""

    def column(self, index: int) -> list[str]:
        """The sampled cells, without those of totals and repeated headers."""
        rows = (
            (number, cells)
            for number, cells in self.rows
            if cells != self.header and not names.is_total_label(cells[0])
        )
        return column_of(rows, index) or column_of(self.rows, index)


def find_table(sample: list[str], keys: Keys) -> Table | None:
    """The table that the sample starts, or None if each line is one item."""
    if keys.is_whole_line or not sample:
        return None
    if declared := _EXCEL_SEPARATOR.match(sample[0]):
        sample = ["", *sample[1:]]
    separator = _find_separator(sample, declared[1] if declared else None, keys)
    if separator is None:
        return None
    header, rows = split_header(sample_rows(sample, separator), sample, separator, keys)
    if not rows:
        raise InputError("there is a header but no data. Export the rows as well.")
    return Table(separator, header, rows, len(header) or _usual_width(rows))


def _find_separator(sample: list[str], declared: str | None, keys: Keys) -> str | None:
    lines = [line for line in sample if line.strip()]
    if not keys.is_log and looks.mostly(lambda line: bool(_UNIQ_LINE.match(line)), lines):
        return FIRST_SPACE
    text = "".join(sample)
    evidence = {
        separator: _evidence(sample_rows(sample, separator), separator, keys)
        for separator in ([declared] if declared else _SEPARATORS)
        if separator in text
    }
    # Names hold spaces far more often than spaces separate columns.
    if " " in evidence and any(evidence[other] for other in evidence if other != " "):
        del evidence[" "]
    best = max(evidence, key=evidence.__getitem__, default=None)
    if best is None or not evidence[best]:
        return None
    # "Title" above names and numbers is a title, unless the numbers may be parts of URLs.
    is_weak = evidence[best] == 1 or (
        evidence[best] == 2 and (best == " " or looks.mostly(lambda line: "/" in line, lines))
    )
    if is_weak and not keys.need_several_columns and _has_one_name(lines, keys):
        return None
    if best == "," and evidence[best] == 1 and not keys.item and not re.search(r",\S", text):
        return None  # "Smith, John"
    return best


def _evidence(rows: list[Row], separator: str, keys: Keys) -> int:
    """How table-like the rows are: 3 for a header, 2 for numbers, 1 for even rows, else 0."""
    split = [row for row in rows if filled(row[1]) > 1]
    if not split:
        return 0
    width = _usual_width(split)
    top = [cells for _, cells in rows[:MAX_PREAMBLE_ROWS]]
    named = [known_names(cells, keys) for cells in top if len(cells) == width or separator != " "]
    has_header = max(named, default=0) > 1
    even = [row for row in split if len(row[1]) == width]
    columns = [column_of(even, index) for index in range(width)]
    has_values = any(
        looks.mostly(looks.is_number, column) or looks.mostly(looks.is_time, column)
        for column in columns
    )
    if separator == " ":
        is_even = len(even) >= 0.9 * (len(rows) - 1) and len(even) > 1
        # "video 17" is one name: a table would not start every row with the same word.
        is_one_name = len(set(columns[0][1:])) == 1 and not looks.is_time(columns[0][-1])
        is_one_name = is_one_name and len(even) > 2 and not looks.is_number(columns[0][-1])
        is_wanted = keys.need_several_columns or (
            has_values and not is_one_name and not (keys.is_log and not keys.item)
        )
        return (3 if has_header else 2) if is_even and is_wanted else 0
    is_mostly_split = 2 * len(split) > len(rows)
    if has_header and (is_mostly_split or split[-1] == rows[-1] or named[0] > 1):
        return 3
    if not is_mostly_split:
        return 0
    if has_values:
        return 2
    return int(len(even) == len(rows) or any(named) or keys.need_several_columns)


def _has_one_name(lines: list[str], keys: Keys) -> bool:
    """Whether the file starts with the header of a single column, such as "url"."""
    first = lines[0].strip().strip('"')
    is_singular_name = names.item_rank(first) > 0 and not first.casefold().endswith("s")
    return (is_singular_name and not re.search(r"[,;\t|]", lines[0])) or fold(first) in keys.names


def _usual_width(rows: list[Row]) -> int:
    widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
    return min(widths, key=lambda width: (-widths[width], width), default=1)
