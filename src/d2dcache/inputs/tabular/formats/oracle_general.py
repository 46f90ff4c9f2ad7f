"""libCacheSim's oracleGeneral traces: binary records of 24 bytes, one for each request."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from d2dcache.inputs.tabular.reading_keys import Keys
from d2dcache.inputs.tabular.rows import Batch, Columns, Skipped, Table, numbered
from d2dcache.inputs.tabular.unpacking import Source, refusing

_HEADER = ["time", "id", "size", "next_access"]
_RECORD = np.dtype(list(zip(_HEADER, ["<u4", "<u8", "<u4", "<i8"], strict=True)))
_BATCH_BYTES = 4096 * _RECORD.itemsize
# Beyond the length of real traces, and below any 8 bytes of text.
_MAX_POSITION = 2**35


def recognise(source: Source, keys: Keys) -> Table | None:
    """The format has no mark, so the file's name or its first records must show it."""
    start = np.frombuffer(source.start, _RECORD, len(source.start) // _RECORD.itemsize)
    is_named = "oraclegeneral" in source.path.name.casefold() and b"\0" in source.start
    if not len(start) or not (is_named or _are_plausible(start)):
        return None

    def read(columns: Columns, skipped: Skipped) -> Iterator[Batch]:
        chunks = iter(partial(source.binary().read, _BATCH_BYTES), b"")
        with refusing([ValueError], "the trace ends within a record. Copy the file again."):
            for numbers, records in numbered(np.frombuffer(chunk, _RECORD) for chunk in chunks):
                cells = {i: list(map(str, records[_HEADER[i]].tolist())) for i in columns.wanted}
                yield Batch(numbers, cells)

    sample = [(number, list(map(str, row))) for number, row in enumerate(start.tolist(), 1)]
    name = "oracleGeneral trace"
    return Table(name, _HEADER, sample, 4, read, "record", is_log=True, default_items=(1,))


def _are_plausible(records: np.ndarray) -> bool:
    following, times = records["next_access"], records["time"]
    is_never = (following == -1) | (following == np.iinfo(np.int64).max)
    is_position = (following > 0) & (following < _MAX_POSITION)
    steps_back = np.count_nonzero(times[1:] < times[:-1])
    return bool(
        np.all(is_never | is_position) and records["size"].any() and steps_back <= len(times) / 4
    )
