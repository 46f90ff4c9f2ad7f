"""Which policy wins at each setting, with each policy in the design that was chosen for it.

A setting is a value of ξ, K, δ, the variant, and every swept key that is not a matter of design.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from d2dcache.inputs.config.study import Study
from d2dcache.outputs.design_choice import best_values, design_axes
from d2dcache.outputs.labels import reference_word
from d2dcache.outputs.verdict.cell_scores import LINKS, scores_of
from d2dcache.outputs.verdict.comparisons import (
    ROLES,
    Comparison,
    CutOff,
    Entry,
    Place,
    Starvation,
    compare,
    is_tie,
)
from d2dcache.outputs.verdict.judge import Judge
from d2dcache.policies.built_in import BASELINE
from d2dcache.study.variables import BAND, RUN


@dataclass(frozen=True)
class Outcome:
    """The ranking at one setting."""

    place: Place
    ranked: list[Entry]
    """An entry for each policy, the best first."""
    leaders: list[Entry]
    """The winner, or the entries that tie for the first place."""
    beaten: list[Entry]
    """The other entries, without those that merely repeat a special case of themselves."""

    @property
    def winner(self) -> str | None:
        return self.leaders[0].policy if len(self.leaders) == 1 else None

    @property
    def fair_winner(self) -> str | None:
        """The winner, unless it wins by starving some requests."""
        return None if self.leaders[0].starvation else self.winner

    def best_of(self, *policies: str) -> Entry | None:
        return next((entry for entry in self.ranked if entry.policy in policies), None)


@dataclass(frozen=True)
class Contest:
    """The rankings at all settings."""

    judge: Judge
    axes: dict[str, list[Any]]
    """The axes whose values make up a setting."""
    outcomes: list[Outcome]
    """An outcome for each setting at which all of `policies` have a score."""
    policies: list[str]
    """The policies that have a score anywhere."""
    noun: str = "policy"
    """What they all are: policies, or only learners, or only placements."""

    @property
    def varied_axes(self) -> list[str]:
        """The axes with several values, the longest first."""
        varied = [axis for axis, values in self.axes.items() if len(values) > 1]
        return sorted(varied, key=lambda axis: -len(self.axes[axis]))

    @property
    def size(self) -> int:
        """The number of settings, with those that have no outcome."""
        return math.prod(map(len, self.axes.values()))

    def within(self, place: Place) -> "Contest":
        """The part of the contest that has these values."""
        outcomes = [outcome for outcome in self.outcomes if place.items() <= outcome.place.items()]
        axes = self.axes | {axis: [value] for axis, value in place.items()}
        return replace(self, axes=axes, outcomes=outcomes)

    def among(self, policies: Collection[str], noun: str, study: Study) -> "Contest":
        """The contest of only these policies, which are all of one kind."""
        kept = [name for name in self.policies if name in policies]
        special_cases = {name: study.policy(name).special_cases for name in kept}
        outcomes = []
        for outcome in self.outcomes if kept else ():
            entries = [replace(e, reference="") for e in outcome.ranked if e.policy in kept]
            outcomes.append(decide(outcome.place, entries, self.judge, special_cases))
        return Contest(self.judge, self.axes, outcomes, kept, noun)

    def compare(
        self, policies: Collection[str], rivals: Collection[str], theirs: "Contest | None" = None
    ) -> list[Comparison]:
        """At each setting, the best of these policies against the best of these rivals.

        With `theirs`, the rivals come from that contest, which may be that of another variant.
        """
        theirs = theirs or self
        shared = [axis for axis, values in self.axes.items() if theirs.axes[axis] == values]
        by_place = {tuple(o.place[axis] for axis in shared): o for o in theirs.outcomes}
        return [
            compare(ours.place, entry, rival, self.judge)
            for ours in self.outcomes
            if (other := by_place.get(tuple(ours.place[axis] for axis in shared)))
            and (entry := ours.best_of(*policies))
            and (rival := other.best_of(*rivals))
        ]


def contest_of(cube: xr.Dataset, study: Study, judge: Judge, fixed: Place) -> Contest:
    """`fixed` gives some axes of design one value for all policies. The others are chosen.

    If the judge's objective is not the study's, it is the offloading, and MPC always takes part.
    """
    free = [axis for axis in design_axes(study) if axis not in fixed]
    scores = scores_of(cube, judge, fixed | best_values(cube.sel(fixed, drop=True), free))
    names = [axis for axis in study.config.axes if axis in scores.dims and axis != "policy"]
    axes, policies = {n: scores[n].values.tolist() for n in names}, scores.policy.values.tolist()
    sizes = {axis: scores.sizes[axis] for axis in (*names, "policy")}
    arrays = {
        str(name): _cell_by_cell(scores.variables[name], sizes)
        for name in (*scores.data_vars, *design_axes(study))
    }
    has_score = np.isfinite(arrays["score"])
    scored = np.flatnonzero(has_score.reshape(-1, len(policies)).any(axis=0)).tolist()
    adds_baseline = judge.objective != study.objective and BASELINE not in policies
    policies = [*(policies[number] for number in scored), *[BASELINE] * adds_baseline]
    special_cases, outcomes = {name: study.policy(name).special_cases for name in policies}, []
    for setting in np.argwhere(has_score[..., scored].all(axis=-1) & bool(scored)).tolist():
        cells = [
            {name: a.item(*setting, number) for name, a in arrays.items()} for number in scored
        ]
        entries = [_entry(name, cell, study) for name, cell in zip(policies, cells, strict=False)]
        if adds_baseline:
            entries.insert(0, Entry(BASELINE, max(cell["mpc_offloading"] for cell in cells)))
        place = {axis: axes[axis][index] for axis, index in zip(axes, setting, strict=True)}
        outcomes.append(decide(place, entries, judge, special_cases))
    return Contest(judge, axes, outcomes, policies)


def _cell_by_cell(variable: xr.Variable, sizes: dict[str, int]) -> np.ndarray:
    """The values with these dimensions. A variable along the runs has a tuple in each cell."""
    if RUN not in variable.dims:
        return variable.set_dims(sizes).values
    by_run = variable.set_dims(sizes | {RUN: variable.sizes[RUN]}).values
    rows = map(tuple, by_run.reshape(-1, by_run.shape[-1]).tolist())
    return np.fromiter(rows, object).reshape(by_run.shape[:-1])


def _entry(policy: str, cell: dict[str, Any], study: Study) -> Entry:
    design, starvation, cut_off = {}, None, None
    if "group_size" in cell:
        design["group_size" if cell["has_groups"] else ROLES] = cell["group_size"]
    if cell["offloading_factor"] > cell["hit_probability"] + 1e-12:
        design["duplex"] = cell["duplex"]
    design |= {axis: cell[axis] for axis in study.config.sweeps_of(policy)}
    if option := study.policy(policy).tuned_option:
        design[option] = int(cell[option])
    if math.isfinite(cell.get("chosen_band", math.nan)):
        design[BAND] = cell["chosen_band"]
    if BAND in design and math.isfinite(link := cell.get("starved_link", math.nan)):
        starvation = Starvation(LINKS[int(link)], cell["starved_share"], cell["starved_median_s"])
    score, error_bar = cell["score"], (cell["below"], cell["above"])
    if "late_share" in cell:
        late_part = cell["late_part"] / (score or 1)
        cut_off = CutOff(cell["late_share"], late_part, score + cell["late_beyond"])
    entry = Entry(policy, score, error_bar, design, cell["offloading_factor"], starvation, cut_off)
    if policy not in study.learners:
        return replace(entry, reference=reference_word(study)) if study.learners else entry
    by_run, rise = cell["by_run"], cell["rise_by_run"]
    return replace(entry, prefetches=cell["prefetches"], by_run=by_run, rise_by_run=rise)


def decide(
    place: Place, entries: list[Entry], judge: Judge, special_cases: Mapping[str, tuple[str, ...]]
) -> Outcome:
    """Rank the entries of one setting, and find the winner.

    A policy that ties with a special case of itself may have been tuned into that very policy.
    So it leaves the win to that special case, though to no other policy.
    """
    sign = 1 if judge.objective.lowest_wins else -1
    ranked = sorted(entries, key=lambda entry: sign * entry.score)
    rivals = list(ranked)
    for entry in sorted(ranked, key=lambda entry: len(special_cases[entry.policy])):
        cases = [other for other in rivals if other.policy in special_cases[entry.policy]]
        is_twin = any(entry.score == other.score for other in cases)
        if is_twin or (cases and is_tie(entry, cases[0], judge)):
            rivals.remove(entry)
    first = rivals[0]

    def is_kin(name: str) -> bool:
        return first.policy in special_cases[name] or name in special_cases[first.policy]

    leaders = [
        entry
        for entry in ranked
        if (entry in rivals or not is_kin(entry.policy))
        and not compare(place, entry, first, judge).is_loss
    ]
    return Outcome(place, ranked, leaders, [entry for entry in rivals if entry not in leaders])
