"""The simulation where any neighbour in range may serve."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simulator as outside
from against_brute_force import assert_agrees_with_brute_force
from d2dcache.model.parameters import Model
from d2dcache.model.radio.link_budgets import d2d_link
from d2dcache.simulation.drops import region
from d2dcache.simulation.engine import simulate, simulate_all
from d2dcache.simulation.links import far_field
from d2dcache.simulation.service import among_strangers
from d2dcache.simulation.service.exchanges import FD, HD, Exchanges
from scenarios import scenario, with_later_requests

RATE_BPS = np.array([2.5e8, 5e8, 1e9, 2e9])


def among_any(*arguments, range_m=60, **keys):
    """Few UEs keep the brute force quick."""
    keys = {"ue_density_per_km2": 400, "d2d_max_distance_m": range_m, "neighbours": "any"} | keys
    return scenario(*arguments, **keys)


ODD_SYSTEMS = {
    "three files, unwilling holders": among_any(
        1, 1, 0.8, duplex="fd", table=[0.6, 0.3, 0.1], library_size=3, answer_probability=0.6,
        band_sharing="released", self_interference_db=-90,
    ),
    "one role serves all, across several cells, under a strong far field": among_any(
        2, 2, table=[[1, 1, 0]] + [[0, 0, 0.2]] * 7, group_size=8, library_size=4, range_m=150,
        band_sharing="released", nlos_exponent=2.3, ue_beamwidth_deg=120,
    ),
    "later requests and a backhaul": with_later_requests(
        among_any(
            K=4, table=np.linspace(0.45, 0, 15), library_size=20, request_probability=0.6,
            backhaul_gbit_per_s=1.3, backhaul_latency_s=0.1, bs_cache_size=8, propagation="umi",
            fading="averaged",
        )
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", ODD_SYSTEMS)
def test_matches_the_brute_force(name):
    assert_agrees_with_brute_force(ODD_SYSTEMS[name], 30, RATE_BPS, requests=200_000)


@pytest.mark.parametrize(
    "keys", [{"delta": 0}, {"common_files": 200}, {"answer_probability": 0}, {"range_m": 0.01}]
)
def test_without_exchanges_it_matches_the_brute_force(keys):
    values = assert_agrees_with_brute_force(among_any(**keys), 15, RATE_BPS, requests=1).values
    assert values["offloading_factor"] == values["hit_probability"]
    assert "d2d_rate_ccdf" not in values


@pytest.mark.parametrize("range_m", [10, 500])
def test_offloading_has_its_closed_form(range_m):
    """At 500 m, 310 devices are in range, and the torus has had to grow."""
    held = np.array([0.5, 0.004, 0])
    keys = {"library_size": 3, "answer_probability": 0.7, "request_probability": 0.2}
    values = simulate(among_any(0, 1, 0.6, table=held, range_m=range_m, **keys), 1, 1).values
    willing = 0.6 * 0.7 * 400e-6 * math.pi * range_m**2
    expected = np.mean(held + 0.6 * (1 - held) * (1 - np.exp(-willing * held)))
    assert abs(values["offloading_factor"] - expected) < 4 * values["offloading_factor_stderr"]


def test_link_lengths_are_those_of_the_nearest_holder():
    assert np.abs(outside.nearest_holder(300_000)).max() < 4


def test_doubling_the_region_changes_nothing():
    model = outside.REGIONS["any neighbour, far field strong"]
    assert np.abs(outside.doubled_region(300_000, model)).max() < 4


def test_a_scenario_gets_the_same_bits_in_any_company():
    cases = [
        among_any(xi, 100, 0.7, duplex=duplex, table=table, neighbours=who, band_sharing="released")
        for xi, table, who in [(0, None, "any"), (1, np.full(500, 0.2), "any"), (0, None, "group")]
        for duplex in ("hd", "fd")
    ]
    torus = region.Region(region.torus_side_m(cases[0].model))
    for index, together in simulate_all(cases, 1, 7, torus):
        np.testing.assert_equal(together.values, simulate(cases[index], 1, 7).values)


@given(st.lists(st.integers(0, 6), min_size=7, max_size=7), st.sampled_from([HD, FD]))
def test_each_end_divides_its_time(asked, mode):
    """UE i asks `asked[i]`, unless that is itself."""
    asking = np.flatnonzero(np.arange(7) != asked)
    source, alone_s = np.array(asked)[asking], 1.0 + asking * 3 % 7
    turns = among_strangers._list_turns.py_func(Exchanges(asking, source), 7)
    frozen_s, released_s = (
        among_strangers.take_turns(turns, mode, alone_s, r) for r in (False, True)
    )
    for link, own_s in enumerate(alone_s):
        ends = [source == source[link]]
        if mode == HD:
            ends = [(source == ue) | (asking == ue) for ue in (source[link], asking[link])]
        assert frozen_s[link] == own_s * max(end.sum() for end in ends)
        assert released_s[link] == max(np.minimum(own_s, alone_s[end]).sum() for end in ends)


@pytest.mark.parametrize("share", [0.6, 0.001])
@pytest.mark.parametrize("keys", [{"nlos_exponent": 2.2}, {"propagation": "umi"}])
def test_a_thinned_far_field_is_that_of_fewer_senders(keys, share):
    link = d2d_link(Model(**keys))
    thinned = far_field.thinned.py_func(far_field.far_table(link, 90.0, 3e-3), share)
    drawn = far_field._RANKS < 2**7
    expected = far_field.far_table(link, 90.0, 3e-3 * share)
    np.testing.assert_allclose(thinned[:, drawn], expected[:, drawn], atol=0.02)  # in log2
