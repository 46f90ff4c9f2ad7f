"""How far links are drawn from real places, and how large a torus that needs.

Beyond the range, `far_field` stands in for the senders.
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
"""The fewest drops of a point. Enough that ±1.96 standard errors cover 94.6%."""
SCENARIOS_TOGETHER = 48
"""More would share little more, need more memory, and lose more to a kill."""
_MIN_CELLS = 128
"""Enough that no cell meets itself around the torus."""
_MIN_BS_IN_RANGE = 16
"""A UE finds no BS in range with probability e^-16."""
_MIN_D2D_SENDERS_IN_RANGE = 8
_MISSED_STRONGEST = 1e-4
"""The probability that the strongest BS stands beyond the range."""
_RING_LOG_STEP = 0.1


@dataclass(frozen=True)
class Region:
    side_m: float
    scale: float = 1.0
    """Stretches the side and all ranges, to check that they are large enough."""

    def radios(self, model: Model) -> float:
        """The mean number of BSs and UEs in one drop."""
        return (self.side_m * self.scale) ** 2 * (model.bs_density_per_m2 + model.ue_density_per_m2)

    def stretched(self, range_m: float) -> float:
        return min(range_m, self.side_m / 2) * self.scale


def cellular_range_m(model: Model) -> float:
    """As far as a UE may have to look for its BS."""
    density = model.bs_density_per_m2
    nearest_m = math.sqrt(_MIN_BS_IN_RANGE / (math.pi * density))
    if model.association == "nearest":
        return nearest_m
    return _search_range_m(cellular_link(model, False).propagation, density, nearest_m)


@lru_cache(maxsize=8)
def _search_range_m(law: Propagation, bs_density_per_m2: float, shortest_m: float) -> float:
    """A BS is the strongest with probability exp(-the mean number of stronger ones)."""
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
    """It holds a few senders, and all near those who could serve. It grows in steps."""
    holding_m = math.sqrt(_MIN_D2D_SENDERS_IN_RANGE / (math.pi * senders_per_m2))
    return 2 ** (math.ceil(4 * math.log2(max(holding_m, 2 * model.longest_d2d_link_m))) / 4)


@lru_cache(maxsize=MAX_MODELS)
def torus_side_m(model: Model) -> float:
    """One side for every policy and every ξ, K and δ, so that they see the same networks.

    It grows in steps, so that a small change of a parameter keeps the networks too.
    """
    smallest_m = math.sqrt(_MIN_CELLS / model.bs_density_per_m2)
    needed_m = max(2 * cellular_range_m(model), 4 * model.longest_d2d_link_m, smallest_m)
    return smallest_m * 2 ** (math.ceil(4 * math.log2(needed_m / smallest_m)) / 4)
