import json
from collections import Counter

import cachetools
import numpy as np
import pytest

from d2dcache import InputError, Replay, StudyWarning, evaluate
from d2dcache.inputs.config.inspecting import inspect
from d2dcache.model.content.popularity import Zipf


def drawn(count, seed=0, items=60):
    return np.random.default_rng(seed).choice(items, count, p=Zipf(0.8, items).shares)


def written(path, **columns):
    rows = zip(*columns.values(), strict=True)
    path.write_text("\n".join([",".join(columns), *(",".join(map(str, row)) for row in rows)]))
    return str(path)


def hits_by_cachetools(kind, K, items, devices):
    caches, hits = {device: kind(K) for device in set(devices)}, []
    for item, device in zip(items, devices, strict=True):
        hits.append(caches[device].get(item) is not None)
        caches[device].setdefault(item, True)
    return hits


def batches_of(replay):
    batch, batches = replay.reset(seed=1), []
    while batch:
        batches.append(batch)
        batch = replay.step(replay.caches)
    return batches


@pytest.mark.parametrize(("devices", "delta"), [(1, 0), (7, 0), (12, 1), ("users", 1)])
def test_hits_are_those_of_cachetools(tmp_path, devices, delta):
    items, users = drawn(5003), drawn(5003, seed=1, items=10)
    popularity = {"file": written(tmp_path / "log.csv", user=users, item=items), "holdout": 0.3}
    popularity |= {"item_column": "item", "user_column": "user" if devices == "users" else None}
    replay = {"runs": 2} | ({} if devices == "users" else {"devices": devices})
    found = evaluate(K=9, delta=delta, policy=["lru", "fifo"], popularity=popularity, replay=replay)
    askers = users if devices == "users" else np.arange(5003) % devices
    for name, kind in [("lru", cachetools.LRUCache), ("fifo", cachetools.FIFOCache)]:
        hits = sum(hits_by_cachetools(kind, 9, items.tolist(), askers.tolist())[-1501:])
        assert found.hit_probability.sel(policy=name) * 1501 == pytest.approx(hits, abs=1e-6)


def test_a_score_file_is_the_later_part(tmp_path):
    items = [f"v{item}" for item in drawn(3000)]
    parts = {"file": items[:2000], "score_file": items[2000:]}
    popularity = {key: written(tmp_path / f"{key}.csv", item=part) for key, part in parts.items()}
    found = evaluate(K=9, delta=0, policy="lru", popularity=popularity, replay={"devices": 1})
    hits = hits_by_cachetools(cachetools.LRUCache, 9, items, [0] * 3000)
    assert found.hit_probability == pytest.approx(np.mean(hits[2000:]))


def test_users_ask_in_the_order_of_time_and_never_twice_in_a_batch(tmp_path):
    users, times = "aaaabbbccd", [1, 2, 2, 9, 1, 2, 8, 2, 7, 6]
    file = written(tmp_path / "log.csv", who=users, item="xyzxxwxyzx", when=times)
    keys = {"item_column": "item", "user_column": "who", "time_column": "when", "holdout": 0.3}
    replay = Replay(K=1, delta=0, popularity={"file": file} | keys)
    batches = batches_of(replay)  # In time: ax bx | ay | az bw cy dx, and then the cut.
    assert [len(batch.file) for batch in batches] == [2, 1, 4]
    assert [batch.round for batch in batches] == [0, 0, 0]
    for column, expected in [(0, "abaabcd"), (1, "xxyzwyx")]:
        ids = np.concatenate([batch[column] for batch in batches]).tolist()
        assert list(map(ids.index, ids)) == list(map(expected.index, expected))
    assert (replay.devices, replay.files) == (4, 4)
    assert batches[0].file.base.size == 6  # It leads to no later request.


def test_users_who_keep_their_favourites_are_not_pooled(tmp_path, capsys):
    users = np.arange(4000) % 4
    file = written(tmp_path / "log.csv", user=users, video=100 * users + drawn(4000, items=5))
    popularity = {"file": file, "item_column": "video"}
    pooled = evaluate(K=5, delta=0, policy="lru", popularity=popularity, replay={"devices": 1})
    assert "all users are pooled" in capsys.readouterr().err
    popularity["user_column"] = "user"
    apart = evaluate(K=5, delta=0, policy="lru", popularity=popularity, replay={"runs": 2})
    assert apart.hit_probability == 1 and pooled.hit_probability < 0.4


def test_no_choice_sees_the_later_requests(tmp_path):
    def choices(seed):
        items = np.append(drawn(6000), (drawn(6000, seed) * 7 + seed) % (60 + 9 * seed))
        file = written(tmp_path / f"{seed}.csv", item=[f"v{item}" for item in items])
        found = evaluate(
            K=6, delta=1, policy=["tracking", "shy"], popularity={"file": file},
            model={"d2d_band_fraction": "best"}, replay={"devices": 20, "runs": 2},
            learners={"shy": {"class": "lru", "sweep": {"insert_probability": [0.1, 1]}}},
        )  # fmt: skip
        earlier = found.offloading_factor_by_round.sel(round=slice(0, 300))
        return found.mean_delay, [found.expected_score, found.d2d_band_fraction, earlier]

    (scores, chosen), (other_scores, other_chosen) = choices(1), choices(2)
    assert not scores.equals(other_scores)
    assert all(one.equals(other) for one, other in zip(chosen, other_chosen, strict=True))


def test_a_station_holds_what_reached_it_in_the_earlier_part(tmp_path):
    items = [f"v{item}" for item in np.append(drawn(1000), 70 - drawn(1000, seed=1))]
    file, hits = (
        written(tmp_path / "log.csv", item=items),
        hits_by_cachetools(cachetools.LRUCache, 4, items, [0] * 2000),
    )
    missed = [
        Counter(i for i, hit in zip(items[part], hits[part], strict=True) if not hit)
        for part in (slice(1000), slice(1000, None))
    ]
    asked = Counter(items[:1000])
    ranked = sorted(missed[0], key=lambda item: (-missed[0][item], -asked[item], item))
    model = {"bs_cache_size": [20, len(asked)]}
    found = evaluate(
        K=4, delta=0, policy="lru", model=model, popularity={"file": file}, replay={"devices": 1}
    )
    for size, share in zip(model["bs_cache_size"], found.backhaul_share.values, strict=True):
        fetched = sum(count for item, count in missed[1].items() if item not in ranked[:size])
        assert share == pytest.approx(fetched / 1000)


def test_sparse_users_are_described_and_warned_of_and_no_id_is_kept(tmp_path, capsys):
    users = [f"person{number % 100}" for number in range(300)]
    file = written(tmp_path / "log.csv", user=users, item=[f"film{n % 7}" for n in range(300)])
    inspect([file], item_column=["item"], user_column=["user"])
    said = capsys.readouterr().out
    assert "users: 100, with a median of 3 requests" in said and "before: 0.0%" in said
    popularity = {"file": file, "item_column": "item", "user_column": "user"}
    with pytest.warns(StudyWarning) as caught:
        found = evaluate(
            ["refined", "simulation"], K=5, delta=0.5, policy="lru", popularity=popularity,
            replay={"runs": 2}, simulation={"requests": 1000},
        )  # fmt: skip
    assert any("too few to fill" in (t := str(w.message)) and "prefetches" in t for w in caught)
    assert (found.hit_probability == 0).all() and found.mean_delay.notnull().all()
    assert json.loads(found.attrs["replayed_log"])["users"] == 100
    assert "person" not in str(found.attrs) and "film" not in str(found.attrs)
    assert max(found.sizes[dim] for dim in ("rank", "item", "round")) <= 7


@pytest.mark.parametrize("blank", ["", "-", "NULL"])
def test_a_missing_user_is_refused_or_skipped(tmp_path, blank):
    file = written(tmp_path / "log.csv", item="xyxyxyxy", user=[*"aba", blank, *"abab"])
    popularity = {"file": file, "item_column": "item", "user_column": "user"}
    with pytest.raises(InputError, match=r"line 5: the user is missing.*skip_blanks"):
        Replay(K=1, delta=0, popularity=popularity)
    assert Replay(K=1, delta=0, popularity=popularity | {"skip_blanks": True}).devices == 2


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"replay": {"rounds": 10}}, "replay.rounds: the log's length decides"),
        ({"replay": {"warm_up": 0.1}}, "replay.warm_up: popularity.holdout decides"),
        ({"model": {"rank_lifetime": 10}}, "model.rank_lifetime: is for made-up requests"),
        ({"model": {"taste_width": [0.5, 1]}}, "grid.taste_width: is for made-up requests"),
        ({"popularity": {"user_column": 1}, "replay": {"devices": 4}}, "user_column decides"),
        ({"popularity": {"user_column": 1}, "replay": None}, "user_column: has no effect without"),
        ({"popularity": {"user_column": "item"}}, "names the column of the items"),
        ({"popularity": {"count_column": "user"}}, "no order of requests to replay"),
        ({"replay": {"devices": 1}}, "replay.devices: delta = 1 needs at least 2 devices"),
    ],
)
def test_what_a_log_cannot_do_is_refused(tmp_path, keys, message):
    file = written(tmp_path / "log.csv", user=1 + drawn(200, items=5), item=drawn(200))
    popularity = {"file": file, "item_column": "item"} | keys.get("popularity", {})
    with pytest.raises(InputError, match=message):
        evaluate(
            K=2,
            delta=1,
            policy="lru",
            **{"replay": {"runs": 1}} | keys | {"popularity": popularity},
        )


def test_a_few_busy_users_bias_neither_engine_nor_the_runs(tmp_path):
    rng = np.random.default_rng(3)
    users = np.where(
        rng.random(24_000) < 0.5, rng.integers(2, size=24_000), rng.integers(60, size=24_000)
    )
    items = np.where(users < 2, drawn(24_000, items=5), drawn(24_000, items=200))
    popularity = {"file": written(tmp_path / "log.csv", user=users, item=items)}
    popularity |= {"item_column": "item", "user_column": "user"}
    found = evaluate(
        ["refined", "simulation"], K=10, delta=0.5, policy="lru", popularity=popularity,
        replay={"runs": 12}, simulation={"requests": 300_000},
    )  # fmt: skip
    refined, simulated = found.hit_probability.values
    assert found.hit_probability_by_run.mean() == pytest.approx(refined)
    assert simulated == pytest.approx(refined, abs=0.01)  # The runs' own mean is 0.08 lower.
    assert found.mean_delay[1] == pytest.approx(float(found.mean_delay[0]), rel=0.06)
