"""Fixed nodes and weights for integrals."""

import math
from functools import cache

import numpy as np

from d2dcache.support.arrays import Floats


@cache
def _legendre(order: int) -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(order)


def gauss_panels(edges: Floats, order: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights for the panels between the edges on the last axis."""
    nodes, weights = _legendre(order)
    half = np.diff(edges)[..., None] / 2
    shape = (*edges.shape[:-1], -1)
    places = edges[..., :-1, None] + half * (1 + nodes)
    return places.reshape(shape), (half * weights).reshape(shape)


def radial_nodes(
    inner: float, outer: float, log_width: float = 0.5, order: int = 6
) -> tuple[Floats, Floats]:
    """Radii and weights for the integral of f(r) r dr, on panels that are even in log r."""
    panels = max(math.ceil(math.log(outer / inner) / log_width), 1)
    edges = np.linspace(math.log(inner), math.log(outer), panels + 1)
    log_radius, weights = gauss_panels(edges, order)
    radius = np.exp(log_radius)
    return radius, weights * radius**2


def normal_nodes(deviation: float, spacing: float) -> tuple[Floats, Floats]:
    """Values and probabilities of a zero-mean normal law, about `spacing` apart or closer.

    They reach far enough for the mean of its exponential.
    """
    if deviation == 0:
        return np.zeros(1), np.ones(1)
    step = min(spacing / deviation, 0.75)
    count = math.ceil((6 + deviation) / step)
    scores = step * np.arange(-count, count + 1)
    density = np.exp(-(scores**2) / 2)
    return deviation * scores, density / density.sum()


def power_law_tail(radius: Floats, values: Floats) -> float:
    """The integral of f(r) r dr beyond the last radius, if f goes on as between the last two."""
    if values[-1] <= 0:
        return 0.0
    exponent = math.log(values[-2] / values[-1]) / math.log(radius[-1] / radius[-2])
    return float(values[-1] * radius[-1] ** 2 / (exponent - 2))
