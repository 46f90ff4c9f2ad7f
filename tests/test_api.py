"""Extreme but valid input, through all three engines."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from d2dcache import InputError, evaluate
from d2dcache.analysis import paper, refined
from d2dcache.outputs.accuracy.agreement import disagreement
from d2dcache.study.variables import ESTIMATED
from scenarios import ENGINES, scenario


def run(engines=ENGINES, **changes):
    return evaluate(
        engines, simulation={"requests": 2e5}, **{"xi": 0.5, "K": 100, "delta": 0.5} | changes
    )


def assert_well_formed(cube):
    for name, variable in ESTIMATED.items():
        if variable.is_curve:
            values = cube[name].fillna(0)
            assert ((values >= 0) & (values <= 1)).all(), name
            assert (values.diff(variable.axis) * (-1 if "ccdf" in name else 1) >= 0).all(), name
    assert np.isfinite(cube.delay_percentile).all()
    if cube.delay.max() < 9e19:  # where the axis ends
        assert cube.delay_percentile.max() <= cube.delay.max()
        assert (cube.delay_cdf.isel(delay=-1) > 0.998).all()
    assert (abs(cube.delay_cdf.isel(delay=0) - cube.hit_probability) < 0.002).all()


@pytest.mark.parametrize(
    ("changes", "hit", "offloading"),
    [
        ({"xi": 0}, 0.1, 0.15),
        ({"xi": 0, "delta": 0}, 0.1, 0.1),
        ({"xi": 0, "K": 1, "delta": 1}, 0.001, 0.002),
        ({"xi": 3, "K": 1, "delta": 1}, 1.125 / 2 / 1.2020564, 1.125 / 1.2020564),
        ({"xi": 3, "policy": "mpc", "K": 2}, 1.125 / 1.2020564, 1.125 / 1.2020564),
        ({"K": 600}, 0.5, 0.75),
        ({"K": 1000, "delta": 1}, 0.5, 1),
        ({"K": 4, "model": {"library_size": 7}, "duplex": "fd"}, 0.5, 0.75),
        ({"K": 1, "model": {"library_size": 1}, "duplex": "fd"}, 0.5, 0.75),
        ({"K": 1000, "policy": "mpc"}, 1, 1),
        ({"xi": 0, "model": {"ue_density_per_km2": 12.7}}, 0.1, 0.15),
        ({"xi": 0, "model": {"ue_density_per_km2": 30_000, "bs_density_per_km2": 30}}, 0.1, 0.15),
    ],
)
def test_edges(changes, hit, offloading):
    cube = run(**changes)
    assert_well_formed(cube)
    assert disagreement(cube) is None
    for name, expected in [("hit_probability", hit), ("offloading_factor", offloading)]:
        assert cube[name][:2].values == pytest.approx(expected, abs=1e-7)
        assert abs(cube[name][2] - expected) <= 4 * cube[f"{name}_stderr"]
    for name in (
        "cellular_rate_ccdf",
        "cellular_sinr_ccdf",
        "cellular_delay_cdf",
        "mean_cell_load",
    ):
        assert (cube[name].isnull() == (offloading == 1)).all()
    for name in ("d2d_rate_ccdf", "d2d_sinr_ccdf", "d2d_delay_cdf"):
        assert (cube[name].isnull() == (offloading == hit)).all()


@pytest.mark.parametrize(
    ("changes", "hit", "offloading"),
    [
        ({"xi": 0, "K": 300, "delta": 1}, 0.2, 1),
        ({"xi": 0, "K": 1, "duplex": "fd"}, 0.001, 0.003),
        ({"xi": 0, "delta": 0}, 0.1, 0.1),
        ({"xi": 4, "K": 200, "duplex": "fd"}, 0.2, 0.6),
        ({"K": 1, "delta": 1, "model": {"library_size": 3}}, 0.2, 1),
    ],
)
@pytest.mark.parametrize("band_sharing", ["frozen", "released"])
def test_edges_of_groups(changes, hit, offloading, band_sharing):
    model = changes.get("model", {}) | {"group_size": 5, "band_sharing": band_sharing}
    cube = run(**changes | {"model": model})
    assert cube.sel(engine="paper").hit_probability.isnull()
    cube = cube.drop_sel(engine="paper")
    assert_well_formed(cube)
    assert disagreement(cube) is None
    for name, expected in [("hit_probability", hit), ("offloading_factor", offloading)]:
        assert cube[name][0] == pytest.approx(expected, abs=1e-7)
        assert abs(cube[name][1] - expected) <= 4 * cube[f"{name}_stderr"] + 1e-12


@settings(max_examples=15)
@given(
    st.fixed_dictionaries(
        {
            "propagation": st.sampled_from(["paper", "umi", "uma", "indoor"]),
            "bs_density_per_km2": st.sampled_from([2, 127, 20_000]),
            "bs_height_m": st.sampled_from([1.5, 100]),
            "nlos_shadowing_db": st.sampled_from([0, 16]),
            "association": st.sampled_from(["nearest", "strongest"]),
            "los_nakagami_m": st.integers(1, 10),
            "fading": st.sampled_from(["per_file", "averaged"]),
            "max_efficiency_bit_per_s_hz": st.sampled_from([None, 0.05, 50]),
            "band_sharing": st.sampled_from(["frozen", "released"]),
            "group_size": st.integers(2, 16),
            "d2d_max_distance_m": st.sampled_from([0.5, 15, 300]),
        }
    )
)
def test_any_system_gives_a_well_formed_analysis(model):
    assert_well_formed(run(["refined"], model=model, duplex="fd"))


def test_a_percentile_up_to_the_hit_probability_is_zero():
    cube = run(K=500, percentiles=[0, 40, 50, 51])
    assert (cube.delay_percentile.sel(percentile=[0, 40]) == 0).all()
    assert (cube.delay_percentile.sel(percentile=50, engine=ENGINES[:2]) == 0).all()
    assert (cube.delay_percentile.sel(percentile=51) > 0).all()


def test_a_percentile_beyond_the_sample_is_not_invented():
    delay_s = run(percentiles=[99, 99.999]).delay_percentile
    assert delay_s.isnull().values.tolist() == [[False, False], [False, False], [False, True]]


def test_the_gain_needs_no_mpc_in_the_grid():
    assert run(xi=0, policy=["dac"]).offloading_gain.values.ravel() == pytest.approx(1.5, rel=0.02)


@given(
    st.fixed_dictionaries(
        {
            "bs_density_per_km2": st.sampled_from([1, 127, 5000]),
            "los_radius_m": st.sampled_from([1e-6, 5, 200, 1e9]),
            "los_exponent": st.floats(1.8, 4),
            "nlos_exponent": st.floats(2.1, 6),
            "d2d_max_distance_m": st.sampled_from([1, 15, 300]),
            "noise_density_dbm_per_hz": st.sampled_from([-130, -174, -300]),
            "ue_beamwidth_deg": st.floats(1, 360),
            "file_size_mb": st.sampled_from([0.01, 1e4]),
        }
    )
)
def test_any_network_gives_well_formed_analyses(model):
    assert_well_formed(run(ENGINES[:2], model=model, duplex="fd"))


@pytest.mark.parametrize("model", [{}, {"d2d_max_distance_m": 1}, {"ue_density_per_km2": 127_000}])
@pytest.mark.parametrize(("engine", "module"), [("paper", paper), ("refined", refined)])
def test_curves_interpolate_to_a_thousandth(engine, module, model):
    cube, analysis = run(engine, model=model), module.analyse(scenario(0.5, 100, 0.5, **model))
    log_rate, log_delay = np.log(cube.rate.values), np.log(cube.delay.values)
    for link, law in [("cellular", analysis.cellular), ("d2d", analysis.d2d)]:
        for nodes, values in [
            (log_rate, cube[f"{link}_rate_ccdf"].values),
            (np.log(8e8) - log_delay, cube[f"{link}_delay_cdf"].values),
        ]:
            exact = law.rate_ccdf((nodes[1:] + nodes[:-1]) / 2)
            assert np.abs((values[1:] + values[:-1]) / 2 - exact).max() < 1e-3


def test_evaluate_refuses_bad_input():
    with pytest.raises(InputError, match="did you mean los_radius_m"):
        run(model={"los_radius": 10})
    with pytest.raises(InputError, match="either a Zipf exponent or popularity"):
        evaluate(K=1, delta=1)


def test_evaluate_takes_array_values():
    sweep = run("paper", xi=np.arange(0, 0.5, 0.1), model={"los_radius_m": (30, 60)})
    one = run("paper", xi=sweep.xi[3], K=np.int64(100))
    assert (sweep.sel(xi=0.3, los_radius_m=30).delay_percentile == one.delay_percentile).all()


@pytest.mark.parametrize(
    ("numbers", "kind"),
    [
        ([3, 0, 50, 7, 7, 20], list),
        ([3.0, 0.0, 50.0, 7.0, 7.0, 20.0], np.array),
        ([0.1, 0.35, 0, 0.05, 0.2, 0.3], tuple),
        ([0.1, 0.35, 0, 0.05, 0.2, 0.3], lambda shares: np.array(shares)[:, None]),
        ([3, 0, 50, 7, 7, 20], lambda counts: pd.Series(counts, list("fedcba"), dtype="Int64")),
    ],
)
def test_popularity_as_numbers_equals_the_same_in_a_file(tmp_path, numbers, kind):
    rows = "".join(f"{item},{number}\n" for item, number in zip("fedcba", numbers, strict=True))
    (tmp_path / "counts.csv").write_text(f"item,count\n{rows}")
    given, read = (
        evaluate(K=1, delta=1, popularity=popularity).drop_attrs(deep=False)
        for popularity in (kind(numbers), {"file": tmp_path / "counts.csv"})
    )
    assert given.identical(read)
    assert given.offloading_factor == pytest.approx(sum(sorted(numbers)[-2:]) / sum(numbers))


def test_a_series_names_the_items_of_a_table(tmp_path):
    (tmp_path / "table.csv").write_text("item,a,b\ncat,1,0\ndog,0,1\n")
    counts = pd.Series([1, 4, 2, 3], ["dog", "eel", "cat", "dog"])
    own = {"mine": {"table": tmp_path / "table.csv"}}
    result = evaluate(K=1, delta=1, popularity=counts, policy="mine", placements=own)
    assert result.offloading_factor == pytest.approx(0.6)


@pytest.mark.parametrize(
    ("numbers", "problem"),
    [
        *((bad, "one row") for bad in ("a.csv", 3, ["a", "b"], ["1", "2"], {1, 2}, [True, False])),
        *((bad, "one row") for bad in (np.ones((2, 3)), [[1], [1, 2]], [1j], pd.Series(["1"]))),
        ([1, -2], "position 1 is -2"),
        ([1, 2, None], "position 2 is nan"),
        (np.ma.masked_equal([1, 2], 1), "position 0 is nan"),
        ([np.inf], "position 0 is inf"),
        *((bad, "the sum is") for bad in ([], [0, 0], [1e308, 1e308])),
    ],
)
def test_bad_numbers_for_popularity_are_refused(numbers, problem):
    with pytest.raises(InputError, match=f"^popularity: .*{problem}"):
        evaluate(K=1, delta=1, popularity=numbers)


def test_a_simulation_without_end_is_refused():
    with pytest.raises(InputError, match="request_probability: at 1e-12, each point would"):
        run(model={"request_probability": 1e-12})


@pytest.mark.parametrize(
    ("typed", "fix"),
    [("arc", "use one of mpc, dac"), ("mcp", "mean mpc"), ("optimized", "mean optimised")],
)
def test_only_a_likely_misspelling_gets_a_suggestion(typed, fix):
    with pytest.raises(InputError, match=fix):
        run(policy=typed)


@pytest.mark.parametrize(
    ("key", "value"),
    [("bs_cache_size", 1001), ("backhaul_gbit_per_s", 0), ("backhaul_latency_s", -1)],
)
def test_a_bad_backhaul_is_refused_by_its_key(key, value):
    with pytest.raises(InputError, match=rf"^model\.{key}: .*; give"):
        run(model={key: value})
