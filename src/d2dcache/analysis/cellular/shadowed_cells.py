"""The geometry of a device's cell, when the strongest BS serves.

Cells then have no borders. Each place picks a BS with some probability, and a cell's area is the
integral of that probability. The geometry follows from the mean number of BSs that exceed one level
of gain at one device and another level at a second device. Lengths are in units of 1/√λ_bs and
areas in units of 1/λ_bs, for the density λ_bs of the BSs.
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
    """The area of a request's cell, and who else is in that cell, when the strongest BS serves."""

    area: AreaLaw
    area_loss: Floats
    """The share of the cell's mean area that one more BS on a ring would cut off: [class, ring].

    The rings are `voronoi.RING_RADII`, and each stands for the gain that `Ranked` gives it.
    """
    area_by_class: Floats
    """The mean area of the part of the cell in which a device's link has each class.

    The area is in units of 1/λ_bs. The shape is [the request's class, that device's class].
    """
    evenness: float
    """The first shape α of the beta distribution by which `Company` divides a group among BSs."""
    offsets: Floats
    """The distances between two devices at which `joins` and `covariances` are given: [offset]."""
    joins: Floats
    """The probability that a second device has the request's BS, and a link of each class.

    The shape is [offset, the request's class, the second device's class].
    """
    covariances: Floats
    """How the probability that a second device has the request's BS varies with the cell's area.

    This is the covariance of that probability with the area over its mean, as
    [offset, the request's class].
    """

    def same_cell(self, offsets: Floats) -> Floats:
        """The probability that a second device has the request's BS: [the request's class, offset].

        An offset is the distance between the two devices, in units of 1/√λ_bs.
        """
        by_class = self.joins.sum(axis=2).T
        return np.array([np.interp(offsets, self.offsets, row, right=0) for row in by_class])

    def member(self, offsets: Floats, chances: Floats) -> Member:
        """How likely a second device is to have the request's BS, if its distance is random.

        The distance takes the values `offsets`, in units of 1/√λ_bs, with the probabilities
        `chances`.
        """
        nodes = np.eye(len(self.offsets))
        weights = np.array([np.interp(offsets, self.offsets, n, right=0) @ chances for n in nodes])
        slope = weights @ self.covariances * self.area.shape
        return Member(np.tensordot(weights, self.joins, 1), slope, self.evenness)


@lru_cache(maxsize=4)
def shadowed_cells(law: Propagation, bs_density_per_m2: float) -> ShadowedCells:
    """Equation 11: the geometry of cells when the strongest BS serves, under this propagation.

    The equation gives the probability that a second device has the same BS. The cell's mean area
    follows from that probability, as does the share that one more BS would cut off.
    """
    radii, stronger = _stronger_by_ring(law, bs_density_per_m2**-0.5)
    offsets, weights = radial_nodes(_INNERMOST, 2 * radii[-1], 0.4, 3)
    counts, both = _stronger_at_both(radii, stronger, offsets)
    widths, middles = np.diff(counts) + 1e-12, (counts[1:] + counts[:-1]) / 2
    # The second device's link to the first one's BS lies in a band of levels, and no BS beats it.
    in_bands = np.diff(np.diff(both, axis=1), axis=2) / widths[:, None]
    overlap = _between(_between(both, axis=1), axis=2)
    joins = in_bands * np.exp(overlap - counts[:-1]) * special.exprel(-widths)
    areas = math.tau * weights[:, None, None] * joins  # [offset, own band, second device's band]
    mean = areas.sum(axis=(0, 2))
    beats = _between(np.diff(both, axis=1), axis=2) / widths[:, None]
    loss = np.einsum("tab,tcb->ac", areas, beats, optimize=True) / mean[:, None]

    # Each weaker BS cuts both the area and `joins`; Campbell's theorem adds up the products.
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
    """The means of neighbouring values along an axis, which becomes one shorter."""
    return np.delete(values, 0, axis) - np.diff(values, axis=axis) / 2


def _stronger_by_ring(law: Propagation, unit_m: float) -> tuple[Floats, Floats]:
    """The outer radii of rings about a device, and how strong a BS in each ring is.

    The radii are in units of `unit_m`. The second array is the probability that the gain of a BS
    exceeds each of _LEVELS, as [level, ring].
    """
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
    """The mean numbers of BSs whose gains exceed given levels, at one device and at two.

    The first array is [level]. The second is
    [offset between the devices, level at the first, level at the second]. Both begin with an added
    level that no BS exceeds. The probabilities `stronger` are step functions of the radius, and so
    are sums of discs, whose overlaps are known.
    """
    discs = np.pad(-np.diff(stronger, append=0), [(1, 0), (0, 0)])
    both = [
        discs @ voronoi.lens_area(radii[:, None], radii, offset) @ discs.T for offset in offsets
    ]
    return math.pi * discs @ radii**2, np.array(both)


def _evenness(radii: Floats, stronger: Floats) -> float:
    """The first shape α of the beta distribution by which `Company` divides a group among BSs.

    α is chosen to match the exact probabilities that two and three devices at one place have the
    same BS.
    """
    beats = np.pad(stronger[_LEVELS < 2.1][::2], [(1, 0), (0, 0)])
    areas = math.pi * np.diff(radii**2, prepend=0)
    in_band, unbeaten = np.diff(beats, axis=0), 1 - _between(beats, axis=0)

    def all_choose_one(ues: int) -> Floats:
        """The probability that this many devices at one place all choose the same BS: [band].

        It is joint with the band, between two levels, in which the first device's gain lies.
        """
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
    """Equation 12: the gamma distribution of a cell's area, from its mean in each class of links.

    Let c be the mean over all classes. A gamma area that a device sees with the mean c has the
    variance c (c - 1). The part of that variance which the classes do not explain is divided among
    them in proportion to their means.
    """
    c = mean @ voronoi.DISTANCE_WEIGHTS
    left = c * (c - 1) - (mean - c) ** 2 @ voronoi.DISTANCE_WEIGHTS
    return AreaLaw(mean, max(left, 1e-3) * mean / c)
