"""Functions that are tabulated on uniform grids, with their interpolation and convolution.

In logarithms, a mean over a link's gain or a cell's load is a mean of shifted copies of one
function. Such a mean is a convolution, and both `paper` and `refined` compute it as one.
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
"""The numbers of nodes that an interpolation uses: six for a smooth function, and otherwise two.

Six nodes are far more accurate, but they overshoot at a kink or a jump.
"""


@dataclass(frozen=True)
class Grid:
    """Evenly spaced nodes on a line, with the rule to interpolate between them."""

    start: float
    step: float
    count: int
    taps: int = SMOOTH
    """The number of nodes that one Lagrange interpolation uses."""

    @classmethod
    def covering(cls, start: float, stop: float, step: float, taps: int = SMOOTH) -> "Grid":
        """The shortest grid that covers the range and whose nodes are multiples of the step."""
        first = math.floor(start / step)
        return cls(first * step, step, math.ceil(stop / step) - first + 1, taps)

    @property
    def nodes(self) -> Floats:
        return self.start + self.step * np.arange(self.count)

    @property
    def stop(self) -> float:
        """The place of the grid's last node."""
        return self.start + self.step * (self.count - 1)

    def stencil(self, points: ArrayLike) -> tuple[Indices, Floats]:
        """The indices and the weights of the nodes that interpolate at each point.

        Both arrays are [tap, *the points' shape]. A point beyond the grid counts as being at its
        end.
        """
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
        """Weights at arbitrary points, moved to the grid's nodes: [..., point] to [..., node].

        The weighted sum of a smooth function stays the same, up to the error of interpolation.
        """
        index, stencil = self.stencil(points)
        rows = weights.reshape(-1, len(points))
        moved = [np.bincount(index.ravel(), (row * stencil).ravel(), self.count) for row in rows]
        return np.reshape(moved, (*weights.shape[:-1], self.count))

    def shifts(self, points: Floats, weights: Floats) -> "Tabulated":
        """A distribution of shifts for `Tabulated.smeared`, from weights [..., point] at points.

        The result lies on a new grid, which has this grid's step and covers the points.
        """
        reach = self.step * (self.taps // 2)
        grid = Grid.covering(points.min() - reach, points.max() + reach, self.step, self.taps)
        return Tabulated(grid, grid.deposit(points, weights))


@cache
def _lagrange(taps: int) -> tuple[Indices, Floats]:
    """The offsets of the nodes of a Lagrange interpolation, and the polynomial of each node.

    The coefficients are [node, power], with the highest power first.
    """
    offsets = np.arange(taps) - (taps // 2 - 1)
    others = [np.delete(offsets, i) for i in range(taps)]
    return offsets, np.array(
        [np.poly(o) / (i - o).prod() for i, o in zip(offsets, others, strict=True)]
    )


@dataclass(frozen=True)
class Tabulated:
    """A function given by its values at the nodes of a grid, or one such function in each row.

    `values` is [..., node]. Beyond the grid, a function keeps the value that it has at that end.
    """

    grid: Grid
    values: Floats

    def __call__(self, points: ArrayLike) -> Floats:
        """Every row's function, interpolated at the same points: [..., *the points' shape]."""
        index, weights = self.grid.stencil(points)
        weighted = weights * np.take(self.values, index, axis=-1)
        return weighted.sum(axis=self.values.ndim - 1)

    def in_rows(self, rows: Indices, points: Floats) -> Floats:
        """The interpolated value at each point, taken from the row that `rows` names for it.

        `rows` may name several sets of rows. It is [set, *the points' shape], as is the result.
        """
        index, weights = self.grid.stencil(points)
        return (weights * np.take(self.values, self.grid.count * rows[:, None] + index)).sum(axis=1)

    def smeared(self, shifts: "Tabulated", summed: bool = False) -> "Tabulated":
        """Each row's function, averaged over a distribution of shifts of its argument.

        Row i becomes x -> Σ_k shifts[i, k] f_i(x + u_k), where u_k are the nodes of `shifts`. If
        `summed` is true, the rows are then added up.
        """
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
        """The same function, moved along its axis: x -> f(x - distance)."""
        return Tabulated(replace(self.grid, start=self.grid.start + distance), self.values)

    def falling_span(self, tail: float) -> tuple[float, float]:
        """The range in which a falling function lies further than `tail` from both end values."""
        first = max(int(np.argmax(self.values < self.values[0] - tail)) - 1, 0)
        last = self.grid.count - max(int(np.argmax(self.values[::-1] > self.values[-1] + tail)), 1)
        return self.grid.start + first * self.grid.step, self.grid.start + last * self.grid.step
