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

from d2dcache.config.schema import VARIANT
from d2dcache.findings.judge import Judge
from d2dcache.findings.scores import LINKS
from d2dcache.grid.variables import BAND
from d2dcache.placement.built_in import BASELINE, POLICIES

DESIGN_AXES = ("group_size", BAND)
"""Like the duplex mode, they are chosen. Unless one is fixed, each policy enters at its best."""
_ROUNDING = 1e-9

Place = dict[str, Any]


@dataclass(frozen=True)
class Starvation:
    link: str
    share_of_requests: float
    median_s: float


@dataclass(frozen=True)
class Entry:
    """One policy in one design."""

    policy: str
    score: float
    reach: tuple[float, float] = (0.0, 0.0)
    """Of its interval, below and above the score."""
    duplex: str | None = None
    """None if it has no D2D links."""
    design: Place = field(default_factory=dict)
    """The choices that matter: swept design keys, the chosen band and a tuned option."""
    starvation: Starvation | None = None

    def change_from(self, rival: "Entry") -> float:
        """Relative: 0.2 is a fifth more. It is infinite if only the rival's score is 0."""
        if rival.score:
            return self.score / rival.score - 1
        return math.inf if self.score else 0.0


@dataclass(frozen=True)
class Errors:
    """How the errors of two entries combine."""

    shared: float | None
    """The relative error that an analysis makes alike for both. None for sampling errors."""

    def cannot_tell(self, one: Entry, other: Entry) -> bool:
        lower, upper = sorted((one, other), key=lambda entry: entry.score)
        reaches = lower.reach[1], upper.reach[0]
        if self.shared is None:
            margin = math.hypot(*reaches)
        else:
            margin = sum(reaches) - min(self.shared * lower.score, *reaches)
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

    def best_of(self, policy: str, beside: Entry | None = None) -> Entry | None:
        """`beside` asks for the same group size: groups stand together under every policy."""
        size = beside.design.get("group_size") if beside else None
        entries = (e for e in self.ranked if e.policy == policy)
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
        policies, best = {entry.policy for entry in self.beaten}, self.leaders[0]
        rivals = [self.best_of(policy, beside=best) for policy in policies]
        return next((entry for entry in self.ranked if entry in rivals), None)


@dataclass(frozen=True)
class Contest:
    judge: Judge | None
    """None for offloading, where the highest score wins."""
    errors: Errors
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


def delay_contest(scores: xr.Dataset, fixed: Mapping[str, Any], judge: Judge) -> Contest:
    """From `scores.delay_scores`. `fixed` names a variant, if there are any, and maybe a design."""
    errors = Errors(None if judge.engine == "simulation" else judge.smooth_error)
    return _contest(scores.sel(fixed, drop=True), judge, errors)


def offloading_contest(scores: xr.Dataset, fixed: Mapping[str, Any]) -> Contest:
    """From `scores.offloading_scores`. MPC takes part even if the grid leaves it out."""
    cell = scores.sel(fixed, drop=True)
    if BASELINE not in cell.policy:
        baseline = cell.baseline.where(cell.score.notnull()).max("policy")
        added = xr.zeros_like(cell.isel(policy=0, drop=True)).assign(score=baseline)
        cell = xr.concat([added.expand_dims(policy=[BASELINE]), cell], "policy")
    return _contest(cell, None, Errors(None))


def _contest(cell: xr.Dataset, judge: Judge | None, errors: Errors) -> Contest:
    assert VARIANT not in cell.dims
    choices = ["policy", "duplex", *(axis for axis in DESIGN_AXES if axis in cell.dims)]
    order = [axis for axis in ("xi", "K", "delta", *cell.score.dims) if axis not in choices]
    axes = {str(axis): cell[axis].values.tolist() for axis in order}
    has_scores = cell.score.notnull().any([axis for axis in cell.score.dims if axis != "policy"])
    policies = cell.policy.values[has_scores.values].tolist()
    outcomes = [
        decide(place, entries, errors, lowest_wins=judge is not None)
        for place, entries in _entries(cell.transpose(*axes, *choices), axes, choices)
        if entries and len({entry.policy for entry in entries}) == len(policies)
    ]
    return Contest(judge, errors, axes, outcomes, policies)


def _entries(
    cell: xr.Dataset, axes: dict[str, list[Any]], choices: list[str]
) -> Iterator[tuple[Place, list[Entry]]]:
    """For each setting: every policy, duplex mode and design that has a score there."""
    arrays = {str(name): array.values for name, array in cell.items()}
    labels, score = {axis: cell[axis].values.tolist() for axis in choices}, arrays["score"]
    # MPC need not name a share of the band that changes nothing for it.
    matters = np.zeros(score.shape, bool)
    if BAND in choices:
        matters |= np.ptp(score, axis=-1, keepdims=True) != 0
    for setting in np.ndindex(score.shape[: len(axes)]):
        entries = []
        for option in np.argwhere(np.isfinite(score[setting])).tolist():
            chosen = {axis: labels[axis][i] for axis, i in zip(choices, option, strict=True)}
            if not matters[*setting, *option]:
                chosen.pop(BAND, None)
            entries.append(
                _entry(chosen, {k: v.item(*setting, *option) for k, v in arrays.items()})
            )
        yield {axis: axes[axis][i] for axis, i in zip(axes, setting, strict=True)}, entries


def _entry(chosen: Place, numbers: dict[str, Any]) -> Entry:
    policy, duplex, design = chosen.pop("policy"), chosen.pop("duplex"), chosen
    if math.isfinite(numbers.get("chosen_band", math.nan)):
        design[BAND] = numbers["chosen_band"]
    if _is_tuned(policy):
        design["common_files"] = int(numbers["common_files"])
    starvation = None
    if BAND in design and math.isfinite(numbers.get("starved_link", math.nan)):
        link = LINKS[int(numbers["starved_link"])]
        starvation = Starvation(link, numbers["starved_share"], numbers["starved_median_s"])
    reach = numbers["below"], numbers["above"]
    duplex = duplex if numbers.get("uses_d2d") else None
    return Entry(policy, numbers["score"], reach, duplex, design, starvation)


def _is_tuned(policy: str) -> bool:
    return policy in POLICIES and POLICIES[policy].tuned_option is not None


def decide(place: Place, entries: list[Entry], errors: Errors, lowest_wins: bool) -> Outcome:
    """A tuned policy is no rival of a special case of itself that it cannot be told from.

    It may have been tuned into that very policy.
    """
    ranked = sorted(entries, key=lambda entry: entry.score, reverse=not lowest_wins)
    best_of: dict[str, Entry] = {}
    for entry in ranked:
        best_of.setdefault(entry.policy, entry)

    def is_rival(entry: Entry) -> bool:
        names = POLICIES[entry.policy].special_cases if entry.policy in POLICIES else ()
        cases = [other for other in best_of.values() if other.policy in names]
        is_twin = any(entry.score == other.score for other in cases)
        return not (is_twin or (cases and errors.cannot_tell(entry, cases[0])))

    rivals = list(filter(is_rival, best_of.values()))
    leaders = list(itertools.takewhile(lambda e: errors.cannot_tell(e, rivals[0]), rivals))
    return Outcome(place, ranked, leaders, rivals[len(leaders) :])
