"""Any log that quotes the request, as in "GET /a HTTP/1.1", whatever stands around it."""

import re
from functools import partial
from operator import itemgetter

from d2dcache.counts.formats.matching import LINE, Field, as_log, bare_lines
from d2dcache.counts.guess.header import known_names
from d2dcache.counts.guess.roles import Roles
from d2dcache.counts.keys import Keys, fold
from d2dcache.counts.rows import Table
from d2dcache.counts.unpacking import Source

_REQUEST = re.compile(
    r'"(?<!\\")(?<!, request: ")'  # nginx's error messages repeat a request that is logged already.
    r'(?P<method>[A-Z][A-Z_-]*+) ++(?![A-Z]+/\d\.\d")'
    # A target may hold escaped quotes, and nginx leaves its spaces as they are.
    r'(?P<target>(?:[^"\\ ]++|\\.| ++(?![A-Z]+/\d[.\d]*"|"))++) *+'
    r'(?:[A-Z]+/\d[.\d]*"|"(?= (?:\d{3}|-) [\d-]))'  # Old clients name no protocol.
)
_APACHE_TIME = re.compile(r"\[(\d\d?/\w{3}/\d{4}[^\]]++)\]")
_OTHER_TIME = re.compile(r"(\d+[-/]\w+[-/]\d+[T :]\d\d:\d\d[\d:.]*(?:Z| ?[-+]\d\d:?\d\d)?)")
_UNIX_TIME = re.compile(r"\b(1\d{9}(?:\.\d+)?)\b")
_NEXT_STATUS = re.compile(r"[ \t,;|]+([1-5]\d\d)\b(?!\.)")
_LABELLED_STATUS = re.compile(r"(?<![\w?&/])[sS]tatus(?:_code)?\W{1,5}([1-5]\d\d)\b")
_BALANCER_STATUS = re.compile(r"\d ([1-5]\d\d) [-+\d]")
_APACHE_FRONT = re.compile(r'(\S.*?) \[\d[^\]]*\] "[A-Z].*" (?:\d{3}|-) [\d-]')
_BYTES = re.compile(r" (?:\d{3}|-) (\d+|-)")
_FRONT_NAMES = {3: ["client", "ident", "user"], 4: ["host", "client", "ident", "user"]}
# Request lines beside one number, and perhaps a date, are a table of counts.
_COUNTED = re.compile(r'\s*([\d-]{10}[\s,;|]+)?(\d+[\s,;|]+"[^"]*"|"[^"]*"[\s,;|]+\d+)\s*$')


def recognise(source: Source, keys: Keys) -> Table | None:
    requests = [line for line in source.sample if _find(line)]
    if not requests or all(map(_COUNTED.match, requests)):
        return None
    if apache := next(filter(None, map(_APACHE_FRONT.match, requests)), None):
        words = len(apache[1].split())
        names = _FRONT_NAMES.get(words, [""] * words)
        front = [(name, partial(_word, index)) for index, name in enumerate(names)]
        lines = bare_lines(source, "Apache or nginx access log")
        return as_log(lines, LINE, _find, [*front, *_FIELDS, ("bytes", _bytes)], words + 2)
    above = source.sample[: source.sample.index(requests[0])]
    has_header = any(known_names(re.split("[\t,;|]", line.strip()), keys) > 1 for line in above)
    if has_header or keys.numbers:  # Then its own columns are meant.
        return None
    return as_log(bare_lines(source, "server log"), LINE, _find, _FIELDS, item=2)


def with_requests(table: Table, keys: Keys) -> Table:
    """A table with request lines in a column is a log, unless it is plainly one of counts."""
    if not table.header or keys.count or (keys.items and "target" not in keys.items):
        return table
    taken = set(map(fold, table.header))
    fields = [(f"request.{name}" if name in taken else name, take) for name, take in _FIELDS]
    for column in range(table.width):
        if log := as_log(table, column, lambda cell: _find(f'"{cell}"'), fields, item=2):
            roles, is_whole_line = Roles(table), table.holds(column, _find)
            is_log = is_whole_line or keys.is_log or not roles.counts(range(table.width))
            return log if is_log or roles.are_events([column]) else table
    return table


def _find(line: str) -> re.Match[str] | None:
    return _REQUEST.search(line) or _REQUEST.search(line.replace('\\"', '"'))


def _time(request: re.Match[str]) -> str:
    line = request.string
    time = _APACHE_TIME.search(line) or _OTHER_TIME.search(line) or _UNIX_TIME.search(line)
    return time[1] if time else ""


def _status(request: re.Match[str]) -> str:
    line = request.string
    status = _NEXT_STATUS.match(line, request.end()) or _LABELLED_STATUS.search(line)
    status = status or _BALANCER_STATUS.search(line, 0, request.start())
    return status[1] if status else ""


def _bytes(request: re.Match[str]) -> str:
    size = _BYTES.match(request.string, request.end())
    return size[1] if size else ""


def _word(index: int, request: re.Match[str]) -> str:
    return "".join(request.string.split(" ", index + 1)[index : index + 1])


_PARTS = [(name, itemgetter(name)) for name in ("method", "target")]
_FIELDS: list[Field] = [("time", _time), *_PARTS, ("status", _status)]
