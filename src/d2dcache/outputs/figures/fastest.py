"""The answer at a glance: a map of the best policy, or bars if there is one setting."""

import textwrap
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from d2dcache.outputs.figures import style
from d2dcache.outputs.figures.policy_styles import policy_look, shown_name
from d2dcache.outputs.labels import (
    as_score,
    axis_label,
    capitalised,
    score_label,
    shortened,
)
from d2dcache.outputs.sentences import tiles, winners
from d2dcache.outputs.verdict.answer import Answer
from d2dcache.outputs.verdict.rankings import Entry, Outcome
from d2dcache.outputs.verdict.tile_layout import Layout, layout_of

_WIDTH_IN, _ROW_IN = 4.6, 0.165
_MOST_ROWS, _MOST_COLUMNS = 21, 10
_MAP_IN, _MARK_IN = 3.5, 0.085
_MOST_MARKS, _MOST_NAMED_COLUMNS = 3, 2
_FULL_COLOUR_AT_LEAD = 0.4
_HEADER_PT = 10.5


def fastest(cube: xr.Dataset) -> Figure:
    answer = Answer(cube)
    if not answer.contest.outcomes:
        return style.notice("The best policy", "This study has no result to compare.")
    return _map(answer) if answer.contest.varied_axes else _bars(answer)


def _bars(answer: Answer) -> Figure:
    (outcome,) = answer.contest.outcomes
    entries, objective = outcome.contenders, answer.objective
    place = outcome.place | ({"variant": answer.variant} if answer.variant else {})
    title = capitalised(tiles.setting_in_words(winners.visible(place, answer)))
    figure, (panel,) = style.new_figure(title, 1, 1, 0.25 + 0.28 * len(entries), _WIDTH_IN)
    for row, entry in enumerate(entries):
        colour, error_bar = (
            policy_look(answer.cube, entry.policy).colour,
            np.nan_to_num(entry.error_bar),
        )
        panel.barh(
            row, entry.score, 0.65, color=_tint(colour, 0.6), xerr=error_bar[:, None], capsize=2
        )
        text = as_score(entry.score, objective)
        if objective.percentile is not None and not entry.score:
            text += " (cache hits)"
        if entry.starvation:
            text += ", starving some"
        panel.annotate(
            text, (entry.score + error_bar[1], row), (4, 0), textcoords="offset points", va="center"
        )
    names = [style.as_text(_contender(answer, entry)) for entry in entries]
    panel.set_yticks(range(len(entries)), names, fontsize=8)
    longest = max(entry.score for entry in entries)
    panel.set(ylim=(len(entries) - 0.5, -0.5), xlim=(0, 1.35 * longest or 1))
    panel.set_xlabel(
        f"{score_label(objective)}; {'shorter' if objective.lowest_wins else 'longer'} is better"
    )
    panel.grid(False, axis="y")
    return figure


def _contender(answer: Answer, entry: Entry) -> str:
    words, label = winners.contender(entry), answer.study.config.labels.get(entry.policy)
    return words.replace(winners.brief(entry.policy), shortened(label), 1) if label else words


def _tint(colour: str, strength: float) -> tuple[float, float, float]:
    red, green, blue = (1 - strength * (1 - part) for part in to_rgb(colour))
    return red, green, blue


def _map(answer: Answer) -> Figure:
    layout = layout_of(answer.contest, _MOST_ROWS, _MOST_COLUMNS)
    rows, columns = len(layout.values), len(layout.columns)
    height_in = max(_ROW_IN * rows, min(0.3 * rows, 2.2)) + 0.15 * len(layout.columns[0]) - 0.1
    title = tiles.map_title(answer, layout.is_whole)
    figure, (panel,) = style.new_figure(title, 1, 1, height_in, _WIDTH_IN)
    # A cell would give a policy's name, and the legend its label.
    names_leaders = columns <= _MOST_NAMED_COLUMNS and not answer.study.config.labels
    colours = np.ones((rows, columns, 3))
    marked: dict[str, list[tuple[float, float]]] = {}
    for (row, column), outcome in layout.outcomes.items():
        leaders = outcome.leaders[:_MOST_MARKS] if len(answer.contest.policies) > 1 else []
        step = _MARK_IN * columns / _MAP_IN
        for number, entry in enumerate(leaders):
            marked.setdefault(entry.policy, []).append((column + (number + 0.6) * step, row + 0.5))
        text = tiles.cell_text(outcome, answer.contest, has_room=names_leaders)
        middle = column + (1 + len(leaders) * step) / 2
        panel.text(middle, row + 0.53, style.as_text(text), ha="center", va="center", fontsize=7)
        if outcome.winner:
            look = policy_look(answer.cube, outcome.winner)
            colours[row, column] = _tint(look.colour, _strength(outcome))
    panel.pcolormesh(colours, edgecolors="white", linewidth=0.8)
    keys: list[Artist] = []
    for policy in (name for name in answer.contest.policies if name in marked):
        look = policy_look(answer.cube, policy)
        marks = style.marker_style(look)
        panel.plot(*np.transpose(marked[policy]), linestyle="none", **marks)
        marks |= {"color": _tint(look.colour, 0.3), "markeredgecolor": look.colour}
        name = shortened(shown_name(answer.cube, policy))
        keys.append(Line2D([], [], linewidth=9, solid_capstyle="butt", label=name, **marks))
    _label_axes(panel, layout)
    style.add_legend(figure, keys, note=tiles.map_key(layout, answer))
    return figure


def _strength(outcome: Outcome) -> float:
    rival = outcome.runner_up
    lead = abs(outcome.leaders[0].change_from(rival)) if rival else 0.0
    return 0.12 + 0.3 * min(lead / _FULL_COLOUR_AT_LEAD, 1)


def _label_axes(panel: Axes, layout: Layout) -> None:
    """Above the map, a line of values for each axis of the columns."""
    rows, columns = len(layout.values), len(layout.columns)
    panel.set_yticks(np.arange(rows) + 0.5, [f"{value:g}" for value in layout.values])
    panel.set(xlim=(0, columns), ylim=(rows, 0), xticks=[])
    # Upright, it would be longer than a map of few rows is high.
    name = textwrap.fill(axis_label(layout.along), 12, break_long_words=False)
    panel.set_ylabel(name, rotation=0, ha="right", va="center", fontsize=7)
    panel.tick_params(length=0)
    panel.spines[:].set_visible(False)
    panel.grid(False)
    for line, axis in enumerate(reversed(layout.columns[0])):
        above: dict[str, Any] = {
            "xycoords": panel.get_xaxis_transform(),
            "textcoords": "offset points",
            "fontsize": 7,
        }
        height_pt = 3 + _HEADER_PT * line
        panel.annotate(axis_label(axis), (0, 1), (-2, height_pt), ha="right", **above)
        for column, place in enumerate(layout.columns):
            panel.annotate(
                f"{place[axis]:g}", (column + 0.5, 1), (0, height_pt), ha="center", **above
            )
