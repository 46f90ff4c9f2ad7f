"""Find the separator of a text table."""

import re
from collections import Counter

from d2dcache.counts.guess import cells as looks
from d2dcache.counts.guess import names
from d2dcache.counts.guess.header import MAX_PREAMBLE_ROWS, known_names
from d2dcache.counts.keys import Keys, fold
from d2dcache.counts.rows import Row, column_of, filled
from d2dcache.counts.splitting import FIRST_SPACE, sample_rows

# Earlier ones win a tie, because they are less likely to be part of a name or a number.
_SEPARATORS = ("\t", ";", ",", "|", "::", " ")
# GNU uniq pads its counts to 7 characters and BSD uniq to 4.
_UNIQ_LINE = re.compile(r"(?= )([ \d]{3}|[ \d]{6})\d \S")
_COLON_FIELDS = re.compile(r"\w+::[^:].*::\d+(::|$)|\w+::\d+::")
_NONE, _EVEN_ROWS, _VALUES, _HEADER = range(4)


def find_separator(sample: list[str], declared: str | None, keys: Keys) -> str | None:
    """The separator that makes the sample most like a table, or None if each line is one item."""
    lines = [line for line in sample if line.strip()]
    if not keys.is_log and looks.mostly(lambda line: bool(_UNIQ_LINE.match(line)), lines):
        return FIRST_SPACE
    if not declared and looks.mostly(lambda line: bool(_COLON_FIELDS.match(line)), lines):
        return "::"
    text = "".join(sample)
    rows = {
        separator: sample_rows(sample, separator)
        for separator in ([declared] if declared else _SEPARATORS)
        if separator in text
    }
    evidence = {separator: _evidence(rows[separator], separator, keys) for separator in rows}
    # Names hold these far more often than they separate columns, as in "std::sort" and "Top Gun".
    for weak in ("::", " "):
        if any(evidence[other] for other in evidence if other != weak):
            evidence.pop(weak, None)
    best = max(evidence, key=lambda s: (evidence[s], not _cuts_quotes(rows[s])), default=None)
    if best is None or not evidence[best]:
        return None
    # "Title" above names and numbers is a title, unless the numbers may be parts of URLs.
    is_weak = evidence[best] == _EVEN_ROWS or (
        evidence[best] == _VALUES and (best == " " or looks.mostly(lambda line: "/" in line, lines))
    )
    top = lines[: 3 if best == " " and keys.is_log else 1]  # Titles may come first.
    has_one_name = any(_is_one_name(line, keys) for line in top)
    if is_weak and has_one_name and not keys.need_several_columns:
        return None
    is_prose = evidence[best] == _EVEN_ROWS and not re.search(r",\S", text)  # "Smith, John"
    return None if best == "," and is_prose and not keys.items else best


def _evidence(rows: list[Row], separator: str, keys: Keys) -> int:
    """The strongest sign that the rows are a table."""
    split = [row for row in rows if filled(row[1]) > 1]
    if not split:
        return _NONE
    width = usual_width(split)
    top = [cells for _, cells in rows[:MAX_PREAMBLE_ROWS]]
    named = [known_names(cells, keys) for cells in top if len(cells) == width or separator != " "]
    has_header = max(named, default=0) > 1
    even = [row for row in split if len(row[1]) == width]
    columns = [column_of(even, index) for index in range(width)]
    has_values = any(
        looks.mostly(looks.is_number, column) or looks.mostly(looks.is_time, column)
        for column in columns
    )
    if separator in (" ", "::"):
        is_even = len(even) >= 0.9 * (len(rows) - 1) and len(even) > 1
        if separator == "::" and looks.mostly(lambda cell: ":" in cell, columns[0]):
            return _NONE  # IPv6 addresses.
        if is_even and (keys.need_several_columns or _are_fields(columns, has_values, keys)):
            return _HEADER if has_header else _VALUES
        if separator == " " or not has_header:
            return _NONE
    is_mostly_split = 2 * len(split) > len(rows)
    if has_header and (is_mostly_split or split[-1] == rows[-1] or named[0] > 1):
        return _HEADER
    if not is_mostly_split:
        return _NONE
    if has_values:
        return _VALUES
    is_even = all(len(cells) == width for _, cells in rows)
    return _EVEN_ROWS if is_even or any(named) or keys.need_several_columns else _NONE


def _cuts_quotes(rows: list[Row]) -> bool:
    """Whether the separator lies within quoted fields, as ";" does in a browser's name."""
    return 2 * sum(cells[0].count('"') % 2 for _, cells in rows) > len(rows)


def _are_fields(columns: list[list[str]], has_values: bool, keys: Keys) -> bool:
    """Whether lines with equally many words are fields rather than names."""
    first, lines = columns[0], len(set(zip(*columns, strict=True)))
    addresses = [column for column in columns if looks.mostly(looks.is_address, column)]
    if any(len(set(column)) < lines for column in addresses):
        return True
    # "video 17" is one name: a table would not start every row with the same word.
    if len(first) > 2 and len(set(first[1:])) == 1 and not looks.is_value(first[-1]):
        varying = sum(len(set(column[1:])) > 1 for column in columns)
        if varying < 2 or not (keys.is_log or lines == len(first)):
            return False
    if not keys.is_log or keys.items:
        return has_values
    # Whole lines are safe to count if a word of the name already tells them apart.
    words = [column for column in columns if not looks.mostly(looks.is_value, column)]
    return all(len(set(column)) < lines for column in words)


def _is_one_name(line: str, keys: Keys) -> bool:
    """Whether the line is the header of a single column, such as "url"."""
    text = line.strip().strip('"')
    is_singular_name = names.item_rank(text) > 0 and not text.casefold().endswith("s")
    return (is_singular_name and not re.search(r"[,;\t|]", line)) or fold(text) in keys.names


def usual_width(rows: list[Row]) -> int:
    widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
    return min(widths, key=lambda width: (-widths[width], width), default=1)
