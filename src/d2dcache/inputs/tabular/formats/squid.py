"""Squid's native access log."""

import re
from operator import itemgetter

from d2dcache.inputs.tabular.formats.matching import LINE, Field, as_log, bare_lines
from d2dcache.inputs.tabular.reading_keys import Keys
from d2dcache.inputs.tabular.rows import Table
from d2dcache.inputs.tabular.unpacking import Source

# Squid logs a request that it could not parse under a URL such as "error:invalid-request".
_LINE = re.compile(
    r"\ufeff? *(?P<time>\d+\.\d+) +(?P<elapsed>-?\d+) +(?P<client>\S+)"
    r" +(?P<result>[A-Z_]+/(?P<status>\d+)) +(?P<bytes>\d+) +(?P<method>\S+)"
    r" +(?!error:|- )(?P<url>\S+) +(?P<user>\S+) +(?P<peer>\S+) *(?P<type>\S*)"
)
_NAMES = [*(name for name in _LINE.groupindex if name != "status"), "status"]


def recognise(source: Source, keys: Keys) -> Table | None:
    fields: list[Field] = [(name, itemgetter(name)) for name in _NAMES]
    lines = bare_lines(source, "Squid access log")
    return as_log(lines, LINE, _LINE.match, fields, item=_NAMES.index("url"))
