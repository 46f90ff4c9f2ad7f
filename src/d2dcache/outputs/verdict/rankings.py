"""Which policy wins at each setting, and whether its lead exceeds the error.

A setting is a value of ξ, K, δ and of every swept key that is not a matter of design.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from d2dcache.inputs.config.schema import VARIANT
from d2dcache.inputs.config.study import Study
from d2dcache.outputs.verdict.cell_scores import LINKS
from d2dcache.outputs.verdict.judge import Judge
from d2dcache.policies.built_in import BASELINE
from d2dcache.study.variables import BAND

DESIGN_AXES = ("group_size", BAND)
"""Like the duplex mode, they are chosen. Unless one is fixed, each policy enters at its best."""
ROLES = "roles"
"""Stands for group_size in the design of an entry, where there are no groups."""
_ROUNDING = 1e-9

Place = dict[str, Any]


@dataclass(frozen=True)
class Starvation:
    link: str
    share_of_requests: float
    median_s: float


@dataclass(frozen=True)
class CutOff:
    """What the deadline does to a mean."""

    late_share: float
    late_part: float
    """Of the score."""
    longer_score: float
    """With the longer deadline of `scores.LONGER_DEADLINE`."""


@dataclass(frozen=True)
class Entry:
    """One policy in one design."""

    policy: str
    score: float
    error_bar: tuple[float, float] = (0.0, 0.0)
    """Of its interval, below and above the score."""
    duplex: str | None = None
    """None if it has no D2D links."""
    design: Place = field(default_factory=dict)
    """The choices that matter: swept design keys and options, and what a search chose."""
    starvation: Starvation | None = None
    cut_off: CutOff | None = None
    second_score: float = 0.0
    """The lower one decides between equal scores."""

    def change_from(self, rival: "Entry") -> float:
        """Relative: 0.2 is a fifth more. It is infinite if only the rival's score is 0."""
        if rival.score:
            return self.score / rival.score - 1
        return math.inf if self.score else 0.0


def cannot_tell(one: Entry, other: Entry, judge: Judge) -> bool:
    """Sampling errors are independent. An analysis errs alike for both, so that counts once."""
    lower, upper = sorted((one, other), key=lambda entry: entry.score)
    bars = lower.error_bar[1], upper.error_bar[0]
    if judge.engine == "simulation":
        margin = math.hypot(*bars)
    else:
        shared = judge.objective.error_bar([lower.score, upper.score], judge.margin)
        margin = sum(bars) - min(*shared, *bars)
    return not upper.score - lower.score > margin + _ROUNDING * upper.score


@dataclass(frozen=True)
class Outcome:
    place: Place
    ranked: list[Entry]
    """Every policy in every design, the best first."""
    leaders: list[Entry]
    """The best entry, and the best of each other policy that is within the error of it."""
    beaten: list[Entry]
    """The best of each remaining policy."""

    @property
    def winner(self) -> str | None:
        return self.leaders[0].policy if len(self.leaders) == 1 else None

    def best_of(self, *policies: str, beside: Entry | None = None) -> Entry | None:
        """`beside` asks for the same group size: groups stand together under every policy."""
        size = beside.design.get("group_size") if beside else None
        entries = (e for e in self.ranked if e.policy in policies)
        return next(
            (e for e in entries if not size or e.design.get("group_size", size) == size), None
        )

    @property
    def contenders(self) -> list[Entry]:
        """Each policy at its best, and MPC also among the leader's devices. The best first."""
        chosen = [self.best_of(entry.policy) for entry in self.ranked]
        chosen.append(self.best_of(BASELINE, beside=self.leaders[0]))
        return [entry for entry in self.ranked if any(entry is one for one in chosen)]

    @property
    def runner_up(self) -> Entry | None:
        """The best of the beaten policies, among the same devices as the leader."""
        return self.best_of(*(entry.policy for entry in self.beaten), beside=self.leaders[0])


@dataclass(frozen=True)
class Contest:
    judge: Judge
    axes: dict[str, list[Any]]
    """The axes whose values make up a setting."""
    outcomes: list[Outcome]
    """Only for settings at which all of `policies` have a score."""
    policies: list[str]
    """Those that have a score anywhere."""

    @property
    def varied_axes(self) -> list[str]:
        """The longest first."""
        varied = [axis for axis, values in self.axes.items() if len(values) > 1]
        return sorted(varied, key=lambda axis: -len(self.axes[axis]))


def contest_of(scores: xr.Dataset, fixed: Mapping[str, Any], judge: Judge, study: Study) -> Contest:
    """From `scores.scores_of`. `fixed` names a variant, if there are any, and maybe a design."""
    cell = scores.sel(fixed, drop=True)
    assert VARIANT not in cell.dims
    designs = [axis for axis in (*study.config.sweep_axes, *DESIGN_AXES) if axis in cell.dims]
    if "group_size" in designs and not study.model_at(_first_place(study) | dict(fixed)).has_groups:
        cell = cell.rename(group_size=ROLES)  # the devices stand alike for any number of them
        designs[designs.index("group_size")] = ROLES
    choices = ["policy", "duplex", *designs]
    order = [axis for axis in ("xi", "K", "delta", *cell.score.dims) if axis not in choices]
    axes = {str(axis): cell[axis].values.tolist() for axis in order}
    has_scores = cell.score.notnull().any([axis for axis in cell.score.dims if axis != "policy"])
    policies = cell.policy.values[has_scores.values].tolist()
    special_cases = {name: study.policy(name).special_cases for name in policies}
    outcomes = [
        decide(place, entries, judge, special_cases)
        for place, entries in _entries(cell.transpose(*axes, *choices), axes, choices, study)
        if entries and len({entry.policy for entry in entries}) == len(policies)
    ]
    return Contest(judge, axes, outcomes, policies)


def _first_place(study: Study) -> Place:
    return {axis: values[0] for axis, values in study.config.axes.items()}


def _entries(
    cell: xr.Dataset, axes: dict[str, list[Any]], choices: list[str], study: Study
) -> Iterator[tuple[Place, list[Entry]]]:
    """For each setting: every policy, duplex mode and design that has a score there."""
    arrays = {str(name): array.values for name, array in cell.items()}
    labels, score = {axis: cell[axis].values.tolist() for axis in choices}, arrays["score"]
    sweeps = study.config.sweep_axes
    tuned = {name: study.policy(name).tuned_option for name in labels["policy"]}
    # MPC need not name a share of the band that changes nothing for it.
    matters = np.zeros(score.shape, bool)
    if BAND in choices:
        for values in (score, arrays["second_score"]):
            matters |= np.ptp(values, axis=-1, keepdims=True) != 0
    for setting in np.ndindex(score.shape[: len(axes)]):
        entries = []
        for option in np.argwhere(np.isfinite(score[setting])).tolist():
            chosen = {axis: labels[axis][i] for axis, i in zip(choices, option, strict=True)}
            if not matters[*setting, *option]:
                chosen.pop(BAND, None)
            foreign = sweeps.keys() - study.config.sweeps_of(chosen["policy"])
            if all(chosen.pop(axis) == sweeps[axis][0] for axis in foreign):  # the rest repeat it
                numbers = {name: array.item(*setting, *option) for name, array in arrays.items()}
                entries.append(_entry(chosen, numbers, tuned[chosen["policy"]]))
        yield {axis: axes[axis][i] for axis, i in zip(axes, setting, strict=True)}, entries


def _entry(chosen: Place, numbers: dict[str, Any], tuned_option: str | None) -> Entry:
    policy, duplex, design = chosen.pop("policy"), chosen.pop("duplex"), chosen
    if math.isfinite(numbers.get("chosen_band", math.nan)):
        design[BAND] = numbers["chosen_band"]
    if tuned_option:
        design[tuned_option] = int(numbers[tuned_option])
    starvation = None
    if BAND in design and math.isfinite(numbers.get("starved_link", math.nan)):
        link = LINKS[int(numbers["starved_link"])]
        starvation = Starvation(link, numbers["starved_share"], numbers["starved_median_s"])
    score, cut_off = numbers["score"], None
    if "late_share" in numbers:
        part = numbers["late_part"] / (score or 1)
        cut_off = CutOff(numbers["late_share"], part, score + numbers["late_beyond"])
    error_bar, duplex = (
        (numbers["below"], numbers["above"]),
        duplex if numbers["uses_d2d"] else None,
    )
    return Entry(
        policy, score, error_bar, duplex, design, starvation, cut_off, numbers["second_score"]
    )


def decide(
    place: Place, entries: list[Entry], judge: Judge, special_cases: Mapping[str, tuple[str, ...]]
) -> Outcome:
    """A policy is no rival of a special case of itself that it cannot be told from.

    It may have been tuned into that very policy.
    """
    sign = 1 if judge.objective.lowest_wins else -1
    ranked = sorted(entries, key=lambda entry: (sign * entry.score, entry.second_score))
    best_of: dict[str, Entry] = {}
    for entry in ranked:
        best_of.setdefault(entry.policy, entry)
    for policy in sorted(best_of, key=lambda name: len(special_cases[name])):
        entry, cases = (
            best_of[policy],
            [e for n, e in best_of.items() if n in special_cases[policy]],
        )
        is_twin = any(entry.score == other.score for other in cases)
        if is_twin or (cases and cannot_tell(entry, cases[0], judge)):
            del best_of[policy]
    rivals = list(best_of.values())
    leaders = list(itertools.takewhile(lambda e: cannot_tell(e, rivals[0], judge), rivals))
    return Outcome(place, ranked, leaders, rivals[len(leaders) :])
