"""The distribution of the distance between two members of a group."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from d2dcache.analysis.cellular.voronoi import lens_area
from d2dcache.model.parameters import Model
from d2dcache.model.quadrature import gauss_panels, radial_nodes
from d2dcache.support.arrays import Floats


@dataclass(frozen=True)
class LengthLaw:
    """The distribution of the length of a D2D link between two members of a group.

    The group's head is at the centre of a disc of `radius_m`, and the other members lie uniformly
    in that disc.
    """

    radius_m: float
    group_size: int

    @classmethod
    def of(cls, model: Model) -> "LengthLaw":
        return cls(model.d2d_max_distance_m, model.group_size)

    def density(self, length_m: Floats) -> Floats:
        """Equation 21: the probability density of a link's length, in 1/m.

        In a group of G members, one end of the link is the head with the probability 2/G.
        """
        x, with_head = length_m / self.radius_m, 2 / self.group_size
        lens = np.arccos(x / 2) - x / 2 * np.sqrt(1 - x**2 / 4)
        per_radius = with_head * 2 * x * (x < 1) + (1 - with_head) * 4 / math.pi * x * lens
        return per_radius / self.radius_m

    def nodes(self, panels: int, up_to_m: float = math.inf) -> tuple[Floats, Floats]:
        """Quadrature nodes for a link's length in m, and their probabilities.

        There are `panels` even panels up to the group's radius. Groups larger than pairs have as
        many again, up to twice the radius. Lengths above `up_to_m` are left out, with their
        probability.
        """
        ends_m = np.minimum(self.radius_m * np.arange(min(self.group_size, 3)), up_to_m)
        edges_m = np.interp(
            np.arange(panels * (len(ends_m) - 1) + 1) / panels, range(len(ends_m)), ends_m
        )
        length_m, weights = gauss_panels(edges_m, 4)
        return length_m, weights * self.density(length_m)

    def log_nodes(self, log_width: float) -> tuple[Floats, Floats]:
        """Quadrature nodes for a link's length in m, and their probabilities, which add up to 1.

        The panels of the quadrature are at most `log_width` wide in ln(length).
        """
        spans = [(1e-5, 1), (1, 2)][: self.group_size - 1]
        length_m, weights = np.hstack(
            [radial_nodes(a * self.radius_m, b * self.radius_m, log_width) for a, b in spans]
        )
        weights = weights / length_m * self.density(length_m)
        return length_m, weights / weights.sum()


@dataclass(frozen=True)
class EvenClasses:
    """The lengths of the links in a group, divided into `count` equally likely classes."""

    law: LengthLaw
    count: int

    def by_class(self, log_width: float) -> tuple[Floats, Floats]:
        """Quadrature nodes for a link's length in m, and their probabilities as [class, node]."""
        length_m, chance = self.law.log_nodes(log_width)
        of_length = np.minimum((np.cumsum(chance) * self.count).astype(int), self.count - 1)
        return length_m, (of_length == np.arange(self.count)[:, None]) * chance


@cache
def classes_at_one_member(group_size: int, classes: int) -> Floats:
    """P(the second link's class of length | the first's), for two links that meet at a member.

    The shape is [first, second], and the classes are equally likely. The two lengths are dependent,
    because a member at the group's edge has long links to all others.
    """
    law, fine = LengthLaw(1.0, group_size), np.linspace(0, 2, 2001)[1:]
    bounds = np.interp(np.arange(1, classes) / classes, np.cumsum(law.density(fine)) / 1000, fine)
    offset, weights = gauss_panels(np.linspace(0, 1, 41), 3)
    weights = 2 * offset * weights

    def by_class(within: Floats) -> Floats:
        return np.diff(within, prepend=0, append=1)

    from_head = by_class(np.minimum(bounds, 1) ** 2)
    to_head = by_class((offset[:, None] < bounds).astype(float))
    to_other = by_class(np.array([lens_area(bounds, np.ones(1), x) for x in offset]) / math.pi)
    with_head, without = (to_head.T * weights) @ to_other, (to_other.T * weights) @ to_other
    # Each of the three members is the head with probability 1/G.
    joint = np.outer(from_head, from_head) + with_head + with_head.T + (group_size - 3) * without
    return joint / joint.sum(axis=1, keepdims=True)
