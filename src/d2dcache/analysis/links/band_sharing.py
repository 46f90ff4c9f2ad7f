"""The rate of a download that shares its band, from the spectral efficiency of its link.

A download that alone would take the time t takes t X. With frozen shares, X is the number of
downloads that share the band. With released shares, X = 1 + Σ_j min(1, t_j / t), where t_j are the
times that the other downloads would take alone. The distribution of X then depends on t.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from d2dcache.analysis.links.coverage import Efficiencies
from d2dcache.analysis.links.rates import Mixture, RateCcdf, Rates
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
    """The distributions of the SINR and the rate on one kind of link, cellular or D2D.

    Each method gives what would hold if the radio's rates were multiplied by `rate_factor`. That
    factor may be an array, and the result then has its shape.
    """

    sinr_ccdf: Tabulated | Mixture
    """P(SINR > T) as a function of ln T."""
    rate_ccdf: Rates
    """The distribution of a download's rate, which is the file size over the delay."""
    size_bit: float
    rate_alone_ccdf: Rates | None = None
    """The distribution of the rate that a D2D download would have alone. None for a BS's links."""

    @classmethod
    def mixed(cls, parts: Sequence[tuple[float, "LinkLaw"]]) -> "LinkLaw":
        """The law of a link that follows each of these laws in proportion to its weight."""
        total, first = sum(weight for weight, _ in parts), parts[0][1]

        def mixture(name: str) -> Mixture:
            return Mixture([(weight / total, getattr(law, name)) for weight, law in parts])

        alone = mixture("rate_alone_ccdf") if first.rate_alone_ccdf else None
        return cls(mixture("sinr_ccdf"), mixture("rate_ccdf"), first.size_bit, alone)

    def served_within(self, delay_s: float, rate_factor: ArrayLike = 1.0) -> Floats:
        """The probability that a download takes at most `delay_s`, with any jump at that delay."""
        return self.rate_ccdf(np.log(self.size_bit / (delay_s * JUMP_MARGIN)), rate_factor)

    def mean_delay_s(self, deadline_s: float, rate_factor: ArrayLike = 1.0) -> Floats:
        """The mean delay of a download in s, cut off at the deadline: E min(delay, deadline)."""
        return self._mean_time_s(self.rate_ccdf, deadline_s, rate_factor)

    def mean_airtime_s(self, deadline_s: float, rate_factor: ArrayLike = 1.0) -> Floats:
        """E min(t, deadline) in s, for the time t that a D2D download would take alone."""
        assert self.rate_alone_ccdf
        return self._mean_time_s(self.rate_alone_ccdf, deadline_s, rate_factor)

    def _mean_time_s(self, rates: Rates, deadline_s: float, rate_factor: ArrayLike) -> Floats:
        return self.size_bit * rates.limited_mean(deadline_s / self.size_bit, rate_factor)


class Sharers(NamedTuple):
    """The joint distribution of a request's spectral efficiency and the load of its cell."""

    own: Efficiencies
    """The distribution of the spectral efficiency of the request's own link, by class."""
    pmf: Floats
    """The probability of n requests in the cell, given the class, from n = 1 on: [class, n]."""


def shared_rates(own: Efficiencies, bandwidth_hz: float, factors: Floats, law: Floats) -> RateCcdf:
    """Equation 16: the distribution of the rate of downloads that share a band.

    `own` holds the spectral efficiency of each class of links. In class i, sharing divides the rate
    by X = factors[n] with the probability law[i, n].
    """
    rows = own.below_cap.moved(math.log(bandwidth_hz))
    masses = own.at_cap @ law
    atoms = masses > _SMALLEST_ATOM
    return RateCcdf(
        rows.smeared(rows.grid.shifts(np.log(factors), law), summed=True),
        rows.grid.stop - np.log(factors[atoms]),
        masses[atoms],
    )


def rates_alone(own: Efficiencies, bandwidth_hz: float, weights: Floats) -> RateCcdf:
    """The distribution of the rate of a download that shares its band with no other.

    `own` holds the spectral efficiency of each class of links, and `weights` mixes the classes.
    """
    mixed = own.mixed(weights)
    rates = mixed.below_cap.moved(math.log(bandwidth_hz))
    return RateCcdf(rates, np.array([rates.grid.stop]), np.array([mixed.at_cap]))


class Release:
    """Equation 17: the factor X by which sharing stretches a download, with released shares.

    X = 1 + Σ_j min(1, t_j / t) depends on the download's own time t. The distribution of X is
    therefore found at a few values of the own spectral efficiency, which are called nodes. A
    request between two nodes is divided between them.

    X - 1 lies on a lattice of `size` points that reaches `most_sharers`. A transform is the real
    FFT of a distribution on that lattice, and its axis is called frequency.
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
        """The probability of each class of links, divided among the nodes: [class, node]."""
        return _masses(law) @ self._division.T

    def transforms(self, others: Efficiencies) -> Complexes:
        """The transform of min(1, t_j / t), the fraction by which a download j stretches a time t.

        `others` holds the spectral efficiency of j by class, and t is the request's own time at a
        node. The result is [class, node, frequency].
        """
        return self._transforms(others, np.tile(self._nodes, (len(others.at_cap), 1)))

    def transforms_at_own_node(self, others: Efficiencies) -> Complexes:
        """The transform of min(1, t_j / t), if the other download j differs from node to node.

        `others` holds the spectral efficiency of j, in one row for each node of the own time t. The
        result is [node, frequency].
        """
        return self._transforms(others, self._nodes[:, None])[:, 0]

    def _transforms(self, others: Efficiencies, nodes: Floats) -> Complexes:
        """The transform of min(1, t_j / t) for each class of j: [class, node, frequency].

        `nodes` holds the own ln(efficiency) that sets t, as [class, node]. Each class of `others`
        is scaled to the probability 1.
        """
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
        """The distribution of a download's rate with released shares, over all nodes.

        Sharing stretches the download's time by the factor X. `weighted_transform` is the transform
        of X - 1 times P(node), as [node, frequency].
        """
        law = self._given_node(fft.irfft(weighted_transform, self.size))
        factors = 1 + self._step * np.arange(self.size)
        return shared_rates(self._by_node, bandwidth_hz, factors, law)

    def sharers(self, joint_pmf: Floats) -> Sharers:
        """The joint distribution of the efficiency and the load, with one class for each node.

        `joint_pmf` is P(node, load = n) from n = 1 on, as [node, n].
        """
        return Sharers(self._by_node, self._given_node(joint_pmf))

    def _given_node(self, joint: Floats) -> Floats:
        """Probabilities given the node, from probabilities joint with the node: [node, value]."""
        at_node = self._node_masses.sum(axis=1, keepdims=True)
        return joint / np.where(abs(at_node) > 1e-300, at_node, 1)

    @cached_property
    def _node_masses(self) -> Floats:
        """The joint probability of each node and each place of `_masses`: [node, place]."""
        return self._division * self._masses.sum(axis=0)

    @cached_property
    def _by_node(self) -> Efficiencies:
        """The distribution of the request's spectral efficiency, with one class for each node."""
        masses = self._node_masses
        below_cap = np.cumsum(masses[:, -2::-1], axis=1)[:, ::-1]
        return Efficiencies(
            Tabulated(self._grid, np.pad(below_cap, [(0, 0), (0, 1)])), masses[:, -1]
        )


def _masses(law: Efficiencies) -> Floats:
    """The probability of each class and each place of the spectral efficiency: [class, place].

    A place is the interval between two nodes of the grid. The last place is the cap.
    """
    return np.column_stack([-np.diff(law.below_cap.values), law.at_cap])


def _own_nodes(log_efficiencies: Floats, masses: Floats) -> Floats:
    """The nodes of `Release`, which are values of the request's own ln(spectral efficiency).

    The nodes lie close together where the efficiency is likely, and never far apart where it occurs
    at all. `masses` holds the probability of each interval of `log_efficiencies`, and then that of
    the cap.
    """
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
