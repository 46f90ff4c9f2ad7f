"""The propagation, fading and rate laws against printed values and adaptive quadrature."""

import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import quad

import brute_force
from d2dcache.model.parameters import Model
from d2dcache.model.radio.fading import Fading
from d2dcache.model.radio.link_budgets import cellular_link, d2d_link
from d2dcache.model.radio.link_ranks import by_strength
from d2dcache.model.radio.propagation import LAWS, LOS, NLOS, STATES
from d2dcache.model.radio.spectral_efficiency import LOG_MEAN_SINRS, RateLaw, log_mean_efficiencies


def law_of(node="bs", **keys):
    return (
        cellular_link(Model(**keys), True) if node == "bs" else d2d_link(Model(**keys))
    ).propagation


@pytest.mark.parametrize(
    ("law", "distances_m", "los_db", "nlos_db"),
    [  # At 5 GHz from the tests of ns-3, and at 28 GHz as CRRM has them.
        (
            law_of(propagation="umi", carrier_ghz=5),
            [10, 100, 1000],
            [69.8591, 88.4122, 119.3114],
            [76.7563, 107.9432, 143.1886],
        ),
        (
            law_of(propagation="uma", carrier_ghz=5),
            [10, 100, 1000],
            [72.9380, 86.2362, 109.7252],
            [82.5131, 106.1356, 144.7641],
        ),
        (
            law_of(propagation="indoor", carrier_ghz=5, ue_height_m=1.5),
            [10, 100],
            [63.7630, 80.9802],
            [73.1894, 111.3062],
        ),
        (law_of(propagation="umi"), [100], [103.376], [123.880]),
        (law_of("ue", propagation="uma"), [15, 200], [86.041, 115.954], [94.740, 134.451]),
    ],
)
def test_published_losses(law, distances_m, los_db, nlos_db):
    assert law.loss_db(LOS, np.array(distances_m)) == pytest.approx(los_db, abs=6e-4)
    assert law.loss_db(NLOS, np.array(distances_m)) == pytest.approx(nlos_db, abs=6e-4)


def test_published_los_probabilities():
    shares = law_of(propagation="umi").share(LOS, np.array([15.0, 100, 200]))
    assert shares == pytest.approx([1, 0.2310, 0.0935], abs=5e-5)


@given(
    st.sampled_from(list(LAWS)),
    st.sampled_from(["bs", "ue"]),
    st.floats(0.5, 100),
    st.floats(1.5, 13),
)
def test_slopes_are_the_printed_formulas(name, node, carrier_ghz, ue_height_m):
    keys = {"propagation": name, "carrier_ghz": carrier_ghz, "ue_height_m": ue_height_m}
    law, distance_m = law_of(node, **keys), np.geomspace(0.1, 1e5, 200)
    *expected, sigmas = brute_force.path(Model(**keys), node, distance_m)
    ours = [law.share(LOS, distance_m), *(law.loss_db(state, distance_m) for state in STATES)]
    np.testing.assert_allclose(ours, expected, atol=1e-9)
    assert list(law.shadowing_db) == sigmas


@pytest.mark.parametrize("rate", [RateLaw(), RateLaw(0.6, 4.4)])
@pytest.mark.parametrize("m", [1, 3, 10])
def test_mean_efficiency_is_its_integral(rate, m):
    table = log_mean_efficiencies(rate, Fading((m, 1), averaged=True))[LOS]
    for log_sinr in (-9.01, 0.3, 5.2, 14.0):

        def weighted(log_h, log_sinr=log_sinr):
            efficiency = min(rate.fraction * math.log2(1 + math.exp(log_sinr + log_h)), rate.cap)
            return efficiency * stats.gamma.pdf(math.exp(log_h), m, scale=1 / m) * math.exp(log_h)

        expected = quad(weighted, -30, 4, points=[-9, -3, 0], limit=200)[0]
        assert math.exp(np.interp(log_sinr, LOG_MEAN_SINRS, table)) == pytest.approx(
            expected, rel=5e-5
        )


def test_shadowing_of_one_power_law_only_scales_the_density():
    """Under exponent a, by E[S^(2/a)] (Błaszczyszyn, Karray and Keeler)."""
    law = law_of(los_exponent=4, nlos_exponent=4, los_shadowing_db=8, nlos_shadowing_db=8)
    distance_m, moment = np.array([1.0, 50, 3000]), math.exp((law.spread(LOS) / 2) ** 2 / 2)
    expected = -4 * np.log(distance_m / math.sqrt(moment))
    assert by_strength(law).log_gain(LOS, distance_m) == pytest.approx(expected, abs=1e-3)


def test_a_new_law_needs_only_its_entry():
    program = """
from d2dcache.model.radio.propagation import LAWS
LAWS["canyon"] = LAWS["umi"]
from d2dcache.model.radio.link_budgets import d2d_link
from d2dcache.model.parameters import Model
assert d2d_link(Model(propagation="Canyon")) == d2d_link(Model(propagation="umi"))
"""
    subprocess.run([sys.executable, "-c", program], check=True)
