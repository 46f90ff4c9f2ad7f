"""A later section whose lines are commented out changes nothing, but `null` removes."""

import pytest
import yaml

from d2dcache.inputs.config.layers import merge_layers, read_flag, read_layer
from d2dcache.pipeline.typed_config import layers_of

FIRST = """
model: {group_size: 4}
simulation: {seed: 2}
variants: {wide: {bandwidth_ghz: 4}}
popularity: {file: log, only: {status: 200}}
labels: {dac: Paired}
plots: {delay: {x: K, y: p90}}
placements: {mine: {function: "mine.py:f", options: {step: 2}}}
"""
REMOVABLE = ["variants", "popularity", "labels", "plots"]


def as_run(paths):
    return merge_layers(map(read_layer, paths)).values


def as_snakemake(paths):
    from snakemake.utils import update_config

    config = {}
    for path in paths:
        update_config(config, yaml.safe_load(path.read_text()))
    return merge_layers(layers_of(config, paths, [])).values


@pytest.mark.parametrize("merged", [as_run, as_snakemake])
@pytest.mark.parametrize("name", yaml.safe_load(FIRST))
def test_only_null_removes_a_section(write, merged, name):
    first = write(FIRST, "first.yaml")
    assert merged([first, write(f"{name}:\n  # key: value\n")]) == as_run([first])
    removed = {name: None} if name in REMOVABLE else {}
    assert merged([first, write(f"{name}: null\n")]) == as_run([first]) | removed


@pytest.mark.parametrize("merged", [as_run, as_snakemake])
@pytest.mark.parametrize(
    "later", ["plots:\n delay:", "popularity:\n only:", "placements:\n mine:\n  options:"]
)
def test_a_section_within_a_section_is_treated_alike(write, merged, later):
    first = write(FIRST, "first.yaml")
    assert merged([first, write(later)]) == as_run([first]) != merged([first, write(f"{later} ~")])


def test_a_third_file_adds_to_a_section_that_the_second_left_empty(write):
    paths = [write(FIRST, "a"), write("labels:\n", "b"), write("labels: {mpc: Top}\n", "c")]
    assert as_snakemake(paths) == as_run(paths)
    assert as_run(paths)["labels"] == {"dac": "Paired", "mpc": "Top"}


@pytest.mark.parametrize("name", REMOVABLE)
@pytest.mark.parametrize("value", ["null", ""])
def test_a_flag_removes_a_section(write, name, value):
    assert (
        merge_layers([read_layer(write(FIRST)), read_flag(f"{name}={value}")]).values[name] is None
    )
