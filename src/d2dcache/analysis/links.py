"""From the Laplace transform of interference to the SINR and rate laws of a link.

With Rayleigh fading a link of length r exceeds the SINR T with probability L(s) exp(-N s),
at s = T r^a. All tables here are functions of ln s, ln T or ln(rate in bit/s).
"""

import math
from dataclasses import dataclass

import numpy as np

from d2dcache.analysis.tabulated import Grid, Table, radial_nodes
from d2dcache.model.channel import Link, d2d_link, mean_self_interference
from d2dcache.model.popularity import Floats
from d2dcache.model.scenario import Scenario

LOG_STEP = 0.25
NEGLIGIBLE = 1e-11


@dataclass(frozen=True)
class LinkLaw:
    """CCDFs over ln T and ln(rate in bit/s), for the requests that this kind of link serves."""

    sinr_ccdf: Table
    rate_ccdf: Table


def log_s_grid(link: Link, density_per_m2: float) -> Grid:
    """Spans every s at which noise, or interferers up to this density, decide the outcome."""
    exponent = max(link.los_exponent, link.nlos_exponent)
    log_empty_radius = 0.5 * math.log(NEGLIGIBLE / (math.pi * density_per_m2))
    lowest = min(exponent * log_empty_radius, math.log(NEGLIGIBLE / link.noise)) - 8
    return Grid.covering(lowest, math.log(40 / link.noise), LOG_STEP)


def path_states(link: Link, distance_m: Floats) -> list[tuple[float, Floats]]:
    """(path-loss exponent, probability) of LOS and NLOS."""
    blocked = -np.expm1(-distance_m / link.los_radius_m)
    return [
        (link.los_exponent, np.exp(-distance_m / link.los_radius_m)),
        (link.nlos_exponent, blocked),
    ]


def efficiency_grid(sinr_ccdf: Table) -> tuple[Grid, Floats]:
    """A grid of ln(bit/s/Hz) that resolves this law, and ln T at its nodes."""
    low, high = (math.log(np.logaddexp(0, t) / math.log(2)) for t in sinr_ccdf.falling_span(1e-10))
    # At high SINR one step spans a range of ln T in proportion to ln T.
    grid = Grid.covering(low, high, LOG_STEP / max(sinr_ccdf.falling_span(0.02)[1], 10))
    nats = np.exp(grid.nodes) * math.log(2)
    return grid, nats + np.log(-np.expm1(-nats))


def shared_rate_ccdf(
    efficiency_ccdf: Table, bandwidth_hz: float, sharers: Floats, weights: Floats
) -> Table:
    """The rate law when row i goes with the band divided by sharers[k], with weights[i, k]."""
    return efficiency_ccdf.average_shifted(np.log(sharers), weights).moved(math.log(bandwidth_hz))


def d2d_law(scenario: Scenario, grid: Grid, log_laplace: Floats, two_way: float) -> LinkLaw:
    """Mix one-way exchanges with two-way ones, which halve the rate (HD) or add self-interference.

    The paper divides by κ_si in the transform of the self-interference; κ_si is its mean, so
    it must multiply.
    """
    model, link = scenario.model, d2d_link(scenario.model)
    s = np.exp(grid.nodes)
    success = np.exp(log_laplace - link.noise * s)
    if scenario.full_duplex:
        success *= 1 - two_way + two_way / (1 + mean_self_interference(model) * s)
    length_m, weights = radial_nodes(1e-5 * model.d2d_max_distance_m, model.d2d_max_distance_m)
    states = path_states(link, length_m)
    sinr_ccdf = Table(grid, success).average_shifted(
        np.concatenate([exponent * np.log(length_m) for exponent, _ in states]),
        np.concatenate([share * weights / weights.sum() for _, share in states]),
    )
    halved = 0.0 if scenario.full_duplex else two_way
    efficiency, log_sinr = efficiency_grid(sinr_ccdf)
    rate_ccdf = shared_rate_ccdf(
        Table(efficiency, sinr_ccdf(log_sinr)),
        link.bandwidth_hz,
        sharers=np.array([1.0, 2.0]),
        weights=np.array([1 - halved, halved]),
    )
    return LinkLaw(sinr_ccdf, rate_ccdf)
