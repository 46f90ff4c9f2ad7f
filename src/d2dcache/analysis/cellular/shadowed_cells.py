"""Geometry of the cell that serves a UE, when the strongest BS serves.

Cells then have no borders: each place picks a BS with some probability, and a cell's area is the
integral of that. All follows from the mean number of BSs that are stronger than one level at one
UE and stronger than another level at a second. Units are those of `voronoi`.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from d2dcache.analysis.cellular import voronoi
from d2dcache.analysis.cellular.load import AreaLaw, Member
from d2dcache.model.quadrature import radial_nodes
from d2dcache.model.radio.link_ranks import by_strength
from d2dcache.model.radio.propagation import STATES, Propagation
from d2dcache.support.arrays import Floats

# Levels of gain, each given by the distance r of `Ranked`: πr² BSs are stronger on average.
_LEVELS = np.concatenate([np.linspace(0, 2.1, 71)[1:], np.geomspace(2.1, 6.6, 10)[1:]])
_RING_LOG_STEP, _SAMPLES_IN_A_RING = 0.04, 8
_INNERMOST = 0.005
_ALPHAS = np.geomspace(0.05, 20, 200)
_MISSED_SHARE = 1e-4


@dataclass(frozen=True)
class ShadowedCells:
    area: AreaLaw
    area_loss: Floats
    """As `voronoi.area_loss`."""
    area_by_class: Floats
    """As `VoronoiCells.area_by_class`."""
    evenness: float
    offsets: Floats
    joins: Floats
    """That a second UE has the same BS, at each level: [offset, own class, its class]."""
    covariances: Floats
    """Of that, over all levels, with the area over its mean: [offset, own class]."""

    def same_cell(self, offsets: Floats) -> Floats:
        """As `VoronoiCells.same_cell`."""
        by_class = self.joins.sum(axis=2).T
        return np.array([np.interp(offsets, self.offsets, row, right=0) for row in by_class])

    def member(self, offsets: Floats, chances: Floats) -> Member:
        """For a second UE at these offsets."""
        nodes = np.eye(len(self.offsets))
        weights = np.array([np.interp(offsets, self.offsets, n, right=0) @ chances for n in nodes])
        slope = weights @ self.covariances * self.area.shape
        return Member(np.tensordot(weights, self.joins, 1), slope, self.evenness)


@lru_cache(maxsize=4)
def shadowed_cells(law: Propagation, bs_density_per_m2: float) -> ShadowedCells:
    """Equation 11, and from it the mean area and what one more BS would cut from it."""
    radii, stronger = _stronger_by_ring(law, bs_density_per_m2**-0.5)
    offsets, weights = radial_nodes(_INNERMOST, 2 * radii[-1], 0.4, 3)
    counts, both = _stronger_at_both(radii, stronger, offsets)
    widths, middles = np.diff(counts) + 1e-12, (counts[1:] + counts[:-1]) / 2
    # The second UE's link to the first one's BS falls in some band of levels, and none beats it.
    in_bands = np.diff(np.diff(both, axis=1), axis=2) / widths[:, None]
    overlap = _between(_between(both, axis=1), axis=2)
    joins = in_bands * np.exp(overlap - counts[:-1]) * special.exprel(-widths)
    areas = math.tau * weights[:, None, None] * joins  # [offset, own band, second UE's band]
    mean = areas.sum(axis=(0, 2))
    beats = _between(np.diff(both, axis=1), axis=2) / widths[:, None]
    loss = np.einsum("tab,tcb->ac", areas, beats, optimize=True) / mean[:, None]

    # Each weaker BS cuts both the area and that chance; Campbell's theorem adds up the products.
    weaker = np.triu(loss * widths, 1)
    covariances = np.einsum("tab,tcb,ac->ta", joins, beats, weaker, optimize=True)

    distances = np.sqrt(middles / math.pi)

    # From bands to the classes and rings of `voronoi`, by linear interpolation.
    to_classes, to_rings = (
        np.array([np.interp(nodes, distances, band) for band in np.eye(len(distances))]).T
        for nodes in (voronoi.DISTANCES, voronoi.RING_RADII)
    )
    joins_by_class = to_classes @ joins @ voronoi.by_class(distances, np.eye(len(distances)))
    return ShadowedCells(
        _area_law(to_classes @ mean),
        to_classes @ loss @ to_rings.T * (voronoi.DISTANCES[:, None] < voronoi.RING_RADII),
        np.tensordot(math.tau * weights, joins_by_class, 1),
        _evenness(radii, stronger),
        offsets,
        joins_by_class,
        covariances @ to_classes.T,
    )


def _between(values: Floats, axis: int) -> Floats:
    """Midway between each two levels."""
    return np.delete(values, 0, axis) - np.diff(values, axis=axis) / 2


def _stronger_by_ring(law: Propagation, unit_m: float) -> tuple[Floats, Floats]:
    """Outer radii of rings, and P(a BS in the ring beats the level): [level, ring]."""
    levels = by_strength(law).log_gain(0, _LEVELS * unit_m)[:, None]
    step = _RING_LOG_STEP / _SAMPLES_IN_A_RING
    edges = _INNERMOST * np.exp(step * np.arange(400 * _SAMPLES_IN_A_RING + 1))
    distance_m, areas = unit_m * (edges[1:] + edges[:-1]) / 2, math.pi * np.diff(edges**2)
    beats = sum(
        law.share(state, distance_m)
        * special.ndtr(
            (law.log_gain(state, distance_m) - levels) / max(law.spread(state), 2 * step)
        )
        for state in STATES
    )
    counts = (beats * areas).reshape(len(levels), -1, _SAMPLES_IN_A_RING).sum(axis=2)
    from_outside = np.cumsum(counts[-1, ::-1])  # of the BSs that beat the lowest level
    rings = np.count_nonzero(from_outside > _MISSED_SHARE * from_outside[-1])
    radii = edges[_SAMPLES_IN_A_RING::_SAMPLES_IN_A_RING]
    ring_areas = areas.reshape(-1, _SAMPLES_IN_A_RING).sum(axis=1)
    return radii[:rings], (counts / ring_areas)[:, :rings]


def _stronger_at_both(radii: Floats, stronger: Floats, offsets: Floats) -> tuple[Floats, Floats]:
    """Mean numbers of BSs that beat a level, and that beat one at each UE: [offset, level, level].

    Both start with a level that none beats. A step function of the radius is a sum of discs.
    """
    discs = np.pad(-np.diff(stronger, append=0), [(1, 0), (0, 0)])
    both = [
        discs @ voronoi.lens_area(radii[:, None], radii, offset) @ discs.T for offset in offsets
    ]
    return math.pi * discs @ radii**2, np.array(both)


def _evenness(radii: Floats, stronger: Floats) -> float:
    """α of `Company`, from the exact chances that two and three UEs at one place share a BS."""
    beats = np.pad(stronger[_LEVELS < 2.1][::2], [(1, 0), (0, 0)])
    areas = math.pi * np.diff(radii**2, prepend=0)
    in_band, unbeaten = np.diff(beats, axis=0), 1 - _between(beats, axis=0)

    def all_choose_one(ues: int) -> Floats:
        """By the band of the first UE's link to that BS, while no BS beats any of their links."""
        bands, spared = in_band, unbeaten
        for _ in range(ues - 1):
            bands, spared = bands[..., None, :] * in_band, spared[..., None, :] * unbeaten
        chances = bands @ areas * np.exp((spared - 1) @ areas)
        return chances.reshape(len(in_band), -1).sum(axis=1)

    own, two, three = map(all_choose_one, (1, 2, 3))
    p = np.minimum(two / (own + 1e-300), 1)[:, None]
    by_alpha = two @ (p * (_ALPHAS + 1) / (_ALPHAS + p))  # what the beta law makes of `three`
    return float(np.interp(-three.sum(), -by_alpha, _ALPHAS))


def _area_law(mean: Floats) -> AreaLaw:
    """Equation 12: a gamma area with the exact second moment c has, seen by a UE, the variance
    c (c - 1). What the classes do not explain is divided among them by their means."""
    c = mean @ voronoi.DISTANCE_WEIGHTS
    left = c * (c - 1) - (mean - c) ** 2 @ voronoi.DISTANCE_WEIGHTS
    return AreaLaw(mean, max(left, 1e-3) * mean / c)
