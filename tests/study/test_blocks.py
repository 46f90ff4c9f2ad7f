import itertools
from collections import Counter

from hypothesis import given
from hypothesis import strategies as st

from d2dcache.api import evaluate_study
from d2dcache.study.blocks import block
from studies import study_from


@given(st.integers(1, 40), st.integers(1, 4), st.integers(1, 3), st.sampled_from([1, 1e6, 1e10]))
def test_every_cell_is_in_exactly_one_block(exponents, sizes, networks, requests):
    grid = {
        "xi": [n / 20 for n in range(exponents)],
        "K": list(range(1, sizes + 1)),
        "carrier_ghz": [28, 39, 60][:networks],
    }
    study = study_from({"grid": grid, "simulation": {"requests": requests}})
    parts = block.blocks_of(study, "simulation")
    cells = [itertools.product(*part.study.config.axes.values()) for part in parts]
    whole = itertools.product(*study.config.axes.values())
    assert Counter(itertools.chain(*cells)) == Counter(whole)
    assert len({part.name for part in parts}) == len(parts)


def test_the_cut_moves_no_number(monkeypatch):
    grid = {"xi": [0, 1], "bandwidth_ghz": [2, 20]}
    study = study_from({"grid": grid, "engines": ["refined", "simulation"]})
    together = evaluate_study(study)
    monkeypatch.setattr(block, "_BLOCK_S", 1e-9)
    assert len(block.blocks_of(study, "simulation")) == 16
    assert evaluate_study(study).identical(together)
