"""`refined` and `paper` against simulation, on the default grid and on random networks."""

import itertools

import numpy as np

from check import Check, seeded
from comparison import compared
from d2dcache.analysis import error_bounds
from d2dcache.inputs.config.schema import Config
from d2dcache.outputs.accuracy.agreement import STANDARD_ERRORS, curve_excess, percentile_excess
from d2dcache.outputs.accuracy.raw_errors import JUDGED_CURVES
from draws import network
from draws import paper_system as random_case

ANALYSES = ["paper", "refined"]
NAMES = [
    f"{engine}, {what}{noise}"
    for engine in ANALYSES
    for noise in ("", " with the noise")
    for what in ("curves", "percentile 90")
]
_AXES = Config().axes
DEFAULT_GRID = [
    {"xi": xi, "K": size, "delta": list(_AXES["delta"])}
    for xi in _AXES["xi"]
    for size in _AXES["K"]
]
CORNERS = [
    {"model": network(density, load, los, 28, a, beam, beam), "xi": 0.4, "K": 100, "delta": 1}
    for density, load, los, a, beam in itertools.product(
        (30, 500), (2, 30), (10, 200), (2.8, 4), (10, 90)
    )
]
"""The extremes of the random networks' ranges, where interference or blockage rules."""


def largest_errors(system, seed, requests):
    """[engine, (beyond the noise, with it), (curves, 90th percentile)], in the order of NAMES."""
    policies = {"policy": ["mpc", "dac", "hybrid"], "duplex": ["hd", "fd"]}
    cube = compared(system | policies, seed, requests, [*ANALYSES, "simulation"])

    def largest(engine, stderrs):
        curves = curve_excess(cube, engine, JUDGED_CURVES, stderrs)
        return curves.values.max(), percentile_excess(cube, engine, 90, stderrs).values.max()

    return [[largest(engine, stderrs) for stderrs in (STANDARD_ERRORS, 0)] for engine in ANALYSES]


def errors_of(seed, kind, index=None):
    listed = {"default": DEFAULT_GRID, "corners": CORNERS}
    system = listed[kind][index] if kind in listed else random_case(seed)
    errors = largest_errors(system, seed, 1_000_000 if kind == "corners" else 4_000_000)
    return dict(zip(NAMES, np.ravel(errors), strict=True))


def _check(cases, curves=error_bounds.CURVE_BOUND, percentile=error_bounds.PERCENTILE_BOUNDS[90]):
    bounds = {"refined, curves": curves, "refined, percentile 90": percentile}
    return Check(errors_of, cases, dict.fromkeys(NAMES) | bounds)


CHECKS = {
    "default": _check(
        [(i, "default", i) for i in range(len(DEFAULT_GRID))],
        error_bounds.PAPER_NETWORK_CURVE_BOUND,
        error_bounds.PAPER_NETWORK_P90_BOUND,
    ),
    "random": _check(seeded(0, 40, "random")),
    "corners": _check([(i, "corners", i) for i in range(len(CORNERS))]),
}
