import inspect
import re
from functools import cache

import numpy as np
import pytest

import d2dcache
from d2dcache.outputs.catalogue import figures_of
from d2dcache.outputs.render import draw_figure
from d2dcache.outputs.verdict import conditions, own_answer
from d2dcache.outputs.verdict.answer import Answer
from d2dcache.outputs.verdict.cautions import warnings_of
from d2dcache.outputs.verdict.closing_lines import closing_text
from d2dcache.outputs.verdict.comparisons import Entry, is_tie
from d2dcache.outputs.verdict.conclusion import MOST_WORDS, conclusion
from d2dcache.outputs.verdict.judge import Basis, Judge
from d2dcache.search.objectives import MEAN_DELAY
from d2dcache.study.dataset.archive import with_all_axes
from studies import answer_of


class Ring:
    """FIFO, as a user would write it."""

    def __init__(self, devices, K):
        self.next, self.K = np.zeros(devices, int), K

    def update(self, device, file, source, caches):
        missed = source != device
        caches[device[missed], self.next[device[missed]] % self.K] = file[missed]
        self.next[device[missed]] += 1
        return caches


@cache
def answer(*policies, lifetimes=(30, 3000), rounds=300, every=20, **keys):
    cube = d2dcache.evaluate(
        **{"xi": 0.8, "K": 10, "delta": 1, "policy": list(policies)} | keys,
        model={"library_size": 100, "rank_lifetime": list(lifetimes)},
        replay={"rounds": rounds, "devices": 120},
        learners={"ring": Ring, "tracking": {"options": {"every": every}}},
        placements={"top": np.arange(100) < 10},
    )
    return Answer(with_all_axes(cube)[0])


def sentences(text):
    return re.split(r"(?<=\.)\s+", text)


def test_the_answer_is_about_the_users_learner_beside_the_best_one_and_the_reference():
    found = answer("mpc", "optimised", "fifo", "tracking", "ring")
    text = conclusion(found)
    assert len(text.split()) <= MOST_WORDS
    assert text.startswith("“ring” is never the fastest learner")
    assert "“tracking” beats it" in text and "files a request" in text
    assert "The informed “optimised” beats “ring”" in closing_text(found)
    assert {outcome.winner for outcome in found.everywhere.outcomes} <= {None, "tracking"}
    assert all(c.is_tie and not c.lead for c in found.against("ring", "fifo"))
    said = sentences(" ".join([closing_text(found), *own_answer.records_of("ring", found)]))
    for sentence in (s for s in said if re.search("MPC|optimised", s)):
        assert "informed" in sentence
    assert all("prefetch" in s for s in said if re.match("“(ring|tracking)” beats", s))


def test_without_a_learner_of_the_users_the_best_one_is_named():
    text = conclusion(answer("optimised", "fifo", "tracking", lifetimes=(3000,)))
    assert re.fullmatch(
        r"Among the learners, “tracking” is fastest, at .* for “fifo”\. “tracking” prefetches "
        r"0\.\d+ files a request\. The informed “optimised” (beats|ties).*",
        text.replace(
            "“tracking” ties with the informed “optimised”", "The informed “optimised” ties"
        ),
    )


def test_a_users_placement_stays_the_subject_beside_built_in_learners():
    text = conclusion(answer("mpc", "optimised", "fifo", "top"))
    assert text.startswith("“top” is never the fastest placement")
    assert "The informed “top” beats “fifo”" in text


@pytest.mark.parametrize("engine", ["refined", "simulation"])
def test_learners_are_compared_run_by_run(engine):
    judge, luck = Judge(MEAN_DELAY, engine, Basis.MEASURED, 0.0), np.array([-0.3, 0.3, -0.2, 0.2])
    one = Entry("one", 1.0, by_run=tuple(1.0 + luck))
    assert not is_tie(one, Entry("steadily worse", 1.1, by_run=tuple(1.1 + luck)), judge)
    assert is_tie(one, Entry("otherwise lucky", 1.1, by_run=tuple(1.1 - luck)), judge)
    assert is_tie(one, Entry("placement", 1.4), judge)
    assert not is_tie(one, Entry("placement", 1.5), judge)  # 3.18 standard errors are 0.47


def warned(found, words):
    return any(words in warning for warning in warnings_of(found))


def test_heavy_prefetching_and_slow_learning_are_warned_of():
    usual = answer("mpc", "optimised", "fifo", "tracking", "ring")
    assert not warned(usual, "prefetches more") and not warned(usual, "still improving")
    assert warned(answer("tracking", lifetimes=(3,), every=1), "prefetches more files")
    assert warned(answer("fifo", rounds=12), "“fifo” was still improving")


def test_steady_popularity_is_an_assumption_only_without_a_replay():
    def is_assumed(found):
        return any("steady" in text and "tastes" in text for text in conditions.assumptions(found))

    assert is_assumed(answer_of({})) and not is_assumed(answer("fifo", rounds=12))


def test_every_figure_and_plot_is_drawn_and_marks_the_references():
    found = answer("mpc", "optimised", "fifo", "tracking", "ring")
    names = figures_of(found.study).keys() - {"error_by_assumption"}  # which only a run has
    figures = {name: draw_figure(found.cube, name) for name in names}
    for name in ("learning_curves", "sensitivity_rank_lifetime", "policies"):
        labels = [text.get_text() for text in figures[name].legends[0].get_texts()]
        assert sum(label.endswith("(informed)") for label in labels) == 2
    curves = d2dcache.plot(found.cube, x="round", y="hit_probability", at={"rank_lifetime": 30})
    drawn = [line.get_ydata() for line in curves.lines if len(line.get_ydata()) == 200]
    expected = found.cube.hit_probability_by_round.sel(rank_lifetime=30).squeeze()
    assert np.array_equal(drawn, expected)


def test_variants_set_a_learner_against_learners_alone(tmp_path):
    (tmp_path / "mine.py").write_text(f"import numpy as np\n{inspect.getsource(Ring)}")
    policies = ["mpc", "optimised", "lfu", "ring"]
    found = answer_of(
        {"xi": 0.8, "K": 10, "delta": 1, "duplex": "hd", "policy": policies},
        model={"library_size": 100},
        variants={"steady": {}, "drifting": {"rank_lifetime": 10}},
        replay={"rounds": 300, "devices": 120},
        learners={"ring": {"class": f"{tmp_path}/mine.py:Ring"}},
    )
    assert closing_text(found).count("“ring” never beats “lfu” in the variant “steady”.") == 1
    legend = draw_figure(found.cube, "variants").legends[0]
    assert [text.get_text() for text in legend.get_texts()] == ["LFU", "ring"]
