"""The warnings. Each says what is amiss, and then what to do."""

from typing import assert_never

import numpy as np

from d2dcache.analysis.error_bounds import CURVE_BOUND
from d2dcache.outputs.accuracy.agreement import STANDARD_ERRORS, Disagreement
from d2dcache.outputs.labels import (
    as_seconds,
    as_share,
    describe,
    listed,
    policy_label,
    policy_name,
)
from d2dcache.outputs.sentences.conditions import margin_in_words
from d2dcache.outputs.sentences.winners import design_of, visible
from d2dcache.outputs.verdict import cautions
from d2dcache.outputs.verdict.answer import Answer
from d2dcache.outputs.verdict.rankings import Place
from d2dcache.study.variables import BAND
from d2dcache.support.text import count_of

_LINK_WORDS = {"cellular": "need a base station", "d2d": "a neighbour serves"}


def warnings_of(answer: Answer) -> list[str]:
    return [_worded(caution, answer) for caution in answer.warnings]


def _worded(caution: cautions.Caution, answer: Answer) -> str:
    match caution:
        case Disagreement(cells, total, place, curve, score, bounds):
            return (
                f"The refined analysis and the simulation disagree in {cells:,} of {total:,} "
                f"results. The worst is {_cell(place, answer)}. Beyond {STANDARD_ERRORS} standard "
                f"errors, it is off by {curve:.4f} on a curve and by {score:.1%} on the "
                f"{bounds.objective.label}. The limits are {bounds.curve} and "
                f"{margin_in_words(bounds.objective, bounds.margin)}. Raise simulation.requests to "
                "rule out chance, and trust the simulation if the difference stays."
            )
        case cautions.OtherObjective(searched):
            return (
                f"The searches chose what is best for the {searched.label}, but this study is "
                f"judged by the {answer.objective.label}. That can name the wrong winner. Set "
                f"objective: {answer.objective.name} to choose for what is judged."
            )
        case cautions.DeadlineDecides(settings, place, entry):
            assert entry.cut_off
            return (
                f"In {count_of(settings, 'setting')}, the deadline cuts off enough requests to "
                f"decide the ranking by the {answer.objective.label}. At "
                f"{describe(visible(place, answer))}, it cuts off "
                f"{as_share(entry.cut_off.late_share)} of the requests of {design_of(entry)}. "
                "Raise deadline_s, or check the ranking by on_time_probability."
            )
        case cautions.FrozenLru():
            return (
                "LRU is frozen like every other policy: its caches are filled from the earlier "
                "requests, and learn nothing from the later ones. A running LRU cache follows new "
                "items, and can have far more hits. Do not quote this result as that of one."
            )
        case cautions.OnlyPapersFormulas(left_out):
            unknown = (
                f" They do not cover {listed(map(policy_name, left_out))}." if left_out else ""
            )
            return (
                "Only the paper's formulas were run. Their error differs from policy to policy, so "
                f"they can name the wrong winner.{unknown} Add refined to engines."
            )
        case cautions.Unmeasured(keys, percentiles):
            names = [_unmeasured_name(key, answer) for key in keys]
            names += [f"percentile {percentile:g}" for percentile in percentiles[:3]]
            return (
                "The error of the refined analysis was not measured at this study's "
                f"{listed(names)}. Add simulation to engines to check it."
            )
        case cautions.CoupledCaches(cells, worst):
            return (
                f"In {count_of(cells, 'result')}, the members of a group often want the same file, "
                "which the refined analysis covers only in part. Its error may exceed its bounds, "
                f"most of all for {_cell(worst, answer)}. Add simulation to engines to check it."
            )
        case cautions.RoughCurves(bound):
            return (
                "The refined analysis is rougher where many devices ask one BS together, or where "
                "a rate cap or a backhaul makes a rate depend on the load only. Its curves can be "
                f"off by a probability of {bound} here, in place of {CURVE_BOUND}. Add "
                "simulation to engines to check it."
            )
        case cautions.EmptySlots(place, files_held):
            return (
                f"{_cell(place, answer)} fills only {files_held:,.4g} of its {place['K']:,} slots "
                "on average, which makes it a weak rival. Compare with a policy that fills its "
                "caches, such as hybrid."
            )
        case cautions.ShortLog(rank, requests):
            return (
                f"The item of rank {rank:,}, the last that the roles have room for, has only "
                f"{count_of(requests, 'request')}. The caches are scored on the requests that "
                "filled them, which flatters the hit rates. Set popularity.holdout or "
                "popularity.score_file."
            )
        case cautions.StarvedRequests():
            return _starved(caution, answer)
        case _:
            assert_never(caution)


def _unmeasured_name(key: str, answer: Answer) -> str:
    if key != BAND or BAND not in answer.cube.data_vars:
        return key.replace("ues_per_cell", "devices per cell")
    ends = dict.fromkeys(f"{end(answer.cube[BAND].values):.2g}" for end in (np.nanmin, np.nanmax))
    return f"{BAND} (best chose {' to '.join(ends)})"


def _starved(caution: cautions.StarvedRequests, answer: Answer) -> str:
    entry, starvation = caution.entry, caution.entry.starvation
    assert starvation
    return (
        f"In {count_of(caution.settings, 'setting')}, a policy's best share of the band starves "
        "the few requests that the percentile leaves out. At "
        f"{describe(visible(caution.place, answer))}, {design_of(entry)} has a "
        f"{answer.objective.label} of {as_seconds(entry.score)}. But the "
        f"{starvation.share_of_requests:.1%} of its requests that {_LINK_WORDS[starvation.link]} "
        f"take {as_seconds(starvation.median_s)} at the median. Such wins are counted apart. Set "
        "objective to a higher percentile or to mean_delay, or fix the share."
    )


def _cell(place: Place, answer: Answer) -> str:
    """Such as "HD-DAC at ξ = 0.4, K = 200, δ = 1"."""
    rest = visible(place, answer)
    policy, duplex = rest.pop("policy", None), rest.pop("duplex", None)
    return f"{policy_label(policy, duplex)} at {describe(rest)}"
