import numpy as np
import pytest

from d2dcache import InputError, evaluate
from d2dcache.inputs.config.layers import Layer
from d2dcache.outputs.catalogue import check_plots
from d2dcache.study.blocks.block import all_blocks
from d2dcache.study.points.point import REPLAY, cell_points
from studies import study_from

ON = {"replay": {"rounds": 40}}


def learner(keys, **sections):
    return ON | {"learners": {"it": keys}, "grid": {"policy": "it"}} | sections


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"grid": {"policy": "fifo"}}, "grid.policy: 'fifo' is a learner, which needs a replay"),
        (learner({"class": "lru"}, replay=None), "'it' is a learner, which needs a replay"),
        ({"model": {"rank_lifetime": 5}}, "model.rank_lifetime: has no effect without a replay"),
        ({"grid": {"taste_width": [0.5, 1]}}, "grid.taste_width: has no effect without"),
        ({"variants": {"a": {"taste_width": 0.5}}}, "variants.a.taste_width: has no effect"),
        (ON | {"model": {"taste_width": 0}}, "taste_width: 0 must be above 0"),
        ({"replay": {"round": 5}}, "replay.round: unknown key; did you mean rounds"),
        ({"rounds": 5}, "put it under replay"),
        ({"replay": 2000}, "replay: is a section"),
        ({"replay": {"warm_up": 1}}, "replay.warm_up: 1 must be below 1"),
        ({"replay": {"devices": 2e6}}, "replay.devices: .* at most 1,000,000"),
        ({"replay": {"rounds": 2e7}}, "replay.rounds: .* at most 10,000,000"),
        ({"replay": {"devices": 1e6}, "grid": {"policy": "lru"}}, "50,000,000 places in caches"),
        ({"replay": {"rounds": 1e7}, "grid": {"policy": "lru"}}, "9,600,000,000 requests"),
        (learner({"class": "lru"}, engines="paper"), "engines: paper is not defined for learners"),
        (learner({}), "learners.it.class: is missing"),
        (learner("lru"), "learners.it: is a section.*class"),
        (learner({"class": "lfuu"}), "neither built in .* did you mean lfu"),
        (learner({"class": "lru", "option": {}}), "did you mean options"),
        (learner({"class": "lru", "options": {"every": 3}}), "options.every: is no option of lru"),
        (learner({"class": "lru", "sweep": {"insert_probability": [1, 2]}}), "at most 1"),
        (learner({"class": "lru", "inputs": "a.npy"}), "inputs: is for a class of your own"),
        (
            learner({"class": "tracking", "options": {"memory": 0.5}}),
            "memory: 0.5 must be at least",
        ),
        (
            learner({"class": "tracking", "options": {"placement": "fifo"}}),
            "no placement with a table",
        ),
        (learner({"class": "nowhere.py:Mine"}), "learners.it.class: .*nowhere.py"),
        (learner({"class": "lru"}, placements={"it": {"table": "a.csv"}}), "rename one"),
        (ON | {"learners": {"dac": {"class": "lru"}}}, "name of a built-in policy"),
    ],
)
def test_a_refusal_names_the_key_and_the_fix(changes, message):
    with pytest.raises(InputError, match=message):
        study_from(changes)


@pytest.mark.parametrize(
    ("code", "options", "message"),
    [
        ("def Mine(): pass", {}, "no class with a method `update`"),
        ("class Other: pass", {}, "mine.py defines no class Mine"),
        ("class Mine:\n def update(self, files): pass", {}, "update: .*'files'.*can name device"),
        ("class Mine:\n def update(self): pass", {"keep": 1}, "__init__: .*'keep'"),
        ("class Mine:\n def update(self): pass", {"K": 1}, "the study sets K"),
        ("import nothing_here", {}, "mine.py, line 1: ModuleNotFoundError"),
    ],
)
def test_a_class_is_checked_before_any_replay(tmp_path, code, options, message):
    (tmp_path / "mine.py").write_text(code)
    with pytest.raises(InputError, match=f"learners.it: .*{message}"):
        study_from(learner({"class": f"{tmp_path}/mine.py:Mine", "options": options}))


def test_a_users_placement_keeps_a_name_that_a_learner_has_now():
    setting = {"xi": 1, "K": 2, "delta": 1, "model": {"library_size": 4}, "policy": ["lfu", "LRU"]}
    for replay in (None, {"rounds": 20}):
        found = evaluate(**setting, placements={"lfu": [0, 0, 1, 1]}, replay=replay)
        assert found.hit_probability.sel(policy="lfu") == pytest.approx(7 / 25)
        assert np.isnan(found.prefetches_per_request.values).tolist() == [not replay, True]


def test_tracking_follows_a_swept_placement_outside_the_grid():
    def window(shares, K, start):
        return np.roll(np.arange(len(shares)) < K, start)

    found = evaluate(
        xi=2, K=2, delta=1, policy="it", model={"library_size": 5}, replay={"rounds": 100},
        placements={"window": {"function": window, "sweep": {"start": [0, 2]}}},
        learners={"it": {"class": "tracking", "options": {"placement": "window"}}},
    )  # fmt: skip
    shares = np.arange(1, 6) ** -2.0 / (np.arange(1, 6) ** -2.0).sum()
    expected = [shares[:2].sum(), shares[2:4].sum()]
    assert found.hit_probability.values == pytest.approx(expected, abs=4 * (0.25 / 48_000) ** 0.5)


def test_each_replay_is_in_one_block_and_knows_a_radio_only_through_a_search():
    grid = {
        "policy": ["lru", "tracking", "plain"],
        "carrier_ghz": [28, 73],
        "rank_lifetime": [9, 99],
    }
    plain = {"class": "tracking", "options": {"placement": "dac"}, "sweep": {"every": [5, 50]}}
    study = study_from({"replay": {"rounds": 20_000}, "grid": grid, "learners": {"plain": plain}})
    blocks = [block for block in all_blocks(study) if block.engine == REPLAY]
    by_block = [{point for _, point in cell_points(block.study, REPLAY)} for block in blocks]
    assert len(blocks) > 3
    assert sum(map(len, by_block)) == len(set.union(*by_block)) == 2 * (1 + 2 * 2 + 2)


@pytest.mark.parametrize(
    ("changes", "plot", "message"),
    [
        ({}, {"x": "round", "y": "hit_probability"}, "only a study with a replay has rounds"),
        (ON, {"x": "round", "y": "p90"}, "give hit_probability or offloading_factor"),
        (ON, {"x": "K", "y": "prefetches_per_request"}, "only a learner prefetches"),
    ],
)
def test_a_plot_of_learning_that_cannot_be_drawn_is_refused(changes, plot, message):
    with pytest.raises(InputError, match=message):
        check_plots(study_from(changes, {"plots": {"it": plot}}), Layer({}))
