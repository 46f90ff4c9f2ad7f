"""Parquet files. Nested fields have dotted names."""

from collections.abc import Iterator
from importlib import import_module
from typing import Any

from d2dcache.inputs.tabular.reading_keys import Keys
from d2dcache.inputs.tabular.rows import Batch, Columns, Skipped, Table, cell_text, numbered
from d2dcache.inputs.tabular.unpacking import SAMPLE_LINES, Source, refusing

_BATCH_ROWS = 16_384


def recognise(source: Source, keys: Keys) -> Table | None:
    if not source.start.startswith(b"PAR1") or source.is_text:
        return None
    start = next(_batches(source, None, SAMPLE_LINES), None)
    header: list[str] = start.column_names if start else []

    def read(columns: Columns, skipped: Skipped) -> Iterator[Batch]:
        wanted = [header[index] for index in columns.wanted]
        for numbers, batch in numbered(_batches(source, wanted, _BATCH_ROWS)):
            yield Batch(numbers, {i: _texts(batch[header[i]]) for i in columns.wanted})

    rows = zip(*map(_texts, start.columns if start else []), strict=True)
    return Table("Parquet", header, list(enumerate(map(list, rows), 1)), len(header), read, "row")


def _batches(source: Source, names: list[str] | None, rows: int) -> Iterator[Any]:
    arrow, parquet = import_module("pyarrow"), import_module("pyarrow.parquet")
    file = source.seekable()
    problem = "the Parquet data is cut off or damaged. Copy the file again."
    with refusing([arrow.ArrowException, OSError], problem):
        for batch in parquet.ParquetFile(file).iter_batches(rows, columns=names):
            table = arrow.Table.from_batches([batch])
            while any(arrow.types.is_struct(field.type) for field in table.schema):
                table = table.flatten()
            yield table


def _texts(column: Any) -> list[str]:
    if str(column.type).startswith(("time", "duration")):  # Python's own lack nanoseconds.
        column = column.cast("string")
    return list(map(cell_text, column.to_pylist()))
