"""Smooth functions tabulated on uniform grids.

In logarithms, averaging over a link's length or a cell's load is an average of shifted copies
of one function. Both engines rest on that, since it is a convolution.

Nothing in the analysis calls BLAS on large arrays, whose results can vary with the thread count.
"""

import math
from dataclasses import dataclass
from functools import cache, reduce

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from d2dcache.model.popularity import Floats

_TAPS = range(-2, 4)


@dataclass(frozen=True)
class Grid:
    start: float
    step: float
    count: int

    @classmethod
    def covering(cls, start: float, stop: float, step: float) -> "Grid":
        return cls(start, step, math.ceil((stop - start) / step) + 1)

    @property
    def nodes(self) -> Floats:
        return self.start + self.step * np.arange(self.count)

    @property
    def stop(self) -> float:
        return self.start + self.step * (self.count - 1)


@dataclass(frozen=True)
class Table:
    """One function, or one in each row. Beyond the grid it keeps its end values."""

    grid: Grid
    values: Floats

    def __call__(self, points: ArrayLike) -> Floats:
        """Every row at the same points."""
        return reduce(np.add, (w * self.values[..., i] for i, w in self._stencil(points)))

    def row_by_row(self, points: Floats) -> Floats:
        """Each row at its own row of points."""
        offsets = self.grid.count * np.arange(len(points))[:, None]
        flat = self.values.ravel()
        return reduce(np.add, (w * flat[i + offsets] for i, w in self._stencil(points)))

    def _stencil(self, points: ArrayLike) -> list[tuple[NDArray[np.int64], Floats]]:
        last = self.grid.count - 1
        position = (np.asarray(points) - self.grid.start) / self.grid.step
        position = np.minimum(np.maximum(position, 0), last)
        return [(np.minimum(np.maximum(i, 0), last), w) for i, w in _lagrange(position)]

    def average_shifted(self, shifts: Floats, weights: Floats) -> "Table":
        """The function x -> sum over rows i and shifts k of weights[i, k] f_i(x + shifts[k])."""
        values, weights = np.atleast_2d(self.values, weights)
        stencil = _lagrange(shifts / self.grid.step)
        first, last = int(stencil[0][0].min()), int(stencil[-1][0].max())
        width = last - first + 1
        offsets = width * np.arange(len(weights))[:, None] - first
        kernels = sum(
            np.bincount((index + offsets).ravel(), (weights * w).ravel(), width * len(weights))
            for index, w in stencil
        )
        padded = np.pad(values, [(0, 0), (width - 1, width - 1)], mode="edge")
        size = fft.next_fast_len(padded.shape[1], real=True)
        spectrum = fft.rfft(padded, size) * fft.rfft(np.reshape(kernels, (-1, width)), size).conj()
        grid = Grid(
            self.grid.start - last * self.grid.step, self.grid.step, self.grid.count + width - 1
        )
        return Table(grid, fft.irfft(spectrum.sum(axis=0), size)[: grid.count])

    def moved(self, distance: float) -> "Table":
        return Table(Grid(self.grid.start + distance, self.grid.step, self.grid.count), self.values)

    def falling_span(self, tail: float) -> tuple[float, float]:
        """Where a function that falls from 1 to 0 lies further than `tail` from both."""
        first = max(int(np.argmax(self.values < 1 - tail)) - 1, 0)
        last = self.grid.count - max(int(np.argmax(self.values[::-1] > tail)), 1)
        return self.grid.start + first * self.grid.step, self.grid.start + last * self.grid.step


def _lagrange(position: Floats) -> list[tuple[NDArray[np.int64], Floats]]:
    """Nodes and weights of six-point interpolation at positions counted in grid steps."""
    base = np.floor(position).astype(np.int64)
    offset = {tap: position - base - tap for tap in _TAPS}
    stencil = []
    for tap in _TAPS:
        others = [other for other in _TAPS if other != tap]
        scale = 1 / math.prod(tap - other for other in others)
        stencil.append(
            (base + tap, reduce(np.multiply, [offset[other] for other in others]) * scale)
        )
    return stencil


@cache
def _legendre(order: int) -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(order)


def gauss_panels(edges: Floats, order: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights for the panels between the edges on the last axis."""
    nodes, weights = _legendre(order)
    half = np.diff(edges)[..., None] / 2
    shape = (*edges.shape[:-1], -1)
    return (edges[..., :-1, None] + half * (1 + nodes)).reshape(shape), (half * weights).reshape(
        shape
    )


def radial_nodes(
    inner: float, outer: float, log_width: float = 0.5, order: int = 6
) -> tuple[Floats, Floats]:
    """Radii and weights for the integral of f(r) r dr, on panels that are even in log r."""
    panels = max(math.ceil(math.log(outer / inner) / log_width), 1)
    edges = np.linspace(math.log(inner), math.log(outer), panels + 1)
    log_radius, weights = gauss_panels(edges, order)
    radius = np.exp(log_radius)
    return radius, weights * radius**2
