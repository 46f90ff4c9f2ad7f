"""Recognise a file's format by its content.

A format is a module whose `recognise(source, keys)` returns a `Table`, or None for other files.
"""

import re
from importlib import import_module

from d2dcache.errors import InputError
from d2dcache.inputs.tabular.formats import lines, server_log
from d2dcache.inputs.tabular.reading_keys import Keys
from d2dcache.inputs.tabular.rows import Table
from d2dcache.inputs.tabular.unpacking import Source, refusing

_BINARY = ("parquet", "xlsx", "oracle_general")
# From the most particular to the most general.
_TEXT = ("json_records", "w3c", "squid", "server_log", "delimited")
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html)", re.IGNORECASE)


def recognise(source: Source, keys: Keys) -> Table:
    is_text = source.is_text and not _MARKUP.match(source.start_text)
    for name in _BINARY + _TEXT if is_text and not keys.is_whole_line else _BINARY:
        with refusing(
            [ImportError], f"{name} needs an extra. Run pip install 'd2dcache[formats]'."
        ):
            table = import_module(f"{__name__}.{name}").recognise(source, keys)
        if table:
            return table if table.is_log else server_log.with_requests(table, keys)
    if not is_text:
        raise InputError("not a known table or log. Export it as CSV, or unpack it first.")
    return lines.as_table(source.lines, keys)
