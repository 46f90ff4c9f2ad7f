"""Nakagami-m fading, which multiplies a link's power by a gamma variable with the mean 1."""

import math
from dataclasses import dataclass

import numpy as np

from d2dcache.support.arrays import Floats


@dataclass(frozen=True)
class Fading:
    """The law of the factor h by which fading multiplies a link's power."""

    shapes: tuple[int, int] = (1, 1)
    """The shape m of the gamma law of h, for a LOS and an NLOS link. Rayleigh fading has m = 1."""
    averaged: bool = False
    """Whether a download lasts for many draws of the fading.

    If so, the SINR uses mean powers, and the link's own fading enters only its rate.
    """

    def survival(self, state: int, level: Floats) -> Floats:
        """The probability that the fading factor h exceeds each level, in the state LOS or NLOS."""
        scaled = self.shapes[state] * np.minimum(level, 1e3)
        terms = [scaled**n / math.factorial(n) for n in range(self.shapes[state])]
        return np.exp(-scaled) * np.sum(terms, axis=0)

    def log_density(self, state: int, log_level: Floats) -> Floats:
        """The density of the fading factor's log at each `log_level`, in the state LOS or NLOS."""
        m = self.shapes[state]
        return np.exp(m * (math.log(m) + log_level - np.exp(log_level)) - math.lgamma(m))
