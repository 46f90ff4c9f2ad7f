"""Caches filled from earlier requests, and scored on later ones."""

from collections import Counter

import numpy as np
import pytest

from d2dcache import evaluate
from d2dcache.errors import InputError
from d2dcache.inputs.config.layers import Layer
from d2dcache.inputs.config.measured_shares import load_items
from d2dcache.inputs.config.popularity_keys import PopularitySettings
from d2dcache.inputs.config.resolve import resolve_study
from d2dcache.outputs.accuracy.agreement import disagreement
from scenarios import ENGINES

POINT = {"K": 20, "delta": 0.8, "policy": ["mpc", "dac", "hybrid"], "simulation": {"requests": 2e5}}


@pytest.fixture
def log(tmp_path):
    """The popular items change over time, and new ones come."""
    ranks = np.random.default_rng(1).zipf(1.3, 3000) % 300 + np.arange(3000) // 1000
    items = [f"v{rank}" for rank in ranks]
    for name, part in [("all", items), ("earlier", items[:2100]), ("later", items[2100:])]:
        (tmp_path / name).write_text("\n".join(part))
    return tmp_path, items[:2100], items[2100:]


def test_every_engine_scores_on_the_later_requests(log):
    folder, earlier, later = log
    counts = Counter(earlier)
    ranked = sorted(counts, key=lambda item: (-counts[item], item))
    top, twice = (np.isin(later, ranked[:size]).mean() for size in (20, 40))
    cube = evaluate(ENGINES, popularity={"file": folder / "all", "holdout": 0.3}, **POINT)
    offloading = cube.offloading_factor.sel(policy=["mpc", "dac"])
    np.testing.assert_allclose(offloading[:2], [[top, 0.9 * twice]] * 2)
    assert (abs(offloading[2] - offloading[0]) < 4 * cube.offloading_factor_stderr).all()
    assert disagreement(cube) is None
    assert cube.later_share[len(ranked) :].sum() == pytest.approx(1 - np.isin(later, ranked).mean())
    files = {"file": folder / "earlier", "score_file": folder / "later"}
    assert evaluate(ENGINES, popularity=files, **POINT).equals(cube)


@pytest.mark.parametrize("objective", ["offloading", "delay"])
def test_the_hybrid_is_chosen_without_the_later_requests(log, objective):
    folder, earlier, _ = log
    (folder / "odd").write_text(
        f"item,requests\n{Counter(earlier).most_common(25)[-1][0]},9\nnew,1"
    )
    usual, scored = (
        evaluate(
            popularity={"file": folder / "earlier"} | later,
            hybrid={"common_files": objective},
            **POINT,
        )
        for later in ({"score_file": folder / "later"}, {"score_file": folder / "odd"})
    )
    assert scored.common_files.equals(usual.common_files)
    assert scored.hit_probability.sel(policy="mpc") == 0
    assert scored.offloading_gain.isnull().all()


def test_the_items_are_ranked_as_the_shares_are(log):
    folder, earlier, _ = log
    counts, settings = Counter(earlier), PopularitySettings(holdout=0.3)
    for cache in (None, folder / "cache", folder / "cache"):
        items = load_items([folder / "all"], [], settings, cache)
        assert items == sorted(counts, key=lambda item: (-counts[item], item))


@pytest.mark.parametrize(("key", "value"), [("holdout", 30), ("holdout", np.nan), ("table", 0)])
def test_a_key_outside_its_range_is_refused(log, key, value):
    with pytest.raises(InputError, match=rf"popularity\.{key}"):
        resolve_study([Layer({"popularity": {"file": str(log[0] / "all"), key: value}})])


def test_a_file_is_read_once_for_each_content(log, monkeypatch):
    folder = log[0]
    layers = [
        Layer({"popularity": {"file": str(folder / "all"), "holdout": "0.3"}, "grid": {"K": 5}})
    ]
    first = resolve_study(layers, folder / "cache")
    monkeypatch.delattr("d2dcache.inputs.requests.read_requests")
    again = resolve_study(layers, folder / "cache")
    assert (again, again.how_read) == (first, first.how_read)
    np.testing.assert_array_equal(again.measured.later, first.measured.later)
    monkeypatch.undo()
    next(folder.glob("cache/shares-*")).write_bytes(b"PK\x03\x04 cut")
    assert resolve_study(layers, folder / "cache") == first


def test_a_vector_of_shares_gives_the_hit_rate_of_its_top_items(tmp_path):
    (tmp_path / "shares.txt").write_text("0.125\n0.5\n0.125\n0.25\n")
    popularity = {"file": str(tmp_path / "shares.txt")}
    result = evaluate(K=2, delta=1, policy="mpc", popularity=popularity)
    assert result.offloading_factor == pytest.approx(0.75)
