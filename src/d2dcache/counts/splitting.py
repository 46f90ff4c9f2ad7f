"""Split lines into numbered rows of cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice
from typing import Any

from d2dcache.counts.rows import BATCH_ROWS, Row
from d2dcache.errors import InputError

# The separator of `uniq -c` output: only the first space of a line.
FIRST_SPACE = "first space"
# "#cats" may be an item, so a comment needs a space after its hash.
COMMENT = re.compile(r"#+(\s|$)")


def split_rows(
    lines: Iterable[str], separator: str, first_line: int = 1, strict: bool = True
) -> Iterator[Row]:
    """The rows from `first_line` on. A comment gives an empty row."""
    batches = _without_comments(islice(lines, first_line - 1, None), separator)
    if separator == FIRST_SPACE:
        return enumerate((line.split(None, 1) for line in chain.from_iterable(batches)), first_line)
    if separator == "::":  # Such files never quote their fields.
        return enumerate((line.split("::") for line in chain.from_iterable(batches)), first_line)
    if separator == " ":
        batches = (list(map(str.strip, batch)) for batch in batches)
    return chain.from_iterable(_csv_rows(batches, separator, first_line, strict))


def _without_comments(lines: Iterator[str], separator: str) -> Iterator[list[str]]:
    while batch := list(islice(lines, BATCH_ROWS)):
        if "#" in "".join(batch):
            batch = [
                "" if line[:1] == "#" and (COMMENT.match(line) or separator not in line) else line
                for line in batch
            ]
        yield batch


def _csv_rows(
    batches: Iterator[list[str]], separator: str, first_line: int, strict: bool
) -> Iterator[Iterable[Row]]:
    reader = partial(csv.reader, delimiter=separator, skipinitialspace=True, strict=strict)
    for batch in batches:
        text = "".join(batch)
        if '"' in text or len(text) > csv.field_size_limit():
            # From here on a row may span lines, or fail.
            yield _numbered(reader(chain(batch, chain.from_iterable(batches))), first_line, strict)
            return
        yield enumerate(reader(batch), first_line)
        first_line += len(batch)


def _numbered(reader: Any, first_line: int, strict: bool) -> Iterator[Row]:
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


def sample_rows(sample: Iterable[str], separator: str, first_line: int = 1) -> list[Row]:
    """The rows that are not blank, with trimmed cells."""
    rows = split_rows(sample, separator, first_line, strict=False)
    trimmed = ((number, [cell.strip() for cell in cells]) for number, cells in rows)
    return [(number, cells) for number, cells in trimmed if any(cells)]
