"""What can be wrong with a user's table."""

from typing import Any, NamedTuple

import numpy as np

from d2dcache.errors import InputError
from d2dcache.model.holdings import Holdings
from d2dcache.placement.setting import Setting

_ENTRY_SLACK, _SUM_SLACK = 1e-9, 1e-6
"""For rounding. The second is relative, and covers single precision."""


class Made(NamedTuple):
    """A table whose entries are probabilities, and the shape that it was given in."""

    holdings: Holdings
    rows: int
    files: int


def checked_entries(given: Any) -> Made:
    table = _as_numbers(given)
    if table.ndim not in (1, 2) or not table.size:
        raise InputError(f"the table has the shape {table.shape}; give it as [role, file]")
    table = np.atleast_2d(table)
    is_outside = ~((table >= -_ENTRY_SLACK) & (table <= 1 + _ENTRY_SLACK))
    if is_outside.any():
        role, file = np.argwhere(is_outside)[0]
        value = "NaN" if np.isnan(table[role, file]) else f"{table[role, file]:.10g}"
        raise InputError(f"entry [{role}, {file}] is {value}; give probabilities from 0 to 1")
    return Made(Holdings.of(table if table.dtype == bool else table.clip(0, 1)), *table.shape)


def _as_numbers(given: Any) -> np.ndarray:
    if given is None:
        raise InputError("there is no table; end the function with `return` and the table")
    if hasattr(given, "toarray"):  # a sparse matrix
        given = given.toarray()
    if np.ma.is_masked(given):
        given = given.astype(float).filled(np.nan)
    try:
        table = np.asarray(given)
        if table.dtype.kind in "biufO":
            return table if table.dtype == bool else table.astype(float)
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"this {type(given).__name__} is not a table of numbers; give an array [role, file] "
        "whose rows are equally long"
    )


def check_fits(made: Made, setting: Setting) -> None:
    size, library_size = setting.group_size, setting.library_size
    if made.rows not in (1, size) or made.files != library_size:
        transposed = made.rows == library_size and made.files in (1, size)
        fix = "transpose it" if transposed else "give a column for each file, and one row or G rows"
        raise InputError(
            f"the table has the shape ({made.rows}, {made.files}), not ({size}, {library_size}) "
            f"or (1, {library_size}); {fix}"
        )
    sums = made.holdings.table.sum(axis=1)
    if sums.max() > setting.K * (1 + _SUM_SLACK):
        raise InputError(
            f"role {sums.argmax()} holds {sums.max():.10g} files, which is more than K; "
            f"make each role's entries sum to at most {setting.K}"
        )
