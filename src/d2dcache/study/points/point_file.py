"""One point as a small .npz file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from d2dcache.model.results import Result
from d2dcache.support.files import load_arrays, save_arrays

POINT_SUFFIX = ".npz"


def write_point(path: Path, result: Result) -> None:
    parts = {"values": _as_record(result.values), "axes": _as_record(result.axes)}
    save_arrays(path, parts | {"name": path.stem})


def read_point(path: Path) -> Result | None:
    """None unless the file is whole, and was written under this name."""
    stored = load_arrays(path)
    if stored.get("name") != path.stem:
        return None
    return Result(_fields_of(stored["values"]), _fields_of(stored["axes"]))


def _as_record(arrays: Mapping[str, Any]) -> np.ndarray:
    """With a field for each array. Stored one by one, they take three times as long to read."""
    types = [(name, _type_of(np.asarray(array)), np.shape(array)) for name, array in arrays.items()]
    return np.array(tuple(arrays.values()), types)


def _type_of(array: np.ndarray) -> Any:
    """Bytes and records stay as they are, and all other numbers become floats."""
    return array.dtype if array.dtype.kind in "uV" else "f8"


def _fields_of(record: np.ndarray) -> dict[str, Any]:
    return {name: record[name] for name in record.dtype.names or ()}
