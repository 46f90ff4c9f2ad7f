"""Popularity that a program gives as numbers, ranked as a file of the same numbers would be."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from d2dcache.errors import InputError
from d2dcache.inputs.config.measured_shares import Reading
from d2dcache.model.content.popularity import Measured, fit_zipf_exponent
from d2dcache.support.limits import MAX_LIBRARY_SIZE

_LARGEST_EXACT_COUNT = 2**53


class GivenShares(NamedTuple):
    reading: Reading
    ranked_items: list[str]


def given_shares(numbers: Any) -> GivenShares:
    """From counts or shares. A Series names its items; other items are named by their position."""
    values = _checked(numbers)
    labels = numbers.index if hasattr(numbers, "iloc") and numbers.ndim == 1 else range(len(values))
    are_counts = (values % 1 == 0).all() and values.sum() < _LARGEST_EXACT_COUNT
    sums = Counter[str]()
    for label, value in zip(labels, values.tolist(), strict=True):
        if value:
            sums[str(label)] += value
    items = sorted(sorted(sums), key=sums.__getitem__, reverse=True)
    ranked = np.array([sums[item] for item in items])
    measured = Measured.from_shares(ranked / ranked.sum())
    xi = min(round(fit_zipf_exponent(measured.shares), 4), 10)
    requests = int(ranked.sum()) if are_counts else None
    return GivenShares(Reading(measured, xi, requests, (), (), ()), items)


def _checked(numbers: Any) -> np.ndarray:
    try:
        array = np.ma.asanyarray(numbers)
        is_row = array.ndim and array.size == max(array.shape) and array.dtype.kind in "iufO"
        values = array.astype(float).filled(np.nan).ravel() if is_row else None
    except (TypeError, ValueError, OverflowError):
        values = None
    if values is None or any(isinstance(value, str) for value in array.flat[:1]):
        raise InputError("popularity: give one row of counts or shares, or {'file': ...}")
    if len(bad := np.flatnonzero(~np.isfinite(values) | (values < 0))):
        raise InputError(
            f"popularity: the value at position {bad[0]} is {values[bad[0]]:g}; "
            "give finite counts or shares of at least 0"
        )
    with np.errstate(over="ignore"):
        if not 0 < values.sum() < np.inf:
            raise InputError(f"popularity: the sum is {values.sum():g}; give a finite sum above 0")
    if np.count_nonzero(values) > MAX_LIBRARY_SIZE:
        raise InputError(f"popularity: give at most {MAX_LIBRARY_SIZE:,} values above 0")
    return np.asarray(values)
