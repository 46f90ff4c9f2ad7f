"""The other requests in a cell, given the class of the request's own link."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from d2dcache.analysis.inversion import Complexes
from d2dcache.model.popularity import Floats


@dataclass(frozen=True)
class AreaLaw:
    """Of the cell, in units of 1/λ_bs; one entry for each class. It is taken as gamma."""

    mean: Floats
    variance: Floats

    @property
    def scale(self) -> Floats:
        return self.variance / self.mean

    @property
    def shape(self) -> Floats:
        return self.mean / self.scale


@dataclass(frozen=True)
class Company:
    """The other members of the request's group.

    Each has the request's BS with a probability that is itself random, with a beta law: deep in
    a cell all do, and near a border few.
    """

    group_size: int
    grouped: float
    """The probability that a cellular request comes from a group."""
    asks: float
    """That another member asks a BS too."""
    evenness: float
    """The beta law's first shape, α. It is 1 where a straight border cuts the group."""

    def moments(self, same_cell: Floats) -> Floats:
        """Equation 12: E[C(n, j)] for the n members who ask the request's BS: [j, ...]."""
        p, alpha = np.clip(same_cell, 0, 1), self.evenness
        moments, all_in_cell = [np.ones_like(p)], np.ones_like(p)
        for j in range(1, self.group_size):
            all_in_cell = all_in_cell * p * (alpha + j - 1) / (alpha + (j - 1) * p)
            ways = math.comb(self.group_size - 1, j)
            moments.append(self.grouped * ways * self.asks**j * all_in_cell)
        return np.array(moments)


def power_series(coefficients: Floats, x: Complexes) -> Complexes:
    """Σ_j coefficients[j] x^j, where each coefficient broadcasts against x."""
    total = coefficients[-1] * x
    for coefficient in coefficients[-2:0:-1]:
        total += coefficient
        total *= x
    return total + coefficients[0]


@dataclass(frozen=True)
class Load:
    """Given the area, the requests of other groups and of lone UEs arrive in Poisson clusters."""

    area: AreaLaw
    requesters_per_cell: float
    companions: Floats
    """`Company.moments` by class."""
    mean_companions: Floats
    """The same over all classes, which gives the clusters their sizes."""

    @property
    def mean(self) -> Floats:
        return 1 + self.companions[1] + self.requesters_per_cell * self.area.mean

    def cluster_exponent(self, z: Complexes) -> Complexes:
        """ln E[z^n] for the n requests from other groups in a unit of area."""
        per_cluster = self.mean_companions / np.arange(1, len(self.mean_companions) + 1)
        return self.requesters_per_cell * (z - 1) * power_series(per_cluster, z - 1)

    def pmf(self) -> tuple[Floats, Floats]:
        """Equation 13: P(load = n) from n = 1 on, and its derivative by ln(area): [class, n]."""
        scale, shape = self.area.scale[:, None], self.area.shape[:, None]
        largest_area = float((self.area.mean + 28 * self.area.scale).max())
        most = 32 * len(self.companions) + self.requesters_per_cell * largest_area
        size = fft.next_fast_len(math.ceil(most), real=True)
        z = np.exp(-2j * math.pi * np.arange(size // 2 + 1) / size)
        base = 1 - scale * self.cluster_exponent(z)
        generating = base**-shape * power_series(self.companions[..., None], z - 1)
        return fft.irfft(generating, size), fft.irfft(generating * shape * (1 / base - 1), size)
