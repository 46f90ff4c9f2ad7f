import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import quad

import intervals
import simulator as outside
from against_brute_force import assert_agrees_with_brute_force
from d2dcache import evaluate
from d2dcache.model.parameters import Model
from d2dcache.model.radio.link_budgets import d2d_link
from d2dcache.model.results import LOG_LATTICE
from d2dcache.simulation.drops import nodes, region
from d2dcache.simulation.engine import simulate, simulate_all
from d2dcache.simulation.links import far_field
from d2dcache.simulation.machinery import random_draws, simd_math
from d2dcache.simulation.statistics import counters
from scenarios import ANY_NEIGHBOUR, REACH, REFERENCE, SYSTEMS, scenario

SCORES = ("mean_delay", "on_time_probability", "device_energy")


@pytest.mark.parametrize("reference", REFERENCE)
def test_matches_the_independent_implementation(reference):
    result = evaluate("simulation", simulation={"requests": 2e6}, **reference["point"])
    result, expected = (
        result.sel(rate=reference["rate_bps"], percentile=90),
        reference["simulation"],
    )
    for name in (name for name in expected if not name.endswith("_stderr")):
        ours = "delay_percentile" if name == "delay_p90_s" else name
        stderr = np.hypot(result[f"{ours}_stderr"].values, expected[f"{name}_stderr"])
        assert (abs(result[ours].values - expected[name]) < 4 * stderr).all(), name


@pytest.mark.parametrize(
    "system", SYSTEMS + REACH + ANY_NEIGHBOUR, ids=lambda system: system["name"]
)
def test_matches_the_reference_systems(system):
    result = evaluate(
        "simulation", simulation={"requests": 1e6}, model=system["model"], **system["point"]
    )
    result = result.sel(delay=system["delay_s"], sinr=system["sinr_db"], percentile=90)
    for name, expected in system["values"].items():
        ours = "delay_percentile" if name == "delay_p90_s" else name
        stderr = np.hypot(result[f"{ours}_stderr"].values, system["stderr"][name])
        assert (abs(result[ours].values - expected) < 4 * stderr + 5e-6).all(), name  # 5 decimals


@pytest.mark.parametrize(
    "case",
    [
        scenario(),
        scenario(2.2, 3, 0.7, duplex="fd", ue_beamwidth_deg=100, self_interference_db=-90),
        scenario(0.8, 100, 0.6, 30, bs_beamwidth_deg=60, los_radius_m=60, nlos_exponent=3.5),
        scenario(0.6, 50, 0.5, 50, mpc_uses_full_band=False, carrier_ghz=73),
        scenario(
            0.5,
            80,
            0.8,
            duplex="fd",
            propagation="indoor",
            association="strongest",
            los_nakagami_m=4,
            nlos_nakagami_m=2,
            band_sharing="released",
            group_size=5,
            shannon_fraction=0.8,
            deadline_s=0.7,
            radio_power_w=0.3,
            amplifier_efficiency=0.1,
        ),
        scenario(
            1.6,
            20,
            1,
            2,
            propagation="uma",
            ue_height_m=5,
            fading="averaged",
            max_efficiency_bit_per_s_hz=7.9,
            group_size=3,
            nlos_shadowing_db=3,
        ),
    ],
)
def test_matches_the_brute_force(case):
    assert_agrees_with_brute_force(case, 50, np.array([2.5e8, 1e9, 2e9, 3e9]))


def test_textbook_networks():
    assert outside.textbook_cellular_coverage(0) == pytest.approx(0.5601, abs=5e-5)
    for name, scores in outside.textbook_networks(1_000_000).items():
        assert np.abs(scores).max() < 4, name


def test_published_results_for_the_strongest_station():
    for name, scores in outside.strongest_station(500_000).items():
        assert np.abs(scores).max() < 4, name


def test_load_without_pairs():
    assert abs(outside.unpaired_load(2_000_000)) < 4


@pytest.mark.parametrize("name", ["the paper's network", "LOS radius 200 m", "uma, nearest"])
def test_doubling_the_region_changes_nothing(name):
    assert np.abs(outside.doubled_region(300_000, outside.REGIONS[name])).max() < 4


def test_standard_errors_match_the_scatter_between_seeds():
    runs = [outside.simulate(1, seed).sel(percentile=90) for seed in range(60)]
    low, high = stats.chi2.ppf([1e-4, 1 - 1e-4], len(runs) - 1)
    for name in ("delay_percentile", "offloading_gain", "mean_cell_load", *SCORES):
        values, stderrs = (np.array([run[key] for run in runs]) for key in (name, f"{name}_stderr"))
        assert low < ((values - values.mean()) ** 2).sum() / (stderrs**2).mean() < high, name


def test_intervals_hold_the_truth_at_the_atom_and_at_a_caps_jumps():
    for point, truth_s in [(intervals.AT_THE_ATOM, np.zeros(1)), intervals.capped_case()]:
        covered = np.sum([intervals.covers(point, truth_s, seed, 1) for seed in range(40)], axis=0)
        assert (covered >= stats.binom.ppf(1e-3, 40, 0.95)).all()


def test_the_seed_decides_the_bits_and_the_count_is_a_floor():
    first, again, other = (outside.simulate(100_000, seed) for seed in (2**70, 2**70, 0))
    assert first.identical(again)
    assert first.mean_cell_load != other.mean_cell_load
    assert first.simulated_requests >= 100_000


@pytest.mark.parametrize(
    "model",
    [
        {},
        {
            "association": "strongest",
            "band_sharing": "released",
            "group_size": 3,
            "max_efficiency_bit_per_s_hz": 5,
        },
    ],
)
def test_a_scenario_gets_the_same_bits_in_any_company(model):
    cases = [
        scenario(xi, 100, delta, common_files, duplex, **model)
        for xi in (0, 1.2)
        for delta in (0.5, 1)
        for common_files, duplex in [(100, "hd"), (0, "hd"), (0, "fd"), (30, "fd")]
    ]
    torus = region.Region(region.torus_side_m(Model(**model)))
    for index, together in simulate_all(cases, 1, 7, torus):
        np.testing.assert_equal(together.values, simulate(cases[index], 1, 7).values)


def test_policies_see_the_same_networks():
    result = outside.simulate(1, policy=["mpc", "dac"], model={"bs_density_per_km2": 500})
    assert len(set(result.simulated_requests.values)) == 1
    gain = result.offloading_factor.sel(policy="dac") / result.offloading_factor.sel(policy="mpc")
    assert result.offloading_gain.values.tolist() == pytest.approx([1, gain.item()])


@pytest.mark.parametrize(
    "keys",
    [
        {"ue_beamwidth_deg": 360},
        {"los_radius_m": 500, "nlos_exponent": 2.2},
        {"propagation": "umi", "nlos_nakagami_m": 3},
        {"propagation": "indoor", "fading": "averaged"},
    ],
)
def test_the_far_field_has_the_laplace_transform_of_its_poisson_process(keys):
    link, power = d2d_link(Model(**keys)), np.zeros(400_000)
    receivers = np.random.default_rng(1).integers(-(2**31), 2**31, len(power), np.int32)
    table = far_field.far_table(link, 90.0, 3e-4)
    far_field.add_far_field(power, far_field.draw_far_field(receivers), table)
    law, (scores, chances) = link.propagation, np.polynomial.hermite_e.hermegauss(40)

    def ring(log_r, s):
        r, total = np.array(math.exp(log_r)), 0
        for state, (gain, share) in itertools.product((0, 1), link.interferer_gains):
            x, m = (
                s * gain * np.exp(law.log_gain(state, r) + law.spread(state) * scores),
                link.fading.shapes[state],
            )
            spoilt = -np.expm1(-x if link.fading.averaged else -m * np.log1p(x / m))
            total += share * law.share(state, r) * spoilt @ chances / chances.sum()
        return math.tau * r * r * total

    for s in np.array([0.2, 2]) / np.median(power):
        expected = math.exp(-3e-4 * quad(ring, math.log(90), 120, (s,), points=[6, 8, 12, 30])[0])
        sample = np.exp(-s * power)
        assert abs(sample.mean() - expected) < 4 * sample.std() / math.sqrt(len(sample)) + 2e-4


@given(st.floats(1e-24, 1e6))
def test_vectorisable_logarithm_and_power(value):
    assert simd_math.log2(np.float32(value)) == pytest.approx(math.log2(value), rel=5e-6, abs=5e-7)
    power = np.float32(math.log2(value))
    assert simd_math.exp2(power) == pytest.approx(2.0 ** float(power), rel=5e-6, abs=0)


@given(st.one_of(st.floats(1e-30, 1e30), st.sampled_from(LOG_LATTICE.tolist())))
def test_binning_is_exact(value):
    counts = np.zeros(len(LOG_LATTICE) + 1, np.uint32)
    counters.count_on_log_lattice(np.array([value]), counts)
    assert counts[np.searchsorted(LOG_LATTICE, value)] == 1


@given(st.floats(0.01, 1e6), st.floats(1e-4, 1 - 1e-4))
def test_poisson_inversion(mean, quantile):
    count = random_draws.poisson(mean, quantile)
    assert (
        stats.poisson.cdf(count - 1, mean) - 1e-8 < quantile < stats.poisson.cdf(count, mean) + 1e-8
    )


@given(st.integers(0, 1000), st.integers(1, 9), st.floats(0.05, 0.5))
def test_the_search_misses_no_interferer(seed, tiles, range_fraction):
    rng, senders, block = np.random.default_rng(seed), *map(nodes.empty_nodes, [2000, 9])
    senders.x[:], senders.y[:] = rng.integers(-(2**31), 2**31, (2, 2000))
    places = rng.integers(2**32, size=(2, 1)) + rng.integers(2**30, size=(2, 9))
    block.x[:], block.y[:] = places.astype(np.int32)
    tiled = nodes.tile.py_func(senders, 16 * tiles**2)
    found, reach = np.empty(2001, np.int64), range_fraction * 2**32
    near = found[: nodes.find_near(block, 9, tiled, reach, found)]
    offset = (block.x[:, None] - tiled.nodes.x) + 1j * (block.y[:, None] - tiled.nodes.y)
    assert (np.diff(near) > 0).all()
    assert set(np.flatnonzero((abs(offset) < reach).any(axis=0))) <= set(near)
