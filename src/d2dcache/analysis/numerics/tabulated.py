"""Functions tabulated on uniform grids.

In logarithms, averaging over a link's gain or a cell's load is an average of shifted copies
of one function. Both engines rest on that, since it is a convolution.
"""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from d2dcache.support.arrays import Floats, Indices

SMOOTH, SHARP = 6, 2
"""Nodes in an interpolation. Six are far more accurate, but ring at a kink or a jump."""


@dataclass(frozen=True)
class Grid:
    start: float
    step: float
    count: int
    taps: int = SMOOTH

    @classmethod
    def covering(cls, start: float, stop: float, step: float, taps: int = SMOOTH) -> "Grid":
        """Its nodes are multiples of the step."""
        first = math.floor(start / step)
        return cls(first * step, step, math.ceil(stop / step) - first + 1, taps)

    @property
    def nodes(self) -> Floats:
        return self.start + self.step * np.arange(self.count)

    @property
    def stop(self) -> float:
        return self.start + self.step * (self.count - 1)

    def stencil(self, points: ArrayLike) -> tuple[Indices, Floats]:
        """Nodes and weights that interpolate at the points, along a new first axis."""
        position = self._within((np.asarray(points) - self.start) / self.step)
        base, shape = np.floor(position), (-1, *[1] * position.ndim)
        offsets, polynomials = _lagrange(self.taps)
        fraction, weights = position - base, np.zeros((self.taps, *position.shape))
        for coefficients in polynomials.T.reshape(self.taps, *shape):
            weights *= fraction
            weights += coefficients
        return self._within(base.astype(np.int64) + offsets.reshape(shape)), weights

    def _within(self, position: NDArray[Any]) -> NDArray[Any]:
        return np.minimum(np.maximum(position, 0), self.count - 1)  # np.clip is slow to call

    def deposit(self, points: Floats, weights: Floats) -> Floats:
        """Weights [..., point] moved to the nodes, so that sums of smooth functions stay."""
        index, stencil = self.stencil(points)
        rows = weights.reshape(-1, len(points))
        moved = [np.bincount(index.ravel(), (row * stencil).ravel(), self.count) for row in rows]
        return np.reshape(moved, (*weights.shape[:-1], self.count))

    def shifts(self, points: Floats, weights: Floats) -> "Tabulated":
        """A law of shifts for `Tabulated.smeared`: weights [..., point] at these points."""
        reach = self.step * (self.taps // 2)
        grid = Grid.covering(points.min() - reach, points.max() + reach, self.step, self.taps)
        return Tabulated(grid, grid.deposit(points, weights))


@cache
def _lagrange(taps: int) -> tuple[Indices, Floats]:
    offsets = np.arange(taps) - (taps // 2 - 1)
    others = [np.delete(offsets, i) for i in range(taps)]
    return offsets, np.array(
        [np.poly(o) / (i - o).prod() for i, o in zip(offsets, others, strict=True)]
    )


@dataclass(frozen=True)
class Tabulated:
    """One function, or one in each row. Beyond the grid it keeps its end values."""

    grid: Grid
    values: Floats

    def __call__(self, points: ArrayLike) -> Floats:
        """Every row at the same points."""
        index, weights = self.grid.stencil(points)
        weighted = weights * np.take(self.values, index, axis=-1)
        return weighted.sum(axis=self.values.ndim - 1)

    def in_rows(self, rows: Indices, points: Floats) -> Floats:
        """Each point in its own row. `rows` is [set, *the points' shape], as is the result."""
        index, weights = self.grid.stencil(points)
        return (weights * np.take(self.values, self.grid.count * rows[:, None] + index)).sum(axis=1)

    def smeared(self, shifts: "Tabulated", summed: bool = False) -> "Tabulated":
        """Row i becomes x -> Σ_k shifts[i, k] f_i(x + node k); `summed` then adds the rows."""
        width = shifts.grid.count
        padded = np.take(
            self.values, np.arange(1 - width, self.grid.count + width - 1), -1, mode="clip"
        )
        size = fft.next_fast_len(padded.shape[-1], real=True)
        spectrum = fft.rfft(padded, size) * fft.rfft(shifts.values, size).conj()
        if summed:
            spectrum = spectrum.reshape(-1, spectrum.shape[-1]).sum(axis=0)
        start, count = self.grid.start - shifts.grid.stop, self.grid.count + width - 1
        grid = replace(self.grid, start=start, count=count)
        return Tabulated(grid, fft.irfft(spectrum, size)[..., :count])

    def moved(self, distance: float) -> "Tabulated":
        return Tabulated(replace(self.grid, start=self.grid.start + distance), self.values)

    def falling_span(self, tail: float) -> tuple[float, float]:
        """Where a falling function lies further than `tail` from both its end values."""
        first = max(int(np.argmax(self.values < self.values[0] - tail)) - 1, 0)
        last = self.grid.count - max(int(np.argmax(self.values[::-1] > self.values[-1] + tail)), 1)
        return self.grid.start + first * self.grid.step, self.grid.start + last * self.grid.step
