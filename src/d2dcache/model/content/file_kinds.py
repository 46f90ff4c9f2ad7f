"""Files that the same devices hold for certain need not be told apart. They form one kind."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from d2dcache.model.content.holdings import Holdings
from d2dcache.model.content.popularity import Popularity
from d2dcache.support.arrays import Floats


class Kinds(NamedTuple):
    """A file with a fractional entry is a kind of its own. Every kind is requested."""

    shares: Floats
    hold: Floats
    """[row of the table, kind]"""
    among_top: int
    """The first this many kinds make up the K most popular files, which MPC would hold."""


def kinds_of(holdings: Holdings, popularity: Popularity, cache_size: int) -> Kinds:
    sums, hold, among_top = _by_kind(holdings.table, cache_size, popularity.requested[None])
    return Kinds(sums[0], hold, among_top)


def marked_shares(
    holdings: Holdings, popularity: Popularity, cache_size: int, marked: NDArray[np.bool_]
) -> Floats:
    """For each kind of `kinds_of`, the part of its requests that are for the marked files."""
    requested = popularity.requested
    sums = _by_kind(holdings.table, cache_size, np.array([requested, requested * marked]))[0]
    return sums[1] / sums[0]


def _by_kind(table: Floats, cache_size: int, weights: Floats) -> tuple[Floats, Floats, int]:
    """Sums of the weights [row, file], the kinds' columns, and how many are among the top.

    The first row of the weights holds the shares of the requests.
    """
    top = _merged(table[:, :cache_size], weights[:, :cache_size])
    rest = _merged(table[:, cache_size:], weights[:, cache_size:])
    return np.hstack([top[0], rest[0]]), np.hstack([top[1], rest[1]]), top[0].shape[1]


def _merged(table: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Sums and columns: the kinds that are held for certain, the fractional ones, the unheld."""
    bit_of_row = np.arange(len(table))[::-1]
    is_certain = ((table == 0) | (table == 1)).all(axis=0)
    holders = np.zeros(table.shape[1], np.uint16)  # a bit for each role
    for row, bit in zip(table, bit_of_row.tolist(), strict=True):
        holders |= (row == 1).astype(np.uint16) << bit
    held = np.flatnonzero(is_certain & (holders > 0))
    held = held[np.argsort(~holders[held], kind="stable")]
    starts = np.flatnonzero(np.diff(holders[held], prepend=0))

    def by_kind(row: Floats) -> Floats:
        shares = row[: table.shape[1]]
        unheld = shares[is_certain & (holders == 0)].sum() + row[table.shape[1] :].sum()
        return np.concatenate(
            [np.add.reduceat(shares[held], starts), shares[~is_certain], [unheld]]
        )

    sums = np.array([by_kind(row) for row in weights])
    columns = np.hstack([table[:, held[starts]], table[:, ~is_certain], np.zeros((len(table), 1))])
    return sums[:, sums[0] > 0], columns[:, sums[0] > 0]
