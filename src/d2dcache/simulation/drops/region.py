"""The range within which senders are simulated at their real places, and the size of the torus.

Beyond the range, `links.far_field` stands in for the senders.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from d2dcache.model.parameters import Model
from d2dcache.model.quadrature import normal_nodes
from d2dcache.model.radio.link_budgets import cellular_link
from d2dcache.model.radio.link_ranks import by_strength
from d2dcache.model.radio.propagation import STATES, Propagation
from d2dcache.support.limits import MAX_MODELS

BATCHES = 64
"""The number of independent batches of drops, and so the fewest drops of a point.

With this many batches, ±1.96 standard errors cover the true value with the probability 94.6%.
"""
SCENARIOS_TOGETHER = 48
"""The largest number of scenarios that are simulated in one pass over the drops.

A larger pass would save little more work. It would need more memory, and lose more if killed.
"""
_MIN_CELLS = 128
"""The least mean number of cells on the torus, so that no cell meets itself around the torus."""
_MIN_BS_IN_RANGE = 16
"""The least mean number of BSs in a UE's range. A UE then finds none with the probability e^-16."""
_MIN_D2D_SENDERS_IN_RANGE = 8
"""The mean number of D2D senders that a receiver's range is made to hold, at least."""
_MISSED_STRONGEST = 1e-4
"""The accepted probability that a UE's strongest BS stands beyond the range."""
_RING_LOG_STEP = 0.1


@dataclass(frozen=True)
class Region:
    """The square torus on which drops are drawn."""

    side_m: float
    """The side of the torus in metres, before `scale` stretches it."""
    scale: float = 1.0
    """A factor on the side and on all ranges, for checking that they are large enough."""

    def radios(self, model: Model) -> float:
        """The mean number of BSs and UEs in one drop."""
        return (self.side_m * self.scale) ** 2 * (model.bs_density_per_m2 + model.ue_density_per_m2)

    def stretched(self, range_m: float) -> float:
        """The simulated range in metres: min(range_m, side_m / 2) times `scale`."""
        return min(range_m, self.side_m / 2) * self.scale


def cellular_range_m(model: Model) -> float:
    """The distance in metres within which BSs are simulated at their real places.

    The range holds at least _MIN_BS_IN_RANGE BSs on average. If the strongest BS serves, the range
    is widened until it nearly always holds that BS.
    """
    density = model.bs_density_per_m2
    nearest_m = math.sqrt(_MIN_BS_IN_RANGE / (math.pi * density))
    if model.association == "nearest":
        return nearest_m
    return _search_range_m(cellular_link(model, False).propagation, density, nearest_m)


@lru_cache(maxsize=8)
def _search_range_m(law: Propagation, bs_density_per_m2: float, shortest_m: float) -> float:
    """A range in metres that misses a UE's strongest BS with the probability _MISSED_STRONGEST.

    The range is at least `shortest_m`, and is rounded up to a whole ring. A BS is the strongest
    with the probability exp(-ν), where ν is the mean number of BSs with a higher gain. That
    probability is summed over rings of BSs.
    """
    radius_m = shortest_m * np.exp(_RING_LOG_STEP * (np.arange(170) + 0.5))
    ranked = by_strength(law)
    stronger = math.pi * bs_density_per_m2 * np.exp(2 * ranked.log_radii_m)
    serves = np.zeros(len(radius_m))
    for state in STATES:
        shadows, chances = normal_nodes(law.spread(state), 0.25)
        log_gain = law.log_gain(state, radius_m)[:, None] + shadows
        unbeaten = np.exp(-np.interp(-log_gain, -ranked.log_gains, stronger))
        serves += law.share(state, radius_m) * (chances * unbeaten).sum(axis=1)
    in_ring = bs_density_per_m2 * math.tau * radius_m**2 * _RING_LOG_STEP
    from_outside = np.cumsum((in_ring * serves)[::-1])
    return shortest_m * math.exp(_RING_LOG_STEP * (from_outside > _MISSED_STRONGEST).sum())


def d2d_range_m(model: Model, senders_per_m2: float) -> float:
    """The distance in metres within which D2D senders are simulated at their real places.

    The range holds at least _MIN_D2D_SENDERS_IN_RANGE senders on average, and is at least twice the
    longest D2D link. It is rounded up to a power of 2^(1/4).
    """
    holding_m = math.sqrt(_MIN_D2D_SENDERS_IN_RANGE / (math.pi * senders_per_m2))
    return 2 ** (math.ceil(4 * math.log2(max(holding_m, 2 * model.longest_d2d_link_m))) / 4)


@lru_cache(maxsize=MAX_MODELS)
def torus_side_m(model: Model) -> float:
    """The side of the torus in metres, which is large enough for the model's cells and links.

    The side is the same for every policy and every ξ, K and δ, so that they all see the same
    networks. It grows by factors of 2^(1/4), so that a small change of a parameter seldom changes
    it.
    """
    smallest_m = math.sqrt(_MIN_CELLS / model.bs_density_per_m2)
    needed_m = max(2 * cellular_range_m(model), 4 * model.longest_d2d_link_m, smallest_m)
    return smallest_m * 2 ** (math.ceil(4 * math.log2(needed_m / smallest_m)) / 4)
