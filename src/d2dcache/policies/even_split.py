"""Split files into parts of equal size and nearly equal popularity.

The problem is NP-hard. A split into two parts is optimal for up to EXACT_FILES files. It is also
optimal if the first file is so popular that no split can balance it. Otherwise the split is the
result of a local search. For more than two parts, the same search peels off one part at a time.
"""

import itertools

import numpy as np
from numpy.typing import NDArray

from d2dcache.support.arrays import Floats, Mask

EXACT_FILES = 32
"""The largest number of files for which the search covers every choice of one part."""
_GREEDY_FILES = 64
_POLISHED_FILES = 22
_MAX_SWAPS = 20
_REBALANCED_FILES = 10
_PEELED_WITHIN = 1e-7
"""The imbalance, as a share of all requests, below which a peeled part is not polished further.

Polishing every part to the end would take most of a point's time.
"""


def split_into(shares: Floats, parts: int) -> NDArray[np.uint8]:
    """The number of the part that each file is put in: [file].

    `shares` holds the files' popularities in descending order. The parts get nearly equal sums of
    them. If the files do not divide evenly, the parts' sizes differ by one.
    """
    part_of, left = np.full(len(shares), parts - 1, np.uint8), np.arange(len(shares))
    for part in range(min(parts - 1, len(shares))):
        taken = _one_of(shares[left], parts - part)
        part_of[left[taken]], left = part, left[~taken]
    if parts < len(shares) <= _REBALANCED_FILES * parts // 2:
        _rebalance(shares, part_of, parts)
    return part_of


def _one_of(shares: Floats, parts: int) -> Mask:
    """A mask of the files in the part that holds the first file, in a split into `parts` parts."""
    if parts == 2:  # the other half is as good an answer
        padded = np.append(shares, np.zeros(len(shares) % 2))
        half = _choose(padded, len(padded) // 2, surplus=0.0)
        return (half == half[0])[: len(shares)]
    wanted, rest = shares.sum() / parts - shares[0], shares[1:]
    slots = max(len(shares) // parts - 1, 0)
    return np.append(True, _choose(rest, slots, 2 * wanted - rest.sum(), _PEELED_WITHIN))


def _rebalance(shares: Floats, part_of: NDArray[np.uint8], parts: int) -> None:
    """Improve the split `part_of` in place, by splitting every two parts anew while that helps.

    This step is for parts of only a few files, which leave the peeling little choice.
    """
    for _ in range(parts):
        before = part_of.copy()
        for first, second in itertools.combinations(range(parts), 2):
            pool = np.flatnonzero((part_of == first) | (part_of == second))
            was, now = part_of[pool] == first, _one_of(shares[pool], 2)
            if abs(_gap(shares[pool], now, 0)) < abs(_gap(shares[pool], was, 0)) - 1e-15:
                part_of[pool] = np.where(now, first, second)
        if (part_of == before).all():
            return


def _choose(shares: Floats, slots: int, surplus: float, close_enough: float = 0.0) -> Mask:
    """A mask of `slots` files whose shares exceed those of the other files by about `surplus`.

    The choice is optimal for up to EXACT_FILES files. For more files it comes from a local search,
    which skips its further polishing once it misses `surplus` by less than `close_enough`.
    """
    count = len(shares)
    if slots == 0:
        return np.zeros(count, bool)
    in_a = _first_guess(shares, slots, surplus)
    if count <= EXACT_FILES:
        _reassign_optimally(shares, in_a, surplus, np.arange(count))
        return in_a
    _swap_while_better(shares, in_a, surplus)
    for ranks in (
        np.geomspace(1, count, _POLISHED_FILES),
        np.linspace(1, count, _POLISHED_FILES),
        np.linspace(count // 2, count, _POLISHED_FILES),
    ):
        if abs(_gap(shares, in_a, surplus)) < close_enough:
            break
        _reassign_optimally(shares, in_a, surplus, np.unique(ranks.astype(int) - 1))
    return in_a


def _gap(shares: Floats, in_a: Mask, surplus: float) -> float:
    """The shares of the chosen files `in_a`, less those of the other files, less `surplus`."""
    return float(np.where(in_a, shares, -shares).sum()) - surplus


def _first_guess(shares: Floats, slots: int, surplus: float) -> Mask:
    """A greedy choice of `slots` files whose shares exceed the others' by about `surplus`.

    Each of the most popular files is placed so that the later files can best balance it. The slots
    that remain are filled with one run of consecutive, less popular files.
    """
    count = len(shares)
    before = np.concatenate([[0.0], np.cumsum(shares)])
    in_a = np.zeros(count, bool)
    missing = (before[-1] + surplus) / 2

    def room(start: int, missing: float, slots: int) -> float:
        """How far `missing` lies inside the range of sums of `slots` files from `start` on."""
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
    """The smallest distance |wanted[i] - ascending[j]|, and the indices i and j that give it."""
    above = np.searchsorted(ascending, wanted)
    candidates = np.clip([above - 1, above], 0, len(ascending) - 1)
    distance = np.abs(ascending[candidates] - wanted)
    side, i = np.unravel_index(np.argmin(distance), distance.shape)
    return float(distance[side, i]), int(i), int(candidates[side, i])


def _swap_while_better(shares: Floats, in_a: Mask, surplus: float) -> None:
    """Improve the choice `in_a` in place, by swapping a chosen file for another while that helps.

    Each swap is the one that brings `_gap` nearest to 0. There are at most _MAX_SWAPS swaps.
    """
    for _ in range(_MAX_SWAPS):
        gap = _gap(shares, in_a, surplus)
        group_a, group_b = np.flatnonzero(in_a), np.flatnonzero(~in_a)[::-1]
        half_gap, i, j = _closest_pair(shares[group_a] - gap / 2, shares[group_b])
        if 2 * half_gap >= abs(gap) - 1e-16:
            return
        in_a[group_a[i]], in_a[group_b[j]] = False, True


def _subsets(shares: Floats) -> tuple[Floats, NDArray[np.uint8]]:
    """The sum of the shares and the number of files, for every subset of the files.

    Bit i of a subset's index says whether file i is in the subset.
    """
    sums = np.zeros(1 << len(shares))
    for bit, share in enumerate(shares):
        np.add(sums[: 1 << bit], share, out=sums[1 << bit : 2 << bit])
    return sums, np.bitwise_count(np.arange(len(sums)))


def _reassign_optimally(
    shares: Floats, in_a: Mask, surplus: float, pool: NDArray[np.int64]
) -> None:
    """Choose anew among the files in `pool`, so that `_gap` is nearest to 0. This changes `in_a`.

    The number of chosen files stays the same. The search meets in the middle: it lists the subsets
    of each half of the pool, and matches their sums.
    """
    slots = int(in_a[pool].sum())
    target = shares[pool][in_a[pool]].sum() - _gap(shares, in_a, surplus) / 2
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
