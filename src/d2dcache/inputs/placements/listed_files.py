"""A table with a header: a key column `rank` or `item`, and a column for each role."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import takewhile

import numpy as np
from scipy.sparse import coo_array

from d2dcache.errors import InputError
from d2dcache.inputs.placements.matrices import as_number, probability, spread
from d2dcache.inputs.tabular.guess import cell_types, column_names
from d2dcache.inputs.tabular.numbers import CountParser
from d2dcache.inputs.tabular.rows import Row, column_of
from d2dcache.support.arrays import Floats
from d2dcache.support.text import quote

_INDEX_NAMES = ("", "index", "unnamed: 0")
_WORD = re.compile(r"[^\W\d_]{2}")
# Words that stand for an entry, and a spreadsheet's errors.
_MARK = re.compile(r"yes|no|ja|nein|oui|non|wahr|falsch|vrai|faux|one|zero|half|[#=].*", re.I)

is_remark_name = re.compile(
    r"(remark|note|comment|description|reason|title|name|label)s?", re.I
).fullmatch


@dataclass(frozen=True)
class Listed:
    """The files that a table lists. All others are held by nobody."""

    lines: list[int]
    ranks: list[int]
    """From 1."""
    hold: Floats
    """[role, listed file]"""

    def as_table(self, library_size: int, group_size: int) -> Floats:
        for line, rank in zip(self.lines, self.ranks, strict=True):
            if rank > library_size:
                raise InputError(
                    f"line {line}: rank {rank} is beyond the library of {library_size} files; "
                    "remove the line"
                )
        roles, listed = np.nonzero(self.hold)
        files = np.array(self.ranks)[listed] - 1
        entries = self.hold[roles, listed], (roles, files)
        return spread(coo_array(entries, (len(self.hold), library_size)), library_size)


def is_key(name: str) -> bool:
    return name.lstrip("# ").lower() in ("rank", "item")


def listed_files(top: Row, rows: list[Row], ranked_items: Callable[[], Sequence[str]]) -> Listed:
    header = top[1]
    rows = [row for row in rows if row[1] != header]
    if not rows:
        raise InputError("it has a header and no rows; list the files that are held")
    key, roles = _columns(top, rows)
    lines = [line for line, _ in rows]
    labels = list(zip(lines, column_of(rows, key), strict=True))
    by_item = header[key].lower().endswith("item")
    ranks = _ranks_of_items(labels, ranked_items()) if by_item else _ranks(labels)
    first_line: dict[int, int] = {}
    for (line, label), rank in zip(labels, ranks, strict=True):
        if first_line.setdefault(rank, line) != line:
            raise InputError(
                f"line {line}: {quote(label)} is on line {first_line[rank]} too; keep one"
            )
    hint = ", or call the column `note` if it holds remarks"
    hold = [
        [probability(n, cell, hint) for n, cell in zip(lines, column_of(rows, role), strict=True)]
        for role in roles
    ]
    return Listed(lines, ranks, np.array(hold))


def _columns(top: Row, rows: list[Row]) -> tuple[int, list[int]]:
    """The column of the key, and those of the roles. An index of rows may stand before them."""
    line, header = top
    key, *further_keys = (index for index, name in enumerate(header) if is_key(name))
    if further_keys:
        raise InputError(f"line {line}: it has two columns rank or item; keep one")
    start = next(index for index, name in enumerate(header) if name.lower() not in _INDEX_NAMES)
    end = max(index for index, name in enumerate(header) if name) + 1
    for number, cells in rows:
        if not all(map(_is_remark, filter(None, cells[end:]))):
            raise InputError(
                f"line {number}: it has more cells than the header; write decimals with a point "
                "(0.5), and give every column a name"
            )
    others = [index for index in range(start, end) if index != key]
    roles = [index for index in others if not _holds_remarks(header, index, column_of(rows, index))]
    if not roles or not all(header[index] for index in roles):
        raise InputError(f"line {line}: give each role a column of numbers, under a name")
    return key, roles


def _holds_remarks(header: list[str], index: int, cells: list[str]) -> bool:
    """One number makes it a role's column, so that a typo in another cell is reported."""
    name, cells = header[index], list(filter(None, cells))
    stems = [re.sub(r"\d+|(^|[ _])\w$", "", other) for other in header]  # role2, role b
    has_numbers = not all(np.isnan(as_number(cell)) for cell in cells)
    if is_remark_name(name if has_numbers else stems[index]):
        return True
    if name and (not stems[index] or stems.count(stems[index]) > 1):
        return False
    return not has_numbers and cell_types.mostly(_is_remark, cells)


def _is_remark(cell: str) -> bool:
    is_entry = (
        _MARK.fullmatch(cell) or column_names.is_missing_value(cell) or np.isfinite(as_number(cell))
    )
    return bool(_WORD.search(cell)) and not is_entry


def _ranks(labels: list[tuple[int, str]]) -> list[int]:
    """They are whole numbers, in any notation that counts may have."""
    parser, ranks = CountParser([label for _, label in labels], is_comma_file=False), list[int]()
    with suppress(InputError):
        ranks.extend(takewhile(bool, (parser.parse(label) for _, label in labels)))
    for line, label in labels[len(ranks) :]:
        fix = "number the files from 1, the most popular, in plain digits"
        raise InputError(f"line {line}: {quote(label)} is no rank; {fix}")
    return ranks


def _ranks_of_items(labels: list[tuple[int, str]], items: Sequence[str]) -> list[int]:
    rank_of = {item: rank for rank, item in enumerate(items, 1)}
    labels = [(n, text if text in rank_of else text.removesuffix(".0")) for n, text in labels]
    for line, label in labels:
        if label not in rank_of:
            raise InputError(
                f"line {line}: the item {quote(label)} is not among the requests that fill the "
                f"caches; remove it, or spell it as they do, such as {quote(items[0])}"
            )
    return [rank_of[label] for _, label in labels]
