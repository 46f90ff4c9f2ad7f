"""Any log that quotes the request, as in "GET /a HTTP/1.1", whatever stands around it."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from http import HTTPStatus
from operator import itemgetter

from d2dcache.errors import InputError
from d2dcache.inputs.tabular.formats.matching import LINE, Field, as_log, bare_lines
from d2dcache.inputs.tabular.guess.cell_types import is_request_line
from d2dcache.inputs.tabular.guess.column_roles import Role, Roles
from d2dcache.inputs.tabular.guess.header import known_names
from d2dcache.inputs.tabular.guess.separator import UNIQ_LINE
from d2dcache.inputs.tabular.reading_keys import ITEM_KEY, Keys, fold
from d2dcache.inputs.tabular.rows import Batch, Columns, Skipped, Table
from d2dcache.inputs.tabular.unpacking import Source
from d2dcache.support.text import quote

_Place = Callable[[re.Match[str]], re.Match[str] | None]

_REQUEST = re.compile(
    r'"(?<!\\")(?<!, request: ")'  # nginx's error messages repeat a request that is logged already.
    r'(?P<method>[A-Z][A-Z_-]*+) ++(?![A-Z]+/\d\.\d")'
    # A target may hold escaped quotes, and nginx leaves its spaces as they are.
    r'(?P<target>(?:[^"\\ ]++|\\.| ++(?![A-Z]+/\d[.\d]*"|"))++) *+'
    r'(?:[A-Z]+/\d[.\d]*"|"(?= (?:\d{3}|-) [\d-]))'  # Old clients name no protocol.
)
# JSON escapes the quotes around a request, and development servers colour it.
_DISGUISE = re.compile(r'\\(?=")|\x1b\[[\d;]*m')
_APACHE_TIME = re.compile(r"\[(\d\d?/\w{3}/\d{4}[^\]]++)\]")
_OTHER_TIME = re.compile(r"(\d+[-/]\w+[-/]\d+[T :]\d\d:\d\d[\d:.]*(?:Z| ?[-+]\d\d:?\d\d)?)")
_UNIX_TIME = re.compile(r"\b(1\d{9}(?:\.\d+)?)\b")
_STATUS_BEHIND = re.compile(r"[ \t,;|]+([1-5]\d\d)\b(?!\.)")
_STATUS_LABELLED = re.compile(r"(?<![\w?&/])[sS]tatus(?:_code)?\W{1,5}([1-5]\d\d)\b")
_STATUS_IN_FRONT = re.compile(r'[\d\]] ([1-5]\d\d) [-+\d"]')
_STATUS_PLACES: list[_Place] = [
    lambda request: _STATUS_BEHIND.match(request.string, request.end()),
    lambda request: _STATUS_LABELLED.search(request.string),
    lambda request: _STATUS_IN_FRONT.search(request.string, 0, request.start() + 1),
]
_APACHE_FRONT = re.compile(r'(\S.*?) \[\d[^\]]*\] "[A-Z].*" (?:\d{3}|-) [\d-]')
_BYTES = re.compile(r" (?:\d{3}|-) (\d+|-)")
_FRONT_NAMES = {3: ["client", "ident", "user"], 4: ["host", "client", "ident", "user"]}
# Request lines beside one number and perhaps a date are a table of counts, as from `uniq -c`.
_NUMBERED = r'(\d+[\s,;|]+"[^"]*"|"[^"]*"[\s,;|]+\d+)([\s,;|]+[\d-]{10}[ T\d:]*)?\s*$'
_COUNTED = re.compile(rf"\s*([\d-]{{10}}[\s,;|]+)?{_NUMBERED}|{UNIQ_LINE.pattern}")


def recognise(source: Source, keys: Keys) -> Table | None:
    requests = [line for line in source.sample if _find(line)]
    if not requests or (not keys.is_log and all(map(_COUNTED.match, requests))):
        return None
    fields = _fields(map(_find, requests))
    if apache := next(filter(None, map(_APACHE_FRONT.match, requests)), None):
        words = len(apache[1].split())
        names = _FRONT_NAMES.get(words, [""] * words)
        front = [(name, partial(_word, index)) for index, name in enumerate(names)]
        lines = bare_lines(source, "Apache or nginx access log")
        return as_log(lines, LINE, _find, [*front, *fields, ("bytes", _bytes)], words + 2)
    above = source.sample[: source.sample.index(requests[0])]
    has_header = any(known_names(re.split("[\t,;|]", line.strip()), keys) > 1 for line in above)
    if has_header or keys.numbers:  # Then its own columns are meant.
        return None
    return as_log(bare_lines(source, "server log"), LINE, _find, fields, item=2)


def with_requests(table: Table, keys: Keys) -> Table:
    """A table with request lines in a column is a log, unless it is plainly one of counts."""
    if keys.count:
        return table
    if "target" not in keys.items and (keys.items or not table.header):
        return table if table.header else replace(table, read=partial(_read_requests_only, table))
    taken, every = set(map(fold, table.header)), range(table.width)
    for column in every:
        found = _fields(map(_find_in_cell, table.column(column)))
        fields = [(f"request.{name}" if name in taken else name, take) for name, take in found]
        if log := as_log(table, column, _find_in_cell, fields, item=2):
            roles, has_lines = Roles(table), table.holds(column, _find)
            # Beside a server's whole lines, only a number that is named so can be a count.
            counts = roles.among(every, Role.COUNT) if has_lines else roles.counts(every)
            repeat = log.repeats(log.default_items) if has_lines else roles.are_events([column])
            return log if keys.is_log or repeat or not (counts and table.header) else table
    return table


def _read_requests_only(table: Table, columns: Columns, skipped: Skipped) -> Iterator[Batch]:
    """Where whole request lines are the items, a server's other messages must not count."""
    items = columns.items if columns.count is None else ()
    checked = [index for index in items if table.holds(index, is_request_line)]
    for batch in table.read(columns, skipped):
        for index in checked:
            for row, (number, cell) in enumerate(
                zip(batch.numbers, batch.cells[index], strict=True)
            ):
                is_kept = all(batch.cells[i][row] in kept for i, kept in columns.only.items())
                if cell and is_kept and not is_request_line(cell):
                    raise InputError(
                        f"{table.unit} {number}: {quote(cell)} is no request, unlike the other "
                        f"items. Set {ITEM_KEY}: target, which skips such rows."
                    )
        yield batch


def _find_in_cell(cell: str) -> re.Match[str] | None:
    return _find(f'"{cell}"')


def _find(line: str) -> re.Match[str] | None:
    return _REQUEST.search(line) or _REQUEST.search(_DISGUISE.sub("", line))


def _fields(sample: Iterable[re.Match[str] | None]) -> list[Field]:
    """A size can look like a status, so the place that gives most real ones is tried first."""
    requests, codes = list(filter(None, sample)), {str(code.value) for code in HTTPStatus}
    places = sorted(_STATUS_PLACES, key=lambda p: -sum(_status([p], r) in codes for r in requests))
    parts = [(name, itemgetter(name)) for name in ("method", "target")]
    return [("time", _time), *parts, ("status", partial(_status, places))]


def _time(request: re.Match[str]) -> str:
    line = request.string
    time = _APACHE_TIME.search(line) or _OTHER_TIME.search(line) or _UNIX_TIME.search(line)
    return time[1] if time else ""


def _status(places: list[_Place], request: re.Match[str]) -> str:
    return next((status[1] for place in places if (status := place(request))), "")


def _bytes(request: re.Match[str]) -> str:
    size = _BYTES.match(request.string, request.end())
    return size[1] if size else ""


def _word(index: int, request: re.Match[str]) -> str:
    return "".join(request.string.split(" ", index + 1)[index : index + 1])
