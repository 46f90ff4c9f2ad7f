"""The simulation with a backhaul and a cache in each BS."""

import numpy as np
import pytest
from scipy import stats

import intervals
from against_brute_force import assert_agrees_with_brute_force
from d2dcache.model.parameters import Model
from d2dcache.simulation.drops import region
from d2dcache.simulation.engine import simulate, simulate_all
from scenarios import scenario, with_later_requests

RATE_BPS = np.array([2.5e8, 5e8, 1e9, 2e9])


@pytest.mark.parametrize(
    "case",
    [
        scenario(0.5, 100, 0.5, group_size=4, backhaul_gbit_per_s=2.3, bs_cache_size=450),
        scenario(backhaul_latency_s=0.6, bs_cache_size=200, deadline_s=1),
        with_later_requests(
            scenario(
                K=4,
                delta=0.8,
                table=np.linspace(0.45, 0, 15),
                library_size=20,
                answer_probability=0.6,
                band_sharing="released",
                backhaul_gbit_per_s=4.3,
                backhaul_latency_s=0.1,
                bs_cache_size=8,
            )
        ),
    ],
)
def test_fetching_matches_the_brute_force(case):
    values = assert_agrees_with_brute_force(case, 30, RATE_BPS).values
    assert abs(values["backhaul_share"] - case.backhaul_share) < 4 * values["backhaul_share_stderr"]


def test_backhauls_and_deadlines_get_the_same_bits_in_any_company_and_change_no_draw():
    changes = [
        {},
        {"deadline_s": 0.5, "radio_power_w": 3},
        {"bs_cache_size": 300},
        {"backhaul_gbit_per_s": 2, "bs_cache_size": 300},
        {"backhaul_gbit_per_s": 2, "bs_cache_size": 40},
        {"backhaul_latency_s": 1},
    ]
    cases = [scenario(delta=0.7, **model) for model in changes]
    together = dict(simulate_all(cases, 1, 7, region.Region(region.torus_side_m(Model()))))
    for index, case in enumerate(cases):
        np.testing.assert_equal(together[index].values, simulate(case, 1, 7).values)
        same = ["cellular_sinr_ccdf", "mean_cell_load", "offloading_factor"]
        for name in same + ["delay_cdf"] * (not case.model.backhaul_delays):
            np.testing.assert_array_equal(together[index].values[name], together[0].values[name])


def test_intervals_hold_the_truth_at_a_backhauls_jumps():
    point, truth_s = intervals.backhaul_case(3_000_000)
    covered = np.sum([intervals.covers(point, truth_s, seed, 1) for seed in range(1, 21)], axis=0)
    assert (covered >= stats.binom.ppf(1e-3, 20, 0.95)).all()
