"""From the efficiency of a link to its rate, when downloads share a band.

A download that alone would take t takes t X. With frozen shares X is the number of sharers. With
released shares X = 1 + Σ_j min(1, t_j / t) over the others, whose law depends on t.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from d2dcache.analysis.links.coverage import Efficiencies
from d2dcache.analysis.links.rates import RateCcdf, Rates
from d2dcache.analysis.numerics.tabulated import Tabulated
from d2dcache.model.results import JUMP_MARGIN
from d2dcache.support.arrays import Complexes, Floats

_LATTICE_NODES = 1024
_FINEST_LATTICE = 1 / 16
_QUANTILE_NODES = 24
_WIDEST_LOG_GAP = 0.5
_SMALLEST_ATOM = 1e-12


@dataclass(frozen=True)
class LinkLaw:
    """Each method gives what would hold if the radio's rates were multiplied by `rate_factor`.

    That may be an array, and the result then has its shape.
    """

    sinr_ccdf: Tabulated
    """Over ln T."""
    rate_ccdf: Rates
    size_bit: float
    rate_alone_ccdf: Rates | None = None
    """For D2D links: of the rate that a download would have alone on the band."""

    def served_within(self, delay_s: float, rate_factor: ArrayLike = 1.0) -> Floats:
        """P(delay ≤ delay_s), with any jump at that very delay."""
        return self.rate_ccdf(np.log(self.size_bit / (delay_s * JUMP_MARGIN)), rate_factor)

    def mean_delay_s(self, deadline_s: float, rate_factor: ArrayLike = 1.0) -> Floats:
        """E min(delay, deadline)."""
        return self._mean_time_s(self.rate_ccdf, deadline_s, rate_factor)

    def mean_airtime_s(self, deadline_s: float, rate_factor: ArrayLike = 1.0) -> Floats:
        """E min(t, deadline), for the time t that a D2D download would take alone."""
        assert self.rate_alone_ccdf
        return self._mean_time_s(self.rate_alone_ccdf, deadline_s, rate_factor)

    def _mean_time_s(self, rates: Rates, deadline_s: float, rate_factor: ArrayLike) -> Floats:
        return self.size_bit * rates.limited_mean(deadline_s / self.size_bit, rate_factor)


class Sharers(NamedTuple):
    """The joint law of a request's own efficiency and of the load that it meets."""

    own: Efficiencies
    pmf: Floats
    """P(load = n | class), from n = 1 on: [class, n]."""


def shared_rates(own: Efficiencies, bandwidth_hz: float, factors: Floats, law: Floats) -> RateCcdf:
    """Equation 16: the rate when, in class i, X is factors[n] with probability law[i, n]."""
    rows = own.below_cap.moved(math.log(bandwidth_hz))
    masses = own.at_cap @ law
    atoms = masses > _SMALLEST_ATOM
    return RateCcdf(
        rows.smeared(rows.grid.shifts(np.log(factors), law), summed=True),
        rows.grid.stop - np.log(factors[atoms]),
        masses[atoms],
    )


def rates_alone(own: Efficiencies, bandwidth_hz: float, weights: Floats) -> RateCcdf:
    """The rate with the whole band, when the classes have these weights."""
    mixed = own.mixed(weights)
    rates = mixed.below_cap.moved(math.log(bandwidth_hz))
    return RateCcdf(rates, np.array([rates.grid.stop]), np.array([mixed.at_cap]))


class Release:
    """Equation 17, on a lattice of X, at a few nodes of the request's own efficiency.

    A request between two nodes is divided between them.
    """

    def __init__(self, own: Efficiencies, most_sharers: float) -> None:
        self._grid = own.below_cap.grid
        self._masses = _masses(own)
        self._nodes = _own_nodes(self._grid.nodes, self._masses.sum(axis=0))
        places = np.append(self._grid.nodes[:-1] + self._grid.step / 2, self._grid.stop)
        self._times = np.exp(-places)
        self._division = np.array(
            [np.interp(places, self._nodes, e) for e in np.eye(len(self._nodes))]
        )
        needed = max(most_sharers / _LATTICE_NODES, _FINEST_LATTICE)
        self._step = 2.0 ** math.ceil(math.log2(needed))
        self.size = fft.next_fast_len(math.ceil(most_sharers / self._step) + 1, real=True)

    def at_nodes(self, law: Efficiencies) -> Floats:
        """The mass of each class that goes to each node: [class, node]."""
        return _masses(law) @ self._division.T

    def transforms(self, others: Efficiencies) -> Complexes:
        """Of min(1, t_j / t), for one other download of each class: [class, node, frequency]."""
        return self._transforms(others, np.tile(self._nodes, (len(others.at_cap), 1)))

    def transforms_at_own_node(self, others: Efficiencies) -> Complexes:
        """The same, where each node has a class of its own: [node, frequency]."""
        return self._transforms(others, self._nodes[:, None])[:, 0]

    def _transforms(self, others: Efficiencies, nodes: Floats) -> Complexes:
        masses = np.maximum(_masses(others), 0)[:, ::-1] + 1e-300
        masses /= masses.sum(axis=1, keepdims=True)
        times = np.append(0, self._times[::-1])
        # E[min(t_j, a)] is linear between the times, and rises by P(t_j > a).
        longer = np.cumsum(masses[:, ::-1], axis=1)[:, ::-1]
        limited_means = np.cumsum(longer * np.diff(times), axis=1)
        own = np.exp(-nodes)[..., None]
        levels = np.minimum(self._step * np.arange(math.ceil(1 / self._step) + 2), 1)
        means = np.array(
            [
                np.interp(t * levels, times, np.append(0, m))
                for t, m in zip(own, limited_means, strict=True)
            ]
        )
        # Each value is divided between two lattice points so that the mean stays.
        beyond = np.diff(means / own) / self._step
        return fft.rfft(-np.diff(beyond, prepend=1), self.size)

    def rates(self, bandwidth_hz: float, weighted_transform: Complexes) -> RateCcdf:
        """From the transform of X - 1 at each node, times the mass there: [node, frequency]."""
        law = self._given_node(fft.irfft(weighted_transform, self.size))
        factors = 1 + self._step * np.arange(self.size)
        return shared_rates(self._by_node, bandwidth_hz, factors, law)

    def sharers(self, joint_pmf: Floats) -> Sharers:
        """From P(node, load = n)."""
        return Sharers(self._by_node, self._given_node(joint_pmf))

    def _given_node(self, joint: Floats) -> Floats:
        at_node = self._node_masses.sum(axis=1, keepdims=True)
        return joint / np.where(abs(at_node) > 1e-300, at_node, 1)

    @cached_property
    def _node_masses(self) -> Floats:
        """[node, place]"""
        return self._division * self._masses.sum(axis=0)

    @cached_property
    def _by_node(self) -> Efficiencies:
        masses = self._node_masses
        below_cap = np.cumsum(masses[:, -2::-1], axis=1)[:, ::-1]
        return Efficiencies(
            Tabulated(self._grid, np.pad(below_cap, [(0, 0), (0, 1)])), masses[:, -1]
        )


def _masses(law: Efficiencies) -> Floats:
    """Between each two nodes of the grid, and then at the cap: [class, place]."""
    return np.column_stack([-np.diff(law.below_cap.values), law.at_cap])


def _own_nodes(log_efficiencies: Floats, masses: Floats) -> Floats:
    """Close where the mass is, and never far apart where there is any."""
    cdf = np.append(0, np.cumsum(np.maximum(masses[:-1], 0)))
    relevant = (cdf > 1e-6) & (cdf < cdf[-1] - 1e-6)
    progress = (
        _QUANTILE_NODES * cdf
        + np.cumsum(relevant) * np.diff(log_efficiencies[:2]) / _WIDEST_LOG_GAP
    )
    steps = np.linspace(0, progress[-1], math.ceil(progress[-1]) + 2)
    inner = np.interp(steps[1:-1], progress, log_efficiencies)
    first = log_efficiencies[np.argmax(relevant)]
    return np.unique([first, *inner, log_efficiencies[-1]])
