"""Run the engines on points. An engine is imported only when a point needs it."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from d2dcache.grid.points import SEARCH, Point
from d2dcache.model.offloading import best_common_files
from d2dcache.model.results import Result
from d2dcache.model.scenario import Scenario

ResultOf = Callable[[Point], Result]
"""Supplies the search that a point may depend on."""


def scenario_of(point: Point, result_of: ResultOf) -> Scenario:
    common_files = point.common_files
    if isinstance(common_files, Point):
        common_files = int(result_of(common_files).values["common_files"])
    elif common_files is None:
        common_files = best_common_files(
            point.popularity, point.cache_size, point.delta, point.model.group_size
        )
    return Scenario(
        point.model,
        point.popularity,
        point.cache_size,
        point.delta,
        common_files,
        point.full_duplex,
    )


def compute_points(
    points: Sequence[Point], result_of: ResultOf, advance: Callable[[float], None]
) -> Iterator[tuple[Point, Result]]:
    """Each as soon as it is done, in any order. `advance` hears of work done, counted in points."""
    simulated = defaultdict(list)
    for point in points:
        if point.region:
            simulated[point.requests, point.seed, point.region].append(point)
        else:
            scenario = scenario_of(point, result_of)
            result = _with_caches(_analyse(point, scenario), scenario)
            advance(1)
            yield point, result
    for settings, alike in simulated.items():
        from d2dcache.simulation.engine import simulate_all

        scenarios = [scenario_of(point, result_of) for point in alike]
        for index, result in simulate_all(scenarios, *settings, advance):
            yield alike[index], _with_caches(result, scenarios[index])


def _with_caches(result: Result, scenario: Scenario) -> Result:
    chosen = {"common_files": float(scenario.common_files), "split_gap": scenario.caches.split_gap}
    return replace(result, values=chosen | result.values)


def _analyse(point: Point, scenario: Scenario) -> Result:
    from d2dcache.analysis import hybrid, paper, refined

    if point.engine == SEARCH:
        return Result({"common_files": float(hybrid.fastest_common_files(scenario))})
    if point.engine == "paper":
        return paper.analyse(scenario, point.los_order).result(point.percentiles)
    return refined.analyse(scenario).result(point.percentiles)
