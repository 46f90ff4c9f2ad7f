from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain_learners import Plain, as_sets, driven
from scipy.optimize import brentq

from d2dcache import Replay, evaluate
from d2dcache.learning import evicting
from d2dcache.learning.built_in_learners import LEARNERS
from d2dcache.learning.tracking import Tracking
from d2dcache.model.content.popularity import Zipf

EVICTING = ["lru", "fifo", "lfu", "cooperative_lru"]


def made(rule, replay, **options):
    sizes = {"files": replay.files} if rule == "lfu" else {}
    return LEARNERS[rule].load()(replay.devices, **sizes, K=replay.K, rng=replay.rng, **options)


@pytest.mark.parametrize("rule", EVICTING)
@given(
    K=st.integers(1, 6),
    files=st.sampled_from([6, 40, 300]),
    size=st.integers(2, 5),
    delta=st.sampled_from([0, 0.6, 1]),
    neighbours=st.sampled_from(["group", "any"]),
)
def test_an_evicting_learner_follows_its_plain_rule(rule, K, files, size, delta, neighbours):
    model = {"library_size": files, "group_size": size, "neighbours": neighbours}
    model |= {"d2d_max_distance_m": 40, "answer_probability": 0.8, "rank_lifetime": 20}
    replay = Replay(xi=1, K=K, delta=delta, model=model, replay={"devices": 11, "rounds": 40})
    plain = Plain(rule, replay.devices, K)
    for batch in driven(replay, made(rule, replay)):
        plain.update(batch)
        assert as_sets(replay.caches) == list(map(set, plain.held))
        assert batch.prefetches == 0


def test_lfu_counts_alike_in_its_hash_table(monkeypatch):
    monkeypatch.setattr(evicting, "_FEW_PAIRS", 0)
    replay = Replay(xi=0.7, K=5, delta=1, replay={"devices": 10, "rounds": 400})
    plain, learner = Plain("lfu", 10, 5), made("lfu", replay)
    for batch in driven(replay, learner):
        plain.update(batch)
        assert as_sets(replay.caches) == list(map(set, plain.held))
    assert len(learner._table) < 4 * sum(map(len, plain.counts))


@pytest.mark.parametrize("xi", [0.3, 0.9])
@pytest.mark.parametrize(
    ("rule", "chance", "held_within"),
    [
        ("lru", 1, lambda x: -np.expm1(-x)),
        ("fifo", 1, lambda x: x / (1 + x)),
        ("lru", 0.3, lambda x: -0.3 * np.expm1(-x) / (np.exp(-x) - 0.3 * np.expm1(-x))),
    ],
)
def test_lone_caches_follow_ches_formulas(xi, rule, chance, held_within):
    shares, K = Zipf(xi, 1000).shares, 100
    time = brentq(lambda t: held_within(shares * t).sum() - K, 1, 1e5)
    learners = {"it": {"class": rule, "options": {"insert_probability": chance}}}
    replay = {"rounds": 4000, "devices": 60}
    found = evaluate(xi=xi, K=K, delta=0, policy="it", learners=learners, replay=replay)
    by_run = found.hit_probability_by_run
    stderr = float(by_run.std(ddof=1)) / 2
    # The formulas themselves are off by about 0.0005 at this size.
    assert found.hit_probability == pytest.approx(
        shares @ held_within(shares * time), abs=0.0005 + 4 * stderr
    )


def random_table(rng, roles, K, ranks):
    return np.array([rng.permutation(ranks) < rng.integers(K - 1, K + 1) for _ in range(roles)])


@given(
    seed=st.integers(0, 1000),
    size=st.integers(2, 4),
    K=st.integers(1, 6),
    every=st.integers(1, 4),
    memory=st.sampled_from([1, 2, 8]),
    neighbours=st.sampled_from(["group", "any"]),
)
def test_tracking_holds_the_tables_copies_and_moves_few(seed, size, K, every, memory, neighbours):
    table = random_table(np.random.default_rng(seed), size, K, K + 2)
    model = {"library_size": 12, "group_size": size, "neighbours": neighbours, "rank_lifetime": 5}
    replay = Replay(xi=1, K=K, delta=0.5, model=model, replay={"devices": 4 * size, "rounds": 20})
    arguments = (
        getattr(replay, name) for name in ("devices", "files", "K", "group", "delta", "rng")
    )
    learner = Tracking(*arguments, table, every, memory)
    teams = np.split(np.arange(4 * size), [2 * size] if neighbours == "any" else [size, 2 * size])
    counts, last, before = np.zeros(12), {}, as_sets(replay.caches)
    for batch in driven(replay, learner, seed):
        counts = counts * (1 - 1 / memory) + np.bincount(batch.file, minlength=12)
        last |= {file: (batch.round, device) for device, file in enumerate(batch.file.tolist())}
        now = as_sets(replay.caches)
        if (batch.round + 1) % every:
            assert now == before
        elif len(set(counts[counts > 0].round(9))) == np.count_nonzero(counts) or memory < 8:
            ranked = sorted(
                np.flatnonzero(counts), key=lambda f: (counts[f], last[f]), reverse=True
            )
            for team in teams:
                copies = table.sum(axis=0) * len(team) // size
                wanted = +Counter(dict(zip(ranked, copies, strict=False)))
                held, had = (Counter(f for d in team for f in sets[d]) for sets in (now, before))
                assert held == wanted
                # Each new copy makes at most one other file change its place.
                assert sum(len(now[d] - before[d]) for d in team) <= 2 * (held - had).total()
        before = now


def test_tracking_holds_a_fractional_row_with_its_probabilities():
    row, devices = np.array([[1, 0.7, 0.2, 0.1]]), 4000
    replay = Replay(xi=2, K=2, delta=1, replay={"devices": devices, "rounds": 3})
    learner = Tracking(devices, 1000, 2, replay.group, 1, np.random.default_rng(1), row, 1, 10)
    *_, batch = driven(replay, learner)
    ranked = np.argsort(-np.bincount(batch.file, minlength=1000))[:4]
    held = np.bincount(replay.caches.ravel(), minlength=1000)[ranked] / devices
    assert held == pytest.approx(row[0], abs=4 * (0.25 / devices) ** 0.5)
