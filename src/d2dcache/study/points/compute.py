"""Run the engines on points. An engine is imported only when a point needs it."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from d2dcache.analysis import run_errors
from d2dcache.model.content.holdings import Holdings
from d2dcache.model.content.recording import Recording
from d2dcache.model.results import Result
from d2dcache.model.scenario import Scenario
from d2dcache.policies.policy import RECORDED
from d2dcache.study.points.point import SEARCH, Point, choice_of
from d2dcache.study.points.replays import replay_result
from d2dcache.study.variables import BAND
from d2dcache.support.arrays import Floats

if TYPE_CHECKING:
    from d2dcache.analysis.delay import Analysis

_ENTRIES_AT_ONCE = 4_000_000


def scenario_of(point: Point) -> Scenario:
    """A table that a search is still to choose stands as an empty one."""
    make = point.placement.holdings
    holdings = make() if make else Holdings.of([])
    return Scenario(
        point.model, point.popularity, point.cache_size, point.delta, holdings, point.full_duplex
    )


def compute_points(
    points: Sequence[Point], advance: Callable[[float], None]
) -> Iterator[tuple[Point, Result]]:
    """Each as soon as it is done, in any order. `advance` hears of work done, counted in points."""
    simulated = defaultdict(list)
    for point in points:
        if point.region:
            simulated[point.requests, point.seed, point.region].append(point)
        elif point.learner and point.workload:
            followed = point.placement.holdings() if point.placement.holdings else None
            assert not isinstance(followed, Recording)
            yield point, replay_result(point.learner, point.workload, followed, advance)
        else:
            result = _search(point) if point.engine == SEARCH else _analyse(point)
            advance(1)
            yield point, result
    for settings, alike in simulated.items():
        from d2dcache.simulation.engine import simulate_all

        for together in _small_batches(alike):
            scenarios = [scenario for _, scenario in together]
            for index, result in simulate_all(scenarios, *settings, advance):
                point, scenario = together[index]
                if point.placement.name == RECORDED:
                    from d2dcache.analysis import refined

                    analysis = refined.analyse(scenario)
                    run_errors.widen_simulated(result, analysis)
                    result.values |= _by_run(analysis, point.percentiles)
                yield point, _with_holdings(result, scenario)


def _small_batches(points: list[Point]) -> Iterator[list[tuple[Point, Scenario]]]:
    """So that the tables of a large library are not all in memory at once."""
    batch, sizes = [], {}
    for point in points:
        scenario = scenario_of(point)
        batch.append((point, scenario))
        held = scenario.holdings
        entries = held.requests.nbytes // 16 if isinstance(held, Recording) else held.table.size
        sizes[held.digest, scenario.popularity] = entries
        if sum(sizes.values()) > _ENTRIES_AT_ONCE:
            yield batch
            batch, sizes = [], {}
    if batch:
        yield batch


def _with_holdings(result: Result, scenario: Scenario) -> Result:
    facts = {"neglected_coupling": scenario.demand.neglected_coupling * (scenario.delta > 0)}
    if isinstance(scenario.holdings, Holdings):
        facts["common_files"] = float(scenario.holdings.common_files)
        facts["split_gap"] = scenario.demand.split_gap
        facts["files_held"] = scenario.holdings.files_held
    if scenario.sets_band_aside:
        facts[BAND] = float(scenario.model.d2d_band_fraction)
    return replace(result, values=facts | result.values)


def _search(point: Point) -> Result:
    from d2dcache.search.best_design import best_design

    assert point.goal
    policy = None if point.placement.holdings else point.placement.name
    design = best_design(scenario_of(point), point.goal, policy)
    table = design.holdings if policy and isinstance(design.holdings, Holdings) else None
    return choice_of(table, design.band_fraction, design.cost)


def _analyse(point: Point) -> Result:
    from d2dcache.analysis import error_bounds, paper, refined

    scenario, percentiles = scenario_of(point), point.percentiles
    if point.engine == "paper":
        return _with_holdings(
            paper.analyse(scenario, point.los_order).result(percentiles), scenario
        )
    analysis = refined.analyse(scenario)
    result = analysis.result(percentiles)
    low_s, high_s = error_bounds.interval_s(
        analysis,
        percentiles,
        np.asarray(result.values["delay_percentile"]),
        point.is_papers_case,
    )
    if point.placement.name == RECORDED:
        result.values |= (by_run := _by_run(analysis, percentiles))
        luck_s = run_errors.half_width(by_run["delay_percentile_by_run"])
        low_s, high_s = np.maximum(low_s - luck_s, 0), high_s + luck_s
    result.values |= {"refined_percentile_low": low_s, "refined_percentile_high": high_s}
    return _with_holdings(result, scenario)


def _by_run(analysis: "Analysis", percentiles: Sequence[float]) -> dict[str, Floats]:
    scores = run_errors.scores_by_run(analysis, percentiles)
    return {f"{name}_by_run": values for name, values in scores.items()}
