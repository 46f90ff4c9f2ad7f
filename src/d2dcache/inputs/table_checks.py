"""What can be wrong with a user's table, and what in it is only noise."""

from collections.abc import Collection
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from d2dcache.errors import InputError
from d2dcache.model.content.holdings import Holdings
from d2dcache.support import limits
from d2dcache.support.text import quote

_NOISE = 5e-5
"""How far a solver may leave an entry from its value. Four decimals would not show it."""
_EXACT = 1e-6
"""A sum that is off by less than this share is right to single precision."""


class Made(NamedTuple):
    """A table whose entries are probabilities, and the shape that it was given in."""

    holdings: Holdings
    shape: tuple[int, ...]


def checked_table(given: Any, wanted: tuple[int, int]) -> Made:
    """`wanted` is the group's size and the library's."""
    if given is None:
        raise InputError("there is no table; end the function with `return` and the table")
    if isinstance(getattr(given, "shape", None), tuple):
        _check_shape(tuple(given.shape), wanted)  # before a huge sparse matrix is filled in
    table = _as_numbers(given)
    _check_shape(table.shape, wanted)
    for part in given if table.ndim == 2 and isinstance(given, list | tuple) else [given]:
        _check_labels(part)
    held = Holdings.of(table if table.dtype == bool else _without_noise(np.atleast_2d(table)))
    return Made(held, table.shape)


def _as_numbers(given: Any) -> np.ndarray:
    reason = ""
    try:
        table = given.toarray() if hasattr(given, "toarray") else given  # a sparse matrix
        table = np.asarray(table.astype(float).filled(np.nan) if np.ma.is_masked(table) else table)
        if table.dtype.kind in "biufO":
            return table if table.dtype == bool else table.astype(float, copy=False)
    except Exception as error:  # each library of tensors raises its own kind
        reason = f" ({quote(str(error), 120)})"
    raise InputError(
        f"this {type(given).__name__} is not a table of numbers{reason}; give a NumPy array "
        "[role, file] whose rows are equally long"
    )


def _check_shape(shape: tuple[int, ...], wanted: tuple[int, int]) -> None:
    if len(shape) not in (1, 2):
        raise InputError(f"the table has the shape {shape}; give it as [role, file]")
    shape, one_row = (1, *shape)[-2:], (1, wanted[1])
    if shape not in (wanted, one_row):
        transposed = shape[::-1] in (wanted, one_row)
        fix = "transpose it" if transposed else "give a column for each file, and one row or G rows"
        raise InputError(f"the table has the shape {shape}, not {wanted} or {one_row}; {fix}")


def _check_labels(given: Any) -> None:
    """pandas and xarray label the files. Labels out of order may be ranks, or names of items."""
    if hasattr(given, "dims") and hasattr(given, "to_pandas"):
        given = given.to_pandas()
    if hasattr(given, "iloc"):
        labels = given.axes[-1].tolist()
        numbers = [label for label in labels if isinstance(label, Real)]
        if numbers not in (list(range(len(labels))), list(range(1, len(labels) + 1))):
            raise InputError(
                f"its files are labelled {quote(', '.join(map(str, labels[:4])))} and so on, not "
                "by rank in order; sort it so that the most popular file is first, and give its "
                ".to_numpy()"
            )


def _without_noise(table: np.ndarray) -> np.ndarray:
    """A table of noisy zeros and ones is rounded, since certainty decides who gets the band.

    Small entries that add up to a part of the cache are meant, as K/L in a large library is.
    """
    table = table[:, : np.flatnonzero(table.any(axis=0)).max(initial=0) + 1]
    is_outside = ~((table >= -_NOISE) & (table <= 1 + _NOISE))
    if is_outside.any():
        role, file = np.argwhere(is_outside)[0]
        value = "NaN" if np.isnan(table[role, file]) else f"{table[role, file]:.10g}"
        raise InputError(f"entry [{role}, {file}] is {value}; give probabilities from 0 to 1")
    table, certain = table.clip(0, 1), table > 0.5
    noise = np.minimum(table, 1 - table)
    is_slight = noise.sum(axis=1).max() <= _negligible_files(certain.sum(axis=1).max())
    return certain if is_slight and noise.max() <= _NOISE else table


def _negligible_files(cache_size: float) -> float:
    """The most that noise and rounding may add to a row: 1% of it, and under half a file."""
    return np.clip(cache_size / 100, _EXACT, 0.49)


def is_almost_alike(holdings: Holdings) -> bool:
    """Whether only slight entries, which are too large for noise, make the devices differ."""
    if (table := holdings.table).dtype == bool:
        return False
    common = table[0] > 0.5
    return bool(abs(table - common).sum(axis=1).max() <= _negligible_files(common.sum()))


def fitted(made: Made, wanted: tuple[int, int], cache_size: int) -> Holdings:
    """The table for one setting. A row that only rounding has lifted above K is scaled to K."""
    _check_shape(made.shape, wanted)
    sums = made.holdings.table.sum(axis=1)
    overfull = np.flatnonzero(sums > cache_size + min(_EXACT * cache_size, 0.49))
    if not len(overfull):
        return made.holdings
    table = made.holdings.table.astype(float)
    for role in overfull:
        row, excess = table[role], sums[role] - cache_size
        is_fraction = (row > 0) & (row < 1)
        fractions = row[is_fraction]
        slack = min(_rounding_error(fractions), _negligible_files(cache_size))
        if excess > slack or np.count_nonzero(row == 1) > cache_size:
            raise InputError(
                f"role {role} holds {sums[role]:.10g} files, which is more than K; "
                f"make each role's entries sum to at most {cache_size}"
            )
        row[is_fraction] *= max(1 - excess / fractions.sum(), 0)
    return Holdings.of(table)


def _rounding_error(fractions: np.ndarray) -> float:
    """The most that their sum can be off: by noise, or by half the last printed decimal of each."""
    printed = (d for d in range(3, 9) if np.allclose(fractions, fractions.round(d), _EXACT / 10, 0))
    return _NOISE * np.ceil(fractions.sum()) + len(fractions) * 10.0 ** -next(printed, 16) / 2


def check_size(tables: Collection[Holdings]) -> None:
    """Of a study's distinct tables."""
    shapes = np.array([holdings.table.shape for holdings in tables])
    for entries, limit, state in [
        (shapes.prod(axis=1).sum(), limits.MAX_TABLE_ENTRIES, "together"),
        (len(shapes) * shapes.max(axis=0).prod(), limits.MAX_PADDED_ENTRIES, "padded to one shape"),
    ]:
        if entries > limit:
            raise InputError(
                f"the study's tables have {entries:,} entries {state}, above the limit of "
                f"{limit:,}; use fewer settings, or split the study"
            )
