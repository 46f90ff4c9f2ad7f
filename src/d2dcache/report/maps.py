"""The maps of winners: a view for each variant and swept value, and a tile for each setting."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from d2dcache.config.study import Study
from d2dcache.findings import rules
from d2dcache.findings.answer import hidden_axes, scores_of
from d2dcache.findings.contests import (
    DESIGN_AXES,
    SETTING_AXES,
    Contest,
    Judge,
    Outcome,
    delay_contest,
    offloading_contest,
)
from d2dcache.findings.labels import POLICY_NAMES, axis_label, describe
from d2dcache.grid.focus import focus

BEST = "best"
_FULL_COLOUR_AT_LEAD = 0.4
_MOST_TILES, _MOST_VIEWS = 6000, 300


@dataclass(frozen=True)
class Switch:
    label: str
    values: list[Any]
    chosen: int
    is_whole: bool
    """False if the page has room for only some of the swept values."""


@dataclass(frozen=True)
class Tile:
    winner: str
    headline: str
    details: list[str]
    opacity: float


@dataclass(frozen=True)
class Map:
    contest: Contest
    rule: rules.Statement
    tiles: dict[tuple[Any, ...], Tile]


@dataclass(frozen=True)
class View:
    choices: tuple[int, ...]
    """The index of its value on each switch."""
    title: str
    maps: list[Map]


def switches_and_views(
    cube: xr.Dataset, study: Study, judge: Judge
) -> tuple[list[Switch], list[View]]:
    scores, switches, views = scores_of(cube), _switches(cube), []
    for choices in itertools.product(*(range(len(s.values)) for s in switches.values())):
        place = {axis: switches[axis].values[i] for axis, i in zip(switches, choices, strict=True)}
        fixed = {a: value for a, value in place.items() if not (a in DESIGN_AXES and value == BEST)}
        contests = [delay_contest(scores, fixed, judge), offloading_contest(scores, fixed)]
        maps = [
            Map(
                c,
                rules.rule_of(c, hidden_axes(study)),
                {tuple(o.place.values()): _tile(o, c) for o in c.outcomes},
            )
            for c in contests
        ]
        views.append(View(choices, describe(place), maps))
    return list(switches.values()), views


def _switches(cube: xr.Dataset) -> dict[str, Switch]:
    """If the page would grow too large, the longest sweeps are thinned."""
    usual = focus(cube)
    kept = {axis: cube.sizes[axis] for axis in usual}
    room = min(_MOST_VIEWS, _MOST_TILES / math.prod(cube.sizes[axis] for axis in SETTING_AXES))
    while kept and math.prod(kept.values()) > room and max(kept.values()) > 2:
        kept[max(kept, key=kept.__getitem__)] -= 1
    switches = {}
    for axis, count in kept.items():
        every = cube[axis].values.tolist()
        spread = np.linspace(0, len(every) - 1, count).round().astype(int)
        values = [every[i] for i in sorted({*spread, every.index(usual[axis])})]
        is_whole, first = len(values) == len(every), usual[axis]
        if axis in DESIGN_AXES and len(every) > 1:
            values, first = [BEST, *values], BEST
        switches[axis] = Switch(axis_label(axis), values, values.index(first), is_whole)
    return switches


def _tile(outcome: Outcome, contest: Contest) -> Tile:
    """Against the next best, and against MPC if that is beaten too."""
    best, beaten = outcome.leaders[0], outcome.beaten
    rivals = [entry for n, entry in enumerate(beaten) if n == 0 or entry.policy == "mpc"]
    leads = [best.change_from(rival) for rival in rivals]
    details = [
        f"{lead:+.{1 if abs(lead) >= 0.001 else 3}%} vs {POLICY_NAMES[rival.policy]}".replace(
            "-", "−"
        )
        for lead, rival in zip(leads, rivals, strict=True)
        if rival.score
    ]
    details.append(contest.show(best.score))
    if outcome.winner == "tie":
        tied = {entry.policy for entry in outcome.leaders}
        names = ", ".join(name for policy, name in POLICY_NAMES.items() if policy in tied)
        return Tile("tie", f"tie: {names}", details, 0.15)
    strength = min(abs(leads[0]) / _FULL_COLOUR_AT_LEAD, 1) if leads else 0
    return Tile(
        best.policy,
        best.label,
        [*details, *filter(None, [best.choices])],
        round(0.15 + 0.45 * strength, 2),
    )
