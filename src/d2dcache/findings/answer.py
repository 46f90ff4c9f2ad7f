"""A study's answer in a few computed statements."""

from dataclasses import dataclass
from typing import Any

import xarray as xr

from d2dcache.analysis.uncertainty import (
    PAPER_NETWORK_P90_BOUND,
    PERCENTILE_BOUNDS,
    percentile_bound,
)
from d2dcache.config.schema import VARIANT
from d2dcache.config.study import Study
from d2dcache.cube.archive import study_of
from d2dcache.findings import cautions, rules
from d2dcache.findings.agreement import disagreement
from d2dcache.findings.contests import (
    DESIGN_AXES,
    SETTING_AXES,
    Contest,
    Judge,
    delay_contest,
    offloading_contest,
)
from d2dcache.findings.differences import compared_engines, relative_delay_error
from d2dcache.findings.labels import POLICY_NAMES, axis_label, describe, name_of, percentile_label
from d2dcache.findings.measured_ranges import unmeasured_keys
from d2dcache.findings.rules import Statement
from d2dcache.grid.focus import focus, model_axes, nearest

_PAPER_RATIO_ERROR = 0.1
"""The paper's formulas err alike for all policies, so ratios are better than delays."""
_SCORES = (
    *("hit_probability", "offloading_factor", "offloading_gain", "offloading_gain_stderr"),
    *("common_files", "delay_percentile", "delay_percentile_low", "delay_percentile_high"),
)


@dataclass(frozen=True)
class Answer:
    statements: list[Statement]
    warnings: list[str]
    judge: Judge

    def as_text(self, most_lines: int | None = None) -> str:
        """`most_lines` shortens each statement's list."""
        parts = []
        for statement in self.statements:
            shown = statement.lines[:most_lines]
            parts += [statement.text, *(f"  {line}" for line in shown)]
            parts += ["  and more in the report"] * (shown != statement.lines)
        return "\n".join([*parts, *(f"Warning: {warning}" for warning in self.warnings)])


def scores_of(cube: xr.Dataset) -> xr.Dataset:
    """All that contests read, in memory."""
    return cube[list(_SCORES)].load()


def hidden_axes(study: Study) -> list[str]:
    """Measured requests have no ξ of their own."""
    return ["xi"] if study.measured else []


def answer(cube: xr.Dataset) -> Answer:
    study, scores, disagreeing = study_of(cube), scores_of(cube), disagreement(cube)
    judge, hidden = (
        _judge(study, nearest(cube, "percentile"), bool(disagreeing)),
        hidden_axes(study),
    )
    if scores.hit_probability.isnull().all():
        text = "The paper's formulas are not defined for this system; add refined to engines."
        return Answer([Statement(text)], [], judge)
    fixed = {axis: value for axis, value in focus(cube).items() if axis not in DESIGN_AXES}
    by_variant = {
        name: delay_contest(scores, fixed | ({VARIANT: name} if name else {}), judge)
        for name in list(study.config.variants) or [""]
    }
    delay = next(iter(by_variant.values()))
    statements = [
        *_conditions(study, fixed),
        rules.rule_of(delay, hidden),
        *_best_designs(scores, by_variant, fixed, judge, hidden),
        *rules.across_variants(by_variant, hidden),
        *cautions.assumptions_at_stake(study),
        *(_along(scores, key, fixed, judge, hidden) for key in fixed if key != VARIANT),
        rules.rule_of(offloading_contest(scores, fixed), hidden),
        *cautions.hindsight(scores, study),
        *_accuracy(scores, delay.title),
    ]
    warnings = [
        disagreeing,
        cautions.beyond_what_was_measured(study),
        cautions.empty_slots(study),
        cautions.flattered_by_a_short_log(study),
    ]
    return Answer(statements, [warning for warning in warnings if warning], judge)


def _judge(study: Study, percentile: float, refined_disagrees: bool) -> Judge:
    engines, bound = study.config.engines, percentile_bound(percentile)
    measured = bound and not unmeasured_keys(study)
    checked = "simulation" in engines and percentile == 90
    if (
        "refined" in engines
        and not refined_disagrees
        and (measured or checked or "simulation" not in engines)
    ):
        if percentile == 90 and study.is_papers_case:
            bound = PAPER_NETWORK_P90_BOUND
        tolerance = bound or max(PERCENTILE_BOUNDS.values())
        basis = (
            "a bound that it kept against simulation, in ranges that hold this study"
            if measured
            else "a bound that it keeps against this study's simulation, beyond the noise"
            if checked
            else "but its error was not measured for a study like this"
        )
        return Judge(
            "refined",
            tolerance,
            f"By the refined analysis; ties are within {tolerance:.0%}, {basis}.",
        )
    if "simulation" in engines:
        return Judge("simulation", 0.0, "By simulation; ties are within its 95% interval.")
    method = f"By the paper's formulas, which are rough; we call {_PAPER_RATIO_ERROR:.0%} a tie."
    return Judge("paper", _PAPER_RATIO_ERROR, method)


def _conditions(study: Study, fixed: dict[str, Any]) -> list[Statement]:
    config, parts = study.config, []
    if study.measured:
        parts.append(
            f"The measured shares of {study.measured.library_size:,} items take the place of "
            f"grid.xi; the Zipf exponent that fits best is {config.axes['xi'][0]:g}."
        )
    if fixed:
        parts.append(f"Unless another is named, all is at {describe(fixed)}.")
    if free := [name_of(axis) for axis in DESIGN_AXES if len(config.axes.get(axis, ())) > 1]:
        parts.append(f"Each policy enters at its best {' and '.join(free)}.")
    if "hybrid" in config.axes["policy"]:
        objective = {
            "offloading": "the M that offloads most, which need not be the fastest",
            "delay": f"the M with the lowest {percentile_label(90)}",
        }.get(str(config.hybrid.common_files), f"M = {config.hybrid.common_files}")
        held_out = study.measured and study.measured.later is not None
        if held_out and isinstance(config.hybrid.common_files, str):
            objective += ", judged on the earlier requests"
        parts.append(f"The hybrid has {objective} (hybrid.common_files).")
    return [Statement(" ".join(parts))] if parts else []


def _best_designs(
    scores: xr.Dataset,
    by_variant: dict[str, Contest],
    fixed: dict[str, Any],
    judge: Judge,
    hidden: list[str],
) -> list[Statement]:
    """In each variant, at the setting where a design gains most over MPC."""
    lines = []
    for name, contest in by_variant.items():
        gains = [
            (o.leaders[0].change_from(o.entries["mpc"]), n)
            for n, o in enumerate(contest.outcomes)
            if "mpc" in o.entries and o.entries["mpc"] in o.beaten
        ]
        if not gains:
            continue
        gain, index = min(gains)
        outcome, show = contest.outcomes[index], contest.show
        best, mpc = outcome.leaders[0], outcome.entries["mpc"]
        line = (
            f"{f'{name}, ' if name else ''}at {rules.setting_of(outcome, hidden)}: "
            f"{best.full_label} takes {show(best.score)}, {-gain:.0%} less than the "
            f"{show(mpc.score)} of {mpc.full_label}"
        )
        if best.design.get("group_size", 2) > 2 and 2 in scores.group_size:
            pairs = fixed | {"group_size": 2} | ({VARIANT: name} if name else {})
            here = scores.sel({axis: [value] for axis, value in outcome.place.items()})
            for paired in delay_contest(here, pairs, judge).outcomes:
                quickest = next(iter(paired.entries.values()))
                line += (
                    f" and {-best.change_from(quickest):.0%} less than the best design with pairs"
                )
        lines.append(line)
    return [Statement("The best design, where it gains most over MPC:", lines)] if lines else []


def _along(
    scores: xr.Dataset, key: str, fixed: dict[str, Any], judge: Judge, hidden: list[str]
) -> Statement:
    """Who wins on delay along a swept model key, at one setting."""
    here = scores.sel({axis: [nearest(scores, axis)] for axis in SETTING_AXES})
    found = {
        value: outcome
        for value in scores[key].values.tolist()
        for outcome in delay_contest(here, fixed | {key: value}, judge).outcomes
    }
    values, outcomes = list(found), list(found.values())
    winners = [outcome.winner for outcome in outcomes]
    if not any(len(outcome.entries) > 1 for outcome in outcomes):
        return Statement(f"{axis_label(key)}: figures/sensitivity_{key} shows the delay.")
    text = rules.runs("", values, winners, POLICY_NAMES | {"tie": "a tie"})
    text += rules.near(rules.crossovers(outcomes, values))
    return Statement(
        f"{axis_label(key)}, at {rules.setting_of(outcomes[0], hidden)}: the fastest is {text}."
    )


def _accuracy(cube: xr.Dataset, title: str) -> list[Statement]:
    judged, reference = compared_engines(cube)
    errors = relative_delay_error(cube)
    names = {"paper": "the paper's formulas", "refined": "the refined analysis"}
    parts = []
    for engine in (engine for engine in judged if errors.loc[engine].notnull().any()):
        low, high = (
            f"{float(e):+.1%}" for e in (errors.loc[engine].min(), errors.loc[engine].max())
        )
        parts.append(f"{low if low == high else f'{low} to {high}'} by {names[engine]}")
    against = names.get(reference, "simulation (with its noise)")
    whole = " in the whole study" * bool(model_axes(cube))
    text = f"Against {against}, the {title}{whole} is off {' and '.join(parts)}."
    return [Statement(text)] if parts else []
