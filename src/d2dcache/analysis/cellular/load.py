"""The other requests in a cell, given the class of the request's own link."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from d2dcache.support.arrays import Complexes, Floats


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
class Member:
    """Whether another member of the request's group has the same BS."""

    joint: Floats
    """That it has, with a link of each class: [the request's class, its class]."""
    slope: Floats
    """How that probability grows with the cell's area over its mean, by the request's class."""
    evenness: float
    """α of `Company`. It is 1 where a straight border cuts the group."""

    @property
    def same_cell(self) -> Floats:
        return self.joint.sum(axis=1)


@dataclass(frozen=True)
class Company:
    """The other members of the request's group.

    Each has the request's BS with a probability that is itself random, with a beta law of first
    shape α: deep in a cell all do, and near a border few.
    """

    grouped: float
    """The probability that a cellular request comes from a group."""
    asking: Floats
    """E[C(n, j)] for the n other members who ask any BS, for j = 0 .. G - 1."""
    member: Member

    @property
    def group_size(self) -> int:
        return len(self.asking)

    def moments(self, same_cell: Floats) -> Floats:
        """Equation 14: E[C(n, j)] for the n members who ask the request's BS: [j, ...]."""
        p, alpha = np.clip(same_cell, 0, 1), self.member.evenness
        moments, all_in_cell = [np.ones_like(p)], np.ones_like(p)
        for j in range(1, self.group_size):
            all_in_cell = all_in_cell * p * (alpha + j - 1) / (alpha + (j - 1) * p)
            moments.append(self.grouped * self.asking[j] * all_in_cell)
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
    company: Company
    class_weights: Floats

    @cached_property
    def _companions(self) -> Floats:
        return self.company.moments(self.company.member.same_cell)

    @property
    def mean_companions(self) -> Floats:
        """E[C(n, j)] for the n members who ask the request's BS, over all classes: [j]."""
        return self._companions @ self.class_weights

    @property
    def mean(self) -> float:
        by_class = 1 + self._companions[1] + self.requesters_per_cell * self.area.mean
        return float(by_class @ self.class_weights)

    def cluster_exponent(self, z: Complexes) -> Complexes:
        """ln E[z^n] for the n requests from other groups in a unit of area."""
        per_cluster = self.mean_companions / np.arange(1, len(self._companions) + 1)
        return self.requesters_per_cell * (z - 1) * power_series(per_cluster, z - 1)

    def pmf(self) -> tuple[Floats, Floats]:
        """Equation 15: P(load = n) from n = 1 on, and its derivative by ln(area): [class, n]."""
        scale, shape = self.area.scale[:, None], self.area.shape[:, None]
        largest_area = float((self.area.mean + 28 * self.area.scale).max())
        most = 32 * len(self._companions) + self.requesters_per_cell * largest_area
        size = fft.next_fast_len(math.ceil(most), real=True)
        z = np.exp(-2j * math.pi * np.arange(size // 2 + 1) / size)
        base = 1 - scale * self.cluster_exponent(z)
        others, tilt = base**-shape, 1 / base - 1  # E[A z^n] / E[A] is others (1 + tilt)
        own = power_series(self._companions[..., None], z - 1)
        generating = others * (own + tilt * power_series(self._companion_slopes[..., None], z - 1))
        return fft.irfft(generating, size), fft.irfft(others * own * shape * tilt, size)

    @property
    def _companion_slopes(self) -> Floats:
        """Their derivative by the area over its mean."""
        member, step = self.company.member, 1e-4
        return (
            self._companions - self.company.moments(member.same_cell - step * member.slope)
        ) / step
