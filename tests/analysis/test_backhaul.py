"""`refined` with a backhaul: each step against something independent, then the whole."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import backhaul
from d2dcache.analysis import error_bounds, refined
from d2dcache.analysis.cellular import fetches
from d2dcache.analysis.cellular.load import AreaLaw, Company, Load, Member
from scenarios import scenario

LOG_RATES = np.linspace(15, 24, 700)


def cellular_rates(**model):
    return refined.cellular_law(scenario(delta=0.7, **model)).rate_ccdf


def test_fetches_against_sampled_clusters():
    """Groups of four stay in one cell, and each of their members asks with the probability 1/2."""
    rng, count, chances = np.random.default_rng(1), 300_000, fetches.FetchChances(0.8, 0.2)
    asking = np.array([math.comb(3, j) / 2**j for j in range(4)])
    company = Company(0.6, asking, Member(np.ones((1, 1)), np.zeros(1), 1.0))
    load = Load(AreaLaw(np.array([1.2]), np.array([0.3])), 5.0, company, np.ones(1))
    area, is_grouped = rng.gamma(4.8, 0.25, count), rng.random(count) < 0.6
    alone = rng.poisson(0.4 * 5 * area)
    grouped = rng.binomial(4 * rng.poisson(0.6 * 5 / 2 * area) + 3 * is_grouped, 0.5)
    is_fetched = rng.random(count) < np.where(is_grouped, 0.2, 0.8)
    others = rng.binomial(alone, 0.8) + rng.binomial(grouped, 0.2)
    ours = fetches.fetch_counts(load, chances, np.arange(1, 41), 128)
    for n in (1, 2, 5, 9, 14):
        chosen = 1 + alone + grouped == n
        sample = np.bincount(others[chosen & is_fetched], minlength=40) / chosen.sum()
        noise = 4 * 0.5 / math.sqrt(chosen.sum())
        assert abs(np.cumsum(ours[n - 1] - sample)).max() < noise, n


@pytest.mark.parametrize(
    "law", [stats.binom(9, 0.3), stats.betabinom(9, 2, 0.7), stats.hypergeom(14, 11, 9)]
)
def test_polyas_law_holds_the_known_ones(law):
    ours = fetches._polya(np.array([9]), np.array([law.mean()]), np.array([law.var()]))
    np.testing.assert_allclose(ours[0], law.pmf(np.arange(10)), atol=1e-9)


@pytest.mark.parametrize("density", [300, 1270, 12_700])
def test_without_a_cache_a_backhaul_is_a_cap_on_the_cellular_link(density):
    """With frozen shares, max(n t, n S / C) is n times the time at the cap C / B."""
    ours = cellular_rates(backhaul_gbit_per_s=4.7, ue_density_per_km2=density)
    capped = cellular_rates(max_efficiency_bit_per_s_hz=4.7 / 1.6, ue_density_per_km2=density)
    np.testing.assert_allclose(ours(LOG_RATES), capped(LOG_RATES), atol=1e-3)
    assert ours.limited_mean(1e-7) == pytest.approx(capped.limited_mean(1e-7), rel=1e-3)
    assert ours.jumps()[1].sum() == pytest.approx(capped.jumps()[1].sum(), abs=5e-3)


@pytest.mark.parametrize(
    "model", [{}, {"band_sharing": "released", "max_efficiency_bit_per_s_hz": 3}]
)
def test_a_latency_alone_only_shifts_the_delay(model):
    plain, late = cellular_rates(**model), cellular_rates(backhaul_latency_s=0.3, **model)
    later = -np.log(np.exp(-LOG_RATES) + 0.3 / 8e8)
    np.testing.assert_allclose(late(later), plain(LOG_RATES), atol=1e-8)
    assert late(math.log(8e8 / 0.299)) == pytest.approx(0, abs=1e-9)


def test_a_cache_of_the_whole_library_makes_the_backhaul_idle():
    idle = cellular_rates(backhaul_gbit_per_s=0.1, backhaul_latency_s=1, bs_cache_size=1000)
    np.testing.assert_array_equal(idle(LOG_RATES), cellular_rates()(LOG_RATES))


@settings(max_examples=12)
@given(st.floats(-3, 3), st.floats(0, 5), st.integers(0, 999), st.sampled_from([13, 1270, 6000]))
def test_a_backhaul_never_hastens_a_download_and_loses_none(decades, latency_s, size, density):
    keys = {"backhaul_gbit_per_s": 10**decades, "backhaul_latency_s": latency_s}
    rates = cellular_rates(**keys, bs_cache_size=size, ue_density_per_km2=density)
    assert (rates(LOG_RATES) <= cellular_rates(ue_density_per_km2=density)(LOG_RATES) + 1e-6).all()
    assert (np.diff(rates(LOG_RATES)) < 1e-6).all()
    assert rates(rates.falling_span(1e-8)) == pytest.approx([1, 0], abs=1e-6)


def test_a_percentile_at_a_backhauls_jump_is_the_jump_and_its_interval_spans_the_next():
    model = {"backhaul_gbit_per_s": 0.1, "backhaul_latency_s": 0.5, "ue_density_per_km2": 100}
    analysis = refined.analyse(scenario(common_files=200, **model))
    percentiles = 100 * analysis.delay_cdf(8.501) - np.array([2, 0.1])
    delays_s = analysis.delay_percentiles_s(percentiles)
    np.testing.assert_allclose(delays_s, 8.5, rtol=1e-8)
    high_s = error_bounds.interval_s(analysis, percentiles, delays_s, False)[1]
    np.testing.assert_allclose(high_s, [8.5 * 1.05, 16.5], rtol=1e-6)


def test_a_percentile_before_any_fetch_ends_has_the_error_of_a_far_tail():
    analysis = refined.analyse(scenario(backhaul_latency_s=100, bs_cache_size=480))
    assert 0.9 / (1 - analysis.scenario.backhaul_share) > 0.95
    delays_s = analysis.delay_percentiles_s([90])
    assert error_bounds.interval_s(analysis, [90], delays_s, False)[1] == pytest.approx(
        1.1 * delays_s
    )


@pytest.mark.parametrize("seed", [2, 3])
def test_meets_its_bounds_in_random_systems_with_a_backhaul(seed):
    errors = backhaul.errors_of(seed, 150_000)
    for name, bound in backhaul.BOUNDS.items():
        assert not (errors[name] > bound).any(), name
