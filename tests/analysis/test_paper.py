"""Each closed form against adaptive quadrature of the integral that it comes from."""

import itertools
import math

import numpy as np
import pytest
from scipy import special, stats
from scipy.integrate import quad

from d2dcache import evaluate
from d2dcache.analysis import paper, propositions
from d2dcache.analysis.links import interference
from d2dcache.analysis.numerics import inversion
from d2dcache.analysis.numerics.tabulated import Tabulated
from d2dcache.model.parameters import Model
from d2dcache.model.radio.link_budgets import d2d_link
from scenarios import REFERENCE, scenario


def integral(function, upper, lower=0):
    edges = [lower, *np.geomspace(max(lower, 1e-7 * upper), upper, 15)]
    return sum(quad(function, a, b, epsabs=1e-14)[0] for a, b in itertools.pairwise(edges))


@pytest.mark.parametrize("reference", REFERENCE)
def test_matches_the_independent_implementation(reference):
    result = evaluate("paper", **reference["point"]).sel(rate=reference["rate_bps"], percentile=90)
    for name, expected in reference["paper"].items():
        ours = result["delay_percentile" if name == "delay_p90_s" else name]
        np.testing.assert_allclose(ours, expected, atol=1e-5, rtol=0, err_msg=name)


@pytest.mark.parametrize("mean", [0, 0.1, 4.3, 1000])
def test_load_is_poisson_over_a_gamma_area(mean):
    pmf = propositions.load_pmf(mean)
    assert pmf.sum() == pytest.approx(1, abs=1e-9)
    for others in (0, 1, round(mean)):
        expected = integral(
            lambda a, n=others: (
                stats.poisson.pmf(n, mean * a) * stats.gamma.pdf(a, 4.5, scale=1 / 3.5)
            ),
            30,
        )
        assert pmf[others] == pytest.approx(expected, rel=1e-6, abs=1e-13)


@pytest.mark.parametrize("exponent", [2, 3, 3.7])
@pytest.mark.parametrize("c", [0, 1e-14, 1e-6, 1e-2, 50])
@pytest.mark.parametrize("los_radius", [0.01, 30, 1e4])
def test_j1_and_j2(exponent, c, los_radius):
    los = integral(lambda r: 2 * r / 2500 * math.exp(-((r / 50) ** 2) - r / los_radius), 500)
    for ours, reach, power in [
        (propositions.j1(np.array(c), exponent, 50), 50 * math.sqrt(3), 1),
        (propositions.j2(np.array(c), exponent, 50, los_radius), 50 * math.sqrt(6 * los), 2),
    ]:
        expected = integral(
            lambda r, b=reach, p=power: (
                2 * r / 2500 * (1 - r / b) ** p * math.exp(-c * r**exponent)
            ),
            reach,
        )
        assert ours == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("exponent", [2.5, 3, 4])
def test_j3(exponent):
    expected = quad(lambda r: r * 40 / (40 + r**exponent), 0, np.inf)[0]
    assert propositions.j3(np.array(40.0), exponent) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("order", [0, 1, 2, 20, 40, 1000])
@pytest.mark.parametrize("exponent", [2, 3])
@pytest.mark.parametrize("s", [1e-2, 10, 1e6])
def test_j4_is_stable_at_any_order(order, exponent, s):
    reach = 30 * math.sqrt((order + 1) * (order + 2))
    expected = integral(lambda r: (1 - r / reach) ** order * r * s / (s + r**exponent), reach)
    assert propositions.j4_deficit(np.array([s]), exponent, 30, order) == pytest.approx(
        expected, rel=1e-6
    )


@pytest.mark.parametrize("k", [1, 2, 5])
def test_j4_equals_the_printed_sum_where_that_is_safe(k):
    a, s, reach = 3.3, 2e5, 30 * math.sqrt((k + 1) * (k + 2))
    n = np.arange(k + 1)
    terms = special.hyp2f1(1, 1 + (n + 2) / a, 2 + (n + 2) / a, -(reach**a) / s) / (n + a + 2)
    printed = (special.comb(k, n) * (-1.0) ** n * terms).sum() * reach ** (a + 2) / s
    assert 30**2 - propositions.j4_deficit(np.array([s]), a, 30, k) == pytest.approx(
        printed, rel=1e-7
    )


def test_proposition_4_becomes_exact_at_high_order():
    link = d2d_link(Model())
    grid = inversion.log_s_grid(link, 1e-3)
    log_s = np.log([1, 1e3, 1e6])
    np.testing.assert_allclose(
        propositions.interference_area(log_s, link, 100_000),
        Tabulated(grid, interference.single_area(link, grid)[0].real)(log_s),
        rtol=1e-4,
    )


def test_fd_coverage_and_both_bounds_at_other_parameters():
    case = scenario(0.7, 80, 0.6, duplex="fd", self_interference_db=-90, nlos_exponent=3.5)
    link, h, threshold = d2d_link(case.model), case.demand.hit, 2 ** (2e9 / 4e8) - 1
    leak = (4 * math.pi * 28e9 / 299_792_458 / 10**0.9) ** 2 * 1e-9
    reach = 30 * math.sqrt(12)

    def area(s):
        def spoils(r):
            los = max(1 - r / reach, 0) ** 2
            return r * sum(
                p * (los * g * s / (g * s + r**2) + (1 - los) * g * s / (g * s + r**3.5))
                for g, p in link.interferer_gains
            )

        return quad(spoils, 0, reach, points=[1, 10])[0] + quad(spoils, reach, np.inf)[0]

    def coverage(exponent_of):
        def at(r):
            total = 0
            for a, p in [(2, math.exp(-r / 30)), (3.5, 1 - math.exp(-r / 30))]:
                s = threshold * r**a
                laplace = math.exp(-math.pi * 0.6 * 1.27e-3 * h * exponent_of(s) - link.noise * s)
                total += p * laplace * (1 - h + h / (1 + leak * s))
            return total * 2 * r / 225

        return quad(at, 0, 15)[0]

    analysis = paper.analyse(case)
    for law, exponent_of in [
        (analysis.d2d, lambda s: area(2 * s)),
        (analysis.d2d_lower, lambda s: 2 * area(s)),
    ]:
        assert law.rate_ccdf(math.log(2e9)) == pytest.approx(coverage(exponent_of), abs=1e-5)


@pytest.mark.parametrize("ues_per_cell", [0.1, 1000])
def test_the_cellular_rate_is_the_plain_sum_over_loads(ues_per_cell):
    case = scenario(ue_density_per_km2=127 * ues_per_cell)
    rate = 4e9 / (1 + ues_per_cell)
    pmf = propositions.load_pmf(case.cellular_share * ues_per_cell)
    threshold = 2 ** np.minimum(rate * np.arange(1, len(pmf) + 1) / 1.6e9, 200) - 1
    snr_ccdf = propositions.cellular_snr_ccdf(
        threshold, case.cellular_link, (math.pi * 127e-6) ** -0.5
    )
    assert paper.analyse(case).cellular.rate_ccdf(math.log(rate)) == pytest.approx(
        pmf @ snr_ccdf, abs=1e-6
    )
