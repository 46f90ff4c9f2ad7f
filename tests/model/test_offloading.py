import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from d2dcache import evaluate
from d2dcache.model.content import offloading
from d2dcache.model.content.popularity import Zipf, fit_zipf_exponent, fit_zipf_with_plateau
from d2dcache.policies.built_in import dac
from d2dcache.policies.even_split import split_into
from scenarios import scenario

exponents = st.floats(0.01, 3)


def shares_of(size):
    counts = st.lists(st.integers(1, 1000), min_size=size[0], max_size=size[1])
    return counts.map(lambda c: np.sort(c)[::-1] / sum(c))


def gap(shares, in_a):
    return abs(shares[in_a].sum() - shares[~in_a].sum())


@given(shares_of((4, 6)), st.integers(1, 2))
def test_proposition_1_no_assignment_raises_both_exchange_probabilities(shares, size):
    exchanged = shares[: 2 * size] @ (dac(shares, size, 2).sum(axis=0) == 1)
    for a, b in itertools.product(
        map(set, itertools.combinations(range(len(shares)), size)), repeat=2
    ):
        assert shares[list(a ^ b)].sum() <= exchanged + 1e-12


@given(exponents, st.integers(1, 400))
def test_proposition_2_the_ratio_falls_towards_its_limit(xi, size):
    ratio, with_larger_cache = offloading.hit_ratio(Zipf(xi, 1000), [size, size + 1])
    assert offloading.hit_ratio_limit(xi) < with_larger_cache < ratio <= 1
    assert offloading.hit_ratio(Zipf(xi + 0.05, 1000), size) < ratio


@pytest.mark.parametrize(("xi", "limit"), [(0, 1), (0.3, 2**-0.3), (2, 0.5)])
def test_proposition_2_the_limit_is_reached(xi, limit):
    assert offloading.hit_ratio_limit(xi) == limit
    assert offloading.hit_ratio(Zipf(xi, 2_000_000), 1_000_000) == pytest.approx(limit, abs=1e-4)


def test_thresholds_are_where_the_gain_is_one():
    for delta, expected in [(0.5, 0.6396), (0.75, 0.9757)]:
        xi = offloading.largest_xi(100, delta, 1000)
        assert xi == pytest.approx(expected, abs=1e-4)
        assert scenario(xi, 100, delta).offloading_gain == pytest.approx(1)
        assert offloading.smallest_delta(
            offloading.hit_ratio(Zipf(xi, 1000), 100)
        ) == pytest.approx(delta)
    assert offloading.largest_xi(100, 1, 1000) == math.inf
    assert math.isnan(offloading.largest_xi(100, 0, 1000))


@given(shares_of((1, 13)))
def test_a_small_split_is_the_best_of_all(shares):
    in_a, files = split_into(shares, 2) == 0, range(len(shares))
    best = min(
        gap(shares, np.isin(files, a)) for a in itertools.combinations(files, len(files) // 2)
    )
    assert abs(2 * in_a.sum() - len(shares)) <= 1
    assert gap(shares, in_a) == pytest.approx(best, abs=1e-14)


@pytest.mark.parametrize("size", [17, 50, 200, 5000])
@pytest.mark.parametrize("xi", [0, 0.4, 1, 1.5, 1.7, 1.75, 3])
def test_a_large_split_reaches_its_lower_bound(xi, size):
    shares = Zipf(xi, 10_000).shares[: 2 * size]
    in_a = split_into(shares, 2) == 0
    first_outweighs_by = shares[0] + shares[size + 1 :].sum() - shares[1 : size + 1].sum()
    assert in_a.sum() == size
    assert gap(shares, in_a) <= max(first_outweighs_by + 1e-14, shares[-1] / 50)


def test_the_fitted_exponent_maximises_the_likelihood():
    assert fit_zipf_exponent(Zipf(0.83, 500).shares) == pytest.approx(0.83, abs=1e-8)
    assert fit_zipf_exponent(np.ones(1)) == fit_zipf_exponent(np.full(7, 1 / 7)) == 0
    shares = np.array([50, 30, 10, 9, 1]) / 100
    best = max(np.arange(0, 3, 1e-3), key=lambda xi: shares @ np.log(Zipf(xi, 5).shares))
    assert fit_zipf_exponent(shares) == pytest.approx(best, abs=1e-3)


def test_the_plateau_flattens_the_top_and_can_be_fitted():
    model = {"zipf_plateau": 30, "library_size": 10_000}
    hit = evaluate("paper", xi=1.2, K=100, delta=1, policy="mpc", model=model).hit_probability
    assert hit == pytest.approx(0.367619, abs=5e-7)
    fitted = fit_zipf_with_plateau(Zipf(1.2, 10_000, 30).shares)
    assert (fitted.xi, fitted.plateau) == pytest.approx((1.2, 30), rel=1e-4)
    assert fit_zipf_with_plateau(Zipf(0.7, 500).shares).plateau < 1e-3
