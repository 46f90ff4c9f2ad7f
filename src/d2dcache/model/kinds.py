"""Files that the same devices hold for certain need not be told apart. They form one kind."""

from typing import NamedTuple

import numpy as np

from d2dcache.model.holdings import Holdings
from d2dcache.model.popularity import Floats, Popularity


class Kinds(NamedTuple):
    """A file with a fractional entry is a kind of its own. Every kind is requested."""

    shares: Floats
    hold: Floats
    """[row of the table, kind]"""
    among_top: int
    """The first this many kinds make up the K most popular files, which MPC would hold."""


def kinds_of(holdings: Holdings, popularity: Popularity, cache_size: int) -> Kinds:
    table, requested = holdings.table, popularity.requested
    top = _merged(table[:, :cache_size], requested[:cache_size])
    rest = _merged(table[:, cache_size:], requested[cache_size:])
    return Kinds(np.append(top[0], rest[0]), np.hstack([top[1], rest[1]]), len(top[0]))


def _merged(table: Floats, requested: Floats) -> tuple[Floats, Floats]:
    """Shares and columns: the kinds that are held for certain, the fractional ones, the unheld."""
    shares, bit_of_row = requested[: table.shape[1]], np.arange(len(table))[::-1]
    is_certain = ((table == 0) | (table == 1)).all(axis=0)
    holders = np.zeros(table.shape[1], np.uint16)  # a bit for each role
    for row, bit in zip(table, bit_of_row.tolist(), strict=True):
        holders |= (row == 1).astype(np.uint16) << bit
    held = np.flatnonzero(is_certain & (holders > 0))
    held = held[np.argsort(~holders[held], kind="stable")]
    starts = np.flatnonzero(np.diff(holders[held], prepend=0))
    unheld = shares[is_certain & (holders == 0)].sum() + requested[table.shape[1] :].sum()
    merged = np.concatenate([np.add.reduceat(shares[held], starts), shares[~is_certain], [unheld]])
    columns = np.hstack([table[:, held[starts]], table[:, ~is_certain], np.zeros((len(table), 1))])
    return merged[merged > 0], columns[:, merged > 0]
