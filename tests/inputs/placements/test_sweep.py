"""A placement's options as axes."""

import numpy as np
import pytest

from d2dcache import InputError, evaluate
from d2dcache.inputs.config.layers import Layer
from d2dcache.inputs.config.resolve import resolve_study
from d2dcache.inputs.placements.makers import Given
from d2dcache.study.dataset.netcdf import write_cube
from d2dcache.study.points.point import cell_points
from scenarios import OWN
from studies import answer_of, edited, study_from

POINT = {"xi": 0.4, "K": 100, "delta": 1}


def ladder(K, step=0.5, flip=False):
    table = (np.arange(1000) - np.array([[0], [int(K * step)]])) // K == 0
    return table[::-1] if flip is True else table


def swept(policy="ladder", **sweep):
    placements = {"ladder": {"function": ladder, "sweep": sweep}}
    return evaluate(**POINT, policy=policy, placements=placements)


def test_each_value_gives_what_the_option_gives():
    cube = swept(["mpc", "ladder"], step={"start": 0, "stop": 1, "step": 0.5})
    assert cube["ladder.step"].values.tolist() == [0, 0.5, 1]
    for step in (0, 0.5, 1):
        placements = {"ladder": {"function": ladder, "options": {"step": step}}}
        alone = evaluate(**POINT, policy=["mpc", "ladder"], placements=placements)
        assert (cube.mean_delay.sel({"ladder.step": step}) == alone.mean_delay).all()


def test_the_function_gets_each_value_with_its_type():
    got = []

    def record(count, mode, listed):
        got.append((count, mode, listed))
        return np.zeros(1000)

    sweep = {"count": {"start": 1, "stop": 2, "step": 1}, "mode": [True, "b"]}
    placements = {"mine": {"function": record, "sweep": sweep, "options": {"listed": [1, 2]}}}
    cube = evaluate(**POINT, policy="mine", placements=placements)
    assert repr(got) == repr([(n, mode, [1, 2]) for n in (1, 2) for mode in ("b", True)])
    assert cube["mine.mode"].values.tolist() == ["b", "true"]


def test_other_policies_are_computed_once():
    placements = {"ladder": OWN["ladder"] | {"sweep": {"step": [0.2, 0.5, 0.8]}}}
    grid = {"policy": ["mpc", "dac", "ladder"], "duplex": "hd"}
    study = study_from({"grid": grid, "placements": placements})
    assert len({point for _, point in cell_points(study, "refined")}) == 5


@pytest.mark.parametrize(
    ("placements", "message"),
    [
        ({"a": {"function": ladder, "sweep": {"stpe": [1]}}}, "unexpected keyword argument 'stpe'"),
        ({"a": {"function": ladder, "sweep": {"K": [1]}}}, "the study sets K"),
        ({"a": {"function": ladder, "sweep": {"step": []}}}, r"a\.sweep: step: is empty"),
        ({"a": {"function": ladder, "sweep": {"step": [[1]]}}}, "finite numbers or words"),
        ({"a": {"function": ladder, "sweep": {"step": [1, np.inf]}}}, "finite numbers or words"),
        ({"a": {"function": ladder, "sweep": [1, 2]}}, "give each option a name"),
        ({"a": {"table": np.zeros(1000), "sweep": {"step": 1}}}, "is for a function"),
        ({"a/b": {"function": ladder, "sweep": {"step": 1}}}, "leave out /"),
    ],
)
def test_a_bad_sweep_is_refused(placements, message):
    with pytest.raises(InputError, match=message):
        evaluate(**POINT, policy=list(placements), placements=placements)


def test_an_archive_gives_back_the_table_of_each_value(tmp_path):
    grid, sweep = {"policy": "ladder", "duplex": "hd"}, {"sweep": {"step": [0.2, 0.8]}}
    first = answer_of(grid, placements={"ladder": OWN["ladder"] | sweep}).cube
    write_cube(first, tmp_path / "study.nc")
    again = answer_of(grid, placements={"ladder": {"table": f"{tmp_path}/study.nc"} | sweep}).cube
    assert again.mean_delay.equals(first.mean_delay)


def test_a_function_gets_the_mean_neighbours_unless_an_option_has_that_name():
    got = []

    def record(mean_neighbours):
        got.append(mean_neighbours)
        return np.zeros(1000)

    variants = {"a": {"group_size": 4}, "b": {"neighbours": "any"}}
    layer = edited({"grid": {"policy": "f"}, "variants": variants})
    for options in ({}, {"mean_neighbours": 7}):
        placements = {"placements": {"f": {"function": "<f>"}}}
        resolve_study([Layer(layer | placements)], given={"f": Given(record, options)})
    assert got == [3, pytest.approx(0.5 * 1270e-6 * np.pi * 15**2), 7]


def test_true_and_one_are_two_values():
    cube = swept(flip=[1, True]).placement_table
    assert (cube[0] == cube[1, ::-1].values).all() and (cube[0] != cube[1]).any()
