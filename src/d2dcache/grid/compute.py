"""Run the engines on points. An engine is imported only when a point needs it."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from d2dcache.grid.points import SEARCH, Point
from d2dcache.grid.variables import BAND
from d2dcache.model.holdings import Holdings
from d2dcache.model.parameters import default_of
from d2dcache.model.results import Result
from d2dcache.model.scenario import Scenario
from d2dcache.placement.built_in import Recipe, holdings_of

_ENTRIES_AT_ONCE = 4_000_000

ResultOf = Callable[[Point], Result]
"""Supplies the search that a point may depend on."""


def scenario_of(point: Point, result_of: ResultOf) -> Scenario:
    chosen = result_of(point.search).values if point.search else {}
    tuned = int(chosen.get("common_files", 0))
    scenario = _scenario(point, holdings_of(point.placement, point.setting, tuned))
    if scenario.model.chooses_band:  # the search chooses none where none is set aside
        return scenario.with_band_fraction(float(chosen.get(BAND, default_of(BAND))))
    return scenario


def _scenario(point: Point, holdings: Holdings) -> Scenario:
    return Scenario(
        point.model, point.popularity, point.cache_size, point.delta, holdings, point.full_duplex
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
            result = _search(point) if point.engine == SEARCH else _analyse(point, result_of)
            advance(1)
            yield point, result
    for settings, alike in simulated.items():
        from d2dcache.simulation.engine import simulate_all

        for together in _small_batches(alike, result_of):
            scenarios = [scenario for _, scenario in together]
            for index, result in simulate_all(scenarios, *settings, advance):
                yield together[index][0], _with_holdings(result, scenarios[index])


def _small_batches(
    points: list[Point], result_of: ResultOf
) -> Iterator[list[tuple[Point, Scenario]]]:
    """So that the tables of a large library are not all in memory at once."""
    batch, sizes = [], {}
    for point in points:
        scenario = scenario_of(point, result_of)
        batch.append((point, scenario))
        sizes[scenario.holdings.digest, scenario.popularity] = scenario.holdings.table.size
        if sum(sizes.values()) > _ENTRIES_AT_ONCE:
            yield batch
            batch, sizes = [], {}
    if batch:
        yield batch


def _with_holdings(result: Result, scenario: Scenario) -> Result:
    facts = {
        "common_files": float(scenario.holdings.common_files),
        "split_gap": scenario.demand.split_gap,
        "files_held": scenario.holdings.files_held,
        "neglected_coupling": scenario.demand.neglected_coupling * (scenario.delta > 0),
    }
    if scenario.sets_band_aside:
        facts[BAND] = float(scenario.model.d2d_band_fraction)
    return replace(result, values=facts | result.values)


def _search(point: Point) -> Result:
    from d2dcache.analysis.search import fastest_design

    holdings_at = partial(holdings_of, point.placement, point.setting)
    is_tuned = isinstance(point.placement, Recipe) and point.placement.needs_search
    largest = point.cache_size if is_tuned else 0
    design = fastest_design(_scenario(point, holdings_at(0)), holdings_at, largest)
    band = {} if design.band_fraction is None else {BAND: design.band_fraction}
    return Result({"common_files": float(design.option), **band})


def _analyse(point: Point, result_of: ResultOf) -> Result:
    from d2dcache.analysis import paper, refined, uncertainty

    scenario, percentiles = scenario_of(point, result_of), point.percentiles
    if point.engine == "paper":
        return _with_holdings(
            paper.analyse(scenario, point.los_order).result(percentiles), scenario
        )
    analysis = refined.analyse(scenario)
    result = analysis.result(percentiles)
    is_papers_policy = (
        isinstance(point.placement, Recipe) and point.placement.policy.is_in_the_paper
    )
    low_s, high_s = uncertainty.interval_s(
        analysis,
        percentiles,
        np.asarray(result.values["delay_percentile"]),
        is_papers_case=is_papers_policy and point.model.is_papers_network,
    )
    result.values |= {"refined_percentile_low": low_s, "refined_percentile_high": high_s}
    return _with_holdings(result, scenario)
