"""From the Laplace transform L(z) of the interference I to the chance that a link succeeds.

A link of path gain g exceeds the SINR T if h > s (I + N), where s = T / g. For every fading law
that chance is a short sum Re Σ_k c_k L(β_k s). Tables here are functions of ln s.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from d2dcache.analysis.numerics.tabulated import SHARP, Grid, Tabulated
from d2dcache.model.radio.fading import Fading
from d2dcache.model.radio.link_budgets import Link
from d2dcache.model.radio.propagation import STATES
from d2dcache.support.arrays import Complexes

_NEGLIGIBLE = 1e-11
_CIRCLE_RADIUS, _CIRCLE_NODES = 0.4, 18
_EULER_DAMPING, _EULER_TERMS, _EULER_AVERAGED = 7.0, 10, 8
_FINE_STEP = 1 / 64
_NARROWEST_USUAL_BAND = 0.019


@dataclass(frozen=True)
class Inversion:
    factors: Complexes
    """β_k, for both LOS states together."""
    weights: Complexes
    """c_k: [state, k]"""


@cache
def inversion_for(fading: Fading) -> Inversion:
    laws = [None if fading.averaged else m for m in fading.shapes]
    sums = {m: _euler_sum() if m is None else _cauchy_sum(m) for m in laws}
    weights = [np.concatenate([c * (m == own) for m, (_, c) in sums.items()]) for own in laws]
    return Inversion(np.concatenate([factors for factors, _ in sums.values()]), np.array(weights))


def _cauchy_sum(m: int) -> tuple[Complexes, Complexes]:
    """Equation 6: the first m Taylor coefficients of L(m s (1 - w)), from a circle of w."""
    if m == 1:
        return np.ones(1, complex), np.ones(1, complex)
    w = _CIRCLE_RADIUS * np.exp(
        1j * math.pi * (np.arange(_CIRCLE_NODES // 2) + 0.5) * 2 / _CIRCLE_NODES
    )
    weights = (w[:, None] ** -np.arange(m)).sum(axis=1)
    return m * (1 - w), weights / weights.real.sum()


def _euler_sum() -> tuple[Complexes, Complexes]:
    """Equation 7: P(I < 1/s) by Abate and Whitt's Euler algorithm."""
    k = np.arange(_EULER_TERMS + _EULER_AVERAGED + 1)
    binomial = [math.comb(_EULER_AVERAGED, n) for n in range(_EULER_AVERAGED + 1)]
    tapered = np.append(np.ones(_EULER_TERMS), np.cumsum(binomial)[::-1] / sum(binomial))
    tapered[0] = 0.5
    factors = _EULER_DAMPING + 1j * math.pi * k
    weights = (-1.0) ** k * tapered / factors
    return factors, weights / weights.real.sum()


def spoil_probability(fading: Fading, state: int, z: Complexes) -> Complexes:
    """v(z) = 1 - E[exp(-z h)] over an interferer's fading."""
    m = fading.shapes[state]
    if fading.averaged:
        return -np.expm1(-z)
    # A geometric sum, because 1 - (1 + z/m)^-m loses its digits for small z.
    kept = 1 / (1 + z / m)
    return z / m * sum(kept**n for n in range(1, m + 1))


def log_s_grid(link: Link, density_per_m2: float, highest: float = math.inf) -> Grid:
    """Spans every s at which noise, or interferers up to this density, decide the outcome.

    It is the same at all usual shares of the band, so that they can share work.
    """
    law, empty_m = link.propagation, np.array(math.sqrt(_NEGLIGIBLE / (math.pi * density_per_m2)))
    strongest = max(float(law.log_gain(state, empty_m)) + 5 * law.spread(state) for state in STATES)
    lowest = min(-strongest, math.log(_NEGLIGIBLE / link.whole_band_noise)) - 8
    least_noise = link.whole_band_noise * min(link.band_fraction, _NARROWEST_USUAL_BAND)
    step = 0.25 if link.fading == Fading() else 0.125
    return Grid.covering(lowest, min(math.log(200 / least_noise), highest), step)


def success(
    link: Link, state: int, grid: Grid, laplace: Complexes, self_interference: float = 0.0
) -> Tabulated:
    """P(SINR > T) for a link in this state, from `laplace`, which is L(β_k s): [..., k, s]."""
    inversion = inversion_for(link.fading)
    weights = inversion.weights[state][:, None]
    if link.fading.averaged:
        below = Tabulated(grid, (weights * laplace).real.sum(axis=-2))
        return _with_floor(below, link.noise + self_interference)
    z = inversion.factors[:, None] * np.exp(grid.nodes)
    weights = weights * np.exp(-link.noise * z) / (1 + self_interference * z)
    return Tabulated(grid, (weights * laplace).real.sum(axis=-2))


def _with_floor(below: Tabulated, floor: float) -> Tabulated:
    """P(I + floor < 1/s) from P(I < 1/s). It may drop at once where s = 1/floor."""
    grid = Grid.covering(below.grid.start, below.grid.stop, _FINE_STEP, SHARP)
    headroom = -math.log(floor) - grid.nodes
    log_s = grid.nodes - np.log(-np.expm1(-np.maximum(headroom, _FINE_STEP / 4)))
    before_the_drop = np.clip(headroom / _FINE_STEP + 0.5, 0, 1)
    return Tabulated(grid, below(log_s) * before_the_drop)
