import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain_learners import as_sets

from d2dcache import InputError, Replay, evaluate
from d2dcache.learning.workload import count_taking_part
from d2dcache.model.content.popularity import Zipf


def requests_of(replay, seed=0):
    """The files, as [round, device]."""
    batch, files = replay.reset(seed=seed), []
    while batch:
        files.append(batch.file)
        batch = replay.step(replay.caches)
    return np.array(files)


def random_caches(rng, replay):
    ids = np.array([rng.permutation(replay.files)[: replay.K] for _ in range(replay.devices)])
    return np.where(rng.random(ids.shape) < 0.2, -1, ids)


@given(
    seed=st.integers(0, 1000),
    K=st.integers(1, 5),
    files=st.sampled_from([5, 9, 70]),
    size=st.sampled_from([2, 3, 9]),
    neighbours=st.sampled_from(["group", "any"]),
    as_mask=st.booleans(),
)
def test_sources_and_prefetches_follow_the_caches(seed, K, files, size, neighbours, as_mask):
    model = {"library_size": files, "group_size": size, "neighbours": neighbours}
    replay = Replay(xi=0.5, K=K, delta=0.7, model=model, replay={"devices": 20, "rounds": 12})
    rng, batch, held = np.random.default_rng(seed), replay.reset(seed=seed), [set()] * 20
    while batch:
        for device, file, source in zip(*batch[:3], strict=True):
            if neighbours == "group":
                others = np.flatnonzero(
                    (replay.group == replay.group[device]) & (replay.group >= 0)
                )
            else:
                others = np.arange(14 * (device < 14))
            holders = [other for other in others if file in held[other]]
            if file in held[device]:
                assert source == device
            else:
                assert source in ([*holders, -1] if neighbours == "any" else holders or [-1])
        caches = np.where(rng.random((20, 1)) < 0.5, random_caches(rng, replay), replay.caches)
        new = as_sets(caches)
        unasked = sum(len(new[d] - held[d] - {batch.file[d]}) for d in range(20))
        mask = (caches[:, :, None] == np.arange(files)).any(axis=1)
        batch, held = replay.step(mask if as_mask else caches), new
        assert not batch or batch.prefetches == unasked


@pytest.mark.parametrize("neighbours", ["group", "any"])
def test_a_random_willing_holder_serves(neighbours):
    model = {
        "library_size": 1,
        "group_size": 4,
        "neighbours": neighbours,
        "answer_probability": 0.6,
    }
    replay = Replay(xi=0, K=1, delta=1, model=model, replay={"devices": 4, "rounds": 4001})
    replay.reset()
    sources = [replay.step([[-1], [0], [-1], [0]]).source[0] for _ in range(4000)]
    willing = 0.6 * replay.mean_neighbours
    none = 0.4**2 if neighbours == "group" else np.exp(-willing * 2 / 3)
    shares = [np.mean(np.equal(sources, source)) for source in (-1, 1, 3)]
    assert shares == pytest.approx([none, *[(1 - none) / 2] * 2], abs=4 * (0.25 / 4000) ** 0.5)


@pytest.mark.parametrize("width", [1, 0.3])
def test_the_popularity_is_zipfs_on_average_and_a_taste_has_its_width(width):
    model, devices = {"library_size": 50, "taste_width": width}, 4000
    replay = Replay(xi=1, K=1, delta=0, model=model, replay={"devices": devices, "rounds": 300})
    files = requests_of(replay)
    shares = np.bincount(files.ravel()) / files.size
    assert np.sort(shares)[::-1] == pytest.approx(
        Zipf(1, 50).shares, abs=4 * (0.25 / devices) ** 0.5
    )
    liked = np.mean([shares[np.unique(column)].sum() for column in files.T[:200]])
    assert width - 0.05 < liked <= width + 2 * shares.max()
    assert (np.argsort(-shares)[:10] >= 10).any()  # The ids say nothing of the ranks.


def test_a_file_keeps_its_rank_for_its_lifetime():
    """With so steep a law, nearly every device asks for the file of the first rank."""
    model, rounds = {"library_size": 200, "rank_lifetime": 8}, 8000
    replay = Replay(xi=10, K=1, delta=0, model=model, replay={"devices": 5, "rounds": rounds})
    changes = np.mean(np.diff(np.median(requests_of(replay), axis=1)) != 0)
    expected = 1 - np.exp(-1 / 8 * 199 / 200)
    assert changes == pytest.approx(expected, abs=4 * (expected / rounds) ** 0.5)


class Listening:
    """It notes all requests of all runs in the list of its class."""

    heard = None

    def update(self, file, caches):
        self.heard.append(file)
        return caches


def heard_in_a_study(**keys):
    learner = type("Listener", (Listening,), {"heard": []})
    replay = {"devices": 12, "rounds": 30, "runs": 2}
    evaluate(
        **{"xi": 0.5, "K": 3, "delta": 1} | keys,
        policy="it",
        learners={"it": learner},
        replay=replay,
    )
    return np.reshape(learner.heard, (2, 30, 12))


def test_all_learners_get_the_same_requests_and_training_gets_others():
    runs = heard_in_a_study()
    assert np.array_equal(runs, heard_in_a_study(K=7, delta=0.5, model={"neighbours": "any"}))
    assert not np.array_equal(*runs)
    replay = Replay(xi=0.5, K=3, delta=1, replay={"devices": 12, "rounds": 30})
    trained = [requests_of(replay, seed) for seed in (None, None, 0, 1, 2)]
    assert not any((one == run).mean() > 0.1 for one in trained for run in runs)
    assert not np.array_equal(*trained[:2])
    assert np.array_equal(trained[-1], requests_of(replay, 2))


@given(devices=st.integers(1, 60), delta=st.floats(0, 1), size=st.integers(1, 8))
def test_each_side_with_a_weight_has_devices(devices, delta, size):
    count = count_taking_part(devices, delta, size)
    if delta and devices >= max(size, 2) + (delta < 1):
        assert count % size == 0 and 2 <= count <= devices - (delta < 1)
        assert abs(count - delta * devices) <= max(size, 2)
    else:
        assert count == 0


def with_row(*ids, dtype=int):
    return np.array([[-1] * 3, [-1] * 3, ids, [-1] * 3], dtype)


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        (None, "end `update` with `return caches`"),
        (np.zeros((4, 4), int), r"shape \(4, 4\).*\(4, 3\).*\(4, 10\)"),
        (with_row(1, 10, 2), "device 2 holds the unknown id 10"),
        (with_row(-2, -1, -1), "device 2 holds the unknown id -2"),
        (with_row(2**32 + 1, -1, -1), "device 2 holds the unknown id 4294967297"),
        (with_row(0.5, 1, 2, dtype=float), "device 2 holds the unknown id 0.5"),
        (with_row(np.nan, 1, 2, dtype=float), "device 2 holds the unknown id nan"),
        (with_row(4, -1, 4), "device 2 holds file 4 twice"),
        (np.arange(10) < np.array([[3], [3], [4], [0]]), "device 2 holds 4 files; .* K = 3"),
        (np.full((4, 10), 0.1), "device 0 has the entry 0.1"),
        ([[1], [1, 2], [], []], "not an array of numbers"),
        ({0: [1]}, "not an array of numbers"),
    ],
)
def test_bad_caches_name_the_learner_the_round_and_the_device(returned, message):
    class Bad:
        def update(self, caches, round):
            return returned if round == 5 else caches

    setting = {"xi": 0.5, "K": 3, "delta": 1, "model": {"library_size": 10}}
    with pytest.raises(InputError, match=f"learner 'bad' at .*in round 5: .*{message}"):
        evaluate(**setting, policy="bad", learners={"bad": Bad}, replay={"devices": 4})


def test_a_repeat_of_a_held_file_and_an_unlisted_change_are_caught():
    replay = Replay(xi=0.5, K=3, delta=1, replay={"devices": 4, "rounds": 2})
    with pytest.raises(InputError, match="call reset"):
        replay.step(replay.caches)
    replay.reset()
    replay.step(with_row(4, 5, 6))
    with pytest.raises(InputError, match="device 2 holds file 4 twice"):
        replay.step(with_row(4, 5, 4))
    replay.reset()
    replay.step(with_row(4, 5, 6), changed_devices=[0])
    with pytest.raises(InputError, match="device 2 has a change that was never announced"):
        replay.step(replay.caches, changed_devices=[])


def test_ids_and_ones_are_told_apart_when_a_cache_holds_the_library():
    replay = Replay(xi=0, K=3, delta=0, model={"library_size": 3}, replay={"devices": 1})
    replay.reset()
    for returned, held in [([[0, 1, 1]], {1, 2}), ([[0, 1, -1]], {0, 1}), ([[2, 0, 1]], {0, 1, 2})]:
        replay.step(returned)
        assert as_sets(replay.caches) == [held]


def test_devices_that_are_left_over_from_the_groups_do_not_count():
    class InGroupsOnly:
        def __init__(self, group, group_size):
            assert np.bincount(group + 1).tolist() == [2, group_size, group_size]
            self.caches = np.where(group >= 0, 0, -1)[:, None]

        def update(self):
            return self.caches

    setting = {"xi": 0, "K": 1, "delta": 1, "model": {"library_size": 1, "group_size": 4}}
    found = evaluate(**setting, policy="it", learners={"it": InGroupsOnly}, replay={"devices": 10})
    assert (found.files_held, found.hit_probability, found.mean_delay) == (1, 1, 0)
