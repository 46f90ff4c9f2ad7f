"""What the G devices of a group hold.

All hold the M most popular files, and the next G(K - M) are split into G parts, one for each.
M = K is MPC, M = 0 is DAC, and anything between is the hybrid.
"""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from d2dcache.model.popularity import Popularity
from d2dcache.model.split import split_into


@dataclass(frozen=True)
class Caches:
    """Probabilities that a request is for a file held by all, in each part, or by nobody."""

    common: float
    parts: tuple[float, ...]
    uncached: float
    part_of: NDArray[np.uint8] = field(compare=False, repr=False)
    """For each file after the common ones that is cached at all."""

    @property
    def own_part(self) -> float:
        """The probability that a UE asks for a file of its own part; h_dac under DAC."""
        return sum(self.parts) / len(self.parts)

    @property
    def exchange(self) -> float:
        """The probability that a UE in a group asks another member."""
        return (len(self.parts) - 1) * self.own_part

    @property
    def hit(self) -> float:
        return self.common + self.own_part

    @property
    def split_gap(self) -> float:
        return max(self.parts) - min(self.parts)


@lru_cache(maxsize=256)
def fill_caches(
    popularity: Popularity, cache_size: int, common_files: int, group_size: int = 2
) -> Caches:
    shares, requested = popularity.shares, popularity.requested
    end = min(common_files + group_size * (cache_size - common_files), len(shares))
    part_of, split = split_into(shares[common_files:end], group_size), requested[common_files:end]
    holds_all = not requested[common_files:].any()  # then exactly 1, whatever the rounding
    return Caches(
        common=1.0 if holds_all else min(float(requested[:common_files].sum()), 1.0),
        parts=tuple(float(split[part_of == part].sum()) for part in range(group_size)),
        uncached=float(requested[end:].sum()),
        part_of=part_of,
    )
