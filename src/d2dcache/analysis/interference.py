"""Laplace transforms of interference under the exact LOS law.

An interferer at distance r with gain g spoils a link with probability v = x / (1 + x), where
x = g s r^-a. For a Poisson process -ln L(s) is the density times the integral of v over the
plane, an area.
"""

import math
from functools import lru_cache, reduce

import numpy as np
from scipy import special

from d2dcache.analysis.links import path_states
from d2dcache.analysis.propositions import j3
from d2dcache.analysis.tabulated import Grid, Table, gauss_panels, radial_nodes
from d2dcache.model.channel import Link
from d2dcache.model.popularity import Floats

_LOS_REACH = 50
"""In LOS radii; beyond it every link counts as blocked."""


def _spoils(link: Link, gain: float | Floats, radius_m: Floats, s: Floats) -> Floats:
    """v averaged over the LOS state: [radius, s]."""
    total = np.zeros((len(radius_m), len(s)))
    for exponent, share in path_states(link, radius_m):
        total += share[:, None] * (s / (s + (radius_m**exponent / gain)[:, None]))
    return total


def spoil_probability(link: Link, radius_m: Floats, s: Floats) -> Floats:
    """v averaged over the LOS state and both beam directions: [radius, s]."""
    by_gain = [share * _spoils(link, gain, radius_m, s) for gain, share in link.interferer_gains]
    return reduce(np.add, by_gain)


def area_beyond(link: Link, inner_m: float, s: Floats) -> Floats:
    """The integral of v over the plane outside a disc, in m²."""
    outer_m = max(_LOS_REACH * link.los_radius_m, 2 * inner_m)
    radius_m, weights = radial_nodes(inner_m, outer_m)
    area = np.einsum("r,rs->s", weights, spoil_probability(link, radius_m, s))
    shape = 2 / link.nlos_exponent
    for gain, share in link.interferer_gains:
        at_edge = gain * s / (gain * s + outer_m**link.nlos_exponent)
        area += (
            share * j3(gain * s, link.nlos_exponent) * special.betainc(1 - shape, shape, at_edge)
        )
    return math.tau * area


@lru_cache(maxsize=8)
def single_area(link: Link, grid: Grid) -> Floats:
    """The integral of v over the whole plane, in m²."""
    return area_beyond(link, 1e-5, np.exp(grid.nodes))


@lru_cache(maxsize=8)
def pair_overlap_area(link: Link, grid: Grid, max_length_m: float) -> Floats:
    """The integral of v(one end) v(other end) over all places of a pair, in m².

    The two ends are close together and aim at each other, so their distances and gains are
    dependent. The result is a smooth fraction of `single_area`, sampled on a coarser grid.
    """
    coarse = Grid.covering(max(grid.start, grid.stop - 45, -15), grid.stop + 1, 1.0)
    if coarse.count < 2:
        coarse = Grid.covering(grid.stop - 15, grid.stop + 1, 1.0)
    s = np.exp(coarse.nodes)
    near_m, far_m, near_gain, far_gain, both_in_beam, weights = _pair_geometry(link, max_length_m)
    (_, in_beam), (side, _) = link.receiver.lobes
    near = [_spoils(link, gain * near_gain, near_m, s) for gain in (1, side)]
    far = [_spoils(link, gain * far_gain, far_m, s) for gain in (1, side)]
    overlap = sum(
        np.einsum("p,ps,ps->s", weights * share, near[i], far[j])
        for i, j, share in [
            (0, 0, both_in_beam),
            (0, 1, in_beam - both_in_beam),
            (1, 0, in_beam - both_in_beam),
            (1, 1, 1 - 2 * in_beam + both_in_beam),
        ]
    )
    fraction = Table(coarse, overlap / area_beyond(link, 1e-5, s))(grid.nodes)
    return np.clip(fraction, 0, 1) * single_area(link, grid)


def _pair_geometry(link: Link, max_length_m: float) -> list[Floats]:
    """Quadrature over a pair's length, the distance of its nearer end and its direction.

    Returns both distances, both transmit gains, the probability that the receiver's beam
    holds both ends, and weights in m².
    """
    outer_m = max(300 * max_length_m, 10 * min(link.los_radius_m, 1e4))
    near, near_weights = radial_nodes(max_length_m / 50, outer_m, log_width=1.0, order=3)
    length, length_weights = gauss_panels(np.array([0.0, max_length_m]), 4)
    length_weights = length_weights * 2 * length / max_length_m**2
    weights = np.outer(near_weights, length_weights).reshape(-1, 1)
    near, length = (a.reshape(-1, 1) for a in np.meshgrid(near, length, indexing="ij"))

    # The angle at the nearer end, between the receiver and the peer. Panels end where a gain
    # jumps; below `smallest` the other end would be the nearer one.
    half_beam = link.transmitter.beamwidth_rad / 2
    smallest = np.arccos(np.minimum(length / (2 * near), 1))
    grazing = np.arcsin(np.minimum(length / near * math.sin(half_beam), 1))
    breaks: list[float | Floats] = [
        0,
        half_beam,
        grazing - half_beam,
        math.pi - grazing - half_beam,
        math.pi,
    ]
    edges = np.sort(np.clip(np.hstack(np.broadcast_arrays(*breaks)), smallest, math.pi))
    angle, angle_weights = gauss_panels(edges, 4)

    far = np.sqrt(near**2 + length**2 - 2 * near * length * np.cos(angle))
    far_angle = np.arctan2(near * np.sin(angle), length - near * np.cos(angle))
    apart = math.pi - angle - far_angle
    beam = link.receiver.beamwidth_rad
    both_in_beam = (np.maximum(beam - apart, 0) + np.maximum(beam + apart - math.tau, 0)) / math.tau
    near_gain, far_gain = (
        np.where(a <= half_beam, 1.0, link.transmitter.side_gain) for a in (angle, far_angle)
    )
    # Either end may be the nearer (2), around the receiver (2π), at a uniform angle (1/π).
    weights = 4 * weights * angle_weights
    columns = np.broadcast_arrays(near, far, near_gain, far_gain, both_in_beam, weights)
    return [column[weights > 0] for column in columns]
