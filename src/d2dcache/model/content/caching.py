"""What the caches do, which is all that an engine knows of a policy.

It has two forms. A placement table under a popularity law gives it by formulas. A `Recording` gives
it as requests that were counted.
"""

from dataclasses import dataclass
from typing import Protocol

from d2dcache.model.content.demand import Demand, demand_among_strangers, demand_of
from d2dcache.model.content.file_kinds import Kinds, kinds_of
from d2dcache.model.content.holdings import Holdings
from d2dcache.model.content.popularity import Popularity
from d2dcache.model.content.reach import Reach
from d2dcache.model.content.station_cache import Fetched, StationCache


class Caching(Protocol):
    """What the caches do with the requests. Equal objects give equal numbers."""

    def demand(self, reach: Reach, request_probability: float) -> Demand:
        """Where requests are served: by the device's own cache, by a neighbour or by a BS."""

    def kinds(self) -> Kinds:
        """The files in kinds, each with its share of the requests and how often it is held."""

    def fetched(self, station_files: int, delta: float, reach: Reach) -> Fetched:
        """The shares of a device's requests that miss a BS's cache of this size, above 0."""


@dataclass(frozen=True)
class Tabled:
    """The `Caching` of a placement table, under independent requests with a steady popularity."""

    holdings: Holdings
    popularity: Popularity
    cache_size: int

    def demand(self, reach: Reach, request_probability: float) -> Demand:
        caches = self.holdings, self.popularity, self.cache_size
        if not reach.has_groups:
            return demand_among_strangers(*caches, reach)
        return demand_of(*caches, reach.together, reach.answer_probability, request_probability)

    def kinds(self) -> Kinds:
        return kinds_of(self.holdings, self.popularity, self.cache_size)

    def fetched(self, station_files: int, delta: float, reach: Reach) -> Fetched:
        return self.station_cache(station_files, delta, reach).fetched()

    def station_cache(self, size: int, delta: float, reach: Reach) -> StationCache:
        """The cache of this size that each BS has beside the devices' caches."""
        return StationCache(size, self.holdings, self.popularity, delta, reach)
