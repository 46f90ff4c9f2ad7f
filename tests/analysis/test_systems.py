"""`refined` beyond the paper's system: each step against something independent, then the whole."""

import math

import numpy as np
import pytest
from scipy import special, stats

import random_systems
import simulator as outside
from d2dcache import evaluate
from d2dcache.analysis.cellular import cellular_laws, voronoi
from d2dcache.analysis.cellular.load import AreaLaw, Company, Load, Member
from d2dcache.analysis.cellular.shadowed_cells import shadowed_cells
from d2dcache.analysis.groups.member_distances import LengthLaw, classes_at_one_member
from d2dcache.analysis.links.band_sharing import Release
from d2dcache.analysis.links.coverage import Efficiencies
from d2dcache.analysis.numerics import inversion
from d2dcache.analysis.numerics.tabulated import SHARP, Grid, Tabulated
from d2dcache.model.parameters import Model
from d2dcache.model.radio.link_budgets import cellular_link
from d2dcache.outputs.accuracy.agreement import disagreement
from scenarios import RELEASED_NUMBERS, SYSTEMS, scenario


@pytest.mark.parametrize("released", RELEASED_NUMBERS)
def test_the_first_releases_numbers_stand(released):
    result = evaluate("refined", **released["point"])
    result = result.sel(rate=[1e8, 5e8, 1e9, 2e9, 4e9], sinr=[-10, 0, 10, 20, 30, 40])
    for name, expected in released["values"].items():
        np.testing.assert_allclose(result[name], expected, atol=2e-6, rtol=0, err_msg=name)


@pytest.mark.parametrize("system", SYSTEMS, ids=lambda system: system["name"])
def test_meets_its_bounds_in_the_reference_systems(system):
    result = evaluate("refined", model=system["model"], **system["point"])
    result = result.sel(delay=system["delay_s"], sinr=system["sinr_db"], percentile=90)
    expected = dict(system["values"])
    assert result.delay_percentile == pytest.approx(expected.pop("delay_p90_s"), rel=0.03)
    assert (
        abs(result.mean_cell_load - expected.pop("mean_cell_load"))
        < 4 * system["stderr"]["mean_cell_load"]
    )
    for name, values in expected.items():
        assert abs(result[name] - values).max() < (0.003 if "sinr" in name else 0.01), name


@pytest.mark.parametrize(("seed", "group_size"), [(0, 2), (14, 2), (37, 2), (104, 7), (108, 5)])
def test_meets_its_bounds_in_random_systems(seed, group_size):
    errors = random_systems.largest_errors(seed, group_size, 300_000)
    for name, bound in random_systems.BOUNDS.items():
        assert errors[name] <= bound, name


@pytest.mark.parametrize("name", outside.STRONGEST)
def test_published_results_for_the_strongest_station(name):
    model, thresholds_db, expected = outside.STRONGEST[name]
    result = evaluate("refined", model=model, **outside.WHOLE_BAND).sel(sinr=thresholds_db)
    np.testing.assert_allclose(result.cellular_sinr_ccdf, expected, atol=5e-4, rtol=0)


@pytest.mark.parametrize("m", [1, 2, 5, 10])
def test_nakagami_success_against_a_gamma_interference(m):
    """The ratio of two gamma variables is beta prime."""
    link, grid = (
        cellular_link(Model(los_nakagami_m=m, noise_density_dbm_per_hz=-900), True),
        Grid(-6, 0.5, 25),
    )
    z, s = inversion.inversion_for(link.fading).factors[:, None], np.exp(grid.nodes)
    success = inversion.success(link, 0, grid, (1 + z * s) ** -2.5)
    np.testing.assert_allclose(success.values, stats.betaprime.sf(m * s, m, 2.5), atol=1e-6)


def test_averaged_success_against_a_levy_interference():
    link = cellular_link(Model(fading="averaged"), True)
    grid = inversion.log_s_grid(link, 1e-4)
    z = inversion.inversion_for(link.fading).factors[:, None] * np.exp(grid.nodes)
    success = inversion.success(link, 0, grid, np.exp(-np.sqrt(link.noise * z)))
    headroom = np.array([0.3, 1, 30, 1e4])
    ours = success(-np.log(link.noise * (1 + headroom)))
    np.testing.assert_allclose(ours, special.erfc(0.5 / np.sqrt(headroom)), atol=2e-4)


def test_without_shadowing_the_strongest_station_has_the_voronoi_cell():
    cells = shadowed_cells(cellular_link(Model(los_exponent=3), True).propagation, 1e-4)
    exact, weights = voronoi.voronoi_cells(), voronoi.DISTANCE_WEIGHTS
    lengths = LengthLaw(0.4, 2).nodes(12)
    assert abs(cells.area.mean - exact.area.mean) @ weights < 0.005
    assert abs(cells.area.variance - exact.area.variance) @ weights < 0.02
    assert abs(cells.member(*lengths).same_cell - exact.member(*lengths).same_cell) @ weights < 0.01
    assert abs(cells.area_loss - exact.area_loss) @ voronoi.RING_WEIGHTS @ weights < 0.01
    assert cells.evenness == pytest.approx(1, abs=0.05)


def test_the_cells_of_umi_are_more_even():
    cells = shadowed_cells(cellular_link(Model(propagation="umi"), True).propagation, 127e-6)
    simulated = outside.simulate(
        500_000, delta=0, model={"propagation": "umi", "association": "strongest"}
    )
    requests = 10 * (1 - scenario().demand.hit)
    expected = 1 + requests * cells.area.mean @ voronoi.DISTANCE_WEIGHTS
    assert abs(outside.z_score(simulated, "mean_cell_load", expected)) < 4


def test_the_load_against_sampled_clusters():
    rng, count, p = np.random.default_rng(1), 200_000, 0.6
    company = Company(
        0.7,
        special.comb(4, range(5)) * 0.8 ** np.arange(5),
        Member(np.array([[p]]), np.zeros(1), 0.5),
    )
    pmf = Load(AreaLaw(np.array([1.3]), np.array([0.35])), 6.0, company, np.ones(1)).pmf()[0][0]
    share = rng.beta(0.5, 0.5 * (1 - p) / p, 10 * count)
    companions = rng.binomial(4, 0.8 * share) * (rng.random(10 * count) < 0.7)
    clusters = 6.0 * np.bincount(companions) / len(companions) / np.arange(1, 6)
    area = rng.gamma(1.3**2 / 0.35, 0.35 / 1.3, count)
    others = companions[:count] + rng.poisson(np.outer(area, clusters)) @ np.arange(1, 6)
    sampled = np.cumsum(np.bincount(others))[:30] / count
    assert abs(np.cumsum(pmf)[:30] - sampled).max() < 2 / math.sqrt(count)


def test_area_classes_keep_the_mean_and_the_variance():
    law = voronoi.voronoi_cells().area
    areas, mixing = cellular_laws._area_classes(law)
    chances, slopes = (half @ voronoi.DISTANCE_WEIGHTS for half in np.hsplit(mixing, 2))
    assert chances @ areas == pytest.approx(1.2802, abs=1e-3)
    assert chances @ areas**2 == pytest.approx(
        1.993, abs=5e-3
    )  # the third moment of a typical cell
    assert slopes @ areas == pytest.approx(1.2802, abs=5e-3)


def test_released_shares_against_sampled_downloads():
    """Three downloads whose efficiencies are log-normal below a cap of 1."""
    grid, rng = Grid(-6, 0.004, 1501, SHARP), np.random.default_rng(1)
    faster = stats.norm.sf(grid.nodes, -0.5, 0.8)[None]
    own = Efficiencies(Tabulated(grid, faster - faster[:, -1]), faster[:, -1])
    release = Release(own, 3)
    rates = release.rates(1.0, release.at_nodes(own)[0, :, None] * release.transforms(own)[0] ** 2)
    alone_s = np.exp(-np.minimum(rng.normal(-0.5, 0.8, (3, 400_000)), 0))
    delay_s, levels_s = (
        np.minimum(alone_s, alone_s[0]).sum(axis=0),
        np.array([2.9, 3.2, 4, 6, 10]),
    )
    assert np.exp(-rates.atom_log_rates) == pytest.approx([3])
    assert rates.atom_masses == pytest.approx(own.at_cap, abs=1e-3)
    sampled = (delay_s[:, None] <= levels_s).mean(axis=0)
    np.testing.assert_allclose(rates(-np.log(levels_s)), sampled, atol=2 / math.sqrt(len(delay_s)))


def test_link_lengths_against_sampled_groups():
    rng = np.random.default_rng(1)
    places = np.sqrt(rng.random((4, 100_000))) * np.exp(2j * np.pi * rng.random((4, 100_000)))
    places[0] = 0
    sampled = np.mean([abs(places[a] - places[b]) for a in range(4) for b in range(a)], axis=0)
    length, chances = LengthLaw(1.0, 4).log_nodes(0.125)
    assert abs(length @ chances - sampled.mean()) < 4 * sampled.std() / math.sqrt(len(sampled))


def test_links_that_meet_against_sampled_groups():
    rng, count = np.random.default_rng(1), 200_000
    places = np.sqrt(rng.random((count, 5))) * np.exp(2j * np.pi * rng.random((count, 5)))
    places[:, 0] = 0
    a, b, c = rng.permuted(places, axis=1).T[:3]
    first, second = (np.argsort(np.argsort(abs(a - other))) * 3 // count for other in (b, c))
    sampled = np.bincount(3 * first + second).reshape(3, 3) * 3 / count
    assert abs(classes_at_one_member(5, 3) - sampled).max() < 4 * math.sqrt(0.75 / count)


def test_the_area_by_class_is_symmetric_and_adds_up():
    """Two UEs share a cell, whichever of them asks."""
    law = cellular_link(Model(propagation="umi"), True).propagation
    for cells in (voronoi.voronoi_cells(), shadowed_cells(law, 127e-6)):
        pairs = voronoi.DISTANCE_WEIGHTS[:, None] * cells.area_by_class
        assert abs(pairs.sum(axis=1) - voronoi.DISTANCE_WEIGHTS * cells.area.mean).sum() < 1e-3
        cumulative = pairs.cumsum(axis=0).cumsum(axis=1)
        assert abs(cumulative - cumulative.T).max() < 0.01


def test_a_percentile_at_a_caps_jump_is_the_jump():
    """Most D2D links reach 2 bit/s/Hz, and then take 1 s, or 2 s if they take turns."""
    point = {"xi": 0, "K": 500, "delta": 1, "percentiles": [60, 90]}
    cube = evaluate(["refined", "simulation"], model={"max_efficiency_bit_per_s_hz": 2}, **point)
    assert cube.delay_percentile.sel(engine="refined").values == pytest.approx([1, 2], rel=1e-8)
    assert cube.delay_percentile.sel(engine="simulation").values == pytest.approx([1, 2], rel=1e-3)
    assert (cube.delay_percentile_low <= [1, 2]).all() & (
        cube.delay_percentile_high >= [1, 2]
    ).all()
    assert abs(cube.d2d_delay_cdf.sel(delay=1).diff("engine")) < 0.01
    assert disagreement(cube) is None
