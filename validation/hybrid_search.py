"""The search for the hybrid's fastest M against trying every M."""

from dataclasses import replace

from check import Check, seeded
from d2dcache.analysis import refined
from d2dcache.policies.built_in import built_in
from d2dcache.policies.setting import Setting
from d2dcache.search.best_design import best_design
from d2dcache.search.objectives import objective_named
from draws import hybrid_scenario


def regret(scenario):
    """How much slower the search's M is than the best, as a fraction."""
    setting = Setting.of(scenario.model, scenario.popularity, scenario.cache_size, scenario.delta)

    def holdings_at(common_files):
        return built_in("hybrid", setting, common_files=common_files)

    delays_s = [
        refined.analyse(replace(scenario, holdings=holdings_at(m))).delay_percentile_s(90)
        for m in range(scenario.cache_size + 1)
    ]
    design = best_design(scenario, objective_named("p90"), "hybrid")
    found = delays_s[design.holdings.common_files]
    return 1 - min(delays_s) / found if found else 0.0


def regret_at(seed, kind):
    return {"regret": regret(hybrid_scenario(seed, kind))}


CHECKS = {
    kind: Check(regret_at, seeded(first, 30, kind), {"regret": 1e-7})
    for kind, first in [("pairs", 0), ("groups", 30)]
}
