"""A user's own placement: what is read, and what is refused."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from d2dcache import InputError, evaluate
from d2dcache.inputs.table_checks import checked_table, fitted
from d2dcache.model.content.holdings import Holdings
from d2dcache.support import limits
from studies import study_from

HOLD = [[1, 0, 0.5], [0, 1, 0.25]]
PLAIN = "rank,a,b\n1,1,0\n2,0,1\n3,0.5,0.25\n"


def offloading(placement, name="mine", **changes):
    point = {"xi": 0, "K": 2, "delta": 1, "model": {"library_size": 4}} | changes
    return evaluate(policy=name, placements={name: placement}, **point).offloading_factor


def test_a_function_an_array_and_a_file_give_the_closed_form(tmp_path):
    (tmp_path / "t.csv").write_text(PLAIN)
    table = np.pad(HOLD, [(0, 0), (0, 1)])
    for placement in (table, table.tolist(), lambda: table, {"table": tmp_path / "t.csv"}):
        assert offloading(placement) == pytest.approx((1 + 1 + (1 - 0.5 * 0.75)) / 4)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (np.ones((3, 4)), r"shape \(3, 4\), not \(2, 4\) or \(1, 4\); give a column"),
        (np.zeros((4, 2)), "transpose it"),
        (np.zeros((1, 2, 4)), r"give it as \[role, file\]"),
        ([0, np.nan, 0, 0], r"entry \[0, 1\] is NaN"),
        ([0, 0, 1.5, 0], r"entry \[0, 2\] is 1.5; give probabilities"),
        ([0, 0, 0, -0.1], "is -0.1"),
        ([[1, 0, 0, 0], [1, 1, 0.5, 0]], "role 1 holds 2.5 files, which is more than K"),
        ([[1, 0], [1]], "not a table of numbers"),
        (None, "end the function with `return`"),
    ],
)
def test_a_bad_table_is_refused_with_its_name_its_setting_and_the_fix(table, message):
    with pytest.raises(InputError, match=rf"placements\.mine: at xi = 0, K = 2, .*{message}"):
        offloading(lambda: table)


@pytest.mark.parametrize(
    ("placement", "message"),
    [
        ({"table": "absent.csv"}, r"placements\.mine\.table: .*absent\.csv"),
        ({"function": "absent.py:f"}, r"placements\.mine\.function: .*absent\.py"),
        ({"function": "absent_module:f"}, "no module absent_module"),
        ({"function": "ladder"}, "give a file and a function"),
        (lambda ranks: ranks, "'ranks'; a function can name shares, K"),
        ({"function": lambda K: K, "options": {"K": 3}}, "the study sets K"),
    ],
)
def test_what_cannot_be_found_or_called_is_refused(placement, message):
    with pytest.raises(InputError, match=message):
        offloading(placement)


@pytest.mark.parametrize("name", ["dac", "LRU"])
def test_a_built_in_name_is_refused(name):
    with pytest.raises(InputError, match="name of a built-in policy"):
        offloading(np.zeros(4), name)


def test_an_exception_shows_the_users_own_line(tmp_path):
    (tmp_path / "mine.py").write_text("import numpy\n\ndef f(K):\n    return numpy.ones(-K)\n")
    with pytest.raises(InputError) as caught:
        offloading({"function": f"{tmp_path}/mine.py:f"})
    assert "mine.py, line 4: ValueError: negative dimensions" in str(caught.value)
    assert str(caught.value).endswith("\n    return numpy.ones(-K)")
    assert caught.value.__suppress_context__


def test_a_function_cannot_alter_the_shares_for_the_others():
    def vandal(shares):
        shares[:] = 0
        return shares

    point = {"xi": 0.7, "K": 50, "delta": 1}
    before = evaluate(policy="lru", **point).offloading_factor
    cube = evaluate(policy=["a", "lru"], placements={"a": vandal}, **point)
    assert cube.offloading_factor.sel(policy=["a", "lru"]).values.tolist() == [0, before]


def test_the_limit_counts_the_entries_up_to_each_tables_last_held_file(monkeypatch):
    def two_shapes(K):
        return np.full(4, 0.25) if K == 1 else [[1, 0, 0, 0], [0, 1, 0, 0]]

    monkeypatch.setattr(limits, "MAX_TABLE_ENTRIES", 8)
    assert offloading(two_shapes, K=[1, 2, 3]).size == 3
    monkeypatch.setattr(limits, "MAX_PADDED_ENTRIES", 15)
    with pytest.raises(InputError, match="16 entries padded to one shape, above the limit of 15"):
        offloading(two_shapes, K=[1, 2, 3])
    monkeypatch.setattr(limits, "MAX_TABLE_ENTRIES", 7)
    with pytest.raises(InputError, match="8 entries together, above the limit of 7"):
        offloading(two_shapes, K=[1, 2, 3])


def held(table, K):
    """As the engines get it."""
    shape = len(np.atleast_2d(table)), np.shape(table)[-1]
    return fitted(checked_table(table, shape), shape, K)


@pytest.mark.parametrize("noise", [1e-12, -1e-9, 1e-7, -1e-7, 1e-5])
@pytest.mark.parametrize("kind", [np.float64, np.float32])
def test_noise_on_a_table_of_zeros_and_ones_is_removed(noise, kind):
    mpc = np.tile(np.arange(1000) < 100, (4, 1))
    jitter = noise * np.random.default_rng(1).uniform(size=mpc.shape)
    one_entry = mpc + noise * (np.arange(4000) == 2500).reshape(mpc.shape)
    for noisy in (mpc + jitter, np.abs(mpc - jitter), one_entry):
        assert held(noisy.astype(kind), 100) == Holdings.of(mpc)


@given(st.floats(0, 4), st.floats(0, 4), st.integers(1, 100))
def test_a_table_without_noise_is_kept_bit_for_bit(xi, log_time, K):
    lru = -np.expm1(-(10**log_time) * np.arange(1, 2001) ** -xi / 2)
    assert held(lru, int(np.ceil(lru.sum()))) == Holdings.of(lru) or lru.min() > 1 - 1e-4
    spread = np.full(100_000, 1e-5)
    for table in (spread, spread[:1000], np.r_[np.ones(K - 1), spread]):
        assert held(table, K) == Holdings.of(table)


@pytest.mark.parametrize("digits", ["%.3f", "%.4f", "%.5f", "%.5g"])
def test_a_row_that_printed_digits_lift_above_k_is_scaled_back(digits):
    exact = np.r_[np.ones(2), np.full(15, 10 / 15), np.zeros(3)]
    printed = np.char.mod(digits, exact).astype(float)
    assert printed.sum() > 12.00004
    assert held(printed, 12).table[0] == pytest.approx(exact[:17], abs=1e-12)


@pytest.mark.parametrize(
    ("row", "K"),
    [(np.ones(2_000_001), 2_000_000), (np.full(15, 0.67), 10), (np.full(999, 100.1 / 999), 100)],
)
def test_a_row_that_is_truly_too_full_is_refused(row, K):
    with pytest.raises(InputError, match="more than K"):
        held(row, K)


def test_labelled_tables_are_read_only_if_their_files_are_in_order():
    row = pd.Series([1, 0.5, 0, 0])
    right = offloading(row.to_numpy(), xi=1)
    for same in (row, row.set_axis([1, 2, 3, 4]), pd.DataFrame([row, row], index=["a", "b"])):
        assert offloading(same, xi=1) == right
    with pytest.raises(InputError, match="not by rank in order"):
        offloading(row.set_axis(pd.array([None, "1", "2", "3"], dtype="string")))
    for mixed in (row.sort_values(), row.set_axis(list("dcba")), row.set_axis([7, 8, 9, 10])):
        for form in (mixed, [mixed, mixed], mixed.to_frame().T, mixed.to_xarray()):
            with pytest.raises(InputError, match="not by rank in order"):
                offloading(form)


def test_a_tensor_or_a_huge_sparse_matrix_gets_one_line():
    class Tensor:
        shape = (2, 4)

        def __array__(self, *arguments, **keywords):
            raise RuntimeError("Use tensor.detach().numpy()\ninstead.")

    with pytest.raises(InputError, match=r"this Tensor is not a table .*detach.*equally long$"):
        offloading(lambda: Tensor())
    with pytest.raises(InputError, match=r"shape \(1000000, 1000000\), not \(2, 4\)"):
        offloading(lambda: sparse.eye_array(10**6))
    assert offloading(sparse.eye_array(2, 4)) == pytest.approx(0.5)


def test_an_unknown_policy_names_the_users_own():
    with pytest.raises(InputError, match="ladder"):
        study_from({"grid": {"policy": "lader"}, "placements": {"ladder": {"table": "t.csv"}}})


@pytest.mark.parametrize(("entry", "is_said"), [(1e-12, False), (1e-4, True), (0.3, False)])
def test_a_table_that_barely_loses_the_band_is_pointed_out(capsys, entry, is_said):
    offloading([1, 1 - entry, entry, 0], name=f"off by {entry}")
    assert ("almost the same on all devices" in capsys.readouterr().err) == is_said
