"""The policy `optimised` against a much longer search that knows nothing of its families of tables.

That search is a random walk over whole tables, from several starts. It takes each step that is
no worse.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np

from band_search import OBJECTIVES, score_of
from d2dcache.model.content.holdings import Holdings
from d2dcache.model.content.popularity import Zipf
from d2dcache.model.parameters import Model
from d2dcache.model.scenario import Scenario
from d2dcache.policies.built_in import built_in
from d2dcache.policies.setting import Setting
from d2dcache.search.best_design import best_design
from d2dcache.search.objectives import objective_named
from random_systems import random_system

SEEDS, FIRST_WITH_BACKHAUL, FIRST_AMONG_STRANGERS = range(8200, 8240), 20, 30
"""The last two digits of a seed choose the kind of network."""
STEPS, LIMIT = 900, 0.005


def random_scenario(seed):
    """Caches are small, so that the walk can reach every table, and each copy counts."""
    rng, size = np.random.default_rng(seed), 2 + seed % 7
    radio = random_system(seed, size)["model"] if seed % 3 == 0 else {"group_size": size}
    model = radio | {
        "d2d_band_fraction": rng.uniform(0.15, 0.5),
        "answer_probability": 1 if seed % 2 else rng.uniform(0.4, 1),
        "self_interference_db": rng.uniform(-110, -80),
        "deadline_s": rng.choice([2, 5, 10]),
        "library_size": 200,
    }
    if seed % 100 >= FIRST_AMONG_STRANGERS:
        model |= {"neighbours": "any", "group_size": 2, "d2d_max_distance_m": rng.uniform(25, 80)}
    elif seed % 100 >= FIRST_WITH_BACKHAUL:
        model |= {
            "backhaul_gbit_per_s": np.exp(rng.uniform(np.log(0.5), np.log(8))),
            "bs_cache_size": int(rng.integers(5, 100)),
            "deadline_s": 10,
        }
    popularity, cache_size = Zipf(rng.uniform(0.1, 1.1), 200), int(rng.integers(5, 41))
    delta, full_duplex = min(rng.uniform(0.7, 1.2), 1), rng.random() < 0.4
    return Scenario(Model(**model), popularity, cache_size, delta, None, full_duplex)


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
    return scores / min(least, *scores) - 1 if least > 1e-6 else np.zeros(2)


def gaps_at(seed):
    scenario, objective = random_scenario(seed), OBJECTIVES[seed % len(OBJECTIVES)]
    found, model = gaps(scenario, objective), scenario.model
    kind = "all members willing" if model.answer_probability == 1 else "some unwilling"
    kind = "a backhaul and BS caches" if model.bs_cache_size else kind
    kind = kind if model.has_groups else "any neighbour"
    print(f"seed {seed}, {objective}, {kind}: {found[0]:.2%}, hybrid {found[1]:.2%}", flush=True)
    return kind, found


def main(seeds):
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(gaps_at, seeds))
    for kind in dict(results):
        alike = np.array([found for other, found in results if other == kind])
        optimised, hybrid = alike.max(axis=0)
        print(f"{len(alike)} with {kind}: largest gap {optimised:.2%}, hybrid {hybrid:.2%}")
    return max(found[0] for _, found in results) <= LIMIT


if __name__ == "__main__":
    sys.exit(not main(range(*map(int, sys.argv[1:])) if sys.argv[1:] else SEEDS))
