"""Split lines into numbered rows of cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice

from d2dcache.errors import InputError
from d2dcache.inputs.tabular.guess.cell_types import is_value
from d2dcache.inputs.tabular.rows import Row, Skipped, batched, filled, numbered

# The separator of `uniq -c` output: only the first space of a line.
FIRST_SPACE = "first space"
# "#cats" may be an item, so a comment needs a space after its hash.
COMMENT = re.compile(r"#+(\s|$)")
_read_csv = partial(csv.reader, skipinitialspace=True)
_QUOTING = 'put the field in quotes and write each " in it as ""'
# So many lines of prose hardly all have the same number of commas.
_MANY_LINES = 10


def split_rows(
    lines: Iterable[str],
    separator: str,
    first_line: int = 1,
    strict: bool = True,
    skipped: Skipped | None = None,
) -> Iterator[Row]:
    """The rows from `first_line` on. A comment gives a blank row.

    `skipped` is told of the lines that quotes join, and of the quotes that are taken as text.
    """
    batches = _without_comments(islice(lines, first_line - 1, None), separator)

    def in_batches() -> Iterator[Iterable[Row]]:
        for numbers, batch in numbered(batches, first_line):
            if len(rows := _split_each(batch, separator)) < len(batch):
                rest = chain(batch, chain.from_iterable(batches))
                yield _one_by_one(rest, separator, numbers[0], strict, skipped or Skipped())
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


def _one_by_one(
    lines: Iterable[str], separator: str, number: int, strict: bool, skipped: Skipped
) -> Iterator[Row]:
    """A quote may be mere text, so the lines of a doubtful row are read again."""
    rest, taken, again = iter(lines), list[str](), list[str]()

    def feed() -> Iterator[str]:
        while (line := again.pop() if again else next(rest, None)) is not None:
            taken.append(line)
            yield line + "\n"

    reader = _read_csv(feed(), delimiter=separator, strict=strict)
    while True:
        taken.clear()
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error:
            cells = []
        if len(taken) == 1 and (cells or not taken[0]):
            pass
        elif cells and not _are_rows(taken, separator, cells):
            skipped.add("inside a quoted cell", number + 1, len(taken) - 1)
        elif _may_be_text(taken, separator, cells, strict):
            skipped.stray_quotes.append(number)
            cells, again[len(again) :] = _split_as_text(taken[0], separator), taken[:0:-1]
            del taken[1:]
            reader = _read_csv(feed(), delimiter=separator, strict=strict)
        elif not strict:
            return
        elif cells:
            raise InputError(
                f"line {number}: a quote opens here and closes in line {number + len(taken) - 1}, "
                f"but those lines look like rows. If they are rows, {_QUOTING}. Otherwise remove "
                "the line breaks from the field."
            )
        else:
            raise InputError(
                f"line {number}: a quote is not closed at the end of its field, or the field is "
                f"too long. To keep a quote as text, {_QUOTING}."
            )
        yield number, cells
        number += len(taken)


def _split_as_text(line: str, separator: str) -> list[str]:
    """Only quotes that enclose a whole field are removed."""
    mark = re.escape(separator)
    field = rf' *(?:"((?:[^"]|"")*)"|([^{mark}]*)){mark}'
    return [
        text or quoted.replace('""', '"') for quoted, text in re.findall(field, line + separator)
    ]


def _may_be_text(lines: list[str], separator: str, joined: list[str], strict: bool) -> bool:
    """Whether the first line's quotes can be text. Files with tabs often know no quoting."""
    cells = _split_as_text(lines[0], separator)
    if max(map(len, cells)) > csv.field_size_limit():
        return False
    if all(cell.count('"') % 2 == 0 for cell in cells):  # As in: "Blue" again
        return True
    joins_rows = not any(lines[1:]) or _are_rows(lines, separator, joined or cells)
    return joins_rows and (separator == "\t" or not strict)


def _are_rows(lines: list[str], separator: str, joined: list[str]) -> bool:
    """Whether the lines that a quote joins into one row look like rows themselves."""
    if sum("\n" in cell for cell in joined) > 1:
        return False
    first, *others = (_split_as_text(line, separator) for line in lines if line)
    # The last line of a true cell holds the rest of its row, so it counts only if the first line
    # is a whole row. If that has lost its closing quote, only the joined row shows the layout.
    between = others[:-1]
    for model, rows in (
        (first, others if len(first) >= len(joined) else between),
        (joined, between),
    ):
        even = [cells for cells in rows if len(cells) == len(model) and filled(cells) > 1]
        if len(even) >= max(_MANY_LINES, 0.9 * len(rows)):
            return True
        values, places = _places_of_values(model), map(_places_of_values, even)
        alike = sum(bool(values & own) or (separator == "\t" and values == own) for own in places)
        if 2 * alike > len(rows):
            return True
    return False


def _places_of_values(cells: list[str]) -> set[int]:
    return {index for index, cell in enumerate(cells) if is_value(cell.strip())}


def sample_rows(
    sample: Iterable[str], separator: str, first_line: int = 1, strict: bool = False
) -> list[Row]:
    """The rows that are not blank, with trimmed cells."""
    rows = split_rows(sample, separator, first_line, strict)
    trimmed = ((number, [cell.strip() for cell in cells]) for number, cells in rows)
    return [(number, cells) for number, cells in trimmed if any(cells)]
