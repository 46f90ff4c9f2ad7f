"""Distributions of a download's rate, and the mean times that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from d2dcache.analysis.numerics.tabulated import Tabulated
from d2dcache.support.arrays import Floats, Indices


class Rates(Protocol):
    """The distribution of a download's rate in bit/s, which is the file size over the delay.

    A method with a `rate_factor` gives what would hold if the radio's rates were multiplied by it.
    """

    def __call__(self, log_rate: ArrayLike, rate_factor: ArrayLike = 1.0) -> Floats:
        """The probability that the rate exceeds ρ, at each `log_rate` = ln(ρ in bit/s)."""

    def limited_mean(self, limit: float, rate_factor: ArrayLike = 1.0) -> Floats:
        """The mean time for one bit, cut off at a limit: E min(1 / rate, limit), in s/bit."""

    def jumps(self) -> tuple[Floats, Floats]:
        """The values of ln(rate in bit/s) at which the CCDF jumps, and the height of each jump."""

    def falling_span(self, tail: float) -> tuple[float, float]:
        """The range of ln(rate in bit/s) that leaves a probability of about `tail` at each end."""


@dataclass(frozen=True)
class Mixture:
    """A mixture of distributions, whose weights add up to 1. The methods are those of `Rates`."""

    parts: Sequence[tuple[float, Any]]
    """The weight of each part, and its `Rates`. For a CCDF alone, a `Tabulated` will do."""

    def __call__(self, *arguments: Any, **keywords: Any) -> Floats:
        return np.sum(
            [weight * part(*arguments, **keywords) for weight, part in self.parts], axis=0
        )

    def limited_mean(self, limit: float, rate_factor: ArrayLike = 1.0) -> Floats:
        return np.sum([w * part.limited_mean(limit, rate_factor) for w, part in self.parts], axis=0)

    def jumps(self) -> tuple[Floats, Floats]:
        places, heights = np.hstack([np.array(p.jumps()) * [[1], [w]] for w, p in self.parts])
        return places, heights

    def falling_span(self, tail: float) -> tuple[float, float]:
        spans = np.array([part.falling_span(tail) for _, part in self.parts])
        return float(spans.min()), float(spans.max())


class _Times:
    """Discrete distributions of a time, one in each row, all on the same rising times."""

    def __init__(self, times: Floats, cdfs: Floats) -> None:
        """`cdfs` holds the probability before each time, and then the total: [row, time + 1]."""
        self._times, self._cdfs = times, np.atleast_2d(cdfs)
        self._partial_means = np.zeros(self._cdfs.shape)
        terms = self._partial_means[:, 1:]  # in place, as fresh memory would take most of the time
        np.subtract(self._cdfs[:, 1:], self._cdfs[:, :-1], out=terms)
        terms *= times
        np.cumsum(terms, axis=1, out=terms)

    def limited_mean(self, limit: Floats, row: Indices | int) -> Floats:
        """E min(time, limit) for each limit, under the distribution in this row."""
        index = np.searchsorted(self._times, limit)
        longer = self._cdfs[row, -1] - self._cdfs[row, index]
        return self._partial_means[row, index] + limit * longer


@dataclass(frozen=True)
class RateCcdf:
    """The distribution of a rate on the radio: a continuous part, and the atoms that a cap causes.

    An atom is a single rate with a probability of its own. The methods are those of `Rates`.
    `continuous` and `atom_masses` may hold several distributions in rows, which only `in_rows` and
    `limited_means` can read.
    """

    continuous: Tabulated
    """P(rate > ρ) without the jumps that a cap causes, as a function of ln(ρ in bit/s)."""
    atom_log_rates: Floats
    """The ln(rate in bit/s) of each atom, from the fastest to the slowest: [atom]."""
    atom_masses: Floats
    """The probability of each atom of the rate: [..., atom]."""

    def __call__(self, log_rate: ArrayLike, rate_factor: ArrayLike = 1.0) -> Floats:
        unscaled = np.asarray(log_rate, float) - np.log(np.asarray(rate_factor, float))
        return self.continuous(unscaled) + self._atom_sums[self._atoms_above(unscaled)]

    def in_rows(self, rows: Indices, log_rate: Floats) -> Floats:
        """P(rate > ρ) at each ln(ρ in bit/s), taken from the row that `rows` names for it.

        `rows` may name several sets of rows. It is [set, *the rates' shape], as is the result.
        """
        atoms = self._atom_sums[rows, self._atoms_above(log_rate)]
        return self.continuous.in_rows(rows, log_rate) + atoms

    def _atoms_above(self, log_rate: Floats) -> Indices:
        return np.searchsorted(-self.atom_log_rates, -log_rate)

    @cached_property
    def _atom_sums(self) -> Floats:
        """The total probability of the n fastest atoms, from n = 0 on: [..., n]."""
        none = np.zeros((*self.atom_masses.shape[:-1], 1))
        return np.concatenate([none, np.cumsum(self.atom_masses, axis=-1)], axis=-1)

    def limited_mean(self, limit: float, rate_factor: ArrayLike = 1.0) -> Floats:
        factor = np.asarray(rate_factor)
        return self.limited_means(limit * factor) / factor

    def limited_means(self, limit: Floats, row: Indices | int = 0) -> Floats:
        """E min(1 / rate, limit) in s/bit for each limit, under the distribution in this row.

        A row's total probability may be less than 1, and the mean is not divided by it.
        """
        continuous, atoms = (part.limited_mean(limit, row) for part in self._times)
        return continuous + atoms

    @cached_property
    def _times(self) -> tuple[_Times, _Times]:
        """The distribution of 1 / rate in s/bit, as its continuous part and its atoms.

        The probability between two nodes of the continuous part lies halfway between their times.
        """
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
