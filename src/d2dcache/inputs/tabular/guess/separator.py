"""Find the separator of a text table."""

import re
from collections import Counter

from d2dcache.inputs.tabular.guess import cell_types, column_names
from d2dcache.inputs.tabular.guess.header import MAX_PREAMBLE_ROWS, known_names
from d2dcache.inputs.tabular.reading_keys import Keys, fold
from d2dcache.inputs.tabular.rows import Row, column_of, filled
from d2dcache.inputs.tabular.splitting import FIRST_SPACE, sample_rows

# Earlier ones win a tie, because they are less likely to be part of a name or a number.
_MARKS = ("\t", ";", ",", "|")
# GNU uniq pads its counts to 7 characters and BSD uniq to 4.
UNIQ_LINE = re.compile(r"(?= )([ \d]{3}|[ \d]{6})\d \S")
_COLON_FIELDS = re.compile(r"\w+::[^:].*::\d+(::|$)|\w+::(\d+::|/|https?:)")
_DECIMAL_COMMA = re.compile(r"0,\d+|\d,\d+[eE]-\d+")
_NONE, _EVEN_ROWS, _VALUES, _HEADER = range(4)


def find_separator(sample: list[str], declared: str | None, keys: Keys) -> str | None:
    """The separator that makes the sample most like a table, or None if each line is one item."""
    lines = [line for line in sample if line.strip()]
    if not keys.is_log and cell_types.mostly(UNIQ_LINE.match, lines):
        return FIRST_SPACE
    if not declared and cell_types.mostly(_COLON_FIELDS.match, lines):
        return "::"
    evidence = {mark: _evidence(_split(sample, mark), keys) for mark in declared or _MARKS}
    best = max(evidence, key=evidence.__getitem__)
    if not (evidence[best] or declared):  # Names hold these more often than they separate columns.
        colons = _split(sample, "::")
        is_ipv6 = cell_types.mostly(lambda cell: ":" in cell, column_of(colons, 0))
        if _evidence(colons, keys) >= _VALUES and not is_ipv6:
            return "::"
        has_one_name = any(_is_one_name(line, keys) for line in lines[: 3 if keys.is_log else 1])
        if _are_fields(_split(sample, " "), has_one_name, keys):
            return " "
        return "::" if colons and keys.need_several_columns else None
    if evidence[best] == _HEADER or keys.need_several_columns:
        return best
    if cell_types.mostly(_DECIMAL_COMMA.fullmatch, lines) or _are_thousands(lines[1:]):
        return None
    # "Title" above names and numbers is a title, unless the numbers may be parts of URLs.
    if evidence[best] == _VALUES and not cell_types.mostly(lambda line: "/" in line, lines):
        return best
    is_prose = (
        evidence[best] == _EVEN_ROWS and best == "," and not re.search(r",\S", "".join(lines))
    )
    is_one_column = _is_one_name(lines[0], keys) or (is_prose and not keys.items)  # "Smith, John"
    return best if evidence[best] and not is_one_column else None


def usual_width(rows: list[Row]) -> int:
    widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
    return min(widths, key=lambda width: (-widths[width], width), default=1)


def _are_thousands(lines: list[str]) -> bool:
    """Whether each line is one number, as 1,234 and 12,005 are. Alone, 1,234 may be two."""
    are_numbers = all(re.fullmatch(r"\d{1,3}(,\d{3})*", line.strip()) for line in lines)
    return are_numbers and any(",0" in line or line.count(",") != 1 for line in lines)


def _split(sample: list[str], mark: str) -> list[Row]:
    return sample_rows(sample, mark) if mark in "".join(sample) else []


def _evidence(rows: list[Row], keys: Keys) -> int:
    """The strongest sign that the rows are a table."""
    split = [row for row in rows if filled(row[1]) > 1]
    is_mostly_split = 2 * len(split) > len(rows)
    named = [known_names(cells, keys) for _, cells in rows[:MAX_PREAMBLE_ROWS]]
    if max(named, default=0) > 1 and (is_mostly_split or split[-1] == rows[-1] or named[0] > 1):
        return _HEADER
    if not is_mostly_split or cell_types.mostly(_is_left_open, column_of(rows, 0)):
        return _NONE
    if any(
        cell_types.mostly(cell_types.is_value, column_of(split, i))
        for i in range(usual_width(split))
    ):
        return _VALUES
    is_even = len({len(cells) for _, cells in rows}) == 1
    return _EVEN_ROWS if is_even or any(named) or keys.need_several_columns else _NONE


def _is_left_open(cell: str) -> bool:
    """Whether the separator cut through quotes or brackets, as ";" does in a user agent."""
    has_open_quote = cell.count('"') % 2 == 1 and not cell.endswith('"')
    return has_open_quote or cell.count("(") > cell.count(")")


def _are_fields(rows: list[Row], has_one_name: bool, keys: Keys) -> bool:
    """Whether lines of words are fields rather than names."""
    width = usual_width(rows)
    even = [row for row in rows if len(row[1]) == width]
    if width == 1 or len(even) < max(2, 0.9 * (len(rows) - 1)):
        return False
    if keys.need_several_columns or has_one_name:
        return keys.need_several_columns
    columns = [column_of(even, index) for index in range(width)]
    lines = len(set(zip(*columns, strict=True)))
    if any(
        cell_types.mostly(cell_types.is_address, cells) and len(set(cells)) < lines
        for cells in columns
    ):
        return True
    # "video 17" is one name: a table would not start every row with the same word.
    varies = [len(set(cells[1:])) > 1 for cells in columns]
    if len(even) > 2 and not varies[0] and sum(varies) < 2:
        return cell_types.is_value(columns[0][-1])
    words = [cells for cells in columns if not cell_types.mostly(cell_types.is_value, cells)]
    if keys.is_log and not keys.items:  # Lines count whole if one word already tells them apart.
        return all(len(set(cells)) < lines for cells in words)
    return len(words) < width


def _is_one_name(line: str, keys: Keys) -> bool:
    """Whether the line is the header of a single column, such as "url"."""
    text = line.strip().strip('"')
    is_singular_name = column_names.item_rank(text) > 0 and not text.casefold().endswith("s")
    return (is_singular_name and not re.search(r"[,;\t|]", line)) or fold(text) in keys.names
