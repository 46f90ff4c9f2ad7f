"""The geometry of a device's cell, given the distance to its BS, when the nearest BS serves.

Lengths are in units of 1/√λ_bs and areas in units of 1/λ_bs, for the density λ_bs of the BSs. So
one table of the cell's area serves every network. `validation/build_voronoi_table.py` rebuilds that
table.
"""

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from d2dcache.analysis.cellular.load import AreaLaw, Member
from d2dcache.analysis.numerics.tabulated import SHARP, Grid
from d2dcache.model.quadrature import gauss_panels, radial_nodes
from d2dcache.support.arrays import Floats

TABLE_PATH = Path(__file__).with_name("voronoi_table.csv")

# Rings even in log radius. The inner edges are the distances to the BS that are averaged over:
# the trapezoid rule on them converges geometrically.
DISTANCE_LOG_STEP = 1 / 8
_RING_EDGES = np.exp(np.arange(-60, 16) * DISTANCE_LOG_STEP)
DISTANCES = _RING_EDGES[:69]
"""The distance to the serving BS in each class of cellular links, in units of 1/√λ_bs."""
CLASSES = Grid(math.log(DISTANCES[0]), DISTANCE_LOG_STEP, len(DISTANCES))
"""The classes of cellular links, as a grid of ln(distance to the serving BS)."""
_density = DISTANCES**2 * np.exp(-math.pi * DISTANCES**2)
DISTANCE_WEIGHTS = _density / _density.sum()
"""The probability of each class of cellular links: [class]."""
OUTER_RADIUS = float(_RING_EDGES[-1])
"""The distance from a device, in units of 1/√λ_bs, beyond which its cell is taken to end."""
RING_RADII, RING_WEIGHTS = radial_nodes(
    _RING_EDGES[0], OUTER_RADIUS, DISTANCE_LOG_STEP + 1e-9, order=2
)
"""Nodes and weights for the integral of f(r) r dr over the distance r to another BS: [ring]."""


@dataclass(frozen=True)
class VoronoiCells:
    """The area of a request's cell, and who else is in that cell, when the nearest BS serves."""

    area: AreaLaw
    area_loss: Floats
    """The share of the cell's mean area that one more BS on a ring would cut off: [class, ring]."""

    @cached_property
    def area_by_class(self) -> Floats:
        """The mean area of the part of the cell in which a device's link has each class.

        The area is in units of 1/λ_bs. The shape is [the request's class, that device's class].
        """
        offsets, weights = radial_nodes(0.005, OUTER_RADIUS, 0.25, 3)
        return self.member(offsets, math.tau * weights).joint

    def same_cell(self, offsets: Floats) -> Floats:
        """The probability that a second device has the request's BS: [the request's class, offset].

        An offset is the distance between the two devices, in units of 1/√λ_bs.
        """
        angle, weights = gauss_panels(np.array([0, math.pi]), 20)
        return _in_cell(DISTANCES[:, None, None], offsets[:, None], angle)[0] @ weights / math.pi

    def member(self, offsets: Floats, chances: Floats) -> Member:
        """How likely a second device is to have the request's BS, if its distance is random.

        The distance takes the values `offsets`, in units of 1/√λ_bs, with the probabilities
        `chances`. The result depends little on the cell's area, so its slope is taken as 0.
        """
        angle, weights = gauss_panels(np.array([0, math.pi]), 20)
        in_cell, reach = _in_cell(DISTANCES[:, None, None], offsets[:, None], angle)
        joint = in_cell * np.outer(chances, weights / math.pi)
        rows = [by_class(r.ravel(), p.ravel()) for r, p in zip(reach, joint, strict=True)]
        return Member(np.array(rows), slope=np.zeros(len(DISTANCES)), evenness=1.0)


def by_class(distances: Floats, weights: Floats) -> Floats:
    """Weights at distances to a BS, moved to the classes: [..., distance] to [..., class].

    Each weight is divided between the two nearest of DISTANCES.
    """
    return replace(CLASSES, taps=SHARP).deposit(np.log(distances), weights)


@cache
def voronoi_cells() -> VoronoiCells:
    """The geometry of cells when the nearest BS serves, with the areas from the stored table."""
    _, mean, variance = np.loadtxt(TABLE_PATH, delimiter=",", unpack=True)
    return VoronoiCells(AreaLaw(mean, variance), area_loss())


def lens_area(radius: Floats, other_radius: Floats, offset: Floats | float) -> Floats:
    """The area that two discs have in common, when their centres are `offset` apart."""
    apart = np.array(offset)
    angle, other_angle = _arc(radius, apart, other_radius), _arc(other_radius, apart, radius)
    return radius**2 * angle + other_radius**2 * other_angle - radius * offset * np.sin(angle)


def _arc(radius: Floats, centre_distance: Floats, disc_radius: Floats) -> Floats:
    """Half the angle, in radians, of the arc of a circle about the origin that lies in a disc."""
    cosine = (radius**2 + centre_distance**2 - disc_radius**2) / (2 * radius * centre_distance)
    return np.arccos(np.clip(cosine, -1, 1))


def _in_cell(distance: Floats, offset: Floats, angle: Floats) -> tuple[Floats, Floats]:
    """Equation 10: the probability that a place has a device's BS, and its distance to that BS.

    The BS is `distance` from the device, and the place is `offset` from the device. `angle` lies
    between those two directions. No BS may lie in the disc about the place that reaches the
    device's BS. The disc about the device is already known to be empty.
    """
    reach = np.sqrt((distance - offset) ** 2 + 4 * distance * offset * np.sin(angle / 2) ** 2)
    lens = (
        distance**2 * angle
        + reach**2 * _arc(reach, offset, distance)
        - distance * offset * np.sin(angle)
    )
    return np.exp(lens - math.pi * reach**2), reach


def _disc_nodes(radius: float, radial_panels: int, angles: int) -> tuple[Floats, Floats, Floats]:
    """Quadrature nodes over a disc: their distances from the centre, their angles and their areas.

    The nodes cover the upper half and count twice, so the integrand must have mirror symmetry.
    """
    offset, offset_weights = gauss_panels(np.linspace(0, radius, radial_panels + 1), 4)
    angle, angle_weights = gauss_panels(np.array([0, math.pi]), angles)
    weights = 2 * np.outer(offset * offset_weights, angle_weights)
    return np.repeat(offset, angles), np.tile(angle, len(offset)), weights.ravel()


def mean_area_within(radius: float) -> Floats:
    """The mean area of a device's cell that lies within this radius of the device: [class].

    The radius is in units of 1/√λ_bs, and the area in units of 1/λ_bs.
    """
    offset, angle, weights = _disc_nodes(min(radius, OUTER_RADIUS), 12, 20)
    return (_in_cell(DISTANCES[:, None], offset, angle)[0] * weights).sum(axis=1)


def area_loss() -> Floats:
    """The share Δ of a cell's mean area that one more BS would cut off: [class, ring].

    The new BS lies on one of RING_RADII about the device, in a random direction. The share is 0 for
    a ring that is nearer than the serving BS.
    """
    offset, angle, weights = _disc_nodes(4.5, 8, 10)
    loss = np.zeros((len(DISTANCES), len(RING_RADII)))
    for row, distance in zip(loss, DISTANCES, strict=True):
        in_cell, reach = _in_cell(distance, offset, angle)
        area = in_cell * weights
        matters, outside = area > 1e-6, distance < RING_RADII
        cut = _arc(RING_RADII[outside, None], offset[matters], reach[matters]) / math.pi
        row[outside] = (cut * area[matters]).sum(axis=1) / area.sum()
    return loss
