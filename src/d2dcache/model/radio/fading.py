"""Fading: a link's power is multiplied by h, gamma with shape m and mean 1 (Nakagami-m)."""

import math
from dataclasses import dataclass

import numpy as np

from d2dcache.support.arrays import Floats


@dataclass(frozen=True)
class Fading:
    shapes: tuple[int, int] = (1, 1)
    """m of (LOS, NLOS); 1 is Rayleigh."""
    averaged: bool = False
    """A download sees many draws: the SINR is a mean, and fading enters only the rate."""

    def survival(self, state: int, level: Floats) -> Floats:
        """P(h > level)."""
        scaled = self.shapes[state] * np.minimum(level, 1e3)
        terms = [scaled**n / math.factorial(n) for n in range(self.shapes[state])]
        return np.exp(-scaled) * np.sum(terms, axis=0)

    def log_density(self, state: int, log_level: Floats) -> Floats:
        """The density of ln h."""
        m = self.shapes[state]
        return np.exp(m * (math.log(m) + log_level - np.exp(log_level)) - math.lgamma(m))
