"""The detailed maps: a view for each variant and design, and a tile for each setting."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

from d2dcache.inputs.config.schema import VARIANT
from d2dcache.model.parameters import BEST
from d2dcache.outputs.figures.policy_styles import policy_look
from d2dcache.outputs.labels import axis_label, capitalised, describe
from d2dcache.outputs.verdict import tiles
from d2dcache.outputs.verdict.answer import Answer, in_variant
from d2dcache.outputs.verdict.rankings import Contest, Outcome
from d2dcache.outputs.verdict.tile_layout import Layout, evenly, layout_of
from d2dcache.study.variables import BAND

_SWITCHED_DESIGNS = ("group_size", BAND)
_MOST_ROWS, _MOST_COLUMNS = 41, 24
_MOST_TILES, _MOST_VIEWS = 6000, 300


@dataclass(frozen=True)
class Switch:
    label: str
    values: list[Any]
    """The first is shown at first."""
    is_whole: bool
    """False if the page has room for only some of the values."""


@dataclass(frozen=True)
class Tile:
    headline: str
    details: list[str]
    background: str


@dataclass(frozen=True)
class Map:
    title: str
    layout: Layout
    tiles: dict[tuple[int, int], Tile]


@dataclass(frozen=True)
class View:
    choices: tuple[int, ...]
    """The index of its value on each switch."""
    title: str
    maps: list[Map]


def switches_and_views(answer: Answer) -> tuple[list[Switch], list[View]]:
    switches, views = _switches(answer), []
    for choices in itertools.product(*(range(len(s.values)) for s in switches.values())):
        place = {axis: switches[axis].values[i] for axis, i in zip(switches, choices, strict=True)}
        fixed = {axis: value for axis, value in place.items() if axis != VARIANT and value != BEST}
        variant = in_variant(place.get(VARIANT, ""))
        objectives = filter(None, [answer.objective, answer.side_objective])
        maps = [_map(answer.contest_on(o, fixed).within(variant), answer) for o in objectives]
        views.append(View(choices, describe(place), maps))
    return list(switches.values()), views


def _switches(answer: Answer) -> dict[str, Switch]:
    """If the page would grow too large, the longest sweeps are thinned."""
    axes = {
        a: list(v)
        for a, v in answer.study.config.axes.items()
        if a in (*_SWITCHED_DESIGNS, VARIANT)
    }
    kept = {axis: len(values) for axis, values in axes.items()}
    tiles_in_a_map = len(layout_of(answer.contest, _MOST_ROWS, _MOST_COLUMNS).outcomes)
    room = min(_MOST_VIEWS, _MOST_TILES / max(tiles_in_a_map, 1))
    while kept and math.prod(kept.values()) > room and max(kept.values()) > 2:
        kept[max(kept, key=kept.__getitem__)] -= 1
    switches = {}
    for axis, every in axes.items():
        values = evenly(every, kept[axis])
        best = [BEST] if axis in _SWITCHED_DESIGNS and len(every) > 1 else []
        switches[axis] = Switch(
            axis_label(axis, answer.study.has_groups), [*best, *values], values == every
        )
    return switches


def _map(contest: Contest, answer: Answer) -> Map:
    layout = layout_of(contest, _MOST_ROWS, _MOST_COLUMNS)
    found = {
        index: Tile(
            tiles.tile_headline(o, contest), tiles.tile_details(o, contest), _background(o, answer)
        )
        for index, o in layout.outcomes.items()
    }
    return Map(capitalised(contest.judge.objective.label), layout, found)


def _background(outcome: Outcome, answer: Answer) -> str:
    if not outcome.winner:
        return "none"
    return policy_look(answer.cube, outcome.winner).colour + "33"  # a fifth opaque
