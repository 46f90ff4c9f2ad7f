"""The spectral efficiency, in bit/s/Hz, that a link gets from its SINR."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from d2dcache.model.quadrature import gauss_panels
from d2dcache.model.radio.fading import Fading
from d2dcache.model.radio.propagation import STATES
from d2dcache.support.arrays import Floats

LOG_MEAN_SINRS = np.arange(-40 * 32, 80 * 32) / 32
"""The values of ln(mean SINR) at which the mean spectral efficiency is tabulated.

Between them, linear interpolation of the efficiency's log is good to 3e-5.
"""


@dataclass(frozen=True)
class RateLaw:
    """The spectral efficiency as a function of the SINR: min(fraction log2(1 + SINR), cap).

    The efficiency and the cap are in bit/s/Hz.
    """

    fraction: float = 1.0
    cap: float = math.inf

    def efficiency(self, log_sinr: Floats) -> Floats:
        """The spectral efficiency in bit/s/Hz at each value of ln SINR."""
        return np.minimum(self.fraction * np.logaddexp(0, log_sinr) / math.log(2), self.cap)

    def log_sinr_for(self, efficiency: Floats) -> Floats:
        """The value of ln SINR that gives each spectral efficiency, if the cap is ignored."""
        nats = efficiency * math.log(2) / self.fraction
        return nats + np.log(-np.expm1(-nats))


@lru_cache(maxsize=8)
def log_mean_efficiencies(rate: RateLaw, fading: Fading) -> Floats:
    """The log of the spectral efficiency, with the efficiency averaged over a link's own fading h.

    Equation 9: ln E[efficiency(h SINR)], with the efficiency in bit/s/Hz. The result is
    [state, node of LOG_MEAN_SINRS].
    """
    return np.log([_mean_efficiency(rate, fading, state) for state in STATES])


def _mean_efficiency(rate: RateLaw, fading: Fading, state: int) -> Floats:
    """The mean spectral efficiency in bit/s/Hz in one state, at each of LOG_MEAN_SINRS.

    The mean over the fading h is taken by quadrature in ln h, up to the h at which the efficiency
    meets its cap. Beyond that h the efficiency is constant, so that part is exact.
    """
    lowest, highest = -2 - 24 / fading.shapes[state], 3.6
    capped_from = np.clip(rate.log_sinr_for(np.array(rate.cap)) - LOG_MEAN_SINRS, lowest, highest)
    log_level, weights = gauss_panels(np.linspace(lowest, capped_from, 25, axis=-1), 5)
    weights = weights * fading.log_density(state, log_level)
    below = (weights * rate.efficiency(LOG_MEAN_SINRS[:, None] + log_level)).sum(axis=-1)
    beyond = fading.survival(state, np.exp(capped_from))
    mean = below + beyond * rate.efficiency(LOG_MEAN_SINRS + capped_from)
    return np.minimum(np.maximum.accumulate(mean / (weights.sum(axis=-1) + beyond)), rate.cap)
