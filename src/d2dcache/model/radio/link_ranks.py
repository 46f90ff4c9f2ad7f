"""All links to one UE, ordered by their path gain with its shadowing.

By the mapping theorem their gains are again a Poisson process, on a line. Association with the
strongest BS depends on nothing else.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from d2dcache.model.quadrature import normal_nodes
from d2dcache.model.radio.propagation import STATES, Propagation
from d2dcache.support.arrays import Floats

GAIN_STEP = 1 / 32
_NEAREST_M, FARTHEST_M = 1e-5, 1e21
_RINGS = 30_000


@dataclass(frozen=True)
class Ranked:
    """The law without shadowing under which the nearest BS does what the strongest really does.

    It puts a BS at the distance r for which πr² is the mean area from which links are stronger.
    """

    log_radii_m: Floats
    log_gains: Floats
    shares: Floats
    """[state, radius]"""

    def log_gain(self, state: int, distance_m: Floats) -> Floats:
        return np.interp(np.log(distance_m), self.log_radii_m, self.log_gains)

    def share(self, state: int, distance_m: Floats) -> Floats:
        return np.interp(np.log(distance_m), self.log_radii_m, self.shares[state])

    def spread(self, state: int) -> float:
        return 0.0


@lru_cache(maxsize=8)
def by_strength(law: Propagation) -> Ranked:
    """Equation 4: the law without shadowing whose nearest BS stands for the strongest."""
    log_gains, areas_m2 = area_by_gain(law)
    total_m2 = areas_m2.sum(axis=0)
    used = total_m2 > 0
    stronger_m2 = np.cumsum(total_m2) - total_m2 / 2
    log_radii_m = 0.5 * np.log(stronger_m2[used] / math.pi)
    return Ranked(log_radii_m, log_gains[used], areas_m2[:, used] / total_m2[used])


def area_by_gain(
    law: Propagation, beyond_m: float = _NEAREST_M, room: float = 0.0
) -> tuple[Floats, Floats]:
    """Falling values of ln g, and the mean area from which links have each: [state, value].

    The values go on for `room` at both ends.
    """
    edges = np.linspace(math.log(beyond_m), math.log(FARTHEST_M), _RINGS + 1)
    radius_m, ring_m2 = np.exp((edges[1:] + edges[:-1]) / 2), math.pi * np.diff(np.exp(2 * edges))
    steps = np.array([-law.log_gain(state, radius_m) / GAIN_STEP for state in STATES])
    shadowing = [normal_nodes(law.spread(state), GAIN_STEP) for state in STATES]
    margin = math.ceil((room + max(shadows[-1] for shadows, _ in shadowing)) / GAIN_STEP) + 2
    first, count = math.floor(steps.min()) - margin, math.ceil(np.ptp(steps)) + 2 * margin
    areas_m2 = [
        blurred(_binned(steps[s] - first, ring_m2 * law.share(s, radius_m), count), *shadowing[s])
        for s in STATES
    ]
    return -GAIN_STEP * (first + np.arange(count)), np.array(areas_m2)


def blurred(areas_m2: Floats, log_factors: Floats, chances: Floats) -> Floats:
    """The areas by gain, after each gain is multiplied by a random factor."""
    reach = math.ceil(np.abs(log_factors).max() / GAIN_STEP) + 1
    kernel = _binned(reach - log_factors / GAIN_STEP, chances, 2 * reach + 1)
    return np.convolve(areas_m2, kernel, "same")


def _binned(position: Floats, weights: Floats, count: int) -> Floats:
    """Each weight is divided between its two nodes, so that the mean position stays."""
    below = position.astype(int)
    upper = weights * (position - below)
    nodes = np.append(below, below + 1)
    return np.asarray(np.bincount(nodes, np.append(weights - upper, upper), count), float)
