"""Copies of the values that a user's code is handed."""

from copy import deepcopy
from typing import Any


def own_copy(value: Any) -> Any:
    """A deep copy if there can be one. A call may change its arguments, which no other must see."""
    try:
        return deepcopy(value)
    except Exception:  # A module, an open file and some tensors each raise their own kind.
        return value
