"""Split files into two groups of equal size and nearly equal popularity.

The problem is NP-hard. The answer is optimal for up to EXACT_FILES files, and whenever the
first file outweighs any possible counterweight; otherwise it is the end of a local search.
"""

import numpy as np
from numpy.typing import NDArray

from d2dcache.model.popularity import Floats

Mask = NDArray[np.bool_]

EXACT_FILES = 32
_GREEDY_FILES = 64
_POLISHED_FILES = 22
_MAX_SWAPS = 20


def split_evenly(shares: Floats) -> Mask:
    """Which of the files, given in descending order, go to group A.

    Group A holds the first file. With an odd number of files the sizes differ by one.
    """
    if len(shares) == 0:
        return np.zeros(0, bool)
    padded = np.append(shares, 0.0) if len(shares) % 2 else shares
    count = len(padded)
    in_a = _first_guess(padded)
    if count <= EXACT_FILES:
        _reassign_optimally(padded, in_a, np.arange(count))
    else:
        _swap_while_better(padded, in_a)
        for ranks in (
            np.geomspace(1, count, _POLISHED_FILES),
            np.linspace(1, count, _POLISHED_FILES),
            np.linspace(count // 2, count, _POLISHED_FILES),
        ):
            _reassign_optimally(padded, in_a, np.unique(ranks.astype(int) - 1))
    return (in_a == in_a[0])[: len(shares)]


def _gap(shares: Floats, in_a: Mask) -> float:
    return float(np.where(in_a, shares, -shares).sum())


def _first_guess(shares: Floats) -> Mask:
    """Place each heavy file so that the rest can still balance it; then add a run of light ones."""
    count = len(shares)
    before = np.concatenate([[0.0], np.cumsum(shares)])
    in_a = np.zeros(count, bool)
    missing, slots = before[-1] / 2, count // 2

    def room(start: int, missing: float, slots: int) -> float:
        if not 0 <= slots <= count - start:
            return -np.inf
        lightest = before[-1] - before[count - slots]
        heaviest = before[start + slots] - before[start]
        return min(missing - lightest, heaviest - missing)

    head = min(_GREEDY_FILES, count // 2)
    for rank in range(head):
        if room(rank + 1, missing - shares[rank], slots - 1) >= room(rank + 1, missing, slots):
            in_a[rank] = True
            missing, slots = missing - shares[rank], slots - 1
    starts = np.arange(head, count - slots + 1)
    start = starts[np.argmin(np.abs(before[starts + slots] - before[starts] - missing))]
    in_a[start : start + slots] = True
    return in_a


def _closest_pair(wanted: Floats, ascending: Floats) -> tuple[float, int, int]:
    """The smallest |wanted[i] - ascending[j]|, with i and j."""
    above = np.searchsorted(ascending, wanted)
    candidates = np.clip([above - 1, above], 0, len(ascending) - 1)
    distance = np.abs(ascending[candidates] - wanted)
    side, i = np.unravel_index(np.argmin(distance), distance.shape)
    return float(distance[side, i]), int(i), int(candidates[side, i])


def _swap_while_better(shares: Floats, in_a: Mask) -> None:
    for _ in range(_MAX_SWAPS):
        gap = _gap(shares, in_a)
        group_a, group_b = np.flatnonzero(in_a), np.flatnonzero(~in_a)[::-1]
        half_gap, i, j = _closest_pair(shares[group_a] - gap / 2, shares[group_b])
        if 2 * half_gap >= abs(gap) - 1e-16:
            return
        in_a[group_a[i]], in_a[group_b[j]] = False, True


def _subsets(shares: Floats) -> tuple[Floats, NDArray[np.int64]]:
    """Sum and size of every subset; bit i of the index says whether file i is in it."""
    sums, sizes = np.zeros(1), np.zeros(1, np.int64)
    for share in shares:
        sums, sizes = np.append(sums, sums + share), np.append(sizes, sizes + 1)
    return sums, sizes


def _reassign_optimally(shares: Floats, in_a: Mask, pool: NDArray[np.int64]) -> None:
    """Find the best assignment of the files in `pool` by meeting in the middle."""
    slots = int(in_a[pool].sum())
    target = shares[pool][in_a[pool]].sum() - _gap(shares, in_a) / 2
    left, right = pool[::2], pool[1::2]
    left_sums, left_sizes = _subsets(shares[left])
    right_sums, right_sizes = _subsets(shares[right])
    options = []
    for size in range(max(0, slots - len(right)), min(slots, len(left)) + 1):
        lefts = np.flatnonzero(left_sizes == size)
        rights = np.flatnonzero(right_sizes == slots - size)
        rights = rights[np.argsort(right_sums[rights], kind="stable")]
        distance, i, j = _closest_pair(target - left_sums[lefts], right_sums[rights])
        options.append((distance, lefts[i], rights[j]))
    _, left_bits, right_bits = min(options)
    in_a[left] = left_bits >> np.arange(len(left)) & 1
    in_a[right] = right_bits >> np.arange(len(right)) & 1
