"""The distance between two members of a group."""

import math
from dataclasses import dataclass

import numpy as np

from d2dcache.model.parameters import Model
from d2dcache.model.popularity import Floats
from d2dcache.model.quadrature import gauss_panels, radial_nodes


@dataclass(frozen=True)
class LengthLaw:
    radius_m: float
    group_size: int

    @classmethod
    def of(cls, model: Model) -> "LengthLaw":
        return cls(model.d2d_max_distance_m, model.group_size)

    def density(self, length_m: Floats) -> Floats:
        """Equation 18. One of two members is the head with probability 2/G."""
        x, with_head = length_m / self.radius_m, 2 / self.group_size
        lens = np.arccos(x / 2) - x / 2 * np.sqrt(1 - x**2 / 4)
        per_radius = with_head * 2 * x * (x < 1) + (1 - with_head) * 4 / math.pi * x * lens
        return per_radius / self.radius_m

    def nodes(self, panels: int, up_to_m: float = math.inf) -> tuple[Floats, Floats]:
        """Lengths and their probabilities, on even panels up to each of the two radii."""
        ends_m = np.minimum(self.radius_m * np.arange(min(self.group_size, 3)), up_to_m)
        edges_m = np.interp(
            np.arange(panels * (len(ends_m) - 1) + 1) / panels, range(len(ends_m)), ends_m
        )
        length_m, weights = gauss_panels(edges_m, 4)
        return length_m, weights * self.density(length_m)

    def log_nodes(self, log_width: float) -> tuple[Floats, Floats]:
        """Lengths and their probabilities, on panels that are even in log length."""
        spans = [(1e-5, 1), (1, 2)][: self.group_size - 1]
        length_m, weights = np.hstack(
            [radial_nodes(a * self.radius_m, b * self.radius_m, log_width) for a, b in spans]
        )
        weights = weights / length_m * self.density(length_m)
        return length_m, weights / weights.sum()
