"""Run a point's engine."""

import threading
from collections.abc import Callable
from dataclasses import replace

from d2dcache.grid.points import SEARCH, Point
from d2dcache.model.offloading import best_common_files
from d2dcache.model.results import Result
from d2dcache.model.scenario import Scenario

IMPORT_LOCK = threading.RLock()
"""Heavy libraries are imported on first use, and two threads doing so at once can deadlock."""


def compute_point(point: Point, result_of: Callable[[Point], Result]) -> Result:
    """`result_of` supplies the search that the point may depend on."""
    common_files = point.common_files
    if isinstance(common_files, Point):
        common_files = int(result_of(common_files).values["common_files"])
    elif common_files is None:
        common_files = best_common_files(point.popularity, point.cache_size, point.delta)
    scenario = Scenario(
        point.model,
        point.popularity,
        point.cache_size,
        point.delta,
        common_files,
        point.full_duplex,
    )
    result = (
        _simulate(point, scenario) if point.engine == "simulation" else _analyse(point, scenario)
    )
    chosen = {"common_files": float(common_files), "split_gap": scenario.caches.split_gap}
    return replace(result, values=chosen | result.values)


def _simulate(point: Point, scenario: Scenario) -> Result:
    with IMPORT_LOCK:
        from d2dcache.simulation.engine import simulate_all
    assert point.region
    return next(simulate_all([scenario], point.requests, point.seed, point.region))[1]


def _analyse(point: Point, scenario: Scenario) -> Result:
    with IMPORT_LOCK:
        from d2dcache.analysis import hybrid, paper, refined
    if point.engine == SEARCH:
        return Result({"common_files": float(hybrid.fastest_common_files(scenario))})
    if point.engine == "paper":
        return paper.analyse(scenario, point.los_order).result(point.percentiles)
    return refined.analyse(scenario).result(point.percentiles)
