"""What a reader must know before trusting a study's numbers.

Each check in CHECKS returns its warning, or nothing. A warning says what is amiss, and what to do.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from d2dcache.analysis.error_bounds import CURVE_BOUND, percentile_bound
from d2dcache.outputs.accuracy.agreement import STANDARD_ERRORS, place_of_largest
from d2dcache.outputs.accuracy.measured_ranges import (
    LARGEST_COUPLING,
    ROUGH_CURVE_BOUND,
    has_rough_load,
)
from d2dcache.outputs.labels import (
    as_seconds,
    as_share,
    describe,
    listed,
    policy_label,
    policy_name,
    quoted,
)
from d2dcache.outputs.plots.plot_numbers import plotted_entry
from d2dcache.outputs.verdict import learner_cautions
from d2dcache.outputs.verdict.answer import Answer
from d2dcache.outputs.verdict.comparisons import Entry, Place, compare
from d2dcache.outputs.verdict.conditions import margin_in_words
from d2dcache.outputs.verdict.rankings import Outcome
from d2dcache.outputs.verdict.record import in_its_design
from d2dcache.policies.built_in import BASELINE
from d2dcache.study.points.point import has_later_requests, has_searches
from d2dcache.study.variables import BAND
from d2dcache.support.text import count_of

_FEW_REQUESTS = 20
"""Below this, a count is off by over a fifth by chance alone, and so is its rank."""
_NEARLY_FULL = 0.99
_LARGE_LATE_PART = 0.25
"""If late requests make up more of a mean, it says more about the deadline than the delays."""
_LINK_WORDS = {"cellular": "need a base station", "d2d": "a neighbour serves"}


def warnings_of(answer: Answer) -> list[str]:
    return [warning for check in CHECKS if (warning := check(answer))]


def engines_disagree(answer: Answer) -> str | None:
    if not (found := answer.disagreement):
        return None
    bounds = found.bounds
    return (
        f"The refined analysis and the simulation disagree in {found.cells:,} of "
        f"{found.of_cells:,} results. The worst is {_cell(found.worst, answer)}. Beyond "
        f"{STANDARD_ERRORS} standard errors, it is off by {found.curve:.4f} on a curve and by "
        f"{found.score:.1%} on the {bounds.objective.label}. The limits are {bounds.curve} and "
        f"{margin_in_words(bounds.objective, bounds.margin)}. Raise simulation.requests to "
        "rule out chance, and trust the simulation if the difference stays."
    )


def searched_for_another_objective(answer: Answer) -> str | None:
    judged, searched = answer.objective, answer.study.searched_objective
    if judged == searched or not has_searches(answer.study):
        return None
    return (
        f"The searches chose what is best for the {searched.label}, but this study is judged by "
        f"the {judged.label}. That can name the wrong winner. Set objective: {judged.name} to "
        "choose for what is judged."
    )


def only_papers_formulas(answer: Answer) -> str | None:
    study = answer.study
    if study.config.engines != ("paper",) or len(study.policies) < 2 or not answer.contest.outcomes:
        return None
    covered = answer.of_all_policies.policies
    left_out = [policy_name(name) for name in study.policies if name not in covered]
    unknown = f" They do not cover {listed(left_out)}." if left_out else ""
    return (
        "Only the paper's formulas were run. Their error differs from policy to policy, so they "
        f"can name the wrong winner.{unknown} Add refined to engines."
    )


def settings_without_a_result(answer: Answer) -> str | None:
    """Only `paper`, which is not defined everywhere, and the simulation can lack a score."""
    scores = answer.cube[answer.objective.variable].values
    if not (np.isnan(scores).any() and answer.everywhere.outcomes):  # which spares most a contest
        return None
    if not (missing := answer.everywhere.size - len(answer.everywhere.outcomes)):
        return None
    fix = (
        "Add refined to engines" if answer.judge.engine == "paper" else "Raise simulation.requests"
    )
    return (
        f"The answer leaves out {missing:,} of the {answer.everywhere.size:,} settings, where some "
        f"policy has no {answer.objective.label}. {fix}."
    )


def _is_unchecked(answer: Answer) -> bool:
    """Whether `refined` ran without a simulation beside it."""
    return answer.study.config.engines[-1] == "refined"


def error_was_not_measured(answer: Answer) -> str | None:
    names = [key.replace("ues_per_cell", "devices per cell") for key in answer.unmeasured_keys]
    beyond = [p for p in answer.study.config.percentiles if not percentile_bound(p)]
    names += [f"percentile {percentile:g}" for percentile in beyond[:3]]
    if not (names and _is_unchecked(answer)):
        return None
    return (
        f"The error of the refined analysis was not measured at this study's {listed(names)}. "
        "Add simulation to engines to check it."
    )


def coupled_caches(answer: Answer) -> str | None:
    if not (_is_unchecked(answer) and answer.is_coupled):
        return None
    coupling = answer.cube.neglected_coupling.sel(engine="refined", drop=True).max("duplex")
    results = count_of(int((coupling > LARGEST_COUPLING).sum()), "result")
    return (
        f"In {results}, the members of a group often want the same file, which the refined "
        "analysis covers only in part. Its error may exceed its bounds, most of all for "
        f"{_cell(place_of_largest(coupling), answer)}. Add simulation to engines to check it."
    )


def rough_curves(answer: Answer) -> str | None:
    if not (
        _is_unchecked(answer)
        and any(
            has_rough_load(model, bool(answer.study.learners)) for model in answer.study.models()
        )
    ):
        return None
    return (
        "The refined analysis is rougher where many devices ask one BS together, or where a rate "
        "cap or a backhaul makes a rate depend on the load only. Its curves can be off by a "
        f"probability of {ROUGH_CURVE_BOUND} here, in place of {CURVE_BOUND}. Add simulation to "
        "engines to check it."
    )


def rough_d2d_curves(answer: Answer) -> str | None:
    """Drift and tastes heap the D2D links on a few holders, which the analysis averages."""
    study = answer.study
    is_uneven = study.log or any(m.rank_lifetime or m.taste_width < 1 for m in study.models())
    if study.has_groups or not (study.learners and is_uneven and _is_unchecked(answer)):
        return None
    return (
        "Among strangers with drift, tastes or a log, the error of the refined analysis has no "
        "known bound on a learner's D2D curves. Add simulation to engines before you print them."
    )


def starved_requests(answer: Answer) -> str | None:
    if BAND not in answer.cube.variables:
        return None
    if not (found := answer.worst(lambda e, _: e.starvation.median_s if e.starvation else None)):
        return None
    settings, place, entry = found
    assert entry.starvation
    link, share, median_s = entry.starvation
    return (
        f"In {settings}, a policy's best share of the band starves the few requests that the "
        f"percentile leaves out. At {place}, {in_its_design(entry)} has a "
        f"{answer.objective.label} of {as_seconds(entry.score)}. But the {share:.1%} of its "
        f"requests that {_LINK_WORDS[link]} take {as_seconds(median_s)} at the median. Set "
        "objective to a higher percentile or to mean_delay, or fix the share."
    )


def deadline_decides(answer: Answer) -> str | None:
    """Late requests make up much of a mean, or a longer deadline would reverse two policies."""

    def is_reversed(*pair: Entry) -> bool:
        one, other = (replace(e, score=e.cut_off.longer_score) for e in pair if e.cut_off)
        now, later = (
            compare({}, pair[0], pair[1], answer.judge),
            compare({}, one, other, answer.judge),
        )
        return now.lead * later.lead < 0 and not (now.is_tie and later.is_tie)

    def late_share(entry: Entry, outcome: Outcome) -> float | None:
        assert entry.cut_off
        is_large = entry.cut_off.late_part > _LARGE_LATE_PART
        decides = is_large or any(is_reversed(entry, other) for other in outcome.ranked)
        return entry.cut_off.late_share if decides and len(outcome.ranked) > 1 else None

    is_cut_mean = answer.objective.per_second_waited and len(answer.study.policies) > 1
    if not (is_cut_mean and (found := answer.worst(late_share))):
        return None
    settings, place, entry = found
    assert entry.cut_off
    return (
        f"In {settings}, the deadline cuts off enough requests to decide the ranking by the "
        f"{answer.objective.label}. At {place}, it cuts off {as_share(entry.cut_off.late_share)} "
        f"of the requests of {in_its_design(entry)}. Raise deadline_s, or check the ranking by "
        "on_time_probability."
    )


def empty_slots(answer: Answer) -> str | None:
    """A learner may have good reasons to leave slots empty, so only placements count."""
    cube, choices = answer.cube, {"engine", "duplex", BAND, *answer.study.config.sweep_axes}
    held = cube.files_held.max(choices & cube.files_held.sizes.keys())
    held = held.drop_sel(policy=list(answer.study.learners))
    filled = held.variable / cube.variables["K"]  # which spares the aligning of all labels
    if not (filled.values < _NEARLY_FULL).any():
        return None
    place = place_of_largest(-held.copy(data=filled.values).fillna(1))
    alike = held.sel({axis: value for axis, value in place.items() if axis != "policy"})
    names = alike.policy.values[alike.values < _NEARLY_FULL * place["K"]].tolist()
    others = [quoted(name) for name in names if name != place["policy"]]
    too = f" Slots also stay empty under {listed(others)} there." if others else ""
    return (
        f"{_cell(place, answer)} fills only {float(held.sel(place)):,.4g} of its {place['K']:,} "
        f"slots on average, which makes it a weak rival.{too} Compare with a policy that fills its "
        "caches, such as hybrid."
    )


def order_in_doubt(answer: Answer) -> str | None:
    """The later requests may not be later, which would let the caches see the future."""
    return " ".join(answer.study.order_doubts) or None


def short_log(answer: Answer) -> str | None:
    study, axes = answer.study, answer.study.config.axes
    if not (study.measured and study.measured_requests and study.config.placements_used):
        return None
    members = 1 if axes["policy"] == (BASELINE,) else max(m.group_size for m in study.models())
    rank = min(members * axes["K"][-1], study.measured.library_size)
    if (count := round(study.measured.shares[rank - 1] * study.measured_requests)) >= _FEW_REQUESTS:
        return None
    item = f"The item of rank {rank:,}, the last that the roles have room for, has only"
    if has_later_requests(study):
        return (
            f"{item} {count_of(count, 'earlier request')}. So luck decides some of what the caches "
            "hold, and a small lead may be chance. Use a longer log, or a smaller K."
        )
    return (
        f"{item} {count_of(count, 'request')}. The caches are scored on the requests that filled "
        "them, which flatters the hit rates. Set popularity.holdout or popularity.score_file."
    )


def frozen_lru(answer: Answer) -> str | None:
    study = answer.study
    if study.config.replay or not (has_later_requests(study) and "lru" in study.policies):
        return None
    return (
        "LRU is frozen like every other policy: its caches are filled from the earlier requests, "
        "and learn nothing from the later ones. A running LRU cache follows new items, and can "
        "have far more hits. Do not quote this result as that of one, or add a section replay."
    )


def empty_plots(answer: Answer) -> str | None:
    """Planning refuses the plots that it knows to be empty. Only the results show these."""
    plots = answer.study.config.plots
    names = [name for name in plots if not plotted_entry(answer.cube, name).policies_with_values]
    if not names:
        return None
    return (
        f"No policy has a value to draw in plots.{', plots.'.join(names)}. Choose another y, other "
        "policies, or other values under at."
    )


CHECKS: list[Callable[[Answer], str | None]] = [
    order_in_doubt,
    engines_disagree,
    searched_for_another_objective,
    only_papers_formulas,
    settings_without_a_result,
    error_was_not_measured,
    coupled_caches,
    rough_curves,
    rough_d2d_curves,
    starved_requests,
    deadline_decides,
    empty_slots,
    short_log,
    frozen_lru,
    *learner_cautions.CHECKS,
    empty_plots,
]


def _cell(place: Place, answer: Answer) -> str:
    """Such as "HD-DAC at ξ = 0.4, K = 200, δ = 1"."""
    rest = answer.visible(place)
    policy, duplex = rest.pop("policy", None), rest.pop("duplex", None)
    for axis in answer.study.config.sweep_axes.keys() - answer.study.config.sweeps_of(policy):
        rest.pop(axis, None)
    return f"{policy_label(policy, duplex)} at {describe(rest)}"
