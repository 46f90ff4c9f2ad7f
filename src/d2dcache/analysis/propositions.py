"""The closed forms of the paper's propositions, under the names that the paper gives them."""

import math

import numpy as np
from scipy import special

from d2dcache.analysis.numerics.tabulated import Grid, Tabulated
from d2dcache.model.quadrature import radial_nodes
from d2dcache.model.radio.link_budgets import Link
from d2dcache.support.arrays import Floats

KAPPA = 3.5
"""The shape of the gamma distribution that approximates the area of a Poisson-Voronoi cell."""


def path_parameters(link: Link) -> tuple[float, float, float]:
    """The LOS radius r_los in m, and the path-loss exponents a_L and a_N for LOS and NLOS.

    The link must follow the paper's propagation law.
    """
    (los,), (nlos,) = link.propagation.slopes
    return link.propagation.sight.decay_m, los.exponent, nlos.exponent


def load_pmf(requesters_per_cell: float) -> Floats:
    """The paper's P(load = n) for n = 1, 2, ..., up to a tail below 1e-12.

    The load is the number of requests in a request's cell, that request included.
    """
    mu = requesters_per_cell / (KAPPA + requesters_per_cell)
    n = np.arange(1.0, 40 + 12 * requesters_per_cell)
    log_coefficient = special.gammaln(n + KAPPA) - special.gammaln(KAPPA + 1) - special.gammaln(n)
    return np.exp(log_coefficient + special.xlogy(n - 1, mu) + (KAPPA + 1) * math.log1p(-mu))


def _moment(power: int, exponent: float, z: Floats) -> Floats:
    """The integral of t^(power - 1) exp(-z t^exponent) over (0, 1), without 0/0 at z = 0."""
    shape = power / exponent
    safe = np.maximum(z, 1e-8)
    full = special.gamma(shape) * special.gammainc(shape, safe) * safe**-shape / exponent
    return np.where(z > 1e-8, full, 1 / power - z / (power + exponent))


def j1(noise_times_threshold: Floats, exponent: float, cell_radius_m: float) -> Floats:
    """The paper's term J1: P(SNR > T) of a cellular link, if all links had this exponent a.

    J1 is the integral of 6 t (1 - t) exp(-N T (√3 r_cell t)^a) over t in (0, 1), for the noise N.
    """
    z = noise_times_threshold * (math.sqrt(3) * cell_radius_m) ** exponent
    return 6 * (_moment(2, exponent, z) - _moment(3, exponent, z))


def los_probability(cell_radius_m: float, los_radius_m: float) -> float:
    """The probability that the nearest BS is in line of sight: the paper's (r_2 / r_cell)² / 6."""
    z = cell_radius_m / (2 * los_radius_m)
    if z > 1e3:  # the difference below cancels
        return (1 - 1.5 / z**2) / (2 * z**2)
    return 1 - math.sqrt(math.pi) * z * float(special.erfcx(z))


def j2(
    noise_times_threshold: Floats, exponent: float, cell_radius_m: float, los_radius_m: float
) -> Floats:
    """The paper's term J2: P(LOS, SNR > T) of a cellular link, if LOS links had this exponent a.

    J2 is P(LOS) times the integral of 12 t (1 - t)² exp(-N T (r_2 t)^a) over t in (0, 1). Here N is
    the noise, and r_2 = √(6 P(LOS)) r_cell.
    """
    los = los_probability(cell_radius_m, los_radius_m)
    z = noise_times_threshold * (math.sqrt(6 * los) * cell_radius_m) ** exponent
    terms = _moment(2, exponent, z) - 2 * _moment(3, exponent, z) + _moment(4, exponent, z)
    return 12 * los * terms


def cellular_snr_ccdf(threshold: Floats, link: Link, cell_radius_m: float) -> Floats:
    """The paper's Proposition 3: P(SNR > threshold) = J1(a_N) + J2(a_L) - J2(a_N) for a BS's link.

    The thresholds are plain ratios, not in dB.
    """
    scaled, (los_radius_m, los_exponent, nlos_exponent) = (
        link.noise * threshold,
        path_parameters(link),
    )
    return (
        j1(scaled, nlos_exponent, cell_radius_m)
        + j2(scaled, los_exponent, cell_radius_m, los_radius_m)
        - j2(scaled, nlos_exponent, cell_radius_m, los_radius_m)
    )


def j3(gain_times_s: Floats, exponent: float) -> Floats:
    """The paper's term J3 in m²: the integral of g s / (g s + r^a) r dr over all distances r.

    Here g is an interferer's antenna gain, and a is the path-loss exponent.
    """
    shape = 2 / exponent
    return math.gamma(1 - shape) * math.gamma(1 + shape) * gain_times_s**shape / 2


def j4_deficit(gain_times_s: Floats, exponent: float, los_radius_m: float, order: int) -> Floats:
    """J4(0) - J4(s) in m², for the paper's term J4, which covers the interferers in line of sight.

    The difference is the integral of (1 - r / D)^order g s / (g s + r^a) r dr up to
    D = √((order + 1)(order + 2)) r_los. It is found by quadrature, because the paper's alternating
    sum of hypergeometric terms loses all digits at high orders and at small s. Only differences of
    J4 are needed, so the constant J4(0) = r_los² is left out.
    """
    reach_m = math.sqrt((order + 1) * (order + 2)) * los_radius_m
    radius_m, weights = radial_nodes(1e-5 * min(reach_m, 1), reach_m)
    weights = weights * (1 - radius_m / reach_m) ** order
    power = gain_times_s[:, None]
    return (weights * power / (power + radius_m**exponent)).sum(axis=1)


def interference_area(log_s: Floats, link: Link, order: int) -> Floats:
    """-ln L(s) per unit density of senders, in m², by the paper's Proposition 4.

    L is the Laplace transform of the D2D interference. The result is 2π
    E_g[J3 + J4(a_N) - J4(a_L)], with the mean over the antenna gain g. It has the shape of `log_s`.
    """
    los_radius_m, los_exponent, nlos_exponent = path_parameters(link)
    weakest = min(gain for gain, _ in link.interferer_gains)
    grid = Grid.covering(log_s.min() + math.log(weakest) - 1, log_s.max() + 1, 0.25)
    s = np.exp(grid.nodes)
    aligned = Tabulated(
        grid,
        j3(s, nlos_exponent)
        - j4_deficit(s, nlos_exponent, los_radius_m, order)
        + j4_deficit(s, los_exponent, los_radius_m, order),
    )
    area = sum(share * aligned(log_s + math.log(gain)) for gain, share in link.interferer_gains)
    return math.tau * np.maximum(area, 0)
