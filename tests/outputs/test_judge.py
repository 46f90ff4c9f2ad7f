"""How large a lead must be, where `refined` is known to be worse."""

import pytest

from d2dcache.api import evaluate_study
from d2dcache.inputs.config.layers import Layer
from d2dcache.inputs.config.resolve import resolve_study
from d2dcache.outputs.accuracy.agreement import refined_bounds
from d2dcache.outputs.verdict.answer import Answer
from d2dcache.outputs.verdict.closing_lines import closing_text


@pytest.mark.parametrize(
    ("change", "margin", "warned_key"),
    [
        ({"d2d_max_distance_m": 60}, 0.03, None),
        ({"d2d_max_distance_m": 300}, 0.06, "d2d_max_distance_m"),  # 359 neighbours
        ({"ue_beamwidth_deg": 180}, 0.06, "ue_beamwidth_deg"),
    ],
)
def test_among_strangers_a_crowd_or_a_wide_beam_doubles_the_margin(change, margin, warned_key):
    grid, model = {"xi": 0.4, "K": 100, "delta": 1, "duplex": "hd"}, {"neighbours": "any"} | change
    layer = Layer({"engines": "refined", "grid": grid, "model": model})
    cube = evaluate_study(resolve_study([layer]))
    answer = Answer(cube)
    assert answer.contest.judge.margin == refined_bounds(cube).margin == margin
    text = closing_text(answer)
    assert (warned_key in text) if warned_key else ("Warning" not in text)
