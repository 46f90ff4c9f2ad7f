"""Rebuild the table of cell areas that the engine `refined` reads (a few minutes).

The mean area given the distance to the BS is a quadrature. The variance comes from exact
polygons of seeded Poisson patterns; the same patterns serve every distance, so it is smooth.
"""

import math

import numpy as np
from numba import njit

from d2dcache.analysis.cellular import voronoi

PATTERNS = 400_000
NEIGHBOURS = 200


@njit(cache=False)
def cell_area(distance, swept_areas, angles):
    """The cell of a BS at (distance, 0), when no other BS is that close to the origin."""
    polygon, clipped = np.empty(64, np.complex128), np.empty(64, np.complex128)
    polygon[:4] = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j]) * 50
    corners = 4
    for swept, angle in zip(swept_areas, angles):  # noqa: B905 (Numba has no strict zip)
        radius = math.sqrt(distance**2 + swept / math.pi)
        if radius - distance > 2 * np.abs(polygon[:corners]).max():
            break
        neighbour = radius * np.exp(1j * angle) - distance
        kept = 0
        for corner in range(corners):
            start, end = polygon[corner], polygon[(corner + 1) % corners]
            start_excess = (start / neighbour).real - 0.5
            end_excess = (end / neighbour).real - 0.5
            if start_excess <= 0:
                clipped[kept] = start
                kept += 1
            if start_excess * end_excess < 0:
                clipped[kept] = start + (end - start) * start_excess / (start_excess - end_excess)
                kept += 1
        polygon, clipped, corners = clipped, polygon, kept
    return (polygon[:corners].conj() * np.roll(polygon[:corners], -1)).imag.sum() / 2


def sample_areas(distances, patterns, seed):
    rng = np.random.default_rng(seed)
    areas = np.empty((patterns, len(distances)))
    for row in areas:
        swept_areas = rng.exponential(size=NEIGHBOURS).cumsum()
        angles = rng.uniform(0, math.tau, NEIGHBOURS)
        row[:] = [cell_area(distance, swept_areas, angles) for distance in distances]
    return areas


def main():
    mean = voronoi.mean_area_within(math.inf)
    areas = sample_areas(voronoi.DISTANCES, PATTERNS, seed=1)
    variance = areas.var(axis=0) * (mean / areas.mean(axis=0)) ** 2
    np.savetxt(
        voronoi.TABLE_PATH,
        np.column_stack([voronoi.DISTANCES, mean, variance]),
        fmt="%.6g",
        delimiter=",",
        header="distance to the BS, mean area, variance of the area; at unit BS density",
    )
    print("sampled mean over exact mean, at most off by", abs(areas.mean(axis=0) / mean - 1).max())


if __name__ == "__main__":
    main()
