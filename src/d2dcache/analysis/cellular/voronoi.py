"""Geometry of the cell that serves a UE, when the nearest BS serves, given its distance.

Lengths are in units of 1/√λ_bs and areas in units of 1/λ_bs, so one table serves every network.
`validation/build_voronoi_table.py` rebuilds it.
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
CLASSES = Grid(math.log(DISTANCES[0]), DISTANCE_LOG_STEP, len(DISTANCES))
_density = DISTANCES**2 * np.exp(-math.pi * DISTANCES**2)
DISTANCE_WEIGHTS = _density / _density.sum()
OUTER_RADIUS = float(_RING_EDGES[-1])
RING_RADII, RING_WEIGHTS = radial_nodes(
    _RING_EDGES[0], OUTER_RADIUS, DISTANCE_LOG_STEP + 1e-9, order=2
)


@dataclass(frozen=True)
class VoronoiCells:
    area: AreaLaw
    area_loss: Floats

    @cached_property
    def area_by_class(self) -> Floats:
        """The mean area of the cell, by the class of a UE there: [the request's class, that]."""
        offsets, weights = radial_nodes(0.005, OUTER_RADIUS, 0.25, 3)
        return self.member(offsets, math.tau * weights).joint

    def same_cell(self, offsets: Floats) -> Floats:
        """The chance that a second UE has the same BS: [the request's class, offset]."""
        angle, weights = gauss_panels(np.array([0, math.pi]), 20)
        return _in_cell(DISTANCES[:, None, None], offsets[:, None], angle)[0] @ weights / math.pi

    def member(self, offsets: Floats, chances: Floats) -> Member:
        """For a second UE at these offsets. The little that it owes to the area is left out."""
        angle, weights = gauss_panels(np.array([0, math.pi]), 20)
        in_cell, reach = _in_cell(DISTANCES[:, None, None], offsets[:, None], angle)
        joint = in_cell * np.outer(chances, weights / math.pi)
        rows = [by_class(r.ravel(), p.ravel()) for r, p in zip(reach, joint, strict=True)]
        return Member(np.array(rows), slope=np.zeros(len(DISTANCES)), evenness=1.0)


def by_class(distances: Floats, weights: Floats) -> Floats:
    """Weights [..., distance] divided between the two nearest of DISTANCES."""
    return replace(CLASSES, taps=SHARP).deposit(np.log(distances), weights)


@cache
def voronoi_cells() -> VoronoiCells:
    _, mean, variance = np.loadtxt(TABLE_PATH, delimiter=",", unpack=True)
    return VoronoiCells(AreaLaw(mean, variance), area_loss())


def lens_area(radius: Floats, other_radius: Floats, offset: Floats | float) -> Floats:
    """Of the intersection of two discs."""
    apart = np.array(offset)
    angle, other_angle = _arc(radius, apart, other_radius), _arc(other_radius, apart, radius)
    return radius**2 * angle + other_radius**2 * other_angle - radius * offset * np.sin(angle)


def _arc(radius: Floats, centre_distance: Floats, disc_radius: Floats) -> Floats:
    """Half the angle of a circle about the origin that lies in a disc."""
    cosine = (radius**2 + centre_distance**2 - disc_radius**2) / (2 * radius * centre_distance)
    return np.arccos(np.clip(cosine, -1, 1))


def _in_cell(distance: Floats, offset: Floats, angle: Floats) -> tuple[Floats, Floats]:
    """Equation 10: that a place at this offset from the UE shares its BS; and its distance to it.

    No BS may lie in the disc about the place that reaches the UE's BS; the disc about the UE
    is already known to be empty.
    """
    reach = np.sqrt((distance - offset) ** 2 + 4 * distance * offset * np.sin(angle / 2) ** 2)
    lens = (
        distance**2 * angle
        + reach**2 * _arc(reach, offset, distance)
        - distance * offset * np.sin(angle)
    )
    return np.exp(lens - math.pi * reach**2), reach


def _disc_nodes(radius: float, radial_panels: int, angles: int) -> tuple[Floats, Floats, Floats]:
    """Offsets, angles and area weights over a disc, using its mirror symmetry."""
    offset, offset_weights = gauss_panels(np.linspace(0, radius, radial_panels + 1), 4)
    angle, angle_weights = gauss_panels(np.array([0, math.pi]), angles)
    weights = 2 * np.outer(offset * offset_weights, angle_weights)
    return np.repeat(offset, angles), np.tile(angle, len(offset)), weights.ravel()


def mean_area_within(radius: float) -> Floats:
    """The mean area of the cell within this radius of the UE, for each of DISTANCES."""
    offset, angle, weights = _disc_nodes(min(radius, OUTER_RADIUS), 12, 20)
    return (_in_cell(DISTANCES[:, None], offset, angle)[0] * weights).sum(axis=1)


def area_loss() -> Floats:
    """The share of the mean area that one more BS on each ring would cut off: [distance, ring].

    Averaged over the new BS's direction; 0 for rings inside the UE's own distance.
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
