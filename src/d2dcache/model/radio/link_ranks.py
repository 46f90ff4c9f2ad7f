"""All links to one device, ordered by their path gain with its shadowing.

The senders are a Poisson process in the plane. By the mapping theorem, their gains are a Poisson
process on a line. Association with the strongest BS depends only on that process.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from d2dcache.model.quadrature import normal_nodes
from d2dcache.model.radio.propagation import STATES, Propagation
from d2dcache.support.arrays import Floats

GAIN_STEP = 1 / 32
"""The step in ln g of the lattice on which path gains g are counted."""
_NEAREST_M, FARTHEST_M = 1e-5, 1e21
"""The least and the greatest distance, in metres, from which links are counted."""
_RINGS = 30_000


@dataclass(frozen=True)
class Ranked:
    """A propagation law without shadowing, whose nearest BS stands for the real strongest BS.

    A BS with the gain g is put at the distance r for which πr² is the mean area from which links
    are stronger than g. The methods match those of `Propagation`.
    """

    log_radii_m: Floats
    """The rising values of ln r at which the law is tabulated, with r in metres: [radius]."""
    log_gains: Floats
    """The log of the path gain, ln g, at each tabulated distance: [radius]."""
    shares: Floats
    """The probability that a link is LOS or NLOS, at each tabulated distance: [state, radius]."""

    def log_gain(self, state: int, distance_m: Floats) -> Floats:
        """The log of the path gain, ln g, at each distance. It is the same in both states."""
        return np.interp(np.log(distance_m), self.log_radii_m, self.log_gains)

    def share(self, state: int, distance_m: Floats) -> Floats:
        """The probability that a link at each distance is in this state, LOS or NLOS."""
        return np.interp(np.log(distance_m), self.log_radii_m, self.shares[state])

    def spread(self, state: int) -> float:
        """The standard deviation of ln g at one distance, which is 0 without shadowing."""
        return 0.0


@lru_cache(maxsize=8)
def by_strength(law: Propagation) -> Ranked:
    """The law without shadowing whose nearest BS stands for the strongest BS under `law`.

    Equation 4 gives the distance r that stands for each path gain.
    """
    log_gains, areas_m2 = area_by_gain(law)
    total_m2 = areas_m2.sum(axis=0)
    used = total_m2 > 0
    stronger_m2 = np.cumsum(total_m2) - total_m2 / 2
    log_radii_m = 0.5 * np.log(stronger_m2[used] / math.pi)
    return Ranked(log_radii_m, log_gains[used], areas_m2[:, used] / total_m2[used])


def area_by_gain(
    law: Propagation, beyond_m: float = _NEAREST_M, room: float = 0.0
) -> tuple[Floats, Floats]:
    """A falling lattice of ln g, and the mean area from which links have each path gain g.

    The areas are in m², as [state, node]. Only senders farther than `beyond_m` count. The lattice
    goes on for a further `room` in ln g at both ends.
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
    """The areas by path gain, after each gain is multiplied by an independent random factor.

    `areas_m2` and the result lie on one falling lattice of ln g, with the step GAIN_STEP. The log
    of the factor takes the values `log_factors` with the probabilities `chances`.
    """
    reach = math.ceil(np.abs(log_factors).max() / GAIN_STEP) + 1
    kernel = _binned(reach - log_factors / GAIN_STEP, chances, 2 * reach + 1)
    return np.convolve(areas_m2, kernel, "same")


def _binned(position: Floats, weights: Floats, count: int) -> Floats:
    """The weights summed on the nodes 0 .. count - 1, given a fractional position for each weight.

    Each weight is divided between the two nodes beside it, so that the mean position is kept.
    """
    below = position.astype(int)
    upper = weights * (position - below)
    nodes = np.append(below, below + 1)
    return np.asarray(np.bincount(nodes, np.append(weights - upper, upper), count), float)
