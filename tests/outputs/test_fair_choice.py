"""No choice of design sees the later requests, and the verdict and the plots choose alike."""

import numpy as np
import pytest

from d2dcache import InputError, evaluate, plot
from d2dcache.inputs.config.layers import Layer
from d2dcache.inputs.config.resolve import checked_plot
from d2dcache.model.content.popularity import Zipf
from d2dcache.outputs.catalogue import check_plots
from d2dcache.outputs.plots.plot_numbers import plotted
from d2dcache.outputs.verdict import cautions, own_answer
from scenarios import OWN
from studies import answer_of, study_from

GRID = {"K": 20, "delta": 1, "policy": ["mpc", "dac", "optimised", "ladder"]}
DESIGNS = {"duplex": ["hd", "fd"], "group_size": [2, 4], "d2d_band_fraction": [0.1, 0.6]}
LADDER = {"ladder": OWN["ladder"] | {"sweep": {"step": [0, 1]}}}


def write_counts(path, counts):
    rows = "".join(f"v{item},{count}\n" for item, count in enumerate(counts) if count)
    path.write_text(f"item,requests\n{rows}")
    return str(path)


@pytest.fixture(scope="module")
def two_futures(tmp_path_factory):
    """One earlier log, scored on later requests that are very steep, or flat."""
    folder, answers = tmp_path_factory.mktemp("logs"), []
    earlier = write_counts(folder / "earlier.csv", (2e4 * Zipf(0.7, 100).shares).astype(int))
    for xi in (2, 0):
        later = write_counts(folder / f"{xi}.csv", (1e4 * Zipf(xi, 80).shares).astype(int))
        popularity, grid = {"file": earlier, "score_file": later}, GRID | DESIGNS | {"K": [10, 20]}
        grid["policy"] = ["mpc", "dac", "ladder"]
        answers.append(answer_of(grid, popularity=popularity, placements=LADDER))
    return answers


def designs_of(answer):
    entries = ((o.place["K"], entry) for o in answer.contest.outcomes for entry in o.ranked)
    return {(size, entry.policy): entry.design for size, entry in entries}


def test_other_later_requests_change_no_choice(two_futures):
    steep, flat = two_futures
    assert designs_of(steep) == designs_of(flat)
    overall = [own_answer.one_option("ladder", answer).values for answer in two_futures]
    assert overall[0] == overall[1]
    # With hindsight, they would.
    delays_s = [a.cube.delay_percentile.sel(percentile=90, policy="ladder") for a in two_futures]
    best = [d.sel(K=20).min([*DESIGNS]).idxmin("ladder.step").item() for d in delays_s]
    assert best == [0, 1]


def test_a_plot_shows_the_designs_of_the_verdict_and_says_what_they_are_for(two_futures):
    for answer in two_futures:
        numbers = plotted(answer.cube, checked_plot({"x": "K", "y": "offloading_factor"}), {})
        for outcome in answer.contest.outcomes:
            for entry in outcome.ranked:
                drawn = numbers.line_of(entry.policy).offloading_factor.sel(K=outcome.place["K"])
                assert drawn.item() == entry.offloading
        assert all("90th-percentile delay" in sentence for sentence in numbers.tuning[:-1])
        assert "without the later requests" in numbers.tuning[-1]


def test_an_older_dataset_says_that_it_chose_with_hindsight(two_futures):
    old = two_futures[0].cube.drop_vars("expected_score")
    plot = plotted(old, checked_plot({"x": "K", "y": "p90"}), {})
    assert "made on the later requests" in plot.tuning[-1]


def test_the_share_that_a_short_log_gives_is_near_the_best_fixed_one(tmp_path):
    """Four caches have room for every item of the earlier requests, so none seems to need a BS."""
    earlier, later = np.random.default_rng(8).multinomial(1500, Zipf(0.6, 1000).shares, 2)
    files = [write_counts(tmp_path / name, c) for name, c in [("a.csv", earlier), ("b.csv", later)]]
    popularity = dict(zip(["file", "score_file"], files, strict=True))
    delays_s = [
        evaluate(K=200, delta=1, popularity=popularity, model=model).delay_percentile.sel(
            percentile=90
        )
        for band in ("best", np.linspace(0.3, 0.9, 13))
        for model in [{"group_size": 4, "d2d_band_fraction": band}]
    ]
    assert delays_s[0] <= 1.05 * delays_s[1].min()
    answer = answer_of({"K": 200, "duplex": "hd"}, popularity=popularity)
    assert "earlier request" in cautions.short_log(answer)


def test_a_caption_claims_the_best_share_only_where_it_was_chosen():
    variants = {"usual": {}, "tuned": {"d2d_band_fraction": "best"}}
    cube = answer_of({"K": [20, 50], "duplex": "hd"}, variants=variants).cube

    def tuning(**keys):
        return " ".join(plotted(cube, checked_plot({"y": "p90"} | keys), {}).tuning)

    assert tuning(x="K", at={"variant": "usual"}) == ""
    assert tuning(x="K", at={"variant": "tuned"}).startswith("Each policy has the D2D share")
    assert tuning(x="variant", at={"K": 20}).startswith("Only in the variant “tuned”")


@pytest.mark.parametrize(
    ("keys", "change"),
    [
        ({"y": "mean_delay_error"}, {"engines": "refined"}),
        ({"y": "d2d_rate_ccdf", "x": "rate", "at": {"K": 20}, "policies": "mpc"}, {}),
        ({"y": "d2d_delay_cdf", "x": "delay", "at": {"K": 20}}, {"grid": {"delta": 0}}),
        ({"y": "d2d_rate_ccdf_lower", "x": "rate", "at": {"K": 20}}, {"engines": "refined"}),
        ({"y": "p90", "at": {"engine": "paper"}}, {"model": {"group_size": 3}}),
        ({"y": "d2d_band_fraction", "policies": "mpc"}, {"model": {"d2d_band_fraction": "best"}}),
    ],
)
def test_a_plot_that_would_be_empty_is_refused_before_any_job(keys, change):
    grid, keys = {"K": [20, 50], "duplex": "hd"} | change.get("grid", {}), {"x": "K"} | keys
    change = {"engines": ["paper", "refined"]} | change | {"grid": grid}
    with pytest.raises(InputError, match=r"plots\.p\.y: would draw nothing"):
        check_plots(study_from(change, {"plots": {"p": keys}}), Layer({}))
    with pytest.raises(InputError, match="would draw nothing"):  # by the numbers themselves
        plot(answer_of(**change).cube, **keys)


def test_a_plot_that_only_the_results_show_to_be_empty_is_warned_of():
    plots = {"p": {"y": "d2d_rate_ccdf"}}
    answer = answer_of({"duplex": "hd"}, model={"answer_probability": 0}, plots=plots)
    assert "plots.p" in cautions.empty_plots(answer)


def test_a_share_that_was_chosen_for_the_offloading_names_what_really_decided():
    model = {"d2d_band_fraction": "best"}
    cube = answer_of(
        {"K": [20, 50], "duplex": "hd"}, model=model, objective="offloading_factor"
    ).cube
    (sentence,) = plotted(cube, checked_plot({"x": "K", "y": "p90"}), {}).tuning
    assert sentence.endswith("offloading factor, and then the best mean delay.")
