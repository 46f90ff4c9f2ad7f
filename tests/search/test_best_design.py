import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import band_search
import hybrid_search
import optimised_search
from d2dcache import InputError, evaluate
from d2dcache.model.content import demand
from d2dcache.outputs.accuracy.agreement import disagreement
from d2dcache.policies.built_in import BUILT_IN
from d2dcache.search.best_design import best_design
from d2dcache.search.objectives import OBJECTIVES, objective_named
from scenarios import ENGINES, scenario

POLICIES = ["mpc", "dac", "hybrid"]


def run(common_files, engines=ENGINES, **settings):
    point = {"xi": 1, "K": 100, "delta": 0.75, "policy": POLICIES, "duplex": ["hd", "fd"]}
    hybrid = {"common_files": common_files}
    return evaluate(engines, hybrid=hybrid, simulation={"requests": 2e5}, **point | settings)


def test_the_default_offloads_most():
    cube = run("offloading")
    factors = cube.offloading_factor.sel(engine="paper", duplex="hd")
    assert factors.values == pytest.approx([0.69299, 0.68710, 0.73526], abs=5e-6)
    assert (cube.common_files.transpose(..., "policy") == [100, 0, 25]).all()
    assert disagreement(cube) is None


@pytest.mark.parametrize(("common_files", "policy"), [(0, "dac"), (100, "mpc")])
def test_the_ends_are_the_other_policies(common_files, policy):
    cube = run(common_files)
    assert cube.sel(policy="hybrid", drop=True).identical(cube.sel(policy=policy, drop=True))


def test_the_fastest_hybrid_is_never_slower_and_all_engines_use_it():
    cube = run("delay", xi=[0.2, 0.8, 1.5], K=200, duplex="hd")
    delay_s = cube.delay_percentile.sel(engine="refined", percentile=90)
    assert (delay_s.sel(policy="hybrid") <= delay_s).all()
    assert (delay_s.sel(xi=0.8).diff("policy").sel(policy="hybrid") < 0).all()
    assert (cube.common_files == cube.common_files.sel(engine="refined")).all()


@pytest.mark.parametrize(
    "case",
    [
        scenario(0.7, 100, 1),
        scenario(0.9, 60, 0.9, duplex="fd", mpc_uses_full_band=False),
        scenario(1.2, 40, 0.5, library_size=60),
        scenario(0.5, 1, 1),
        scenario(0.4, 40, 1, group_size=6, d2d_band_fraction=0.3),
        scenario(0.8, 30, 0.9, duplex="fd", group_size=16, library_size=300),
    ],
)
def test_the_search_finds_what_trying_every_m_finds(case):
    assert hybrid_search.regret(case) < 1e-7


BEST = {"d2d_band_fraction": "best"}


@pytest.mark.parametrize(
    "case",
    [
        scenario(0.4, 200, 1, **BEST),
        scenario(1.2, 200, 1, duplex="fd", **BEST),
        scenario(0.4, 100, 0.8, group_size=4, max_efficiency_bit_per_s_hz=3, **BEST),
        scenario(0.4, 200, 1, backhaul_gbit_per_s=6, bs_cache_size=300, **BEST),
    ],
)
def test_the_chosen_band_is_as_fast_as_a_fine_scan(case):
    assert band_search.regret(case, step=0.08) <= band_search.LIMIT


def test_all_engines_use_the_chosen_band_and_the_dataset_holds_it():
    point = {"xi": 0.8, "K": 20, "delta": 1, "duplex": "hd"}
    cube = run("delay", model=BEST, **point)
    band = cube.d2d_band_fraction
    assert band.sel(policy="mpc").isnull().all()
    assert (band == band.sel(engine="refined")).sel(policy=POLICIES[1:]).all()
    chosen = {"d2d_band_fraction": band.sel(engine="refined", policy="dac").item()}
    fixed = run(0, model=chosen, policy="dac", **point)
    assert (fixed.delay_percentile == cube.delay_percentile.sel(policy="dac")).all()
    assert "d2d_band_fraction" not in fixed
    delay_s = cube.delay_percentile.sel(engine="refined", percentile=90)
    assert (delay_s.sel(policy="hybrid") <= delay_s).all()


@pytest.mark.parametrize(
    ("point", "expected"),
    [
        ({"K": 500, "delta": 1, "policy": "dac"}, 0.98),
        ({"K": 50, "delta": 0, "policy": "dac"}, 0.02),
        ({"K": 50, "delta": 1, "policy": "mpc"}, 0.02),
    ],
)
def test_a_kind_of_link_that_nobody_uses_gets_the_least_band(point, expected):
    model = BEST | {"mpc_uses_full_band": False}
    assert evaluate(xi=0.4, model=model, **point).d2d_band_fraction == expected


def test_a_wrong_word_for_the_share_is_told_the_right_one():
    with pytest.raises(InputError, match=r"d2d_band_fraction: 'optimal' .* 0\.2, or best"):
        evaluate(xi=0, K=1, delta=1, model={"d2d_band_fraction": "optimal"})


@pytest.mark.parametrize("objective", band_search.OBJECTIVES[1:])
def test_the_chosen_band_is_the_best_for_any_objective(objective):
    case = scenario(0.4, 200, 1, deadline_s=2, **BEST)
    assert band_search.regret(case, 0.08, objective) <= band_search.LIMIT


def test_where_the_objective_cannot_tell_the_mean_delay_chooses():
    point = {"xi": 0.4, "K": 200, "delta": 1, "model": BEST}
    shares = [evaluate(objective=name, **point) for name in ("offloading_factor", "mean_delay")]
    assert shares[0].d2d_band_fraction == shares[1].d2d_band_fraction


@pytest.mark.parametrize("objective", ["p90", *OBJECTIVES])
def test_optimised_is_never_worse_than_a_built_in_policy(objective):
    model = {"group_size": 3, "answer_probability": 0.7, "library_size": 60}
    point = {"xi": 0.5, "K": 6, "delta": 1, "model": model, "hybrid": {"common_files": "delay"}}
    cube = evaluate(policy=list(BUILT_IN), objective=objective, **point).sel(percentile=90)
    judged = objective_named(objective)
    costs = judged.cost(cube[judged.variable].values)
    assert costs[-1] == costs.min()
    own = {"placements": {"copy": np.pad(table := cube.optimised_table, [(0, 0), (0, 60)])[:, :60]}}
    again = evaluate(policy="copy", **point, **own)
    assert (table.sum("optimised_rank") == 6).all()
    assert again.mean_delay == cube.mean_delay.sel(policy="optimised")


def test_optimised_is_as_good_as_a_free_search_where_the_hybrid_is_not():
    case = scenario(0.6, 8, 1, group_size=4, answer_probability=0.6, library_size=50)
    optimised, hybrid = optimised_search.gaps(case, "p90", steps=150)
    assert optimised <= optimised_search.LIMIT < hybrid


def test_optimised_meets_an_independent_search_over_copies():
    model = BEST | {"group_size": 4, "answer_probability": 0.7}
    cube = evaluate(xi=0.8, K=100, delta=1, policy="optimised", model=model)
    assert 0.88 < cube.delay_percentile.sel(percentile=90) < 0.8925


def test_a_users_placement_named_optimised_keeps_its_meaning_and_its_place():
    placements = {"optimised": np.zeros(1000), "b": np.zeros(1000)}
    cube = evaluate(xi=0.4, K=5, delta=1, policy=["optimised", "b", "lru"], placements=placements)
    assert cube.policy.values.tolist() == ["lru", "b", "optimised"]
    assert cube.offloading_factor.sel(policy="optimised") == 0


@pytest.mark.parametrize(
    ("typed", "fix"),
    [
        ("p100", "from p0 to p99.999"),
        (90, "such as p90"),
        ("mean-delay", "did you mean mean_delay"),
    ],
)
def test_a_wrong_objective_is_told_the_right_one(typed, fix):
    with pytest.raises(InputError, match=f"objective: .*{fix}"):
        evaluate(xi=0, K=1, delta=1, objective=typed)


def test_optimised_leaves_popular_files_to_a_bs_whose_backhaul_is_slow():
    model = {"group_size": 4, "answer_probability": 0.8, "library_size": 80}
    case = scenario(1, 5, 0.9, backhaul_gbit_per_s=0.5, bs_cache_size=30, **model)
    design = best_design(case, objective_named("mean_delay"), "optimised")
    copies = design.holdings.table.sum(axis=0)
    assert not copies[10:25].any()
    assert copies[-1]
    assert optimised_search.gaps(case, "mean_delay", steps=90)[0] <= optimised_search.LIMIT


def test_a_search_uses_one_thread_throughout(monkeypatch):
    fates, threads = demand.fates, set()

    def watched(*arguments):
        threads.update(i["num_threads"] for i in threadpool_info() if i["user_api"] == "blas")
        return fates(*arguments)

    monkeypatch.setattr(demand, "fates", watched)
    with threadpool_limits(2, user_api="blas"):
        best_design(scenario(K=3, xi=0.123), objective_named("mean_delay"), "hybrid")
    assert threads == {1}
