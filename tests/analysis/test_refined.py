import math

import numpy as np
import pytest
from scipy.integrate import quad

import random_networks
import simulator as outside
from build_voronoi_table import sample_areas
from d2dcache import evaluate
from d2dcache.analysis.cellular import voronoi
from d2dcache.analysis.groups import full_duplex_couples
from d2dcache.analysis.groups.member_distances import LengthLaw
from d2dcache.analysis.lifted_assumptions import lift_assumptions
from d2dcache.analysis.links import interference
from d2dcache.analysis.numerics.inversion import log_s_grid
from d2dcache.analysis.numerics.tabulated import Tabulated
from d2dcache.model.parameters import Model
from d2dcache.model.radio.link_budgets import d2d_link
from d2dcache.outputs.accuracy.agreement import disagreement
from scenarios import REFERENCE, scenario


@pytest.mark.parametrize("reference", REFERENCE)
def test_meets_its_bounds_against_the_independent_simulation(reference):
    result = evaluate("refined", **reference["point"]).sel(
        rate=reference["rate_bps"], percentile=90
    )
    expected = reference["simulation"]
    for name in {"cellular_rate_ccdf", "d2d_rate_ccdf"} & expected.keys():
        np.testing.assert_allclose(result[name], expected[name], atol=0.005, rtol=0)
    assert result.delay_percentile == pytest.approx(expected["delay_p90_s"], rel=0.02)
    assert (
        abs(result.mean_cell_load - expected["mean_cell_load"])
        < 4 * expected["mean_cell_load_stderr"]
    )


@pytest.mark.parametrize("seed", range(3))
def test_meets_its_bounds_on_random_networks(seed):
    errors = random_networks.largest_errors(random_networks.random_case(seed), seed, 300_000)
    curve, delay = errors[1][0]
    assert curve <= 0.01
    assert delay <= 0.03


def test_textbook_networks():
    thresholds_db = [-20, 0, 5, 30]
    result = evaluate("refined", model=outside.TEXTBOOK, **outside.POINT).sel(sinr=thresholds_db)
    for ours, expected in [
        (result.cellular_sinr_ccdf, outside.textbook_cellular_coverage),
        (result.d2d_sinr_ccdf, outside.textbook_d2d_coverage),
    ]:
        np.testing.assert_allclose(ours, expected(thresholds_db), atol=1e-5, rtol=0)


@pytest.mark.parametrize("s", [1, 1e4, 1e7])
def test_interference_area_is_its_integral(s):
    link = d2d_link(Model(los_radius_m=80, nlos_exponent=2.8))

    def ring(log_r):
        r, los = math.exp(log_r), math.exp(-math.exp(log_r) / 80)
        return (
            math.tau
            * r
            * r
            * sum(
                p * (los * g * s / (g * s + r**2) + (1 - los) * g * s / (g * s + r**2.8))
                for g, p in link.interferer_gains
            )
        )

    grid = log_s_grid(link, 1e-3)
    expected = quad(ring, -12, 60, points=[-4, 0, 2, 4, 6, 8, 12, 20])[0]
    area = Tabulated(grid, interference.single_area(link, grid)[0].real)
    assert area(math.log(s)) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("beamwidth_deg", [30, 90, 250])
def test_pair_overlap_against_sampled_pairs(beamwidth_deg):
    link = d2d_link(Model(ue_beamwidth_deg=beamwidth_deg))
    grid = log_s_grid(link, 1e-3)
    node = np.searchsorted(grid.nodes, math.log(1e4))
    s, rng, count = math.exp(grid.nodes[node]), np.random.default_rng(1), 1_000_000
    radius = np.exp(rng.uniform(math.log(0.05), math.log(1000), count))
    first, aim = (np.exp(1j * rng.uniform(0, math.tau, count)) for _ in range(2))
    product = math.tau * radius**2 * math.log(1000 / 0.05)
    for place, own_aim in [
        (radius * first, aim),
        (radius * first + 15 * rng.random(count) ** 0.5 * aim, -aim),
    ]:
        off_axis = np.abs(np.angle([place, -place / own_aim])) > math.radians(beamwidth_deg) / 2
        x, los = s * 10 ** (-1.8 * off_axis.sum(axis=0)), np.exp(-abs(place) / 30)
        product *= los * x / (x + abs(place) ** 2) + (1 - los) * x / (x + abs(place) ** 3)
    ours = full_duplex_couples.overlap_area(link, grid, LengthLaw(15.0, 2))[0, node].real
    assert abs(ours - product.mean()) < 4 * product.std() / math.sqrt(count)


def test_the_area_table_against_known_moments_and_new_polygons():
    law = voronoi.voronoi_cells().area
    np.testing.assert_allclose(
        np.loadtxt(voronoi.TABLE_PATH, delimiter=",")[:, 0], voronoi.DISTANCES, 1e-5
    )
    assert law.mean[0] == pytest.approx(1, abs=1e-4)
    assert law.mean @ voronoi.DISTANCE_WEIGHTS == pytest.approx(1.2802, abs=1e-4)  # Gilbert
    rows = [0, 50, 62]
    areas = sample_areas(voronoi.DISTANCES[rows], 20_000, seed=2)
    for samples, expected in [
        (areas, law.mean[rows]),
        ((areas - law.mean[rows]) ** 2, law.variance[rows]),
    ]:
        assert (
            abs(samples.mean(axis=0) - expected) < 4 * samples.std(axis=0) / len(areas) ** 0.5
        ).all()


def test_uneven_groups_are_used():
    """At ξ = 3 one peer has nearly all hits, so two-way exchanges are rarer than h_dac says."""
    cube = evaluate(["paper", "refined", "simulation"], xi=3, K=10, delta=1)
    assert cube.d2d_rate_ccdf_error.sel(engine="paper") > 0.05
    assert disagreement(cube) is None


def test_lifting_assumptions_leads_from_the_paper_to_refined():
    delays_s, rate_gaps = lift_assumptions(scenario(), 2)
    assert delays_s[0] == pytest.approx(REFERENCE[0]["paper"]["delay_p90_s"], abs=1e-5)
    assert delays_s[-1] == evaluate("refined", **outside.POINT).delay_percentile.sel(percentile=90)
    assert rate_gaps[[0, 2, 3, 4]] == pytest.approx([0.065, 0.032, 0.021, 0.003], abs=0.002)


@pytest.mark.parametrize(("name", "factor"), [("d2d_rate_ccdf", 0.98), ("delay_cdf", 0.994)])
def test_a_study_warns_when_refined_is_off(name, factor):
    cube = evaluate(
        ["refined", "simulation"], xi=[0.4, 0.5], K=200, delta=1, simulation={"requests": 2e6}
    )
    assert disagreement(cube) is None
    cube[name].loc[{"engine": "refined", "xi": 0.5}] *= factor
    found = disagreement(cube)
    assert (found.cells, found.of_cells, found.worst) == (1, 2, {"xi": 0.5})
