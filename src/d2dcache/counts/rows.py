"""Split lines into numbered rows of cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice

from d2dcache.errors import InputError

# The separator of `uniq -c` output: only the first space of a line.
FIRST_SPACE = "first space"
# "#cats" may be an item, so a comment needs a space after its hash.
COMMENT = re.compile(r"#+(\s|$)")

Row = tuple[int, list[str]]


def split_rows(
    lines: Iterable[str], separator: str, first_line: int = 1, strict: bool = True
) -> Iterator[Row]:
    """Yield each row with the number of its first line. A comment gives an empty row."""
    lines = (
        "" if line[:1] == "#" and (COMMENT.match(line) or separator not in line) else line
        for line in islice(lines, first_line - 1, None)
    )
    if separator == FIRST_SPACE:
        yield from enumerate((line.split(None, 1) for line in lines), first_line)
        return
    if separator == " ":
        lines = map(str.strip, lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    number = first_line
    try:
        for cells in reader:
            yield number, cells
            number = first_line + reader.line_num
    except csv.Error:
        if strict:
            raise InputError(
                f"line {number}: a quote is not closed at the end of its field, or the field is "
                'too long. Put the field in quotes and write each " in it as "".'
            ) from None


def sample_rows(sample: list[str], separator: str) -> list[Row]:
    """The rows that are not blank, with trimmed cells."""
    rows = split_rows(sample, separator, strict=False)
    trimmed = ((number, [cell.strip() for cell in cells]) for number, cells in rows)
    return [(number, cells) for number, cells in trimmed if any(cells)]


def column_of(rows: Iterable[Row], index: int) -> list[str]:
    return [cells[index] if index < len(cells) else "" for _, cells in rows]


def filled(cells: list[str]) -> int:
    return sum(map(bool, cells))
