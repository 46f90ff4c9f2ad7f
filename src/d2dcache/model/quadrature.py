"""Fixed nodes and weights for numerical integration."""

import math
from functools import cache

import numpy as np

from d2dcache.support.arrays import Floats


@cache
def _legendre(order: int) -> tuple[Floats, Floats]:
    """The Gauss-Legendre nodes and weights of this order on the interval (-1, 1)."""
    return np.polynomial.legendre.leggauss(order)


def gauss_panels(edges: Floats, order: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights for an integral over a row of adjoining panels.

    `edges` holds the panels' borders, as [..., edge]. Each panel gets `order` nodes. Both results
    are [..., node].
    """
    nodes, weights = _legendre(order)
    half = np.diff(edges)[..., None] / 2
    shape = (*edges.shape[:-1], -1)
    places = edges[..., :-1, None] + half * (1 + nodes)
    return places.reshape(shape), (half * weights).reshape(shape)


def radial_nodes(
    inner: float, outer: float, log_width: float = 0.5, order: int = 6
) -> tuple[Floats, Floats]:
    """Radii and weights for the integral of f(r) r dr from `inner` to `outer`.

    The panels are equally wide in ln r, and at most `log_width` wide. Each has `order` nodes.
    """
    panels = max(math.ceil(math.log(outer / inner) / log_width), 1)
    edges = np.linspace(math.log(inner), math.log(outer), panels + 1)
    log_radius, weights = gauss_panels(edges, order)
    radius = np.exp(log_radius)
    return radius, weights * radius**2


def normal_nodes(deviation: float, spacing: float) -> tuple[Floats, Floats]:
    """Evenly spaced values of a normal variable Z with the mean 0, and their probabilities.

    The values are at most `spacing` apart. They reach far enough to give the mean of exp(Z).
    """
    if deviation == 0:
        return np.zeros(1), np.ones(1)
    step = min(spacing / deviation, 0.75)
    count = math.ceil((6 + deviation) / step)
    scores = step * np.arange(-count, count + 1)
    density = np.exp(-(scores**2) / 2)
    return deviation * scores, density / density.sum()


def power_law_tail(radius: Floats, values: Floats) -> float:
    """The integral of f(r) r dr from the last radius to infinity, given f at rising radii.

    Beyond the last radius, f is taken to follow the power law through its last two values. That law
    must fall faster than 1/r².
    """
    if values[-1] <= 0:
        return 0.0
    exponent = math.log(values[-2] / values[-1]) / math.log(radius[-1] / radius[-2])
    return float(values[-1] * radius[-1] ** 2 / (exponent - 2))
