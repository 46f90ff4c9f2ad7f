"""How large a torus a network needs, and the mean interference from beyond a link's range.

Within the range every interferer is drawn. Those beyond it are so many and so weak that their
mean stands in for them, and the range is chosen so that this holds.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from d2dcache.limits import MAX_MODELS
from d2dcache.model.channel import Link, cellular_link, d2d_link
from d2dcache.model.parameters import Model
from d2dcache.model.popularity import Floats

BATCHES = 64
"""The fewest drops of a point. Enough that ±1.96 standard errors cover 94.6%."""
COVERAGE_TOLERANCE = 1e-4
"""The most that averaging the far interferers of one lobe may move a probability."""
_RANGE_LOG_STEP = 0.1
_MIN_CELLS = 128
"""Enough that no cell meets itself around the torus."""
_MIN_BS_IN_RANGE = 16
"""A UE finds no BS in range with probability e^-16."""


class Ranges(NamedTuple):
    """How far an interferer is drawn, by the lobe that it turns to the receiver."""

    main_lobe_m: float
    side_lobe_m: float


@dataclass(frozen=True)
class Region:
    side_m: float
    scale: float = 1.0
    """Stretches the side and all ranges, to check that they are large enough."""

    def radios(self, model: Model) -> float:
        """The mean number of BSs and UEs in one drop."""
        return (self.side_m * self.scale) ** 2 * (model.bs_density_per_m2 + model.ue_density_per_m2)


def _rings(inner_m: float, log_step: float, count: int) -> tuple[Floats, Floats]:
    """Middle radii and areas of rings that are even in log radius."""
    radius_m = inner_m * np.exp(log_step * (np.arange(count) + 0.5))
    return radius_m, math.tau * radius_m**2 * log_step


@lru_cache(maxsize=8)
def _averaging_costs(link: Link, inner_m: float) -> tuple[Floats, Floats, Floats]:
    """s; per unit density, -ln L(s); and what averaging beyond each ring adds: [lobe, s, ring].

    An interferer of mean power x relative to the signal over the threshold costs x / (1 + x)
    when drawn and x when averaged.
    """
    radius_m, area_m2 = _rings(inner_m, _RANGE_LOG_STEP, 170)
    los = np.exp(-radius_m / link.los_radius_m)
    highest = min(10 / link.noise, radius_m[-1] ** link.nlos_exponent)
    s = highest * np.exp(-np.arange(0.0, max(math.log(highest) + 10, 15)))[:, None]
    cost, excess = np.zeros(len(s)), np.zeros((2, len(s), len(radius_m)))
    for exponent, state_share in [(link.los_exponent, los), (link.nlos_exponent, 1 - los)]:
        for lobe, (gain, share) in enumerate(link.transmitter.lobes):
            for other_gain, other_share in link.receiver.lobes:
                x = s * (gain * other_gain * radius_m**-exponent)
                drawn = (share * other_share * state_share * area_m2) * (x / (1 + x))
                cost += drawn.sum(axis=1)
                excess[lobe] += drawn * x
    return s[:, 0], cost, np.cumsum(excess[..., ::-1], axis=-1)[..., ::-1]


def _ranges(link: Link, densities_per_m2: Floats, inner_m: float) -> Ranges:
    """The smallest ranges that meet the tolerance at every one of these densities.

    The cost of averaging, weighted by the chance that the link survives everything else,
    bounds the error.
    """
    s, cost, excess_beyond = _averaging_costs(link, inner_m)
    density = densities_per_m2[:, None]
    weight = (density * np.exp(-link.noise * s - density * cost)).max(axis=0)
    error = (weight[:, None] * excess_beyond).max(axis=1)
    main_m, side_m = inner_m * np.exp(_RANGE_LOG_STEP * (error > COVERAGE_TOLERANCE).sum(axis=1))
    return Ranges(float(max(main_m, side_m)), float(side_m))


@lru_cache(maxsize=64)
def cellular_ranges(link: Link, bs_density_per_m2: float) -> Ranges:
    cell_radius_m = (math.pi * bs_density_per_m2) ** -0.5
    needed = _ranges(link, np.array([bs_density_per_m2]), cell_radius_m)
    return Ranges(*(max(m, math.sqrt(_MIN_BS_IN_RANGE) * cell_radius_m) for m in needed))


def d2d_ranges(link: Link, senders_per_m2: Floats) -> Ranges:
    return _ranges(link, senders_per_m2, inner_m=0.1)


@lru_cache(maxsize=MAX_MODELS)
def torus_side_m(model: Model) -> float:
    """One side for every policy and every ξ, K and δ, so that they see the same networks.

    It grows in steps, so that a small change of a parameter keeps the networks too.
    """
    ranges_m = [
        cellular_ranges(cellular_link(model, shared), model.bs_density_per_m2).main_lobe_m
        for shared in (False, True)
    ]
    senders_per_m2 = model.ue_density_per_m2 * 0.5 ** np.arange(1, 9)
    ranges_m.append(d2d_ranges(d2d_link(model), senders_per_m2).main_lobe_m)
    smallest_m = math.sqrt(_MIN_CELLS / model.bs_density_per_m2)
    needed_m = max(2 * max(ranges_m), 4 * model.d2d_max_distance_m, smallest_m)
    return smallest_m * 2 ** (math.ceil(2 * math.log2(needed_m / smallest_m)) / 2)


def mean_interference_beyond(link: Link, ranges: Ranges, density_per_m2: float) -> float:
    """Campbell's formula."""
    mean_receiver_gain = sum(gain * share for gain, share in link.receiver.lobes)
    radiated = sum(
        gain * share * _path_gain_beyond(link, range_m)
        for (gain, share), range_m in zip(link.transmitter.lobes, ranges, strict=True)
    )
    return density_per_m2 * mean_receiver_gain * radiated


def _path_gain_beyond(link: Link, range_m: float) -> float:
    """Its integral over the plane: all links taken as blocked, plus what line of sight adds."""
    blocked = math.tau * range_m ** (2 - link.nlos_exponent) / (link.nlos_exponent - 2)
    log_step = 0.002
    count = math.ceil(math.log1p(50 * link.los_radius_m / range_m) / log_step)
    radius_m, area_m2 = _rings(range_m, log_step, count)
    extra = radius_m**-link.los_exponent - radius_m**-link.nlos_exponent
    in_sight = (np.exp(-radius_m / link.los_radius_m) * extra * area_m2).sum()
    return max(blocked + float(in_sight), 0.0)
