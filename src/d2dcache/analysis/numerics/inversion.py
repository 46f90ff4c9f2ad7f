"""The probability that a link succeeds, from the Laplace transform L(z) of the interference I.

A link with the path gain g and the fading h exceeds the SINR T if h > s (I + N). Here s = T / g,
and N is the noise. For every fading law, that probability follows from a short sum Re Σ_k c_k
L(β_k s). In the shape of an array, k counts the terms of that sum, and s the nodes of a grid of
ln s.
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
    """The terms of the sum Re Σ_k c_k L(β_k s), which turns a transform L into a probability."""

    factors: Complexes
    """The factors β_k on s at which L is needed, for the LOS and the NLOS state together: [k]."""
    weights: Complexes
    """The weights c_k of the sum for a link in each state, LOS or NLOS: [state, k]."""


@cache
def inversion_for(fading: Fading) -> Inversion:
    """The sum that gives the probability that a link with this fading succeeds.

    Fading that stays fixed takes Cauchy's formula, and averaged fading takes Euler's method.
    """
    laws = [None if fading.averaged else m for m in fading.shapes]
    sums = {m: _euler_sum() if m is None else _cauchy_sum(m) for m in laws}
    weights = [np.concatenate([c * (m == own) for m, (_, c) in sums.items()]) for own in laws]
    return Inversion(np.concatenate([factors for factors, _ in sums.values()]), np.array(weights))


def _cauchy_sum(m: int) -> tuple[Complexes, Complexes]:
    """Equation 6: the factors β_k and the weights c_k for Nakagami fading of shape m.

    Re Σ_k c_k L(β_k s) is the sum of the first m Taylor coefficients of L(m s (1 - w)) in w.
    Cauchy's formula gives them from a circle of w, of which the upper half is enough.
    """
    if m == 1:
        return np.ones(1, complex), np.ones(1, complex)
    w = _CIRCLE_RADIUS * np.exp(
        1j * math.pi * (np.arange(_CIRCLE_NODES // 2) + 0.5) * 2 / _CIRCLE_NODES
    )
    weights = (w[:, None] ** -np.arange(m)).sum(axis=1)
    return m * (1 - w), weights / weights.real.sum()


def _euler_sum() -> tuple[Complexes, Complexes]:
    """Equation 7: the factors β_k and the weights c_k for averaged fading.

    By Abate and Whitt's Euler algorithm, Re Σ_k c_k L(β_k s) is the probability that the
    interference is below 1/s.
    """
    k = np.arange(_EULER_TERMS + _EULER_AVERAGED + 1)
    binomial = [math.comb(_EULER_AVERAGED, n) for n in range(_EULER_AVERAGED + 1)]
    tapered = np.append(np.ones(_EULER_TERMS), np.cumsum(binomial)[::-1] / sum(binomial))
    tapered[0] = 0.5
    factors = _EULER_DAMPING + 1j * math.pi * k
    weights = (-1.0) ** k * tapered / factors
    return factors, weights / weights.real.sum()


def spoil_probability(fading: Fading, state: int, z: Complexes) -> Complexes:
    """The probability v that one interferer spoils a link: v(z) = 1 - E[exp(-z h)].

    Here h is the fading of an interferer in this state. With averaged fading, h is 1.
    """
    m = fading.shapes[state]
    if fading.averaged:
        return -np.expm1(-z)
    # A geometric sum, because 1 - (1 + z/m)^-m loses its digits for small z.
    kept = 1 / (1 + z / m)
    return z / m * sum(kept**n for n in range(1, m + 1))


def log_s_grid(link: Link, density_per_m2: float, highest: float = math.inf) -> Grid:
    """A grid of ln s over all values at which a link may either succeed or fail.

    Here s is the SINR threshold over the link's path gain. The grid serves for interferers up to
    this density, and ends at about ln s = `highest` at the latest. The grid is the same at all
    usual shares of the band, so that work on it can be reused.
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
    """P(SINR > T) as a function of ln s, for a link in this state with the path gain g = T / s.

    `laplace` is the Laplace transform L(β_k s) of the interference, as [..., k, s]. The result is
    [..., s]. `self_interference` is a mean power, on the scale of the link's noise.
    """
    inversion = inversion_for(link.fading)
    weights = inversion.weights[state][:, None]
    if link.fading.averaged:
        below = Tabulated(grid, (weights * laplace).real.sum(axis=-2))
        return _with_floor(below, link.noise + self_interference)
    z = inversion.factors[:, None] * np.exp(grid.nodes)
    weights = weights * np.exp(-link.noise * z) / (1 + self_interference * z)
    return Tabulated(grid, (weights * laplace).real.sum(axis=-2))


def _with_floor(below: Tabulated, floor: float) -> Tabulated:
    """P(I + floor < 1/s) over ln s, from P(I < 1/s), for the interference I and a fixed power.

    The result may drop to 0 at once where s = 1/floor, so it is tabulated on a finer grid.
    """
    grid = Grid.covering(below.grid.start, below.grid.stop, _FINE_STEP, SHARP)
    headroom = -math.log(floor) - grid.nodes
    log_s = grid.nodes - np.log(-np.expm1(-np.maximum(headroom, _FINE_STEP / 4)))
    before_the_drop = np.clip(headroom / _FINE_STEP + 0.5, 0, 1)
    return Tabulated(grid, below(log_s) * before_the_drop)
