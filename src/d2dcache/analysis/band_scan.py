"""The delay at thousands of D2D shares of the band, from the analysis at a few.

A link's rate for each hertz depends on its band only through the noise, and so only smoothly. Its
law is computed at a few anchors, and interpolated between them in the log of the link's share. A
cap's jumps lie at the same rate for each hertz at all anchors, so they stay sharp.
"""

import math
from typing import NamedTuple

import numpy as np

from d2dcache.analysis import refined
from d2dcache.analysis.sharing import LinkLaw, RateCcdf
from d2dcache.model.parameters import BAND_FRACTION_RANGE
from d2dcache.model.popularity import Floats
from d2dcache.model.scenario import Scenario

_LOGIT_STEP = 0.003
_REACH = math.log(BAND_FRACTION_RANGE[1] / BAND_FRACTION_RANGE[0])
_LOGITS = np.linspace(-_REACH, _REACH, round(2 * _REACH / _LOGIT_STEP))
FRACTIONS = np.round(1 / (1 + np.exp(-_LOGITS)), 5)
"""Neighbours change either link's band by at most 0.35%."""
_ANCHORS = np.exp(np.interp(np.cos(np.linspace(0, np.pi, 6)), [-1, 1], np.log(BAND_FRACTION_RANGE)))
"""A link's shares of the band, at Chebyshev points of their logarithm."""
_LOG_PRECISION = 1e-4


class _Side(NamedTuple):
    share_of_requests: float
    rate_ccdfs: list[RateCcdf]
    """At each anchor."""
    log_shifts: Floats
    """ln(anchor / the link's share of the band): [anchor, fraction]."""
    weights: Floats
    """Of Lagrange's interpolation: [anchor, fraction]."""

    @classmethod
    def of(cls, share_of_requests: float, laws: list[LinkLaw], shares_of_band: Floats) -> "_Side":
        anchors = np.log(_ANCHORS)
        shifts = anchors[:, None] - np.log(shares_of_band)
        weights = [
            (np.delete(shifts, k, 0) / (np.delete(anchors, k) - anchor)[:, None]).prod(axis=0)
            for k, anchor in enumerate(anchors)
        ]
        return cls(share_of_requests, [law.rate_ccdf for law in laws], shifts, np.array(weights))


class BandScan:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._sides = scenario, []
        if scenario.cellular_share:
            laws = [refined.cellular_law(scenario.with_band_fraction(1 - a)) for a in _ANCHORS]
            self._sides.append(_Side.of(scenario.cellular_share, laws, 1 - FRACTIONS))
        if scenario.d2d_share:
            laws = [refined.d2d_law(scenario.with_band_fraction(a)) for a in _ANCHORS]
            self._sides.append(_Side.of(scenario.d2d_share, laws, FRACTIONS))

    def fastest(self, level: float) -> tuple[float, float]:
        """The D2D share at which the delay's CDF reaches this level soonest, and that delay in s.

        The rate is bisected, and a share drops out once another is known to be faster.
        """
        if len(self._sides) < 2:  # one kind of link serves all, and takes what it can
            candidates = np.array([-1 if self._scenario.d2d_share else 0])
        else:
            candidates = np.arange(len(FRACTIONS))
        spans = [ccdf.falling_span(1e-8) for side in self._sides for ccdf in side.rate_ccdfs]
        slow, fast = (float(np.min(spans)), float(np.max(spans))) if spans else (0.0, 0.0)
        best = candidates[0]
        while fast - slow > _LOG_PRECISION:
            middle = (slow + fast) / 2
            cdf = self._share_faster_than(middle, candidates)
            if cdf.max() >= level:
                slow, best, candidates = middle, candidates[cdf.argmax()], candidates[cdf >= level]
            else:
                fast = middle
        return float(FRACTIONS[best]), self._scenario.model.file_size_bit / math.exp(slow)

    def _share_faster_than(self, log_rate: float, candidates: Floats) -> Floats:
        """Equation 25: the share of all requests above this rate, at each candidate."""
        total = np.full(len(candidates), self._scenario.demand.hit)
        for side in self._sides:
            for ccdf, shifts, weights in zip(*side[1:], strict=True):
                faster = ccdf(log_rate + shifts[candidates])
                total += side.share_of_requests * weights[candidates] * faster
        return total
