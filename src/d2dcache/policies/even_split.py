"""Split files into parts of equal size and nearly equal popularity.

The problem is NP-hard. Two parts are optimal for up to EXACT_FILES files, and whenever the first
file outweighs any possible counterweight; otherwise they are the end of a local search. Further
parts are peeled off one by one, by the same search.
"""

import itertools

import numpy as np
from numpy.typing import NDArray

from d2dcache.support.arrays import Floats, Mask

EXACT_FILES = 32
_GREEDY_FILES = 64
_POLISHED_FILES = 22
_MAX_SWAPS = 20
_REBALANCED_FILES = 10
_PEELED_WITHIN = 1e-7
"""Of all requests. Polishing every part further would take most of a point's time."""


def split_into(shares: Floats, parts: int) -> NDArray[np.uint8]:
    """The part of each file. The files come in descending order.

    If their number does not divide, the sizes differ by one.
    """
    part_of, left = np.full(len(shares), parts - 1, np.uint8), np.arange(len(shares))
    for part in range(min(parts - 1, len(shares))):
        taken = _one_of(shares[left], parts - part)
        part_of[left[taken]], left = part, left[~taken]
    if parts < len(shares) <= _REBALANCED_FILES * parts // 2:
        _rebalance(shares, part_of, parts)
    return part_of


def _one_of(shares: Floats, parts: int) -> Mask:
    """The files of the part that holds the first."""
    if parts == 2:  # the other half is as good an answer
        padded = np.append(shares, np.zeros(len(shares) % 2))
        half = _choose(padded, len(padded) // 2, surplus=0.0)
        return (half == half[0])[: len(shares)]
    wanted, rest = shares.sum() / parts - shares[0], shares[1:]
    slots = max(len(shares) // parts - 1, 0)
    return np.append(True, _choose(rest, slots, 2 * wanted - rest.sum(), _PEELED_WITHIN))


def _rebalance(shares: Floats, part_of: NDArray[np.uint8], parts: int) -> None:
    """Parts of a few files leave peeling little choice: split every two anew while that helps."""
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
    """This many files, which outweigh the others by as nearly `surplus` as can be found."""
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
    return float(np.where(in_a, shares, -shares).sum()) - surplus


def _first_guess(shares: Floats, slots: int, surplus: float) -> Mask:
    """Place each heavy file so that the rest can still balance it; then add a run of light ones."""
    count = len(shares)
    before = np.concatenate([[0.0], np.cumsum(shares)])
    in_a = np.zeros(count, bool)
    missing = (before[-1] + surplus) / 2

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


def _swap_while_better(shares: Floats, in_a: Mask, surplus: float) -> None:
    for _ in range(_MAX_SWAPS):
        gap = _gap(shares, in_a, surplus)
        group_a, group_b = np.flatnonzero(in_a), np.flatnonzero(~in_a)[::-1]
        half_gap, i, j = _closest_pair(shares[group_a] - gap / 2, shares[group_b])
        if 2 * half_gap >= abs(gap) - 1e-16:
            return
        in_a[group_a[i]], in_a[group_b[j]] = False, True


def _subsets(shares: Floats) -> tuple[Floats, NDArray[np.uint8]]:
    """Sum and size of every subset; bit i of the index says whether file i is in it."""
    sums = np.zeros(1 << len(shares))
    for bit, share in enumerate(shares):
        np.add(sums[: 1 << bit], share, out=sums[1 << bit : 2 << bit])
    return sums, np.bitwise_count(np.arange(len(sums)))


def _reassign_optimally(
    shares: Floats, in_a: Mask, surplus: float, pool: NDArray[np.int64]
) -> None:
    """Find the best assignment of the files in `pool` by meeting in the middle."""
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
