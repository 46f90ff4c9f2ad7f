"""Which policy wins at each setting (ξ, K, δ), and whether its lead exceeds the error."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from d2dcache.findings.differences import with_results
from d2dcache.findings.labels import POLICY_NAMES, describe, percentile_label, policy_label
from d2dcache.grid.focus import nearest
from d2dcache.grid.percentiles import Z_95

SETTING_AXES = ("xi", "K", "delta")
DESIGN_AXES = ("group_size", "d2d_band_fraction")
"""Like the duplex mode, they are chosen. Unless one is fixed, each policy enters at its best."""
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Judge:
    """The engine that decides on delay, and the relative lead that is within its error."""

    engine: str
    tolerance: float
    method: str


@dataclass(frozen=True)
class Entry:
    policy: str
    label: str
    score: float
    reach: tuple[float, float] = (0.0, 0.0)
    """Of a simulation's 95% interval, below and above the score."""
    design: dict[str, Any] = field(default_factory=dict)
    common_files: int | None = None
    """Of a hybrid."""

    @property
    def choices(self) -> str:
        common = "" if self.common_files is None else f"M = {self.common_files}"
        return ", ".join(filter(None, [common, describe(self.design)]))

    @property
    def full_label(self) -> str:
        return f"{self.label} ({self.choices})" if self.choices else self.label

    def change_from(self, rival: "Entry") -> float:
        """Relative: 0.2 is a fifth more."""
        return self.score / rival.score - 1 if rival.score else 0.0


@dataclass(frozen=True)
class Outcome:
    place: dict[str, Any]
    entries: dict[str, Entry]
    """The best of each policy."""
    leaders: list[Entry]
    """The winner, and all that are within the error of it."""
    beaten: list[Entry]

    @property
    def winner(self) -> str:
        return self.leaders[0].policy if len(self.leaders) == 1 else "tie"


@dataclass(frozen=True)
class Contest:
    title: str
    verb: str
    method: str
    show: Callable[[float], str]
    outcomes: list[Outcome]


def as_share(factor: float) -> str:
    return f"{factor:.1%}"


def as_seconds(delay_s: float) -> str:
    return f"{delay_s:#.3g} s" if 0 < delay_s < 100 else f"{delay_s:,.0f} s"


def offloading_contest(cube: xr.Dataset, fixed: Mapping[str, Any]) -> Contest:
    """Scores are offloading factors. MPC takes part even if the grid leaves it out."""
    cell = with_results(cube.sel(fixed))
    exact = [name for name in ("refined", "paper") if name in cell.engine]
    cell = cell.sel(engine=(exact or ["simulation"])[0])
    mpc = (cell.offloading_factor / cell.offloading_gain).fillna(0)
    # The gain's error is that of the difference from MPC, which sees the same requests.
    reach = 0 * mpc if exact else Z_95 * (cell.offloading_gain_stderr * mpc).fillna(0)
    outcomes, mpc_scores = [], mpc.max([d for d in mpc.dims if d not in SETTING_AXES]).values
    for index, place, entries in _entries(cell, cell.offloading_factor, reach, reach, False):
        if "mpc" not in cube.policy:
            entries.append(Entry("mpc", "MPC", float(mpc_scores[index])))
        outcomes.append(_decide(place, entries, sign=-1, tolerance=_ROUNDING))
    method = "In closed form." if exact else "By simulation; ties are within its 95% interval."
    return Contest("Offloading", "offloads most", method, as_share, outcomes)


def delay_contest(cube: xr.Dataset, fixed: Mapping[str, Any], judge: Judge) -> Contest:
    percentile = nearest(cube, "percentile")
    cell = cube.sel(fixed).sel(engine=judge.engine, percentile=percentile)
    scores = cell.delay_percentile
    below, above = scores - cell.delay_percentile_low, cell.delay_percentile_high - scores
    if judge.engine != "simulation":
        below = above = 0 * scores
    outcomes = [
        _decide(place, entries, sign=1, tolerance=judge.tolerance)
        for _, place, entries in _entries(cell, scores, below, above, named_by_duplex=True)
    ]
    return Contest(percentile_label(percentile), "is fastest", judge.method, as_seconds, outcomes)


def _entries(
    cell: xr.Dataset,
    scores: xr.DataArray,
    below: xr.DataArray,
    above: xr.DataArray,
    named_by_duplex: bool,
) -> Iterator[tuple[tuple[int, ...], dict[str, Any], list[Entry]]]:
    """Every policy, duplex mode and design, for each setting at which all policies have a score."""
    designs = [axis for axis in DESIGN_AXES if axis in scores.dims]
    axes = {a: cell[a].values.tolist() for a in (*SETTING_AXES, "policy", "duplex", *designs)}
    score, low, high, common = (
        array.transpose(*axes).values for array in (scores, below, above, cell.common_files)
    )
    # MPC need not name a share of the band that changes nothing for it.
    matters = {
        axis: np.ptp(score, axis=n, keepdims=True) + 0 * score != 0
        for n, axis in enumerate(axes)
        if axis in designs
    }
    for setting in np.ndindex(score.shape[:3]):
        entries = []
        for option in np.argwhere(np.isfinite(score[setting])):
            at = (*setting, *option)
            value = {axis: axes[axis][i] for axis, i in zip(axes, at, strict=True)}
            # A hybrid at either end is that other policy, if that takes part in every design.
            policy = {0: "dac", value["K"]: "mpc"}.get(common[at], "")
            policy = policy if policy in axes["policy"] else value["policy"]
            entries.append(
                Entry(
                    policy,
                    policy_label(policy, value["duplex"])
                    if named_by_duplex
                    else POLICY_NAMES[policy],
                    float(score[at]),
                    (float(low[at]), float(high[at])),
                    {axis: value[axis] for axis in designs if matters[axis][at]},
                    int(common[at]) if policy == "hybrid" else None,
                )
            )
        if np.isfinite(score[setting]).reshape(len(axes["policy"]), -1).any(axis=1).all():
            yield setting, {axis: value[axis] for axis in SETTING_AXES}, entries


def _decide(place: dict[str, Any], entries: list[Entry], sign: int, tolerance: float) -> Outcome:
    """A hybrid that cannot be told from the best pure policy is that policy, and no rival of it."""
    best_of: dict[str, Entry] = {}
    for entry in sorted(entries, key=lambda entry: sign * entry.score):
        best_of.setdefault(entry.policy, entry)

    def within_error(one: Entry, other: Entry) -> bool:
        lower, upper = sorted((one, other), key=lambda entry: entry.score)
        sampling = math.hypot(lower.reach[1], upper.reach[0])
        return not upper.score - lower.score > tolerance * upper.score + sampling

    ranking = list(best_of.values())
    pure = [entry for entry in ranking if entry.policy != "hybrid"]
    if pure and "hybrid" in best_of and within_error(best_of["hybrid"], pure[0]):
        ranking = pure
    leaders = list(itertools.takewhile(lambda entry: within_error(entry, ranking[0]), ranking))
    return Outcome(place, best_of, leaders, ranking[len(leaders) :])
