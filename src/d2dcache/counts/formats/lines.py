"""Text with a single column: normally a log with one item a line."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import compress, islice, repeat

from d2dcache.counts.guess import cells as looks
from d2dcache.counts.guess import names
from d2dcache.counts.keys import ITEM_KEY, Keys, fold
from d2dcache.counts.rows import Batch, Columns, Skipped, Table
from d2dcache.counts.splitting import COMMENT
from d2dcache.counts.unpacking import SAMPLE_LINES
from d2dcache.errors import InputError
from d2dcache.text import quote

# Spreadsheets pad a single column with separators.
_PADDING = " \t\n\xa0\ufeff\x1a,;"
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')
_TOTAL = re.compile(r"(grand )?total[:,;\s]+(\d+)|\((\d+) rows\)", re.IGNORECASE)
# A time with more behind it, or an address amid further words.
_SEVERAL_FIELDS = re.compile(
    r"\d\d:\d\d:\d\d\S*[\s,;|]+\S|^1\d{9}[\d.]*[\s,;|:]+\S|\s(/\w|https?://)\S*\s+\S+\s+\S"
)
_MAX_TITLE_LINES = 5
_BATCH_LINES = 1024


def as_table(lines: Callable[[], Iterator[str]], keys: Keys) -> Table:
    start = enumerate(map(_item, islice(lines(), SAMPLE_LINES)), 1)
    entries = [(number, item) for number, item in start if item]
    items = [item for _, item in entries]
    preamble = _preamble_length(items, keys)
    header, skipped_lines = (items[preamble - 1], entries[preamble - 1][0]) if preamble else ("", 0)
    if not keys.is_whole_line:
        _refuse_fields(entries[preamble:])
    repeated_header = header if _is_name(header, keys) else ""  # Where files were joined.

    def read(columns: Columns, skipped: Skipped) -> Iterator[Batch]:
        skipped.add("header or title", 1, skipped_lines)
        last, rows = Batch([], {0: []}), 0
        for batch in _batches(lines(), skipped_lines, repeated_header, skipped):
            yield last
            last, rows = batch, rows + len(batch.numbers)
        items = last.cells[0]
        while items and _is_footer(items, rows):
            items.pop()
            skipped.add("footer", last.numbers[len(items)])
            rows -= 1
        yield Batch(last.numbers[: len(items)], {0: items})

    sample = [(number, [item]) for number, item in entries[preamble:]]
    return Table("one item a line", [header] * bool(header), sample, 1, read)


def _batches(lines: Iterator[str], start: int, header: str, skipped: Skipped) -> Iterator[Batch]:
    remaining = islice(lines, start, None)
    while items := list(map(str.strip, islice(remaining, _BATCH_LINES), repeat(_PADDING))):
        numbers = range(start + 1, start + 1 + len(items))
        start += len(items)
        if '"' in (joined := "".join(items)) or "#" in joined:
            items = [_item(text) if text and text[0] in '"#' else text for text in items]
        if all(items) and not (header and header in items):
            yield Batch(numbers, {0: items})
            continue
        for text in {"", header} & set(items):
            reason = "header or title" if text else "blank or comment"
            skipped.add(reason, numbers[items.index(text)], items.count(text))
        is_item = [item not in ("", header) for item in items]
        if any(is_item):
            yield Batch(list(compress(numbers, is_item)), {0: list(compress(items, is_item))})


def _item(line: str) -> str:
    """The item on a line, or nothing for a blank line or a comment."""
    text = line.strip(_PADDING)
    if quoted := _QUOTED.fullmatch(text):
        return quoted[1].replace('""', '"').strip()
    return "" if COMMENT.match(text) else text


def _refuse_fields(entries: list[tuple[int, str]]) -> None:
    """A log whose lines could not be split must not have them counted whole."""
    if looks.mostly(lambda item: bool(_SEVERAL_FIELDS.search(item)), [item for _, item in entries]):
        number, item = entries[0]
        raise InputError(
            f"line {number}: {quote(item)} has several fields, but the lines do not "
            f"split into even columns for {ITEM_KEY}. Export the log as CSV or JSON Lines."
        )


def _is_name(text: str, keys: Keys) -> bool:
    return fold(text) in keys.names or names.item_rank(text) > 0 or names.is_count_name(text)


def _preamble_length(items: list[str], keys: Keys) -> int:
    """How many of the first entries are titles or the header."""
    occurrences = Counter(items)
    top = items[: _MAX_TITLE_LINES + 1]
    for index, text in enumerate(top):
        # "item" is a repeated header when it comes again, but "video" may well be an item.
        is_sure = fold(text) in keys.names | {"id", "url"} or names.item_rank(text) == 3
        is_title = " " in text and len(top) > index + 1 and _is_name(top[index + 1], keys)
        is_rare = occurrences[text] == 1
        follows_titles = all(map(_may_be_title, top[:index]))
        if _is_name(text, keys) and not is_title and (is_sure or (is_rare and follows_titles)):
            return index + 1
        if not is_rare:
            break
    for length in range(min(_MAX_TITLE_LINES, len(items) // 2), 0, -1):
        rest = [item for item in items[length:] if not _TOTAL.fullmatch(item)]
        if all(looks.stands_out(text, rest) for text in items[:length]):
            return length
    return int(bool(items) and items[0].startswith("sep="))


def _may_be_title(text: str) -> bool:
    return " " in text or text.startswith(("sep=", "#")) or names.is_report_title(text)


def _is_footer(last_items: list[str], rows: int) -> bool:
    """A total must give the number of the other lines, and a note must not come twice."""
    text = last_items[-1]
    if total := _TOTAL.fullmatch(text):
        return (total[2] or total[3]) == str(rows - 1)
    return " " in text and names.is_footer_text(text) and last_items.count(text) == 1
