"""The runner of `make validate`, on made-up checks whose verdict is known."""

import math
from functools import partial

import pytest

import run as runner
from check import AtLeast, Check, seeded
from expected_misses import EXPECTED_MISSES


def look_up(values_by_seed, seed):
    return {"error": values_by_seed[seed]}


@pytest.fixture
def verdict(capsys):
    def run(values_by_seed, bound=0.01, recorded=None, cases=2, shift=0):
        check = Check(partial(look_up, values_by_seed), seeded(0, cases), {"error": bound})
        code = runner.run({"toy": check}, {("toy", "error"): recorded or {}}, shift, cores=1)
        return code, capsys.readouterr().out

    return run


@pytest.mark.parametrize(
    ("values", "code", "said"),
    [
        ([[0.005, 0.01], [0.02, 0]], 0, "expected miss: 0.0200 at seed 1, 0"),
        ([[0, 0], [0.015, 0]], 0, "expected miss: 0.0150"),
        ([[0, 0], [0.0201, 0]], 1, "GREW: 0.0201 at seed 1, 0"),
        ([[0.011, 0], [0.02, 0]], 1, "MISSED: 0.0110 at seed 0, 0"),
        ([[0, 0], [0.02, 0.011]], 1, "MISSED: 0.0110 at seed 1, 1"),
        ([[0, 0], [0.005, 0]], 0, "GONE: 0.0050 at seed 1, 0"),
        ([[0, 0], [math.nan, 0]], 1, "NOT A NUMBER: nan at seed 1, 0"),
        ([[], []], 1, "NOTHING MEASURED"),
        ([[0, 0]], 1, "CRASHED at seed 1"),
    ],
)
def test_a_recorded_miss_excuses_only_its_own_case_and_size(verdict, values, code, said):
    found, text = verdict(values, recorded={"seed 1, 0": 0.02})
    assert found == code
    assert said in text


@pytest.mark.parametrize(
    ("held", "recorded", "code"), [(19, None, 0), (18, None, 1), (18, 0.9, 0), (17, 0.9, 1)]
)
def test_a_share_counts_over_all_cases(verdict, held, recorded, code):
    values = [[True] * 10, [index < held - 10 for index in range(10)]]
    assert verdict(values, AtLeast(0.95), {"all cases from seed 0": recorded})[0] == code


def test_a_nan_fails_where_no_bound_is_stated_and_so_does_a_check_without_cases(verdict):
    assert verdict([[5.0], [7.0]], bound=None)[0] == 0
    assert verdict([[5.0], [math.nan]], bound=None)[0] == 1
    assert verdict([], cases=0)[0] == 1


def test_a_shift_tries_other_seeds_for_which_no_miss_is_expected(verdict):
    code, text = verdict([[0.02], [0.02]], recorded={"seed 0, 0": 0.02}, cases=1, shift=1)
    assert code == 1
    assert "MISSED: 0.0200 at seed 1, 0" in text


def test_each_expected_miss_belongs_to_a_bound():
    checks = runner.all_checks()
    for title, name in EXPECTED_MISSES:
        assert checks[title].bounds[name] is not None


def test_a_misspelt_name_is_refused(capsys):
    with pytest.raises(SystemExit, match="2"):
        runner.main(["backhauls"])
    assert "no check is called backhauls" in capsys.readouterr().err
