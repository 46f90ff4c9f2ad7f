"""From SINR to spectral efficiency, in bit/s/Hz."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from d2dcache.model.quadrature import gauss_panels
from d2dcache.model.radio.fading import Fading
from d2dcache.model.radio.propagation import STATES
from d2dcache.support.arrays import Floats

LOG_MEAN_SINRS = np.arange(-40 * 32, 80 * 32) / 32
"""Where the mean efficiency is tabulated. Linear interpolation of its log is good to 3e-5."""


@dataclass(frozen=True)
class RateLaw:
    """e(SINR) = min(fraction log2(1 + SINR), cap)."""

    fraction: float = 1.0
    cap: float = math.inf

    def efficiency(self, log_sinr: Floats) -> Floats:
        return np.minimum(self.fraction * np.logaddexp(0, log_sinr) / math.log(2), self.cap)

    def log_sinr_for(self, efficiency: Floats) -> Floats:
        """The inverse, up to the cap."""
        nats = efficiency * math.log(2) / self.fraction
        return nats + np.log(-np.expm1(-nats))


@lru_cache(maxsize=8)
def log_mean_efficiencies(rate: RateLaw, fading: Fading) -> Floats:
    """ln E[e(SINR h)] over the link's own fading: [state, LOG_MEAN_SINRS]. Equation 9."""
    return np.log([_mean_efficiency(rate, fading, state) for state in STATES])


def _mean_efficiency(rate: RateLaw, fading: Fading, state: int) -> Floats:
    """By quadrature over ln h up to where the cap is met, and exactly beyond."""
    lowest, highest = -2 - 24 / fading.shapes[state], 3.6
    capped_from = np.clip(rate.log_sinr_for(np.array(rate.cap)) - LOG_MEAN_SINRS, lowest, highest)
    log_level, weights = gauss_panels(np.linspace(lowest, capped_from, 25, axis=-1), 5)
    weights = weights * fading.log_density(state, log_level)
    below = (weights * rate.efficiency(LOG_MEAN_SINRS[:, None] + log_level)).sum(axis=-1)
    beyond = fading.survival(state, np.exp(capped_from))
    mean = below + beyond * rate.efficiency(LOG_MEAN_SINRS + capped_from)
    return np.minimum(np.maximum.accumulate(mean / (weights.sum(axis=-1) + beyond)), rate.cap)
