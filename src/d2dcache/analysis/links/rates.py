"""Laws of the rate, and the means of the times that follow from them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from d2dcache.analysis.numerics.tabulated import Tabulated
from d2dcache.support.arrays import Floats, Indices


class Rates(Protocol):
    """The law of the file size over the delay. `rate_factor` multiplies the radio's rates."""

    def __call__(self, log_rate: ArrayLike, rate_factor: ArrayLike = 1.0) -> Floats:
        """P(rate > ρ) over ln(ρ in bit/s)."""

    def limited_mean(self, limit: float, rate_factor: ArrayLike = 1.0) -> Floats:
        """E min(1 / rate, limit), in s for each bit."""

    def jumps(self) -> tuple[Floats, Floats]:
        """The values of ln ρ that have a probability of their own, and those probabilities."""

    def falling_span(self, tail: float) -> tuple[float, float]:
        """The values of ln ρ beyond which about this much of the probability lies at each end."""


class _Times:
    """Laws in rows, which all have their mass on the same rising times."""

    def __init__(self, times: Floats, cdfs: Floats) -> None:
        """`cdfs` holds the mass before each time, and then the whole mass."""
        self._times, self._cdfs = times, np.atleast_2d(cdfs)
        self._partial_means = np.zeros(self._cdfs.shape)
        terms = self._partial_means[:, 1:]  # in place, as fresh memory would take most of the time
        np.subtract(self._cdfs[:, 1:], self._cdfs[:, :-1], out=terms)
        terms *= times
        np.cumsum(terms, axis=1, out=terms)

    def limited_mean(self, limit: Floats, row: Indices | int) -> Floats:
        index = np.searchsorted(self._times, limit)
        longer = self._cdfs[row, -1] - self._cdfs[row, index]
        return self._partial_means[row, index] + limit * longer


@dataclass(frozen=True)
class RateCcdf:
    """The `Rates` of a radio: a continuous part over ln ρ, and the atoms that a cap causes.

    The table and the masses may hold several laws in rows, which only `in_rows` and
    `limited_means` read.
    """

    continuous: Tabulated
    atom_log_rates: Floats
    """Falling."""
    atom_masses: Floats

    def __call__(self, log_rate: ArrayLike, rate_factor: ArrayLike = 1.0) -> Floats:
        unscaled = np.asarray(log_rate, float) - np.log(np.asarray(rate_factor, float))
        return self.continuous(unscaled) + self._atom_sums[self._atoms_above(unscaled)]

    def in_rows(self, rows: Indices, log_rate: Floats) -> Floats:
        """Each rate in its own row. `rows` is [set, *the rates' shape], as is the result."""
        atoms = self._atom_sums[rows, self._atoms_above(log_rate)]
        return self.continuous.in_rows(rows, log_rate) + atoms

    def _atoms_above(self, log_rate: Floats) -> Indices:
        return np.searchsorted(-self.atom_log_rates, -log_rate)

    @cached_property
    def _atom_sums(self) -> Floats:
        none = np.zeros((*self.atom_masses.shape[:-1], 1))
        return np.concatenate([none, np.cumsum(self.atom_masses, axis=-1)], axis=-1)

    def limited_mean(self, limit: float, rate_factor: ArrayLike = 1.0) -> Floats:
        factor = np.asarray(rate_factor)
        return self.limited_means(limit * factor) / factor

    def limited_means(self, limit: Floats, row: Indices | int = 0) -> Floats:
        """E min(1 / rate, limit) for each limit. A law's mass may be less than 1."""
        continuous, atoms = (part.limited_mean(limit, row) for part in self._times)
        return continuous + atoms

    @cached_property
    def _times(self) -> tuple[_Times, _Times]:
        """The mass between two nodes of the table lies halfway between their times."""
        nodes = np.exp(-self.continuous.grid.nodes[::-1])
        return (
            _Times((nodes[1:] + nodes[:-1]) / 2, self.continuous.values[..., ::-1]),
            _Times(np.exp(-self.atom_log_rates), self._atom_sums),
        )

    def jumps(self) -> tuple[Floats, Floats]:
        return self.atom_log_rates, self.atom_masses

    def falling_span(self, tail: float) -> tuple[float, float]:
        atoms = self.atom_log_rates[self.atom_masses > tail]
        ends = [*atoms - 1e-6, *atoms + 1e-6]
        if self.continuous.values[0] > 2 * tail:
            ends += self.continuous.falling_span(tail)
        return min(ends), max(ends)
