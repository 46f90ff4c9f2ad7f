import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from d2dcache import evaluate
from d2dcache.model.content.holdings import Holdings
from d2dcache.model.content.popularity import Zipf
from d2dcache.model.content.reach import Reach
from d2dcache.model.parameters import Model
from d2dcache.model.scenario import Scenario
from d2dcache.policies.built_in import built_in
from d2dcache.policies.lru_and_random_rows import lru, probabilistic
from d2dcache.policies.setting import Setting
from scenarios import OWN

libraries = st.lists(st.integers(0, 50), min_size=1, max_size=12).map(
    lambda counts: np.sort([1, *counts])[::-1] / (1 + sum(counts))
)
fractions = st.sampled_from([0, 0.3, 0.9, 1])


@pytest.mark.parametrize(
    ("xi", "group_size", "delta", "answer", "expected"),
    [
        (
            0.4,
            2,
            1,
            1,
            {"dac": 0.374439, "uniform": 0.19, "probabilistic": 0.297592, "lru": 0.241426},
        ),
        (
            0.4,
            4,
            1,
            1,
            {"dac": 0.57273, "uniform": 0.3439, "probabilistic": 0.42147, "lru": 0.403034},
        ),
        (0.8, 4, 1, 1, {"dac": 0.784681, "probabilistic": 0.647659, "lru": 0.616439}),
        (0.8, 4, 0.75, 0.7, {"dac": 0.505139, "probabilistic": 0.568404, "lru": 0.516879}),
        (0.8, 4, 0.75, 0.7, {"replicated": 0.603747}),
    ],
)
def test_offloading_against_an_independent_calculation(xi, group_size, delta, answer, expected):
    model = {"group_size": group_size, "answer_probability": answer}
    placements = {name: OWN[name] for name in expected if name in OWN}
    cube = evaluate(
        xi=xi, K=100, delta=delta, policy=list(expected), model=model, placements=placements
    )
    assert cube.offloading_factor.to_series().to_dict() == pytest.approx(expected, abs=6e-7)


@pytest.mark.parametrize(
    ("xi", "time", "hit"), [(0.8, 133.86473, 0.377790), (0.4, 107.5598, 0.134771)]
)
def test_ches_approximation(xi, time, hit):
    shares = Zipf(xi, 1000).shares
    row = lru(shares, 100)
    assert -np.log1p(-row[-1]) / shares[-1] == pytest.approx(time, abs=5e-6)
    assert row @ shares == pytest.approx(hit, abs=5e-7)


@given(libraries, st.data(), st.integers(2, 16), fractions, fractions)
def test_no_row_offloads_more_than_the_probabilistic_one(shares, data, members, delta, answer):
    size = data.draw(st.integers(1, len(shares)))
    reach = Reach(data.draw(st.booleans()), members - 1, answer)

    def loss(row):
        unanswered = 1 - answer * row if reach.has_groups else np.exp(-answer * row)
        return shares @ ((1 - row) * (1 - delta + delta * unanswered ** (members - 1)))

    row = probabilistic(shares, size, delta, reach)
    room = {"type": "ineq", "fun": lambda row: size - row.sum()}
    best = minimize(
        loss, np.zeros(len(shares)), bounds=[(0, 1)] * len(shares), constraints=room, tol=1e-12
    )
    assert 0 <= row.min() <= row.max() <= 1
    assert row.sum() == pytest.approx(size)
    assert loss(row) <= best.fun + 1e-7


@pytest.mark.parametrize("xi", [0, 1, 10])
@pytest.mark.parametrize("size", [1, 999, 1000])
def test_the_rows_fill_the_cache_at_the_extremes(xi, size):
    shares = Zipf(xi, 1000).shares
    reaches = Reach(True, 15, 1), Reach(False, 1000, 1), Reach(False, 0, 1)
    for row in (lru(shares, size), *(probabilistic(shares, size, 1, one) for one in reaches)):
        assert row.sum() == pytest.approx(size)
        assert (np.diff(row) <= 1e-12).all()
        assert xi > 0 or row == pytest.approx(size / 1000)


def test_without_groups_the_probabilistic_row_is_mpc():
    assert Holdings.of(probabilistic(Zipf(0.5, 50).shares, 7, 0, Reach(True, 2, 1))) == Holdings.of(
        np.ones(7)
    )


def test_the_hybrid_heeds_unwilling_members_and_is_replicated_when_all_are_willing():
    point = {
        "xi": 0.8,
        "K": 20,
        "delta": 0.9,
        "model": {"group_size": 3, "answer_probability": 0.6},
    }
    factors = [
        evaluate(policy="hybrid", hybrid={"common_files": m}, **point).offloading_factor.item()
        for m in ["offloading", *range(21)]
    ]
    assert factors[0] == max(factors[1:])
    point |= {"model": {"group_size": 3}, "placements": {"replicated": OWN["replicated"]}}
    hybrid, replicated = evaluate(policy=["hybrid", "replicated"], **point).offloading_factor.values
    assert hybrid == pytest.approx(replicated)


def test_the_papers_formulas_know_only_its_own_policies_and_load():
    point = {"xi": 0.4, "K": 50, "delta": 1, "model": {"request_probability": [0.5, 1]}}
    hit = evaluate("paper", policy=["dac", "lru"], **point).hit_probability
    assert hit.notnull().values.tolist() == [[False, True], [False, False]]


def offloading_among_strangers(name, xi, size, delta, options=None, **model):
    model, popularity = Model(neighbours="any", **model), Zipf(xi, 1000)
    holdings = built_in(name, Setting.of(model, popularity, size, delta), **options or {})
    return Scenario(model, popularity, size, delta, holdings, False).offloading_factor


@pytest.mark.parametrize(
    ("setting", "range_m", "answer", "expected"),
    [
        ((0.4, 200, 1), 15, 1, [0.389927, 0.331478, 0.423274, 0.390005]),
        ((0.4, 200, 1), 30, 1, [0.525177, 0.609884, 0.649895, 0.648525]),
        ((0.8, 100, 0.75), 50, 0.7, [0.547758, 0.375166, 0.623520, 0.607779]),
    ],
)
def test_offloading_among_strangers_against_an_independent_calculation(
    setting, range_m, answer, expected
):
    model = {"d2d_max_distance_m": range_m, "answer_probability": answer}
    names = ("dac", "uniform", "probabilistic", "lru")
    found = [offloading_among_strangers(name, *setting, **model) for name in names]
    assert found == pytest.approx(expected, abs=6e-7)


def test_among_strangers_too_the_hybrid_offloads_most():
    model = {"group_size": 3, "d2d_max_distance_m": 25}
    factors = [
        offloading_among_strangers("hybrid", 0.6, 20, 0.9, {"common_files": m}, **model)
        for m in ["offloading", *range(21)]
    ]
    assert factors[0] == max(factors[1:]) > max(factors[1], factors[-1])
