"""Advice on a value that was typed with a unit must not lead to another value."""

import re

import pytest
import yaml

from d2dcache import InputError
from d2dcache.inputs.config.layers import Layer
from d2dcache.inputs.config.resolve import validate
from d2dcache.model.parameters import NUMERIC_KEYS
from d2dcache.study.variables import COORDINATES


def advice(values):
    with pytest.raises(InputError, match="is not a finite number") as refusal:
        validate(Layer(values))
    return str(refusal.value).partition("; ")[2]


def in_each_place(key, typed):
    return [{"model": {key: typed}}, {"grid": {key: [typed]}}, {"variants": {"a": {key: typed}}}]


@pytest.mark.parametrize(
    ("key", "own", "other", "unit"),
    [
        ("backhaul_latency_s", "7 s", "7ms", "s"),
        ("carrier_ghz", "7GHz", "7MHz", "GHz"),
        ("bandwidth_ghz", "7 GHz", "7,5 GHz", "GHz"),
        ("file_size_mb", "7 MB", "7 Mb", "MB"),
        ("backhaul_gbit_per_s", "7 Gbit/s", "7 s", "Gbit/s"),
        ("ue_power_dbm", "7 dBm", "7 W", "dBm"),
        ("self_interference_db", "7 dB", "7%", "dB"),
        ("radio_power_w", "7W", "7mW", "W"),
        ("bs_height_m", "7 m", "7 ft", "m"),
    ],
)
def test_only_the_keys_own_unit_may_be_dropped(key, own, other, unit):
    for values in in_each_place(key, own):
        assert advice(values).endswith("write only the number (7)")
    for values in in_each_place(key, other):
        assert f"convert the value to {unit} " in advice(values)
        assert "7" not in advice(values)


@pytest.mark.parametrize("key", NUMERIC_KEYS)
def test_a_key_names_a_unit_exactly_if_its_axis_has_one(key):
    text = advice({"model": {key: "7k"}})
    assert bool(re.match("this key is in", text)) == (COORDINATES[key].units not in ("1", "files"))
    assert "7" not in text


@pytest.mark.parametrize(
    "typed",
    [
        "simulation: {requests: 7M}",
        "grid: {xi: 7/10}",
        "grid: {deadline_s: {start: 7ms, stop: 1, step: 1}}",
        "plots: {a: {y: delay_cdf, xlim: [7ms, 1]}}",
    ],
)
def test_no_bare_number_is_offered_where_the_unit_is_unknown(typed):
    assert "7" not in advice(yaml.safe_load(typed))


def test_a_percentile_is_not_told_to_become_a_fraction():
    assert "a percentile is written 90" in advice({"percentiles": "90%"})
