"""One network, one popularity law and one way to fill the caches: all that an engine is given."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from d2dcache.model.content.demand import Demand, demand_among_strangers, demand_of
from d2dcache.model.content.holdings import Holdings
from d2dcache.model.content.popularity import Popularity
from d2dcache.model.content.reach import Reach
from d2dcache.model.content.station_cache import Fetched, StationCache
from d2dcache.model.parameters import SCORING_KEYS, Model, default_of
from d2dcache.model.radio.link_budgets import Link, cellular_link


@dataclass(frozen=True)
class Scenario:
    model: Model
    popularity: Popularity
    cache_size: int
    delta: float
    holdings: Holdings
    full_duplex: bool

    def without_duplex(self) -> "Scenario":
        """The same for HD and FD and for every deadline, which all have one cellular side."""
        unread = {key: default_of(key) for key in SCORING_KEYS} | {"self_interference_db": 0.0}
        model = self.model.model_copy(update=unread)
        return replace(self, model=model, full_duplex=False)

    def with_band_fraction(self, fraction: float) -> "Scenario":
        model = self.model.model_copy(update={"d2d_band_fraction": float(fraction)})
        return replace(self, model=model)

    @property
    def reach(self) -> Reach:
        return self.model.reach(self.delta)

    @cached_property
    def demand(self) -> Demand:
        model, caches = self.model, (self.holdings, self.popularity, self.cache_size)
        if not model.has_groups:
            return demand_among_strangers(*caches, self.reach)
        group = model.group_size, model.answer_probability, model.request_probability
        return demand_of(*caches, *group)

    @property
    def sets_band_aside(self) -> bool:
        """Whether the BSs must do without D2D's share of the band."""
        return not (self.holdings.is_alike_everywhere and self.model.mpc_uses_full_band)

    @property
    def cellular_link(self) -> Link:
        return cellular_link(self.model, self.sets_band_aside)

    @property
    def d2d_share(self) -> float:
        """The share of all requests that another device serves."""
        return self.delta * self.demand.exchange

    @property
    def cellular_share(self) -> float:
        """The share that a BS serves; summed from its parts, so that none at all is exactly 0."""
        return self.demand.unserved + (1 - self.delta) * self.demand.exchange

    @property
    def station_cache(self) -> StationCache:
        size = self.model.bs_cache_size
        return StationCache(size, self.holdings, self.popularity, self.delta, self.reach)

    @property
    def fetched(self) -> Fetched:
        if self.model.bs_cache_size:
            return self.station_cache.fetched()
        return Fetched(self.demand.unserved + self.demand.exchange, self.demand.unserved)

    @property
    def backhaul_share(self) -> float:
        """The share of all requests that a BS must fetch."""
        alone, in_group = self.fetched
        return min((1 - self.delta) * alone + self.delta * in_group, self.cellular_share)

    @property
    def cellular_requests_per_cell(self) -> float:
        return self.cellular_share * self.model.request_probability * self.model.ues_per_cell

    @property
    def offloading_factor(self) -> float:
        return min(self.demand.hit + self.d2d_share, 1.0) if self.cellular_share else 1.0

    @property
    def offloading_gain(self) -> float:
        return self.offloading_factor / self.demand.mpc_hit if self.demand.mpc_hit else math.nan
