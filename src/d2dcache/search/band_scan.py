"""The scores at thousands of D2D shares of the band, from the analysis at a few.

A link's rate for each hertz depends on its band only through the noise, and so only smoothly. Its
law is computed at a few anchors, and interpolated between them in the log of the link's share. A
cap's jumps lie at the same rate for each hertz at all anchors, so they stay sharp.
"""

import math
from collections.abc import Callable
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BarycentricInterpolator, CubicSpline

from d2dcache.analysis import refined
from d2dcache.analysis.links.band_sharing import LinkLaw
from d2dcache.model.parameters import BAND_FRACTION_RANGE
from d2dcache.model.scenario import Scenario
from d2dcache.model.scores import device_energy_j
from d2dcache.support.arrays import Floats, Indices

_LOGIT_STEP = 0.003
_REACH = math.log(BAND_FRACTION_RANGE[1] / BAND_FRACTION_RANGE[0])
_LOGITS = np.linspace(-_REACH, _REACH, round(2 * _REACH / _LOGIT_STEP))
FRACTIONS = np.round(1 / (1 + np.exp(-_LOGITS)), 5)
"""The D2D shares that can be chosen. One step changes either link's band by at most 0.35%."""
_ANCHORS = np.exp(np.interp(np.cos(np.linspace(0, np.pi, 6)), [-1, 1], np.log(BAND_FRACTION_RANGE)))
"""The shares of the band at which a link is analysed: Chebyshev points of their logarithm."""
_WEIGHTS = np.array([0.5, -1, 1, -1, 1, -0.5])
"""The barycentric weights of Chebyshev points. SciPy would work them out in a random order."""
_LOG_PRECISION = 1e-4
_EVERY = np.arange(len(FRACTIONS))
_A_FEW = np.linspace(0, len(FRACTIONS) - 1, 33).round().astype(int)
"""The indices among FRACTIONS at which a mean is computed. A mean has no jumps, so a few do."""


class _Side(NamedTuple):
    """One kind of link, cellular or D2D, at every share of the band."""

    share_of_requests: float
    laws: list[LinkLaw]
    """The laws of the link's rate and SINR, at each share of _ANCHORS."""
    rate_factors: Floats
    """The link's share of the band over the anchor: [anchor, fraction]."""
    weights: Floats
    """The weight of each anchor in Lagrange's interpolation: [anchor, fraction]."""

    @classmethod
    def of(cls, share_of_requests: float, laws: list[LinkLaw], is_d2d: bool) -> "_Side":
        return cls(share_of_requests, laws, *_interpolation(is_d2d))

    def part(self, value_of: Callable[[LinkLaw, Floats], Floats], chosen: Indices) -> Floats:
        """What this kind of link adds to a mean over all requests: [chosen index of FRACTIONS]."""
        by_anchor = zip(self.laws, self.rate_factors, self.weights, strict=True)
        terms = [weights[chosen] * value_of(law, by[chosen]) for law, by, weights in by_anchor]
        return self.share_of_requests * np.sum(terms, axis=0)


@cache
def _interpolation(is_d2d: bool) -> tuple[Floats, Floats]:
    shares_of_band = FRACTIONS if is_d2d else 1 - FRACTIONS
    basis = BarycentricInterpolator(np.log(_ANCHORS), np.eye(len(_ANCHORS)), wi=_WEIGHTS)
    return shares_of_band / _ANCHORS[:, None], basis(np.log(shares_of_band)).T


class BandScan:
    """One scenario's scores at each D2D share of FRACTIONS. They are named as in an `Analysis`."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self._sides = scenario, []
        if scenario.cellular_share:
            laws = [refined.cellular_law(scenario.with_band_fraction(1 - a)) for a in _ANCHORS]
            self._sides.append(_Side.of(scenario.cellular_share, laws, is_d2d=False))
        if scenario.d2d_share:
            laws = [refined.d2d_law(scenario.with_band_fraction(a)) for a in _ANCHORS]
            self._sides.append(_Side.of(scenario.d2d_share, laws, is_d2d=True))
        self.candidates = _EVERY
        """The indices of FRACTIONS to choose from. A link that serves all takes its largest."""
        if len(self._sides) < 2:
            self.candidates = _EVERY[[-1 if scenario.d2d_share else 0]]

    @cached_property
    def mean_delay_s(self) -> Floats:
        return self._mean_s(LinkLaw.mean_delay_s, self._sides)

    @property
    def on_time_probability(self) -> Floats:
        return np.minimum(self._served_within(self.scenario.model.deadline_s, _EVERY), 1)

    @property
    def device_energy_j(self) -> Floats:
        senders = self._sides[-1:] if self.scenario.d2d_share else []
        airtime_s = self._mean_s(LinkLaw.mean_airtime_s, senders)
        return device_energy_j(self.scenario.model, self.mean_delay_s, airtime_s)

    def _mean_s(self, mean_of: Callable[..., Floats], sides: list[_Side]) -> Floats:
        deadline_s, total_s = self.scenario.model.deadline_s, np.zeros(len(_A_FEW))
        for side in sides:
            total_s += side.part(lambda law, by: mean_of(law, deadline_s, by), _A_FEW)
        return CubicSpline(_A_FEW, total_s)(_EVERY)

    def fastest(self, level: float) -> tuple[float, float]:
        """The D2D share at which the delay's CDF reaches this level soonest, and that delay in s.

        The rate is bisected, and a share drops out once another is known to be faster.
        """
        candidates, size_bit = self.candidates, self.scenario.model.file_size_bit
        spans = [law.rate_ccdf.falling_span(1e-8) for side in self._sides for law in side.laws]
        slow, fast = (float(np.min(spans)), float(np.max(spans))) if spans else (0.0, 0.0)
        best = candidates[0]
        while fast - slow > _LOG_PRECISION:
            middle = (slow + fast) / 2
            cdf = self._served_within(size_bit / math.exp(middle), candidates)
            if cdf.max() >= level:
                slow, best, candidates = middle, candidates[cdf.argmax()], candidates[cdf >= level]
            else:
                fast = middle
        return float(FRACTIONS[best]), size_bit / math.exp(slow)

    def _served_within(self, delay_s: float, chosen: Indices) -> Floats:
        """Equation 25: the share of all requests served within this delay, at the chosen shares."""
        total = np.full(len(chosen), self.scenario.hit_probability)
        for side in self._sides:
            total += side.part(lambda law, by: law.served_within(delay_s, by), chosen)
        return total
