"""Both engines on any table and at any load, against independent simulators."""

import numpy as np
import pytest

import random_placements
from against_brute_force import assert_agrees_with_brute_force
from d2dcache import evaluate
from d2dcache.outputs.accuracy.measured_ranges import LARGEST_COUPLING
from scenarios import OWN, PLACEMENTS, scenario


def evaluated(engine, case):
    policy = case["point"]["policy"]
    placements = {policy: OWN[policy]} if policy in OWN else {}
    settings = {"model": case["model"], "simulation": {"requests": 1e6}, "placements": placements}
    result = evaluate(engine, **settings, **case["point"])
    result = result.sel(delay=case["delay_s"], sinr=case["sinr_db"], percentile=90)
    return result.rename(
        delay_percentile="delay_p90_s", delay_percentile_stderr="delay_p90_s_stderr"
    )


@pytest.mark.parametrize("case", PLACEMENTS, ids=lambda case: case["name"])
def test_the_simulation_meets_the_reference(case):
    result = evaluated("simulation", case)
    for name, expected in case["values"].items():
        stderr = np.hypot(result[f"{name}_stderr"].values, case["stderr"][name])
        assert (abs(result[name].values - expected) < 4 * stderr + 5e-6).all(), name  # 5 decimals


@pytest.mark.parametrize("case", PLACEMENTS, ids=lambda case: case["name"])
def test_refined_meets_the_reference(case):
    result = evaluated("refined", case)
    for name, expected in case["values"].items():
        if name in ("delay_p90_s", "mean_cell_load"):
            assert result[name] == pytest.approx(expected, rel=0.03 if "p90" in name else 0.01)
        else:
            assert abs(result[name] - expected).max() < (0.003 if "sinr" in name else 0.01), name


def test_the_simulation_matches_the_brute_force_on_fractional_rows_of_a_tiny_library():
    table = np.random.default_rng(1).choice([0, 0.3, 0.6, 1], (4, 6), p=[0.4, 0.3, 0.2, 0.1])
    model = {
        "group_size": 4,
        "library_size": 8,
        "request_probability": 0.7,
        "answer_probability": 0.6,
    }
    case = scenario(1.2, 4, 0.8, duplex="fd", table=table, **model)
    result = assert_agrees_with_brute_force(case, 80, np.array([5e8, 1e9, 2e9]))
    assert result.values["simulated_requests"] >= 500_000


@pytest.mark.parametrize(("seed", "group"), [(6, "tables"), (108, "light_load")])
def test_refined_meets_its_bounds_on_random_tables(seed, group):
    coupling, curve, delay = random_placements.errors_of(seed, group, 200_000).max(axis=0)
    assert coupling <= LARGEST_COUPLING
    assert curve <= 0.01
    assert delay <= 0.03


@pytest.mark.parametrize("engine", ["refined", "simulation"])
def test_a_table_gives_the_numbers_of_the_built_in_policy_that_it_equals(engine):
    tables = {"top": np.arange(1000) < 50, "even": np.full((2, 1000), 0.05), "none": np.zeros(1000)}
    point = {"xi": 0.4, "K": 50, "delta": 1, "simulation": {"requests": 1}, "placements": tables}
    cube = evaluate(engine, policy=["mpc", "uniform", *tables], **point)
    for own, built_in in [("top", "mpc"), ("even", "uniform")]:
        assert cube.delay_cdf.sel(policy=own, drop=True).equals(
            cube.delay_cdf.sel(policy=built_in, drop=True)
        )
    assert cube.offloading_factor.sel(policy="none") == 0
