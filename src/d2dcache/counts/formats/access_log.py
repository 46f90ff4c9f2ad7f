"""Apache and nginx access logs, common or combined, with any fields in front or behind."""

import re

from d2dcache.counts.formats.matching import matching_table
from d2dcache.counts.keys import Keys
from d2dcache.counts.rows import Table
from d2dcache.counts.unpacking import Source

_TIME = r"\[((?:\d\d?/\w{3}/\d{4}:|\d{4}-\d\d-\d\d)[^\]]++)\]"
# A target may hold escaped quotes, and nginx leaves its spaces as they are.
_TARGET = r'(?![A-Z]+/\d\.\d")((?:[^"\\ ]++|\\.| ++(?![A-Z]+/\d[.\d]*"|"))++)'
_REQUEST = rf'"([A-Z][A-Z_-]*+) ++{_TARGET} *+(?:[A-Z]+/[.\d]+)?"'
_FROM_TIME = rf" {_TIME} {_REQUEST} (\d{{3}}|-) (\d++|-)"
_FIRST_LINE = re.compile(rf"(\S.*?){_FROM_TIME}")
_NAMES = ["time", "method", "target", "status", "bytes"]
_FRONT_NAMES = {3: ["client", "ident", "user"], 4: ["host", "client", "ident", "user"]}


def recognise(source: Source, keys: Keys) -> Table | None:
    first = next(filter(None, map(_FIRST_LINE.match, source.sample)), None)
    if first is None:
        return None
    front = len(first[1].split())
    # Later lines may have more or fewer fields in front, such as a user's name with a space.
    fields = r"(\S++)" + r"(?: (?!\[\d+[/-])(\S++))?+" * (front - 1) + ".*?"
    header = _FRONT_NAMES.get(front, [""] * front) + _NAMES
    pattern = re.compile(fields + _FROM_TIME)
    return matching_table(source, "Apache or nginx access log", pattern, header, item="target")
