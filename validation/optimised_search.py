"""The policy `optimised` against a much longer search that knows nothing of its families of tables.

That search is a random walk over whole tables, from several starts. It takes each step that is
no worse.
"""

from dataclasses import replace

import numpy as np

from band_search import score_of
from check import Check, seeded
from d2dcache.model.content.holdings import Holdings
from d2dcache.policies.built_in import built_in
from d2dcache.policies.setting import Setting
from d2dcache.search.best_design import best_design
from d2dcache.search.objectives import objective_named
from draws import OBJECTIVES, small_cache_scenario

STEPS, LIMIT = 900, 0.005


def changed(table, further_files, rng):
    """One role swaps some files for others, two roles swap some, or two files swap holders."""
    table, (role, other) = table.copy(), rng.choice(len(table), 2, replace=False)
    reach = min(np.flatnonzero(table.any(axis=0))[-1] + further_files, table.shape[1])
    if rng.random() < 0.2:
        files = rng.choice(reach, 2, replace=False)
        table[:, files] = table[:, files[::-1]]
        return table
    between_roles, count = rng.random() < 0.3, rng.geometric(0.5)
    may_leave, may_come = table[role, :reach].copy(), ~table[role, :reach]
    if between_roles:
        may_leave &= ~table[other, :reach]
        may_come &= table[other, :reach]
    leaving, coming = (
        rng.permutation(np.flatnonzero(may))[:count] for may in (may_leave, may_come)
    )
    count = min(len(leaving), len(coming))
    for holder in [role, other] if between_roles else [role]:
        table[holder, [*leaving[:count], *coming[:count]]] ^= True
    return table


def shifted(table, further_files, rng):
    """In the one row of all devices, some probability moves from one run of files to another."""
    row = table[0].copy()
    reach = min(int(1.5 * np.flatnonzero(row > 1e-9)[-1]) + further_files, len(row))
    giving, taking = (
        slice(*np.sort(rng.choice(reach + 1, 2, replace=False))) for _ in ("giving", "taking")
    )
    given = np.minimum(row[giving], np.exp(rng.uniform(np.log(0.01), 0)))
    row[giving] -= given
    room = 1 - row[taking]
    if room.sum() <= given.sum():
        return table
    row[taking] += room * given.sum() / room.sum()
    return np.tile(row, (len(table), 1))


def walk(scenario, objective, start, steps, rng):
    step, kind = (changed, bool) if scenario.model.has_groups else (shifted, float)
    table = np.zeros((scenario.model.group_size, scenario.model.library_size), kind)
    table[:, : start.table.shape[1]] = start.table
    best = score_of(replace(scenario, holdings=start), objective)
    for _ in range(steps):
        trial = step(table, 4 + scenario.model.bs_cache_size, rng)
        if (score := score_of(replace(scenario, holdings=Holdings.of(trial)), objective)) <= best:
            table, best = trial, score
    return best


def gaps(scenario, objective, steps=STEPS):
    """How much worse than the best of all walks `optimised` is, and the hybrid by the objective."""
    objective, rng = objective_named(objective), np.random.default_rng(1)
    setting = Setting.of(scenario.model, scenario.popularity, scenario.cache_size, scenario.delta)
    found = [best_design(scenario, objective, name).holdings for name in ("optimised", "hybrid")]
    scores = np.array([score_of(replace(scenario, holdings=h), objective) for h in found])
    starts = [built_in("dac", setting), built_in("hybrid", setting, common_files=setting.K // 2)]
    if scenario.model.has_groups:
        starts += [found[0]] * (found[0].table.dtype == bool)
    else:
        starts = [built_in("probabilistic", setting), starts[1], found[0]]
        starts = [Holdings.of(start.table.mean(axis=0)) for start in starts]
    least = min(walk(scenario, objective, start, steps // 3, rng) for start in starts)
    return np.zeros(2) if least <= 1e-6 else scores / min(least, *scores) - 1


def gaps_at(seed, kind):
    optimised, hybrid = gaps(small_cache_scenario(seed, kind), OBJECTIVES[seed % len(OBJECTIVES)])
    return {"optimised": optimised, "hybrid": hybrid}


CHECKS = {
    kind: Check(gaps_at, cases, {"optimised": LIMIT, "hybrid": None})
    for kind, cases in [
        ("all_willing", seeded(8200, 20, "all_willing")[1::2]),
        ("some_unwilling", seeded(8200, 20, "some_unwilling")[::2]),
        ("backhaul", seeded(8220, 10, "backhaul")),
        ("strangers", seeded(8230, 10, "strangers")),
    ]
}
