import numpy as np
import yaml

import refined_intervals
from d2dcache import evaluate
from studies import ROOT

STREET = yaml.safe_load((ROOT / "config/examples/3gpp.yaml").read_text())["model"]


def relative_ends(**point):
    cube = evaluate(**{"xi": 0.4, "K": 200, "delta": 1, "percentiles": [50, 90, 95, 99]} | point)
    return [
        cube[f"refined_percentile_{end}"].values / cube.delay_percentile.values - 1
        for end in ("low", "high")
    ]


def test_the_interval_is_the_measured_bound_where_the_curve_is_smooth():
    for policy, p90 in [("dac", 0.02), ("lru", 0.03)]:
        bounds = np.array([0.05, p90, 0.06, 0.1])
        np.testing.assert_allclose(relative_ends(policy=policy), [-bounds, bounds])


def test_the_interval_is_wider_among_strangers_with_wide_beams_or_in_a_crowd():
    bounds, strangers = np.array([0.05, 0.03, 0.06, 0.1]), {"neighbours": "any"}
    for factor, model in [
        (1, strangers),
        (1, {"ue_beamwidth_deg": 120}),
        (2, strangers | {"ue_beamwidth_deg": 120}),
        (2, strangers | {"d2d_max_distance_m": 300}),
    ]:
        ends = relative_ends(policy="dac", model=model)
        np.testing.assert_allclose(ends, [-factor * bounds, factor * bounds])


def test_the_interval_spans_a_jump_within_the_curves_error():
    """Two independent simulators give 0.486 s, the next jump of the CDF."""
    dense = {"propagation": "indoor", "bs_density_per_km2": 3000, "ue_density_per_km2": 6000}
    model = STREET | dense | {"group_size": 8, "d2d_max_distance_m": 5}
    cube = evaluate(xi=0.4, K=20, delta=1, policy="mpc", model=model).sel(percentile=90)
    assert cube.delay_percentile * 1.03 < 0.486 <= cube.refined_percentile_high < 0.5
    assert 0.95 < cube.refined_percentile_low / cube.delay_percentile <= 0.97 + 1e-12


def test_a_percentile_among_the_hits_is_exact():
    cube = evaluate(xi=0, K=600, delta=1, policy="mpc", percentiles=[50, 60.2], model=STREET)
    assert cube.refined_percentile_high[0] == 0 < cube.refined_percentile_low[1]


def test_the_interval_holds_the_truth_in_a_hard_system():
    holds = refined_intervals.outcomes(3, 500_000)[0][0]
    assert np.isfinite(holds).sum() >= 9
    assert np.nanmin(holds) == 1
