"""Squid's native access log."""

import re

from d2dcache.counts.formats.matching import matching_table
from d2dcache.counts.keys import Keys
from d2dcache.counts.rows import Table
from d2dcache.counts.unpacking import Source

_HEADER = ["time", "elapsed", "client", "result", "bytes", "method", "url", "user", "peer", "type"]
# Squid logs a request that it could not parse under a URL such as "error:invalid-request".
_LINE = re.compile(
    r"\ufeff? *(\d+\.\d+) +(-?\d+) +(\S+) +([A-Z_]+/\d+) +(\d+) +(\S+) +(?!error:|- )(\S+)"
    r" +(\S+) +(\S+)(?: +(\S+))?"
)


def recognise(source: Source, keys: Keys) -> Table | None:
    return matching_table(source, "Squid access log", _LINE, _HEADER, item="url")
