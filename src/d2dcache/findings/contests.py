"""Which policy wins at each (ξ, K, δ), and whether the lead exceeds the error."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from d2dcache.config.schema import BASE_AXES
from d2dcache.findings.differences import with_results
from d2dcache.findings.labels import POLICY_NAMES, percentile_label, policy_label
from d2dcache.grid.focus import focus, nearest
from d2dcache.grid.percentiles import Z_95

_PAPER_RATIO_ERROR = 0.1
"""The paper's formulas err alike for all policies, so ratios are better than delays."""
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Entry:
    policy: str
    label: str
    score: float
    stderr: float
    common_files: int | None = None
    """Of a hybrid."""

    @property
    def full_label(self) -> str:
        return self.label + ("" if self.common_files is None else f" (M = {self.common_files})")


@dataclass(frozen=True)
class Outcome:
    place: dict[str, Any]
    ranking: list[Entry]
    """Best first."""
    leaders: list[Entry]
    """The best, and all that are within the error of it."""

    @property
    def winner(self) -> str:
        return self.leaders[0].policy if len(self.leaders) == 1 else "tie"

    def change_from(self, rival: Entry) -> float:
        """The best score relative to the rival's: 0.2 is a fifth more."""
        return self.ranking[0].score / rival.score - 1 if rival.score else 0.0


@dataclass(frozen=True)
class Contest:
    title: str
    method: str
    outcomes: list[Outcome]


def offloading_contest(cube: xr.Dataset) -> Contest:
    """Scores are offloading factors. MPC takes part even if the grid leaves it out."""
    cell = with_results(cube.sel(focus(cube))).isel(engine=0)
    simulated = cell.engine.item() == "simulation"
    mpc = (cell.offloading_factor / cell.offloading_gain).isel(policy=0, duplex=0, drop=True)
    scores = cell.offloading_gain * mpc
    stderrs = cell.offloading_gain_stderr * mpc if simulated else 0 * scores
    outcomes = []
    for index, place, entries in _entries(cell, scores, stderrs, named_by_duplex=False):
        if "mpc" not in cube.policy:
            entries.insert(0, Entry("mpc", "MPC", float(mpc.values[index]), 0.0))
        outcomes.append(_decide(place, entries, sign=-1, tolerance=_ROUNDING))
    method = "By simulation; ties are within its 95% interval." if simulated else "In closed form."
    return Contest("Offloading", method, outcomes)


def delay_contest(cube: xr.Dataset, refined_error: float | None, **swept: float) -> Contest:
    """`refined_error` is the relative error of `refined`, or None where it cannot be trusted."""
    percentile = nearest(cube, "percentile")
    if "refined" in cube.engine and refined_error:
        engine, tolerance = "refined", refined_error
        method = f"By the refined analysis; ties are within its error bound of {tolerance:.0%}."
    elif "simulation" in cube.engine:
        engine, tolerance = "simulation", 0.0
        method = "By simulation; ties are within its 95% interval."
    else:
        engine, tolerance = "paper", _PAPER_RATIO_ERROR
        method = f"By the paper's formulas, which are rough; ties are within {tolerance:.0%}."
    cell = cube.sel(focus(cube, **swept)).sel(engine=engine, percentile=percentile)
    scores = cell.delay_percentile
    stderrs = cell.delay_percentile_stderr if engine == "simulation" else 0 * scores
    outcomes = [
        _decide(place, entries, sign=1, tolerance=tolerance)
        for _, place, entries in _entries(cell, scores, stderrs, named_by_duplex=True)
        if all(math.isfinite(entry.score) for entry in entries)
    ]
    return Contest(percentile_label(percentile), method, outcomes)


def _entries(
    cell: xr.Dataset, scores: xr.DataArray, stderrs: xr.DataArray, named_by_duplex: bool
) -> list[tuple[tuple[int, ...], dict[str, Any], list[Entry]]]:
    axes = {axis: cell[axis].values.tolist() for axis in BASE_AXES}
    score, stderr, common = (
        a.transpose(*axes).values for a in (scores, stderrs, cell.common_files)
    )
    found = []
    for index in np.ndindex(score.shape[:3]):
        place = {axis: axes[axis][i] for axis, i in zip(axes, index, strict=False)}
        entries = []
        for (p, policy), (d, duplex) in itertools.product(*map(enumerate, list(axes.values())[3:])):
            at = (*index, p, d)
            # A hybrid at either end is that other policy, and must not tie with itself.
            policy = {0: "dac", place["K"]: "mpc"}.get(common[at], policy)
            label = policy_label(policy, duplex) if named_by_duplex else POLICY_NAMES[policy]
            chosen = int(common[at]) if policy == "hybrid" else None
            entries.append(Entry(policy, label, float(score[at]), float(stderr[at]), chosen))
        found.append((index, place, entries))
    return found


def _decide(place: dict[str, Any], entries: list[Entry], sign: int, tolerance: float) -> Outcome:
    """Each policy enters in its better duplex mode."""
    best_of: dict[str, Entry] = {}
    for entry in sorted(entries, key=lambda entry: sign * entry.score):
        best_of.setdefault(entry.policy, entry)
    ranking = list(best_of.values())
    best = ranking[0]

    def within_error(entry: Entry) -> bool:
        sampling = Z_95 * math.hypot(entry.stderr, best.stderr)
        return (
            not abs(entry.score - best.score) > tolerance * max(entry.score, best.score) + sampling
        )

    return Outcome(place, ranking, list(itertools.takewhile(within_error, ranking)))
