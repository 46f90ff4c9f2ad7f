"""The input of an engine: one network, one popularity law and one way to fill the caches."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from d2dcache.model.content.caching import Tabled
from d2dcache.model.content.demand import Demand
from d2dcache.model.content.holdings import Holdings
from d2dcache.model.content.popularity import Popularity
from d2dcache.model.content.reach import Reach
from d2dcache.model.content.recording import Recording
from d2dcache.model.content.station_cache import Fetched
from d2dcache.model.parameters import SCORING_KEYS, Model, default_of
from d2dcache.model.radio.link_budgets import Link, cellular_link


@dataclass(frozen=True)
class Scenario:
    """All that an engine needs to evaluate one policy at one setting."""

    model: Model
    popularity: Popularity
    cache_size: int
    """K, the number of files that a device's cache holds."""
    delta: float
    """δ, the share of the devices that take part in D2D."""
    holdings: Holdings | Recording
    """A placement table, or a recording of what the caches did."""
    full_duplex: bool

    def without_duplex(self) -> "Scenario":
        """A copy with fixed values for the duplex mode, the self-interference and SCORING_KEYS.

        None of those affects a cellular link. Scenarios that differ only in them give equal copies,
        and so can share the work on their cellular links.
        """
        unread = {key: default_of(key) for key in SCORING_KEYS} | {"self_interference_db": 0.0}
        model = self.model.model_copy(update=unread)
        return replace(self, model=model, full_duplex=False)

    def with_band_fraction(self, fraction: float) -> "Scenario":
        """A copy of the scenario in which D2D links have this share of the band."""
        model = self.model.model_copy(update={"d2d_band_fraction": float(fraction)})
        return replace(self, model=model)

    @property
    def reach(self) -> Reach:
        """The neighbours that a device can ask for a file, if it takes part in D2D."""
        return self.model.reach(self.delta)

    @cached_property
    def caching(self) -> Tabled | Recording:
        """What the caches do with the requests, as a `Caching`."""
        if isinstance(self.holdings, Recording):
            return self.holdings
        return Tabled(self.holdings, self.popularity, self.cache_size)

    @property
    def parts(self) -> list[tuple[float, "Scenario"]]:
        """The scenarios between which this one changes over time, each with its probability.

        The list is empty if the scenario is steady, as it is under a table.
        """
        if not isinstance(whole := self.holdings, Recording):
            return []
        total = whole.counts.sum()
        return [(part.counts.sum() / total, replace(self, holdings=part)) for part in whole.parts]

    @cached_property
    def demand(self) -> Demand:
        """Where requests are served: by the device's own cache, by a neighbour or by a BS."""
        demand = self.caching.demand(self.reach, self.model.request_probability)
        if isinstance(self.caching, Recording):
            return replace(
                demand, mpc_hit=float(self.popularity.requested[: self.cache_size].sum())
            )
        return demand

    @property
    def hit_probability(self) -> float:
        """P_hit, the share of all requests that the device's own cache serves."""
        return self.demand.hit + (1 - self.delta) * self.demand.lone_lead

    @property
    def sets_band_aside(self) -> bool:
        """Whether the BSs must do without D2D's share of the band."""
        return not (self.holdings.is_alike_everywhere and self.model.mpc_uses_full_band)

    @property
    def cellular_link(self) -> Link:
        """The link from a BS to a device, on the part of the band that the BSs have."""
        return cellular_link(self.model, self.sets_band_aside)

    @property
    def d2d_share(self) -> float:
        """P_d, the share of all requests that another device serves."""
        return self.delta * self.demand.exchange

    @property
    def cellular_share(self) -> float:
        """P_c, the share of all requests that a BS serves.

        The share is summed from its parts, so that it is exactly 0 if no request reaches a BS.
        """
        demand = self.demand
        return max(demand.unserved + (1 - self.delta) * (demand.exchange - demand.lone_lead), 0.0)

    @cached_property
    def fetched(self) -> Fetched:
        """The shares of a device's requests that a BS must fetch, without and with D2D."""
        if self.model.bs_cache_size:
            return self.caching.fetched(self.model.bs_cache_size, self.delta, self.reach)
        return Fetched(self.demand.lone_miss, self.demand.unserved)

    @property
    def backhaul_share(self) -> float:
        """The share of all requests that a BS must fetch over the backhaul."""
        alone, in_group = self.fetched
        return min((1 - self.delta) * alone + self.delta * in_group, self.cellular_share)

    @property
    def cellular_requests_per_cell(self) -> float:
        """The mean number of requests that one BS serves: μ = p_req P_c λ_u / λ_b."""
        return self.cellular_share * self.model.request_probability * self.model.ues_per_cell

    @property
    def offloading_factor(self) -> float:
        """The share of all requests that reach no BS: P_hit + P_d."""
        return min(self.hit_probability + self.d2d_share, 1.0) if self.cellular_share else 1.0

    @property
    def offloading_gain(self) -> float:
        """The offloading factor divided by that of MPC, or NaN if MPC offloads nothing."""
        return self.offloading_factor / self.demand.mpc_hit if self.demand.mpc_hit else math.nan
