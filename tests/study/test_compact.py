"""Curves that are kept once, against the plain arrays that they stand for."""

import pickle

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from d2dcache import evaluate, open_study
from d2dcache.study.dataset import compact, slabs
from d2dcache.study.dataset.netcdf import write_cube


def ladder(shares, K, group_size, step):
    rank, first = np.arange(len(shares)), np.floor(np.arange(group_size)[:, None] * K * step)
    return (rank >= first) & (rank < first + K)


def swept(**steps):
    placements = {name: {"function": ladder, "sweep": {"step": s}} for name, s in steps.items()}
    keys = {"xi": 0.6, "K": 100, "delta": 1, "simulation": {"requests": 2000}}
    policy = ["mpc", *steps]
    return evaluate(["refined", "simulation"], policy=policy, placements=placements, **keys)


@pytest.fixture
def all_large(monkeypatch):
    monkeypatch.setattr(compact, "_PLAIN_BYTES", 0)
    monkeypatch.setattr(slabs, "_CHUNK_VALUES", 2000)
    monkeypatch.setattr(slabs, "_SLAB_VALUES", 4000)


@given(st.lists(st.integers(1, 60), min_size=1, max_size=3), st.sampled_from([1, 800, 70_000]))
def test_slabs_cover_each_cell_once(cells, row_length):
    covered = np.zeros(cells)
    for slab in slabs.slabs([*cells, row_length]):
        covered[slab[:-1]] += 1
        assert slab[-1] == slice(0, row_length)
        assert covered[slab[:-1]].size * row_length <= slabs._SLAB_VALUES
    assert (covered == 1).all()


def test_each_cell_of_two_sweeps_has_the_numbers_of_its_own_study(all_large, tmp_path):
    steps = {"a": [0.2, 0.5, 1.0], "b": [0.4, 0.8]}
    both = swept(**steps)
    write_cube(both.drop_vars(["xi", "K", "delta", "duplex"]), tmp_path / "s")
    stored = xr.load_dataset(tmp_path / "s")
    assert open_study(tmp_path / "s").equals(stored)
    names = ["delay_cdf", "d2d_rate_ccdf_stderr", "delay_percentile", "delay_cdf_error"]
    for name, other in ["ab", "ba"]:
        alone = swept(**{name: steps[name]})[names].sel(policy=["mpc", name])
        for cube, step in [(both, steps[other][0]), (stored, steps[other][-1])]:
            part = cube[names].sel({f"{other}.step": step}, drop=True).sel(policy=["mpc", name])
            assert all(part[n].variable.equals(alone[n].variable) for n in names)
    refined, simulated = stored.delay_cdf
    assert stored.delay_cdf_error[0].variable.equals(abs(refined - simulated).max("delay").variable)


def test_a_large_curve_behaves_as_a_plain_array(monkeypatch):
    plain = swept(a=[0.2, 1.0])
    monkeypatch.setattr(compact, "_PLAIN_BYTES", 0)
    lazy = swept(a=[0.2, 1.0])
    assert pickle.loads(pickle.dumps(lazy)).identical(plain)
    pairs = {"policy": xr.Variable("n", [1, 0, 1]), "delay": xr.Variable("n", [400, 7, 300])}
    for key in [pairs, {"delay": slice(None, None, -3)}, {"delay": []}, {"engine": [1, 1, 0]}]:
        assert lazy.delay_cdf.isel(key).identical(plain.delay_cdf.isel(key))
    dims = ["delay", "new", *plain.hit_probability.dims]
    widened = compact.with_dims(lazy.delay_cdf.variable, dims)
    assert widened[5:9].identical(plain.delay_cdf.variable.set_dims(dims)[5:9])
    for cube in (lazy, plain):
        cube.delay_cdf[0, 0, 0] = 7
        cube.d2d_rate_ccdf.values[0, 0, 0] = 7
    assert lazy.identical(plain)
    assert (lazy.delay_cdf[0, 0, 1] <= 1).all()
