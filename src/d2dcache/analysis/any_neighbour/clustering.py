"""The correction to the D2D interference because the senders are not quite a Poisson process.

A sender has its receiver nearby, which may send too. On the other hand, the sender and its receiver
take requests from the devices around them. Senders that stand together leave more links unspoilt
than independent senders would.
"""

import math
from functools import cache, lru_cache

import numpy as np

from d2dcache.analysis.any_neighbour.near_senders import Senders
from d2dcache.analysis.any_neighbour.time_sharing import EndSharing
from d2dcache.analysis.cellular.voronoi import lens_area
from d2dcache.analysis.links import interference
from d2dcache.analysis.numerics.tabulated import SHARP, Grid
from d2dcache.model.quadrature import gauss_panels
from d2dcache.model.radio.link_budgets import Link
from d2dcache.model.radio.propagation import STATES
from d2dcache.support.arrays import Complexes, Floats

_RING_EDGES = np.geomspace(0.005, 200, 49)
_LOG_OFFSETS = Grid.covering(math.log(0.005), math.log(4), 0.25, SHARP)


def companions(sharing: EndSharing, near: list[Senders]) -> Floats:
    """The mean number of other senders around a sender on the air, less that of a Poisson process.

    The result is [offset], at the distances of _LOG_OFFSETS. `near` holds the senders around a
    link's receiver, from `near_senders`.
    """
    length = sharing.links.typical_lengths[:, None]
    heard = sharing.on_air_by_length[:, None]
    offsets = np.hstack([length, *(abs(senders.place - length) for senders in near)])
    numbers = np.hstack([sharing.receiver_on_air[:, None], *(heard * s.number for s in near)])
    numbers *= sharing.length_chances[:, None] / sharing.on_air
    return _LOG_OFFSETS.deposit(np.log(offsets.ravel() + 1e-9), numbers.ravel())


def overlap(
    sharing: EndSharing, near: list[Senders], link: Link, grid: Grid, radius_m: float
) -> Complexes:
    """Equation 41: the double integral in the correction Θ for pairs of senders: [k, s].

    Let v be the probability that a sender spoils the link. The integral is over the place of one
    sender, of its v times the sum of v over its `companions`. It is an area in units of πR², for
    the range R = `radius_m`.
    """
    spoils = _spoil_by_ring(link, grid, radius_m)
    areas = np.tensordot(companions(sharing, near), _ring_overlaps(), 1)
    by_ring = spoils.reshape(len(spoils), -1)
    products = by_ring * interference.real_times_complex(areas, by_ring)
    return products.sum(axis=0).reshape(spoils.shape[1:])


@cache
def _ring_overlaps() -> Floats:
    """The area that a ring shares with a ring about another centre: [offset, ring, ring].

    The offset is the distance between the centres. The area is in units of πR², for the range R.
    """
    offsets = np.exp(_LOG_OFFSETS.nodes)[:, None, None]
    lenses = lens_area(_RING_EDGES[:, None], _RING_EDGES, offsets)
    return np.diff(np.diff(lenses, axis=1), axis=2) / math.pi


@lru_cache(maxsize=2)
def _spoil_by_ring(link: Link, grid: Grid, radius_m: float) -> Complexes:
    """The probability v(β_k s) that a sender in a ring about the receiver spoils its link.

    The probability is averaged over the ring. The shape is [ring, k, s].
    """
    law, (radius, weights) = link.propagation, gauss_panels(_RING_EDGES, 4)
    in_ring = np.repeat(np.eye(len(_RING_EDGES) - 1), 4, axis=1) * radius * weights
    in_ring /= in_ring.sum(axis=1, keepdims=True)
    distance_m = radius_m * radius
    log_gains = np.array([law.log_gain(state, distance_m) for state in STATES])
    gains = Grid.covering(log_gains.min() - 1, log_gains.max() + 1, grid.step)
    counts = [gains.deposit(log_gains[s], in_ring * law.share(s, distance_m)) for s in STATES]
    return interference.spoil_sum(link, law, counts, gains, grid)
