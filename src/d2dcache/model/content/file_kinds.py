"""Kinds of file, which shorten a placement table.

Files that the same roles hold for certain need not be told apart, so they form one kind. A file
with an entry strictly between 0 and 1 is a kind of its own. The K most popular files never share a
kind with the other files.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from d2dcache.model.content.holdings import Holdings
from d2dcache.model.content.popularity import Popularity
from d2dcache.support.arrays import Floats


class Kinds(NamedTuple):
    """A placement table and a popularity law, with the files merged into kinds.

    A kind that is never requested is left out.
    """

    shares: Floats
    """Each kind's share of the requests: [kind]."""
    hold: Floats
    """The probability that a role holds a file of a kind: [row of the table, kind]."""
    among_top: int
    """The number of kinds that make up the K most popular files. Those kinds come first."""
    share_of_one: Floats
    """The share of all requests that the holders of one of a kind's files could serve too: [kind].

    For a table it equals `shares`, since the files of a kind have the same holders.
    """


def kinds_of(holdings: Holdings, popularity: Popularity, cache_size: int) -> Kinds:
    """Merge the files that the same roles hold for certain into kinds."""
    sums, hold, among_top = _by_kind(holdings.table, cache_size, popularity.requested[None])
    return Kinds(sums[0], hold, among_top, sums[0])


def marked_shares(
    holdings: Holdings, popularity: Popularity, cache_size: int, marked: NDArray[np.bool_]
) -> Floats:
    """For each kind of file, the fraction of its requests that are for the marked files: [kind].

    The kinds are those of `kinds_of`. `marked` has one flag for each file that can be requested.
    """
    requested = popularity.requested
    sums = _by_kind(holdings.table, cache_size, np.array([requested, requested * marked]))[0]
    return sums[1] / sums[0]


def _by_kind(table: Floats, cache_size: int, weights: Floats) -> tuple[Floats, Floats, int]:
    """Merge files into kinds, with the K most popular files apart from the others.

    `weights` is [row, file], and its first row holds the shares of the requests. The results are
    the summed weights [row, kind], the table [role, kind], and the number of kinds among the K most
    popular files.
    """
    top = _merged(table[:, :cache_size], weights[:, :cache_size])
    rest = _merged(table[:, cache_size:], weights[:, cache_size:])
    return np.hstack([top[0], rest[0]]), np.hstack([top[1], rest[1]]), top[0].shape[1]


def _merged(table: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The weights summed by kind, [row, kind], and the table by kind, [role, kind].

    The kinds that are held for certain come first, then the fractional files, and last one kind for
    all files that nobody holds. A kind is left out if its sum in the first row is 0.
    """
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
