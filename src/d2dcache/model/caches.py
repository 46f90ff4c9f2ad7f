"""What the two devices of a pair hold.

Both hold the M most popular files, and the next 2(K - M) are split into groups A and B.
M = K is MPC, M = 0 is DAC, and anything between is the hybrid.
"""

from dataclasses import dataclass, field
from functools import lru_cache

from d2dcache.model.popularity import Popularity
from d2dcache.model.split import Mask, split_evenly


@dataclass(frozen=True)
class Caches:
    """Probabilities that a request is for a file held by both, by A only, by B only, by neither."""

    common: float
    only_a: float
    only_b: float
    uncached: float
    in_a: Mask = field(compare=False, repr=False)
    """For each file after the common ones that is cached at all: whether it is in group A."""

    @property
    def exchange(self) -> float:
        """The probability that a paired UE asks its peer; h_dac under DAC."""
        return (self.only_a + self.only_b) / 2

    @property
    def hit(self) -> float:
        return self.common + self.exchange

    @property
    def split_gap(self) -> float:
        return abs(self.only_a - self.only_b)


@lru_cache(maxsize=64)
def fill_caches(popularity: Popularity, cache_size: int, common_files: int) -> Caches:
    shares = popularity.shares
    end = 2 * cache_size - common_files
    split = shares[common_files:end]
    in_a = split_evenly(split)
    return Caches(
        common=min(float(shares[:common_files].sum()), 1.0) if common_files < len(shares) else 1.0,
        only_a=float(split[in_a].sum()),
        only_b=float(split[~in_a].sum()),
        uncached=float(shares[end:].sum()),
        in_a=in_a,
    )
