"""The engines on what the caches did: against a brute force, and against placement tables."""

import json

import numpy as np
import pytest

from d2dcache import InputError, evaluate
from d2dcache.analysis.error_bounds import CURVE_BOUND, MEAN_DELAY_BOUND
from d2dcache.model.content.popularity import Zipf
from scenarios import DATA

SYSTEMS = json.loads((DATA / "reference_learning.json").read_text())
ENGINES = ["refined", "simulation"]
REFERENCE_RUNS, RUNS = 40, 4


@pytest.mark.parametrize("system", SYSTEMS, ids=lambda system: system["name"])
def test_both_engines_match_the_brute_force(system):
    """The noise of our runs is taken from the reference, whose many runs give it more surely."""
    learners = {"it": {"class": system["point"]["policy"], "options": system["options"]}}
    found = evaluate(
        ENGINES,
        **system["point"] | {"policy": "it"},
        model=system["model"],
        replay=system["replay"] | {"runs": RUNS},
        learners=learners,
        simulation={"requests": 300_000},
    )
    found["delay_p90_s"] = found.delay_percentile.sel(percentile=90)
    found["delay_cdf"] = found.delay_cdf.sel(delay=system["delay_s"]).rename(delay="at")
    for name, true in system["values"].items():
        noise = 4 * np.array(system["stderr"][name]) * (1 + REFERENCE_RUNS / RUNS) ** 0.5
        refined, simulated = (found[name].sel(engine=engine).values for engine in ENGINES)
        if name == "prefetches_per_request" and system["name"] == "tracking-dac":
            assert refined < true / 4  # The brute force deals all copies afresh.
            continue
        bound = CURVE_BOUND if name == "delay_cdf" else MEAN_DELAY_BOUND * np.array(true)
        own_noise = 4 * (np.array(true) * (1 - np.array(true)) / 300_000).clip(0) ** 0.5
        assert (abs(simulated - true) <= noise + own_noise).all(), name
        assert (abs(refined - simulated) <= bound + own_noise).all(), name


class Oracle:
    """It counts the warm-up's requests, and then holds a table's files for good."""

    def __init__(self, devices, files, table):
        self.counts, self.table = np.zeros(files), np.tile(table, (devices // len(table), 1))

    def update(self, file, caches, round):
        self.counts += np.bincount(file, minlength=len(self.counts))
        return self.table[:, np.argsort(np.argsort(-self.counts))] if round == 499 else caches


def rows(*files_of_roles):
    return np.array([np.isin(np.arange(8), files) for files in files_of_roles])


LOPSIDED = rows([0, 1], [0, 4], [5, 6])


@pytest.mark.parametrize(
    ("table", "model", "duplex"),
    [
        (LOPSIDED, {"answer_probability": 0.7, "request_probability": 0.6}, "fd"),
        (
            LOPSIDED,
            {"backhaul_gbit_per_s": 3, "bs_cache_size": 2, "d2d_band_fraction": "best"},
            "hd",
        ),
        (LOPSIDED, {"neighbours": "any", "d2d_max_distance_m": 30, "bs_cache_size": 3}, "hd"),
        (rows([0, 1], [0, 1], [0, 1]), {"d2d_band_fraction": "best"}, "hd"),
    ],
)
def test_a_learner_that_holds_a_table_scores_as_that_table(table, model, duplex):
    found = evaluate(
        ENGINES,
        **{"xi": 1.2, "K": 2, "delta": 0.5, "duplex": duplex, "policy": ["fixed", "oracle"]},
        model={"library_size": 8, "group_size": 3} | model,
        placements={"fixed": table},
        learners={"oracle": {"class": Oracle, "options": {"table": table}}},
        replay={"rounds": 1000},
        simulation={"requests": 300_000},
    )
    fixed, oracle = (found.sel(policy=name, drop=True) for name in ("fixed", "oracle"))
    noise = 4 * (0.25 / 480_000 + 2 * 0.25 / 300_000) ** 0.5
    for name in ("hit_probability", "offloading_factor", "backhaul_share", "delay_cdf"):
        assert abs(oracle[name] - fixed[name]).max() < noise + 0.002 * (name == "delay_cdf"), name
    assert oracle.mean_delay.values == pytest.approx(fixed.mean_delay.values, rel=0.03)
    assert (
        oracle.prefetches_per_request == 0
    ).all() and fixed.prefetches_per_request.isnull().all()
    assert oracle.hit_probability_by_round[0, :100].max() == 0
    assert (fixed.hit_probability_by_round == fixed.hit_probability).all()
    if "d2d_band_fraction" in found.data_vars:
        shares = found.d2d_band_fraction.sel(engine="refined").values
        assert shares[1] == pytest.approx(shares[0], abs=0.03, nan_ok=True)


def test_the_rounds_are_not_pooled():
    """Caches that are empty in half of the rounds give the mixture of the two halves' delays."""

    class Blinking(Oracle):
        def update(self, file, caches, round):
            self.counts += np.bincount(file, minlength=len(self.counts))
            return self.table[:, np.argsort(np.argsort(-self.counts))] * (round // 100 % 2)

    table, setting = rows([0, 1, 2], [0, 1, 2]), {"xi": 1.5, "K": 3, "delta": 1}
    model = {"library_size": 8, "mpc_uses_full_band": False}
    halves = {"full": table, "empty": 0 * table}
    learners = {"it": {"class": Blinking, "options": {"table": table}}}
    found = evaluate(
        ENGINES, **setting, model=model, policy=["it", *halves], placements=halves,
        learners=learners, replay={"rounds": 2000},
    ).delay_cdf  # fmt: skip
    mixture = found.sel(policy=list(halves)).mean("policy")
    assert abs(found.sel(policy="it") - mixture).max() < CURVE_BOUND


def test_the_replays_error_enters_the_intervals():
    def widths(runs):
        found = evaluate(
            ENGINES, xi=1.1, K=100, delta=1, policy="it", model={"rank_lifetime": 100},
            learners={"it": {"class": "tracking", "options": {"placement": "mpc"}}},
            replay={"rounds": 600, "runs": runs}, simulation={"requests": 1_000_000},
        ).sel(percentile=90)  # fmt: skip
        spread = float(found.hit_probability_by_run.std(ddof=1)) / runs**0.5 if runs > 1 else 0
        assert spread <= found.hit_probability_stderr < spread + 0.01
        ends = [f"{of}_percentile_{end}" for of in ("refined", "delay") for end in ("high", "low")]
        return np.array([found[ends[0]] - found[ends[1]], found[ends[2]] - found[ends[3]]])

    assert (widths(4) > 1.5 * widths(1)).all()


@pytest.mark.parametrize(("size", "delta", "duplex"), [(2, 1, "fd"), (4, 0.6, "hd"), (10, 1, "fd")])
def test_shares_alone_score_as_a_table_with_equal_roles(size, delta, duplex):
    setting = {"xi": 0, "K": 50, "delta": delta, "duplex": duplex}
    setting["model"] = {"group_size": size, "answer_probability": 0.8}
    hit, exchange = 0.05, 0.05 * (size - 1) * 0.8
    shares = {"hit_probability": hit, "offloading_factor": hit + delta * exchange}
    found = evaluate(ENGINES, **setting, policy=["dac", "given"], placements={"given": shares})
    dac, given = (found.sel(policy=name, drop=True) for name in ("dac", "given"))
    for name in ("delay_percentile", "device_energy", "offloading_factor", "offloading_gain"):
        assert given[name][0].values == pytest.approx(dac[name][0].values, rel=1e-4)
    difference = (given.delay_cdf - dac.delay_cdf).sel(engine="simulation")
    assert (abs(difference) <= 5 * 2**0.5 * dac.delay_cdf_stderr + 1e-4).all()


def test_mpcs_shares_alone_score_as_mpc():
    hit = Zipf(0.8, 1000).shares[:100].sum()
    given = {"given": {"hit_probability": hit, "offloading_factor": hit}}
    found = evaluate(xi=0.8, K=100, delta=[0, 1], policy=["mpc", "given"], placements=given)
    assert found.mean_delay.values[:, 1] == pytest.approx(found.mean_delay.values[:, 0], rel=1e-9)


@pytest.mark.parametrize(
    ("shares", "model", "message"),
    [
        ({"hit_probability": 0.4}, {}, "give both"),
        ({"hit_probability": 0.4, "offloading_factor": 0.3}, {}, "includes the hits"),
        ({"hit_probability": 0.4, "offloading_factor": 0.8}, {}, "at most 0.7"),
        ({"hit_probability": 0.4, "offloading_factor": 0.5, "table": "a.csv"}, {}, "remove table"),
        ({"hit_probability": 0.4, "offloading_factor": 0.5}, {"neighbours": "any"}, "only for"),
        ({"hit_probability": 0.4, "offloading_factor": 0.5}, {"bs_cache_size": 5}, "what a BS"),
    ],
)
def test_shares_that_cannot_be_scored_are_refused(shares, model, message):
    with pytest.raises(InputError, match=f"placements.it.*{message}"):
        evaluate(xi=1, K=5, delta=0.5, policy="it", model=model, placements={"it": shares})


def test_placements_keep_their_numbers_beside_a_replay():
    setting = {"xi": 0.8, "K": 100, "delta": 0.75, "policy": ["mpc", "dac"]}
    setting["simulation"] = {"requests": 1000}
    plain = evaluate(ENGINES, **setting)
    setting |= {"policy": ["mpc", "dac", "fifo"], "model": {"rank_lifetime": 5, "taste_width": 0.2}}
    beside = evaluate(ENGINES, **setting, replay={"rounds": 20}).sel(policy=plain.policy)
    for name in (
        "delay_percentile",
        "device_energy",
        "mean_delay_stderr",
        "refined_percentile_low",
    ):
        assert beside[name].equals(plain[name])
