"""Recognise a file's format by its content.

A format is a module with `recognise(source, keys)`, which returns the file as a `Table`, or None if
the file is of another format.
"""

import re

from d2dcache.counts.formats import (
    delimited,
    json_records,
    lines,
    oracle_general,
    parquet,
    server_log,
    squid,
    w3c,
    xlsx,
)
from d2dcache.counts.keys import Keys
from d2dcache.counts.rows import Table
from d2dcache.counts.unpacking import Source
from d2dcache.errors import InputError

_BINARY = (parquet, xlsx, oracle_general)
# From the most particular to the most general.
_TEXT = (json_records, w3c, squid, server_log, delimited)
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html)", re.IGNORECASE)


def recognise(source: Source, keys: Keys) -> Table:
    table = _first_fit(source, keys)
    return table if table.is_log else server_log.with_requests(table, keys)


def _first_fit(source: Source, keys: Keys) -> Table:
    for binary in _BINARY:
        if table := binary.recognise(source, keys):
            return table
    if not source.is_text or _MARKUP.match(source.start_text):
        raise InputError("not a known table or log. Export it as CSV, or unpack it first.")
    for text in () if keys.is_whole_line else _TEXT:
        if table := text.recognise(source, keys):
            return table
    return lines.as_table(source.lines, keys)
