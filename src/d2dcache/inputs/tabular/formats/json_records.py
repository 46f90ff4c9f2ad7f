"""JSON Lines and JSON arrays. Nested keys have dotted names."""

import json
import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import islice
from typing import Any

from d2dcache.errors import InputError
from d2dcache.inputs.tabular.guess.cell_types import mostly
from d2dcache.inputs.tabular.reading_keys import TABLE_KEY, Keys, numbered_choices
from d2dcache.inputs.tabular.rows import Batch, Columns, Skipped, Table, batched, cell_text
from d2dcache.inputs.tabular.unpacking import SAMPLE_LINES, Source, refusing
from d2dcache.support.text import quote

_Values = Iterator[tuple[int, Any]]
_Path = tuple[str, ...]

_DOCUMENT = re.compile(r'\s*(\[?\s*\{\s*"|\[\s*["\[]|\[\s*\]\s*$|\[\s*[\d.e-]+\s*,(?!.*\]\s*\S))')
# Container runtimes and syslog put their time and the stream or program in front.
_OBJECT_LINE = re.compile(r'(\s*|[^{",;\t]*(std(out|err) F|\dZ|:|\|) )\{\s*".*\}\s*$')
_INDENTED_LINE = re.compile(r'\s*([\[\]{}],?\s*$|\{?\s*"[^"]*":\s)')
_BATCH_RECORDS = 64


def recognise(source: Source, keys: Keys) -> Table | None:
    lines = [line for line in source.start_text.split("\n") if line.strip(" \t\0")]
    is_array = source.start_text.lstrip().startswith("[")
    if len(lines) > 1 and not is_array and mostly(_OBJECT_LINE.match, lines):
        return _as_table("JSON Lines", "line", lambda skipped: _line_values(source, skipped))
    # JSON with something in front must be refused, not counted line by line.
    is_indented = len(lines) > 2 and mostly(_INDENTED_LINE.match, lines)
    if not (is_indented or _DOCUMENT.match(source.start_text)):
        return None
    prefix = "item" if is_array else _find_records(source, keys)
    return _as_table("JSON", "record", lambda skipped: _document_values(source, prefix, keys))


def _as_table(name: str, unit: str, values: Callable[[Skipped | None], _Values]) -> Table:
    start = list(islice(values(Skipped()), SAMPLE_LINES))
    if any(isinstance(value, list) for _, value in start):
        raise InputError("its records are arrays without names. Export it as CSV, or as objects.")
    paths = list(dict.fromkeys(path for _, value in start for path in _paths(value)))

    def read(columns: Columns, skipped: Skipped) -> Iterator[Batch]:
        # A log can spare a malformed line, but in a table it may be the most requested item.
        for batch in batched(values(skipped if columns.count is None else None), _BATCH_RECORDS):
            cells = {i: [_cell(value, paths[i]) for _, value in batch] for i in columns.wanted}
            yield Batch([number for number, _ in batch], cells)

    sample = [(number, [_cell(value, path) for path in paths]) for number, value in start]
    return Table(name, [".".join(path) for path in paths], sample, len(paths), read, unit)


def _paths(value: Any, parents: _Path = ()) -> Iterator[_Path]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _paths(inner, (*parents, key))
    elif value is not None:
        yield parents


def _cell(value: Any, path: _Path) -> str:
    for key in path:
        value = value.get(key) if isinstance(value, dict) else None
    return cell_text(value)


def _line_values(source: Source, skipped: Skipped | None) -> _Values:
    decode = json.JSONDecoder().raw_decode
    for number, line in enumerate(source.lines(), 1):
        try:
            value, end = decode(line, line.find("{"))
            if "log" in value and _OBJECT_LINE.match(str(value["log"])):  # Docker wraps each line.
                value = json.loads(value["log"])
        except (ValueError, TypeError, RecursionError):
            value = None
        if isinstance(value, dict) and not line[end:].strip():
            yield number, value
        elif skipped is not None:
            skipped.add("malformed" if line.strip() else "blank or comment", number)
        elif line.strip():
            raise InputError(f"line {number}: not a JSON object. Correct it, or delete it.")


def _document_values(source: Source, prefix: str | None, keys: Keys) -> _Values:
    values = _stream(source, "items", prefix or "")
    if prefix is None:
        [only] = values
        values = iter([only])
        kinds = set(map(type, only.values())) if isinstance(only, dict) else set()
        if kinds and kinds <= {int, Decimal} and not keys.items:
            values = ({"item": item, "count": count} for item, count in only.items())
    return enumerate(values, 1)


def _find_records(source: Source, keys: Keys) -> str | None:
    """Their prefix in {"data": [...]}, "" for a run of objects, or None for one plain object."""
    arrays: list[str] = []
    depth = 0
    for index, (prefix, event, _) in enumerate(_stream(source, "parse")):
        if index and not prefix and event not in ("map_key", "end_map"):
            return ""
        depth += (event == "start_array") - (event == "end_array")
        if event == "start_map" and depth == 1 and not prefix.startswith(tuple(arrays)):
            arrays.append(prefix)
    if len(arrays) <= 1:
        return next(iter(arrays), None)
    if keys.table and keys.table <= len(arrays):
        return arrays[keys.table - 1]
    labels = [quote(prefix.removesuffix(".item")) for prefix in arrays]
    raise InputError(f"it holds several arrays. {numbered_choices(TABLE_KEY, labels)}")


def _stream(source: Source, function: str, *arguments: str) -> Iterator[Any]:
    """Parse piece by piece, because an array of requests can outgrow the memory."""
    import ijson  # type: ignore[import-untyped]

    text = source.text()
    chunks = ijson.from_iter(iter(lambda: text.read(1 << 16).encode(), b""))
    with refusing([ijson.JSONError, UnicodeError], "the JSON is cut off or invalid. Mend it."):
        yield from getattr(ijson, function)(chunks, *arguments, multiple_values=True)
