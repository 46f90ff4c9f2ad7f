"""The load of a request's cell, which is the number of requests that its BS serves.

The load depends on the class of the request's own link, which is one of `voronoi.DISTANCES`.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from d2dcache.support.arrays import Complexes, Floats


@dataclass(frozen=True)
class AreaLaw:
    """The gamma distribution of the area of a request's cell, for each class of the request's link.

    Areas are in units of 1/λ_bs, for the density λ_bs of the BSs. All arrays are [class].
    """

    mean: Floats
    variance: Floats

    @property
    def scale(self) -> Floats:
        """The scale θ of the area's gamma distribution, in units of 1/λ_bs: [class]."""
        return self.variance / self.mean

    @property
    def shape(self) -> Floats:
        """The shape ζ of the area's gamma distribution: [class]."""
        return self.mean / self.scale


@dataclass(frozen=True)
class Member:
    """How likely another member of a request's group is to have the same BS as the request."""

    joint: Floats
    """The probability that another member of the group has the request's BS, by class of link.

    The shape is [the request's class, the other member's class].
    """
    slope: Floats
    """How the probability that another member has the request's BS grows with the cell: [class].

    This is the derivative by A/Ā, for the cell's area A and its mean Ā.
    """
    evenness: float
    """The first shape α of the beta distribution by which `Company` divides a group among BSs.

    α is 1 where one straight border cuts a small group.
    """

    @property
    def same_cell(self) -> Floats:
        """The probability J̄ that another member of the group has the request's BS: [class]."""
        return self.joint.sum(axis=1)


@dataclass(frozen=True)
class Company:
    """The other members of a request's group, as far as they add to the load of its BS.

    Each member has the request's BS with a common probability that is itself random. Deep in a cell
    all members have that BS, and near a border few. The probability has a beta distribution with
    the first shape α = `member.evenness`.
    """

    grouped: float
    """The probability that a request to a BS comes from a device that takes part in D2D."""
    asking: Floats
    """The binomial moments E[C(n, j)] of the number n of other members who ask any BS: [j].

    They hold for a request from a group of G members, and j runs from 0 to G - 1.
    """
    member: Member

    @property
    def group_size(self) -> int:
        return len(self.asking)

    def moments(self, same_cell: Floats) -> Floats:
        """Equation 14: the binomial moments E[C(n, j)] of the other members at the request's BS.

        Here n is the number of other members who ask that BS, which is 0 for a lone device.
        `same_cell` is the probability that one member has that BS. The result is
        [j, *the shape of `same_cell`].
        """
        p, alpha = np.clip(same_cell, 0, 1), self.member.evenness
        moments, all_in_cell = [np.ones_like(p)], np.ones_like(p)
        for j in range(1, self.group_size):
            all_in_cell = all_in_cell * p * (alpha + j - 1) / (alpha + (j - 1) * p)
            moments.append(self.grouped * self.asking[j] * all_in_cell)
        return np.array(moments)


def power_series(coefficients: Floats, x: Complexes) -> Complexes:
    """The polynomial Σ_j coefficients[j] x^j. Each coefficient broadcasts against x."""
    total = coefficients[-1] * x
    for coefficient in coefficients[-2:0:-1]:
        total += coefficient
        total *= x
    return total + coefficients[0]


@dataclass(frozen=True)
class Load:
    """The distribution of the number of requests in a request's cell, that request included.

    Given the cell's area, the requests of other groups and of lone devices arrive in Poisson
    clusters. The members of the request's own group come on top.
    """

    area: AreaLaw
    requesters_per_cell: float
    """The mean number μ of requests to BSs in an area of 1/λ_bs, which is that of a mean cell."""
    company: Company
    class_weights: Floats
    """The probability of each class of the request's own link: [class]."""

    @cached_property
    def _companions(self) -> Floats:
        """E[C(n, j)] for the n other members who ask the request's BS: [j, class]."""
        return self.company.moments(self.company.member.same_cell)

    @property
    def mean_companions(self) -> Floats:
        """E[C(n, j)] for the n other members who ask the request's BS, over all classes: [j]."""
        return self._companions @ self.class_weights

    @property
    def mean(self) -> float:
        """The mean number of requests in a request's cell, that request included."""
        by_class = 1 + self._companions[1] + self.requesters_per_cell * self.area.mean
        return float(by_class @ self.class_weights)

    def cluster_exponent(self, z: Complexes) -> Complexes:
        """Ψ(z) = ln E[z^n], for the n requests of other groups and lone devices in a unit area."""
        per_cluster = self.mean_companions / np.arange(1, len(self._companions) + 1)
        return self.requesters_per_cell * (z - 1) * power_series(per_cluster, z - 1)

    def pmf(self) -> tuple[Floats, Floats]:
        """Equation 15: the distribution of the load, and its derivative by ln(the cell's area).

        The distribution is P(load = n | class of the request's link), from n = 1 on. Both arrays
        are [class, n].
        """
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
        """The derivative of `_companions` by A/Ā, for the cell's area A with mean Ā: [j, class]."""
        member, step = self.company.member, 1e-4
        return (
            self._companions - self.company.moments(member.same_cell - step * member.slope)
        ) / step
