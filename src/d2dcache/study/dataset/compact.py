"""Variables that keep each distinct curve once, and repeat it only in the cells that are read.

Every swept option is a dimension of every policy, so 41 points can fill 50,000 cells. These
variables are lazy in the way of those from `xarray.open_dataset`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.backends import BackendArray, BackendEntrypoint
from xarray.core import indexing

from d2dcache.study.dataset.slabs import slabs
from d2dcache.study.variables import BY_ROUND, WITH_BAND
from d2dcache.support.arrays import Floats

_PLAIN_BYTES = 16e6
"""A variable up to this size is handed to users as a plain NumPy array."""

_Key = tuple[NDArray[np.intp], ...]
"""The positions to read along each dimension."""


@dataclass
class _LazyArray(BackendArray):
    shape: tuple[int, ...]
    read: Callable[[_Key], Floats]
    dtype = np.dtype(float)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Floats:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._outer)

    def _outer(self, key: tuple[Any, ...]) -> Floats:
        positions = [np.arange(length)[k] for length, k in zip(self.shape, key, strict=True)]
        values = self.read(tuple(map(np.atleast_1d, positions)))
        return values.reshape([p.size for p in positions if p.ndim]).astype(float)


def _lazy(dims: Sequence[Any], array: _LazyArray, attrs: dict[Any, Any]) -> xr.Variable:
    return xr.Variable(dims, indexing.LazilyIndexedArray(array), attrs)


def repeating(
    dims: Sequence[Any], rows: Floats, row_of_cell: NDArray[np.intp], attrs: dict[Any, Any]
) -> xr.Variable:
    """The variable `rows[row_of_cell]`, whose last dimension is that of a row."""
    shape = (*row_of_cell.shape, rows.shape[1])
    return _lazy(dims, _LazyArray(shape, partial(_read_rows, rows, row_of_cell)), attrs)


def _read_rows(rows: Floats, row_of_cell: NDArray[np.intp], key: _Key) -> Floats:
    chosen = row_of_cell[np.ix_(*key[:-1])]
    if np.array_equal(key[-1], np.arange(rows.shape[1])):  # whole rows are several times quicker
        return rows[chosen]
    return rows[chosen[..., None], key[-1]]


def with_dims(variable: xr.Variable, dims: Sequence[Any]) -> xr.Variable:
    """In this order, and with length 1 where a dimension is new. A large variable stays unread."""
    if variable.dims == tuple(dims):
        return variable
    if variable.nbytes <= _PLAIN_BYTES:
        return variable.set_dims(dims)
    shape = tuple(variable.sizes.get(dim, 1) for dim in dims)
    return _lazy(dims, _LazyArray(shape, partial(_read_dims, variable, dims)), variable.attrs)


def _read_dims(variable: xr.Variable, dims: Sequence[Any], key: _Key) -> Floats:
    part = variable.isel(dict(zip(dims, key, strict=True)), missing_dims="ignore")
    return np.broadcast_to(part.load().set_dims(dims).values, tuple(map(len, key)))


def in_memory(cube: xr.Dataset) -> xr.Dataset:
    """A copy that needs no file. Each variable is writable, and shares its memory with no other."""
    copies = {}
    for name in map(str, cube.data_vars):
        variable = cube.variables[name]
        is_curve = name in BY_ROUND or (name in WITH_BAND and WITH_BAND[name].is_curve)
        if variable.nbytes > _PLAIN_BYTES and is_curve:
            copies[name] = _writable(_without_repeats(variable))
        else:
            copies[name] = variable.copy(data=np.array(variable.values))
        copies[name].encoding = variable.encoding
    copy = cube.assign(copies)
    for axis in copy.coords:
        copy.variables[axis].load()
    return copy


def _without_repeats(variable: xr.Variable) -> xr.Variable:
    numbers, row_of_cell = dict[bytes, int](), np.zeros(variable.shape[:-1], np.intp)
    for slab in slabs(variable.shape):
        values = variable[slab].values.astype(float, copy=False)
        rows = values.reshape(-1, values.shape[-1])
        found = [numbers.setdefault(row.tobytes(), len(numbers)) for row in rows]
        row_of_cell[slab[:-1]] = np.reshape(found, values.shape[:-1])
    distinct = np.frombuffer(b"".join(numbers)).reshape(len(numbers), -1)
    return repeating(variable.dims, distinct, row_of_cell, variable.attrs)


class _AsGiven(BackendEntrypoint):
    def open_dataset(self, filename_or_obj: Any, *, drop_variables: Any = None) -> xr.Dataset:
        return xr.Dataset({"values": filename_or_obj})


def _writable(variable: Any) -> xr.Variable:
    """xarray makes a lazy variable that it opens a plain array once all is read, or any written."""
    return xr.open_dataset(variable, engine=_AsGiven).variables["values"]
