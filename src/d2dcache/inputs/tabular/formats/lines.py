"""Text with a single column: normally a log with one item a line."""

import re
from collections.abc import Callable, Iterator
from itertools import islice, repeat, takewhile

from d2dcache.errors import InputError
from d2dcache.inputs.tabular.guess import cell_types, column_names
from d2dcache.inputs.tabular.reading_keys import ITEM_KEY, Keys, fold
from d2dcache.inputs.tabular.rows import Batch, Columns, Skipped, Table, batched, numbered
from d2dcache.inputs.tabular.splitting import COMMENT
from d2dcache.inputs.tabular.unpacking import SAMPLE_LINES
from d2dcache.support.text import quote

# Spreadsheets pad a single column with separators.
_PADDING = " \t\n\xa0\ufeff\x1a,;"
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')
_TOTAL = re.compile(r"(grand )?total[:,;\s]+(\d+)|\((\d+) rows\)", re.IGNORECASE)
# A time with more behind it, or an address amid further words.
_SEVERAL_FIELDS = re.compile(
    r"\d\d:\d\d:\d\d\S*[\s,;|]+\S|^1\d{9}[\d.]*[\s,;|:]+\S|\s(/\w|https?://)\S*\s+\S+\s+\S"
)
_TITLE = re.compile("[ ,]|^sep=|^#")
_MAX_TITLE_LINES = 5
_BATCH_LINES = 1024


def as_table(lines: Callable[[], Iterator[str]], keys: Keys) -> Table:
    start = enumerate(map(_item, islice(lines(), SAMPLE_LINES)), 1)
    rows = [(number, [item]) for number, item in start if item]
    items = [item for _, [item] in rows]
    length = _preamble_length(items, keys)
    last_title, header = rows[length - 1] if length else (0, [])
    if not keys.is_whole_line and cell_types.mostly(_SEVERAL_FIELDS.search, items[length:]):
        raise InputError(
            f"line {rows[length][0]}: {quote(items[length])} has several fields, but the lines do "
            f"not split into even columns for {ITEM_KEY}. Export the log as CSV or JSON Lines."
        )
    name = header[0] if header and _is_name(header[0], keys) else ""  # Joined files repeat it.

    def read(columns: Columns, skipped: Skipped) -> Iterator[Batch]:
        skipped.add("header or title", 1, last_title)
        last, requests = Batch([], {0: []}), 0
        remaining = map(str.strip, islice(lines(), last_title, None), repeat(_PADDING))
        for numbers, texts in numbered(batched(remaining, _BATCH_LINES), last_title + 1):
            if '"' in (joined := "".join(texts)) or "#" in joined:
                texts = [_item(text) if text and text[0] in '"#' else text for text in texts]
            batch = skipped.drop(Batch(numbers, {0: texts}), texts, "blank or comment")
            if name and name in texts:
                batch = skipped.drop(batch, [t != name for t in batch.cells[0]], "header or title")
            if batch.numbers:
                yield last
                last, requests = batch, requests + len(batch.numbers)
        ending = last.cells[0]
        while ending and _is_footer(ending, requests := requests - 1):
            ending.pop()
            skipped.add("footer", last.numbers[len(ending)])
        yield Batch(last.numbers[: len(ending)], {0: ending})

    return Table("one item a line", header, rows[length:], 1, read)


def _item(line: str) -> str:
    """The item on a line, or nothing for a blank line or a comment."""
    text = line.strip(_PADDING)
    if quoted := _QUOTED.fullmatch(text):
        return quoted[1].replace('""', '"').strip()
    return "" if COMMENT.match(text) else text


def _is_name(text: str, keys: Keys) -> bool:
    return (
        fold(text) in keys.names
        or column_names.item_rank(text) > 0
        or column_names.is_count_name(text)
    )


def _preamble_length(items: list[str], keys: Keys) -> int:
    """How many of the first entries are titles or the header."""
    # A line that comes again is an item, unless it is surely the header of a joined file.
    titles = list(takewhile(lambda text: items.count(text) == 1, items[:_MAX_TITLE_LINES]))
    for index, text in enumerate(items[: len(titles) + 1]):
        is_sure = fold(text) in keys.names | {"id", "url"} or column_names.item_rank(text) == 3
        follows_titles = all(
            _TITLE.search(t) or column_names.is_report_title(t) for t in titles[:index]
        )
        is_likely = follows_titles and items.count(text) == 1
        is_above_name = " " in text and _is_name("".join(items[index + 1 : index + 2]), keys)
        if _is_name(text, keys) and not is_above_name and (is_sure or is_likely):
            return index + 1
    for length in range(min(len(titles), len(items) // 2), 0, -1):
        rest = [
            t for t in items[length:] if not (_TOTAL.fullmatch(t) or column_names.is_footer_text(t))
        ]
        if all(cell_types.stands_out(text, rest) for text in titles[:length]):
            return length
    return int(bool(items) and items[0].startswith("sep="))


def _is_footer(last_items: list[str], other_lines: int) -> bool:
    """A total must give the number of the other lines, and a note must not come twice."""
    text = last_items[-1]
    if total := _TOTAL.fullmatch(text):
        return (total[2] or total[3]) == str(other_lines)
    return " " in text and column_names.is_footer_text(text) and last_items.count(text) == 1
