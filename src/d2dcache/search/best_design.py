"""The best design for an objective: a policy's table, the D2D share of the band, or both."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from d2dcache.analysis.refined import one_thread
from d2dcache.model.content.holdings import Holdings
from d2dcache.model.parameters import Model
from d2dcache.model.scenario import Scenario
from d2dcache.policies.built_in import OPTIMISED, POLICIES, built_in
from d2dcache.policies.setting import Setting
from d2dcache.search.copies_per_file import Frontier, dealt_by_rank, dealt_evenly
from d2dcache.search.goal import Goal
from d2dcache.search.pool_search import best_of_pool
from d2dcache.search.row_pool import rows_among_strangers
from d2dcache.search.trial import Design, Trial
from d2dcache.support.arrays import Counts, Floats

TrialOf = Callable[[Holdings], Trial]

_HYBRID_SCAN, _HYBRID_ENDS = 13, 4
_FRONTIER_SCAN, _FRONTIER_STEPS = 7, 384
_TRIALS, _POOL_TRIALS = 21, 10
"""How many tables the search for `optimised` tries beyond the built-in ones, and how many of
those come from the pool if the BSs have caches. The hybrid's search takes about 30 more."""


def best_design(scenario: Scenario, goal: Goal, policy: str | None = None) -> Design:
    """The best table and share of the band for this goal, by the engine `refined`.

    The share is sought if the model leaves it open. The table is sought if `policy` names the
    hybrid or `optimised`, and is otherwise the scenario's own.

    Of equally good tables, the one with the most hits is taken.
    """
    trial_of = cache(lambda holdings: Trial(replace(scenario, holdings=holdings), goal))
    with one_thread():
        tables = _FINALISTS[policy](scenario, trial_of) if policy else [scenario.holdings]
        finalists = map(trial_of, dict.fromkeys(tables))
        return min(finalists, key=lambda trial: (trial.confirmed.cost, -trial.hit)).confirmed


def _hybrids(scenario: Scenario, trial_of: TrialOf) -> list[Holdings]:
    """Three hybrids: MPC, the one with the best number M of common files, and DAC.

    The values of M near 0 and near K are all tried. There the score jumps, because MPC gets the
    whole band and because a few files, or a few very popular ones, do not split evenly.
    """
    table_at, largest = cache(partial(_hybrid, _setting_of(scenario))), scenario.cache_size
    ends = range(min(_HYBRID_ENDS, largest) + 1)
    first = _spread(largest, _HYBRID_SCAN) | {m for end in ends for m in (end, largest - end)}
    best = _best_step(lambda m: trial_of(table_at(m)), first)
    return [table_at(m) for m in (largest, best, 0)]


def _hybrid(setting: Setting, common_files: int) -> Holdings:
    return built_in("hybrid", setting, common_files=common_files)


def _optimised(scenario: Scenario, trial_of: TrialOf) -> list[Holdings]:
    """The finalists for `optimised`: every built-in table, and the best of a wider family."""
    setting = _setting_of(scenario)
    built_ins = [*_hybrids(scenario, trial_of), *(built_in(name, setting) for name in POLICIES)]
    family = _in_groups if scenario.model.has_groups else _among_strangers
    return built_ins + family(scenario, trial_of)


def _among_strangers(scenario: Scenario, trial_of: TrialOf) -> list[Holdings]:
    """The best single row of probabilities, if any neighbour may serve."""
    setting, station_files = _setting_of(scenario), _station_files(scenario.model)
    shares = _shares_of(scenario)
    pool = rows_among_strangers(shares, setting.K, setting.delta, setting.reach, station_files)
    return [Holdings.of(best_of_pool(pool, lambda r: trial_of(Holdings.of(r)).foretold, _TRIALS))]


def _in_groups(scenario: Scenario, trial_of: TrialOf) -> list[Holdings]:
    """For groups, two tables with the best numbers of copies: dealt evenly, and dealt by rank."""
    size = scenario.model.group_size
    best = _best_copies(scenario, lambda copies: trial_of(Holdings.of(dealt_by_rank(copies, size))))
    return [Holdings.of(deal(best, size)) for deal in (dealt_evenly, dealt_by_rank)]


def _station_files(model: Model) -> int:
    """How many files a BS holds, or 0 if it does not matter which."""
    return model.bs_cache_size * (
        model.backhaul_delays and model.bs_cache_size < model.library_size
    )


def _best_copies(scenario: Scenario, trial_of: Callable[[Counts], Trial]) -> Counts:
    """The best number of copies of each file in a group: [file].

    It is sought along the `Frontier`, and also beside it if the BSs have caches that matter.
    """
    model = scenario.model
    group = model.group_size, scenario.delta, model.answer_probability
    frontier = Frontier(_shares_of(scenario), scenario.cache_size, *group)
    copies_at = cache(lambda step: frontier.at((step + 1) / (_FRONTIER_STEPS + 1)))
    stations_matter = _station_files(model) > 0
    first, trials = (
        _spread(_FRONTIER_STEPS, _FRONTIER_SCAN),
        _TRIALS - _POOL_TRIALS * stations_matter,
    )
    best = copies_at(_best_step(lambda step: trial_of(copies_at(step)), first, trials))
    if not stations_matter:
        return best
    pool = frontier.beside_stations(model.bs_cache_size)
    other = best_of_pool(pool, lambda copies: trial_of(copies).foretold, _POOL_TRIALS)
    return min(best, other, key=lambda copies: trial_of(copies).foretold)


def _shares_of(scenario: Scenario) -> Floats:
    """The expected share of the requests for each file that a cache can hold."""
    return scenario.popularity.requested[: scenario.popularity.library_size]


def _setting_of(scenario: Scenario) -> Setting:
    return Setting.of(scenario.model, scenario.popularity, scenario.cache_size, scenario.delta)


_FINALISTS = {"hybrid": _hybrids, OPTIMISED: _optimised}


def _spread(last: int, count: int) -> set[int]:
    """At most `count` whole numbers, evenly spread from 0 to `last`."""
    return set(np.linspace(0, last, count).round().astype(int).tolist())


def _best_step(
    trial_at: Callable[[int], Trial], wanted: set[int], most_trials: int | None = None
) -> int:
    """The whole number whose trial costs least, of a family of tables that it indexes.

    The `wanted` steps are tried first. The gaps beside each local minimum are then halved.
    Of equally good steps, the last is taken.
    """
    costs: dict[int, tuple[float, ...]] = {}
    steps = sorted(wanted)
    while steps := steps[: most_trials and most_trials - len(costs)]:
        costs |= {step: trial_at(step).foretold for step in steps}
        steps = [step for step in _beside_minima(costs) if step not in costs]
    return min(costs, key=lambda step: (costs[step], -step))


def _beside_minima(costs: dict[int, tuple[float, ...]]) -> list[int]:
    """The midpoints between each local minimum and its tried neighbours, the lowest one's first."""
    tried = sorted(costs)
    around = zip([tried[0], *tried[:-1]], tried, [*tried[1:], tried[-1]], strict=True)
    minima = sorted(
        (costs[step], (left + step) // 2, (step + right + 1) // 2)
        for left, step, right in around
        if costs[step] <= costs[left] and costs[step] < costs[right]
    )
    return list(dict.fromkeys(step for _, *midpoints in minima for step in midpoints))
