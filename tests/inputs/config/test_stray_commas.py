"""Within braces, YAML makes a key without a value of whatever follows a comma."""

import pytest

from d2dcache import InputError
from d2dcache.inputs.config.layers import read_flag
from d2dcache.inputs.config.resolve import resolve_study


def config_from(*flags):
    return resolve_study(map(read_flag, flags)).config


@pytest.mark.parametrize(
    ("flag", "message"),
    [
        ("plots={a: {x: K, y: p90, at: {xi: 0,8}}}", "plots.a.at: .* comma in a number"),
        ("plots={a: {x: K, y: p90, at: {xi: 1,5e-1}}}", "plots.a.at: .* comma in a number"),
        ("labels={dac: Paired, tuned}", "labels.tuned: .* in quotes"),
    ],
)
def test_a_value_that_a_comma_cuts_short_is_refused(flag, message):
    with pytest.raises(InputError, match=message):
        config_from(flag)


def test_a_later_config_still_removes_labels():
    first = 'labels={dac: "Paired, tuned", mpc: Same, mine: Mine}'
    later = "labels={mpc: null, mine: null}", "placements={mine: null}"
    assert config_from(first, *later).labels == {"dac": "Paired, tuned"}
