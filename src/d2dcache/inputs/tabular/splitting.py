"""Split lines into numbered rows of cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice

from d2dcache.errors import InputError
from d2dcache.inputs.tabular.rows import Row, batched, numbered

# The separator of `uniq -c` output: only the first space of a line.
FIRST_SPACE = "first space"
# "#cats" may be an item, so a comment needs a space after its hash.
COMMENT = re.compile(r"#+(\s|$)")
_read_csv = partial(csv.reader, skipinitialspace=True)


def split_rows(
    lines: Iterable[str], separator: str, first_line: int = 1, strict: bool = True
) -> Iterator[Row]:
    """The rows from `first_line` on. A comment gives a blank row."""
    batches = _without_comments(islice(lines, first_line - 1, None), separator)

    def in_batches() -> Iterator[Iterable[Row]]:
        for numbers, batch in numbered(batches, first_line):
            if len(rows := _split_each(batch, separator)) < len(batch):
                rest = chain(batch, chain.from_iterable(batches))
                yield _one_by_one(rest, separator, numbers[0], strict)
                return
            yield enumerate(rows, numbers[0])

    return chain.from_iterable(in_batches())


def _without_comments(lines: Iterator[str], separator: str) -> Iterator[list[str]]:
    for batch in batched(lines):
        if "#" in "".join(batch):
            batch = [
                "" if line[:1] == "#" and (COMMENT.match(line) or separator not in line) else line
                for line in batch
            ]
        yield list(map(str.strip, batch)) if separator == " " else batch


def _split_each(lines: list[str], separator: str) -> list[list[str]]:
    """There are fewer rows than lines if a quoted field spans lines, or is faulty."""
    if separator == FIRST_SPACE:
        return [line.split(None, 1) for line in lines]
    text = "".join(lines)
    if separator == "::" or not ('"' in text or "  " in text):  # "::" knows no quotes.
        return [line.split(separator) for line in lines]
    try:
        return list(_read_csv(lines, delimiter=separator, strict=True))
    except csv.Error:
        return []


def _one_by_one(lines: Iterable[str], separator: str, first: int, strict: bool) -> Iterator[Row]:
    reader = _read_csv((line + "\n" for line in lines), delimiter=separator, strict=strict)
    number = first
    try:
        for cells in reader:
            yield number, cells
            number = first + reader.line_num
    except csv.Error:
        if strict:
            raise InputError(
                f"line {number}: a quote is not closed at the end of its field, or the field is "
                'too long. Put the field in quotes and write each " in it as "".'
            ) from None


def sample_rows(
    sample: Iterable[str], separator: str, first_line: int = 1, strict: bool = False
) -> list[Row]:
    """The rows that are not blank, with trimmed cells."""
    rows = split_rows(sample, separator, first_line, strict)
    trimmed = ((number, [cell.strip() for cell in cells]) for number, cells in rows)
    return [(number, cells) for number, cells in trimmed if any(cells)]
