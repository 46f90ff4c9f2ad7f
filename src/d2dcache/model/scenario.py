"""One network, one popularity law and one way to fill the caches: all that an engine is given."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from d2dcache.model.caches import Caches, fill_caches
from d2dcache.model.channel import Link, cellular_link
from d2dcache.model.parameters import Model
from d2dcache.model.popularity import Popularity


@dataclass(frozen=True)
class Scenario:
    model: Model
    popularity: Popularity
    cache_size: int
    delta: float
    common_files: int
    full_duplex: bool

    def without_duplex(self) -> "Scenario":
        """The same for HD and FD, which have one cellular side."""
        model = self.model.model_copy(update={"self_interference_db": 0.0})
        return replace(self, model=model, full_duplex=False)

    @cached_property
    def caches(self) -> Caches:
        return fill_caches(
            self.popularity, self.cache_size, self.common_files, self.model.group_size
        )

    @property
    def cellular_link(self) -> Link:
        return cellular_link(self.model, shares_band_with_d2d=self.common_files < self.cache_size)

    @property
    def d2d_share(self) -> float:
        """Of all requests."""
        return self.delta * self.caches.exchange

    @property
    def cellular_share(self) -> float:
        """Of all requests; summed from its parts, so that none at all is exactly 0."""
        return self.caches.uncached + (1 - self.delta) * self.caches.exchange

    @property
    def offloading_factor(self) -> float:
        return min(self.caches.hit + self.d2d_share, 1.0) if self.cellular_share else 1.0

    @property
    def offloading_gain(self) -> float:
        mpc = fill_caches(self.popularity, self.cache_size, self.cache_size)
        return self.offloading_factor / mpc.hit if mpc.hit else math.nan
