"""Smooth functions tabulated on uniform grids.

In logarithms, averaging over a link's length or a cell's load is an average of shifted copies
of one function. Both engines rest on that, since it is a convolution.

Nothing in the analysis calls BLAS on large arrays, whose results can vary with the thread count.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from d2dcache.model.popularity import Floats

_TAPS = np.arange(-2, 4)
_LAGRANGE_POLYNOMIALS = np.array(
    [np.poly(np.delete(_TAPS, i)) / np.delete(tap - _TAPS, i).prod() for i, tap in enumerate(_TAPS)]
)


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
        index, weights = self._stencil(points)
        return (weights * self.values[..., index]).sum(axis=-index.ndim)

    def row_by_row(self, points: Floats) -> Floats:
        """Each row at its own row of points."""
        index, weights = self._stencil(points)
        row_starts = self.grid.count * np.arange(len(points))[:, None]
        return (weights * self.values.ravel()[index + row_starts]).sum(axis=0)

    def _stencil(self, points: ArrayLike) -> tuple[NDArray[np.int64], Floats]:
        last = self.grid.count - 1
        position = (np.asarray(points) - self.grid.start) / self.grid.step
        index, weights = _lagrange(np.minimum(np.maximum(position, 0), last))
        return np.minimum(np.maximum(index, 0), last), weights

    def average_shifted(self, shifts: Floats, weights: Floats) -> "Table":
        """The function x -> sum over rows i and shifts k of weights[i, k] f_i(x + shifts[k])."""
        values, weights = np.atleast_2d(self.values, weights)
        index, stencil = _lagrange(shifts / self.grid.step)
        first, last = int(index.min()), int(index.max())
        width, slots = last - first + 1, (index - first).ravel()
        kernels = np.array([np.bincount(slots, (row * stencil).ravel(), width) for row in weights])
        padded = np.pad(values, [(0, 0), (width - 1, width - 1)], mode="edge")
        size = fft.next_fast_len(padded.shape[1], real=True)
        spectrum = fft.rfft(padded, size) * fft.rfft(kernels, size).conj()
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


def _lagrange(position: Floats) -> tuple[NDArray[np.int64], Floats]:
    """Nodes and weights of six-point interpolation, along a new first axis.

    Positions are counted in grid steps.
    """
    base, shape = np.floor(position), (-1, *[1] * position.ndim)
    fraction, weights = position - base, np.zeros((len(_TAPS), *position.shape))
    for coefficients in _LAGRANGE_POLYNOMIALS.T:
        weights *= fraction
        weights += coefficients.reshape(shape)
    return base.astype(np.int64) + _TAPS.reshape(shape), weights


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
