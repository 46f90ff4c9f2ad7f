"""What the functions of the Python API have in common."""

import sys
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np


def plain(value: Any) -> Any:
    """NumPy's and xarray's values, tuples and ranges, as a config file would give them."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if hasattr(value, "__array__") and not isinstance(value, type):
        return np.asarray(value).tolist()
    return [plain(item) for item in value] if isinstance(value, list | tuple | range) else value


@lru_cache(maxsize=1024)
def say_once(lines: tuple[str, ...]) -> None:
    """Print how the input was read. In a loop, that would bury the user's own output."""
    for line in lines:
        print(line, file=sys.stderr)
