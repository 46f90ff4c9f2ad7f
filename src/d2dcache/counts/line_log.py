"""Read a file with a single column: normally a log with one item a line."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import islice

from d2dcache.counts import names
from d2dcache.counts.cells import is_number, mostly, stands_out
from d2dcache.counts.checks import check_repeats, check_size
from d2dcache.counts.keys import COUNT_KEY, ITEM_KEY, Keys, find_column, fold, quote
from d2dcache.counts.numbers import CountError, CountParser
from d2dcache.counts.rows import COMMENT
from d2dcache.errors import InputError

# Spreadsheets pad a single column with separators.
_PADDING = " \t\n\xa0\ufeff\x1a,;"
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')
_FOOTER = re.compile(r"(grand )?total[:,;\s]+(\d+)|\((\d+) rows\)", re.IGNORECASE)
_BATCH_LINES = 100_000
_MAX_TITLE_LINES = 5


def count_lines(sample: list[str], lines: Iterator[str], keys: Keys) -> Mapping[str, float]:
    entries = [(number, item) for number, line in enumerate(sample, 1) if (item := _item(line))]
    items = [item for _, item in entries]
    preamble = _preamble_length(items, keys)
    header = items[preamble - 1] if preamble else ""
    skipped = entries[preamble - 1][0] if preamble else 0
    lines = islice(lines, skipped, None)
    find_column(ITEM_KEY, keys.item, [header], 1)
    if find_column(COUNT_KEY, keys.count, [header], 1) is not None:
        return _bare_counts(lines, skipped + 1, items[preamble:])
    is_guess = not keys.is_log
    if is_guess and not keys.item and _is_count_list(header, items[preamble:]):
        raise InputError(
            f"the only column, {quote(header)}, may hold counts or item ids. "
            f"Set {COUNT_KEY} to 1 for counts, or to none for ids."
        )
    requests = _tally(lines)
    if _is_name(header, keys):
        requests.pop(header, None)  # Repeated where files were joined.
    _drop_footer(requests)
    if is_guess:
        check_repeats(requests)
    return requests


def _item(line: str) -> str:
    """The item on a line, or nothing for a blank line or a comment."""
    text = line.strip(_PADDING)
    if quoted := _QUOTED.fullmatch(text):
        return quoted[1].replace('""', '"').strip()
    return "" if COMMENT.match(text) else text


def _tally(lines: Iterator[str]) -> Counter[str]:
    requests: Counter[str] = Counter()
    while batch := [line.strip(_PADDING) for line in islice(lines, _BATCH_LINES)]:
        requests.update([_item(text) if text[0] in '"#' else text for text in batch if text])
        requests.pop("", None)
        check_size(requests)
    return requests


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
        rest = [item for item in items[length:] if not _FOOTER.fullmatch(item)]
        if all(stands_out(text, rest) for text in items[:length]):
            return length
    return int(bool(items) and items[0].startswith("sep="))


def _may_be_title(text: str) -> bool:
    return " " in text or text.startswith(("sep=", "#")) or names.is_report_title(text)


def _is_count_list(header: str, items: list[str]) -> bool:
    return names.is_count_name(header) and mostly(is_number, items)


def _drop_footer(requests: Counter[str]) -> None:
    """Drop a last line such as "Total: 123" if it gives the number of the other lines."""
    last = next(reversed(requests), "")
    footer = _FOOTER.fullmatch(last)
    if footer and (footer[2] or footer[3]) == str(requests.total() - 1):
        del requests[last]


def _bare_counts(lines: Iterator[str], first_line: int, sample: list[str]) -> dict[str, float]:
    """Each line holds the count of an item that has no name."""
    parser = CountParser(sample, is_comma_file=False)
    requests: dict[str, float] = {}
    for number, line in enumerate(lines, first_line):
        try:
            if (cell := _item(line)) and (count := parser.parse(cell)):
                requests[str(number)] = count
        except CountError as error:
            raise InputError(f"line {number}: {error}") from None
        check_size(requests)
    return requests
