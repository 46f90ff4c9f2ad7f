"""W3C extended logs, as IIS and CloudFront write them, and Zeek's, which are alike."""

import re
from collections.abc import Iterable, Iterator
from operator import itemgetter

from d2dcache.errors import InputError
from d2dcache.inputs.tabular.reading_keys import Keys, fold
from d2dcache.inputs.tabular.rows import Batch, Columns, Row, Skipped, Table, batched
from d2dcache.inputs.tabular.unpacking import Source
from d2dcache.support.text import quote

_FIELDS = ("#Fields:", "#fields\t")
_DEFAULT_ITEMS = ("cs-uri-stem", "cs-uri", "uri")
_QUOTED_OR_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')


def recognise(source: Source, keys: Keys) -> Table | None:
    directive = next((line for line in source.sample if line.startswith(_FIELDS)), "")
    header = directive[len(_FIELDS[0]) :].split()
    if not any(re.match(r"(c|s|cs|sc|x)[-(]|id\.orig_h", name) for name in header):
        return None  # Perhaps a comment above an ordinary table.

    def read(columns: Columns, skipped: Skipped) -> Iterator[Batch]:
        rows = _rows(source.lines(), header, columns, skipped)
        return (Batch.of(batch, columns) for batch in batched(rows))

    sample = list(_rows(source.sample, header, Columns(()), Skipped()))
    names = list(map(fold, header))
    items = tuple(names.index(name) for name in _DEFAULT_ITEMS if name in names)[:1]
    return Table("W3C log", header, sample, len(header), read, is_log=True, default_items=items)


def _rows(
    lines: Iterable[str], header: list[str], columns: Columns, skipped: Skipped
) -> Iterator[Row]:
    """The rows with their cells in the order of `header`, although the fields may change."""
    fields, item_of = header, itemgetter(*(columns.items or range(len(header))))
    no_item = item_of(["-"] * len(header))
    for number, line in enumerate(lines, 1):
        line = line.strip(" \n\ufeff")
        if line.startswith(_FIELDS):
            fields = line[len(_FIELDS[0]) :].split()
            if lost := [header[i] for i in columns.wanted if header[i] not in fields]:
                raise InputError(
                    f"line {number}: the fields no longer include {quote(lost[0])}. "
                    "Split the file there."
                )
        if not line or line[0] == "#":
            skipped.add("blank or comment", number)
            continue
        cells = line.split("\t") if "\t" in line else line.split()
        if len(cells) != len(fields):
            cells = [quoted or word for quoted, word in _QUOTED_OR_WORD.findall(line)]
        is_whole = len(cells) == len(fields)
        if is_whole and fields != header:
            named = dict(zip(fields, cells, strict=True))
            cells = [named.get(name, "") for name in header]
        if is_whole and item_of(cells) != no_item:
            yield number, cells
        else:
            skipped.add("malformed", number)
