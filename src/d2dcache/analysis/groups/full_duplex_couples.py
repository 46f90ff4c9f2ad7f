"""The interference from couples, which are two members that serve each other in full duplex.

The two ends of a couple are close together and aim at each other, so their distances and gains at a
receiver are dependent. Let v_1 and v_2 be the probabilities that each end spoils the receiver's
link. The couple spoils it with the probability v_1 + v_2 - v_1 v_2, and this module integrates the
product v_1 v_2.
"""

import itertools
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from d2dcache.analysis.groups.member_distances import LengthLaw
from d2dcache.analysis.links.interference import real_times_complex, spoil_matrices
from d2dcache.analysis.numerics.tabulated import Grid
from d2dcache.model.quadrature import gauss_panels, radial_nodes
from d2dcache.model.radio.link_budgets import Link
from d2dcache.model.radio.propagation import STATES
from d2dcache.support.arrays import Complexes, Floats

_COARSE_STEP = 0.25


class Couples(NamedTuple):
    """Quadrature nodes for the place, length and direction of a couple around a receiver."""

    distances_m: Floats
    """The distances from the receiver to the couple's nearer and farther end: [2, node]."""
    sender_gains: Floats
    """The antenna gains of the couple's nearer and farther end towards the receiver: [2, node]."""
    both_in_beam: Floats
    """The probability that the receiver's main lobe holds both ends of the couple: [node]."""
    weights_m2: Floats
    """The area of each node, times the probability of its length and direction: [node]."""


@lru_cache(maxsize=8)
def overlap_area(link: Link, grid: Grid, lengths: LengthLaw) -> Complexes:
    """Equation 23: the integral Ω of v_1 v_2 over all places of a couple, in m²: [k, s].

    Here v_1 and v_2 are the probabilities that each of the couple's two ends spoils a link.
    """
    law, couples = link.propagation, _couples(link, lengths)
    log_gains = np.array([law.log_gain(state, couples.distances_m) for state in STATES])
    lowest = log_gains.min() + 2 * math.log(link.receiver.side_gain)
    gains = Grid.covering(lowest - 1, log_gains.max() + 1, _COARSE_STEP)
    joint_m2 = _area_by_both_gains(link, couples, log_gains, gains)
    stride = round(_COARSE_STEP / grid.step)
    fine = Grid(gains.start, grid.step, stride * gains.count)
    by_state = [spoil_matrices(link, s, law.spread(s), [(1, 1)], fine, grid) for s in STATES]
    overlaps = []
    for matrices in zip(*by_state, strict=True):
        spoils = np.vstack([matrix[::stride] for matrix in matrices])  # [(state, gain), s]
        overlaps.append((spoils * real_times_complex(joint_m2, spoils)).sum(axis=0))
    return np.array(overlaps)


def _area_by_both_gains(link: Link, couples: Couples, log_gains: Floats, gains: Grid) -> Floats:
    """The area in m² from which a couple's two ends reach the receiver with each pair of gains.

    A gain is the median path gain times the gains of both antennas. The shape is
    [(state, gain) of the near end, (state, gain) of the far end].
    """
    (_, in_beam), (side, _) = link.receiver.lobes
    both, size = couples.both_in_beam, 2 * gains.count
    lobes = [
        ((1, 1), both),
        ((1, side), in_beam - both),
        ((side, 1), in_beam - both),
        ((side, side), 1 - 2 * in_beam + both),
    ]
    joint_m2 = np.zeros(size * size)
    for (heard, chance), states in itertools.product(lobes, itertools.product(STATES, STATES)):
        ends = []
        for end, state in enumerate(states):
            beams = np.log(heard[end] * couples.sender_gains[end])
            index, weights = gains.stencil(log_gains[state, end] + beams)
            share = link.propagation.share(state, couples.distances_m[end])
            ends.append((state * gains.count + index, weights * share))
        (near, near_weights), (far, far_weights) = ends
        weights = near_weights[:, None] * (far_weights * chance * couples.weights_m2)
        joint_m2 += np.bincount((size * near[:, None] + far).ravel(), weights.ravel(), size * size)
    return joint_m2.reshape(size, size)


def _couples(link: Link, lengths: LengthLaw) -> Couples:
    """Quadrature nodes over a couple's length, its direction and its nearer end's distance."""
    outer_m = max(300 * lengths.radius_m, 10 * min(link.propagation.sight.decay_m, 1e4))
    near, near_weights = radial_nodes(lengths.radius_m / 50, outer_m, log_width=1.0, order=3)
    length, length_weights = lengths.nodes(panels=1)
    weights = np.outer(near_weights, length_weights).reshape(-1, 1)
    near, length = (a.reshape(-1, 1) for a in np.meshgrid(near, length, indexing="ij"))
    half_beam = link.transmitter.beamwidth_rad / 2
    angle, angle_weights = _angles(near, length, half_beam)

    far = np.sqrt(near**2 + length**2 - 2 * near * length * np.cos(angle))
    far_angle = np.arctan2(near * np.sin(angle), length - near * np.cos(angle))
    apart, beam = math.pi - angle - far_angle, link.receiver.beamwidth_rad
    both_in_beam = (np.maximum(beam - apart, 0) + np.maximum(beam + apart - math.tau, 0)) / math.tau
    gains = np.where(np.array([angle, far_angle]) <= half_beam, 1.0, link.transmitter.side_gain)
    # Either end may be the nearer (2), around the receiver (2π), at a uniform angle (1/π).
    weights = 4 * weights * angle_weights
    distances_m, kept = np.array(np.broadcast_arrays(near, far)), weights > 0
    return Couples(distances_m[:, kept], gains[:, kept], both_in_beam[kept], weights[kept])


def _angles(near: Floats, length: Floats, half_beam: float) -> tuple[Floats, Floats]:
    """Quadrature nodes and weights for the direction of a couple, in radians: [place, node].

    The angle lies at the couple's nearer end, between the receiver and the other end. A panel ends
    wherever an antenna's gain jumps. Angles at which the other end would be the nearer one are left
    out.
    """
    smallest = np.arccos(np.minimum(length / (2 * near), 1))
    grazing = np.arcsin(np.minimum(length / near * math.sin(half_beam), 1))
    breaks = np.broadcast_arrays(
        0, half_beam, grazing - half_beam, math.pi - grazing - half_beam, math.pi
    )
    return gauss_panels(np.sort(np.clip(np.hstack(breaks), smallest, math.pi)), 4)
