"""The user's policies against each rival, with a tile for each setting."""

import itertools
import math
import textwrap
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from d2dcache.inputs.config.schema import VARIANT
from d2dcache.outputs.figures import style
from d2dcache.outputs.figures.policy_styles import shown_name
from d2dcache.outputs.figures.tile_grid import (
    ROW_IN,
    axis_key,
    draw_tiles,
    tint,
    title_of,
    wrapped_note,
)
from d2dcache.outputs.labels import describe, name_of, shortened
from d2dcache.outputs.verdict.answer import Answer
from d2dcache.outputs.verdict.comparisons import Comparison, Place
from d2dcache.outputs.verdict.learner_answer import prefetching_in_brief
from d2dcache.outputs.verdict.own_answer import rivals_of
from d2dcache.outputs.verdict.record import as_lead, meaning_of_a_lead, meaning_of_a_tie
from d2dcache.outputs.verdict.tile_layout import evenly

_MOST_ROWS, _MOST_COLUMNS, _MOST_COLUMNS_NAMED = 48, 21, 7
_LETTERS_ACROSS, _LETTERS_BESIDE_A_ROW = 50, 24
"""How many letters fit across the picture, and how many of those a row's label may take."""
_WIN, _LOSS, _TIE = "#0173b2", "#d55e00", "0.93"
_OWN, _RIVAL = "own", "rival"


class _Grid(NamedTuple):
    """Which keys of a tile's place say its section, its row within that, and its column."""

    sections: list[str]
    rows: list[str]
    column: str


def against_rivals(answer: Answer) -> Figure:
    contest = answer.everywhere
    tiles = [
        (comparison.place | {_OWN: own, _RIVAL: rival}, comparison)
        for own in answer.own
        for rival in rivals_of(own, answer)
        for comparison in answer.against(own, rival)
    ]
    grid = _grid_for(answer)
    lines, columns, is_whole = _lines_and_columns([place for place, _ in tiles], grid)
    labels = [_words(line, grid, answer) for line in lines]
    beside = (
        label for label, line in zip(labels, lines, strict=True) if not _is_heading(line, grid)
    )
    letters = (_LETTERS_ACROSS - max(map(len, "\n".join(beside).splitlines()))) / len(columns)
    heads = [_name(str(c), answer) if grid.column == _RIVAL else f"{c:g}" for c in columns]
    is_upright = grid.column == _RIVAL and max(map(len, heads)) > letters
    colours, texts = np.ones((len(lines), len(columns), 3)), dict[tuple[int, float], str]()
    row_of = {tuple(line.values()): row for row, line in enumerate(lines)}
    for place, comparison in tiles:
        row = row_of.get(tuple(place[key] for key in (*grid.sections, *grid.rows)))
        if row is not None and place[grid.column] in columns:
            column = columns.index(place[grid.column])
            colours[row, column] = _colour(comparison)
            texts[row, column] = _text(comparison, letters)

    note = wrapped_note(_key(answer, set(texts.values()), is_whole))
    row_in = max(ROW_IN * max(text.count("\n") + 1 for text in labels), min(2 / len(lines), 0.3))
    height_in = row_in * len(lines) + 0.14 * note.count("\n")
    height_in += 0.07 * max(map(len, heads)) * is_upright
    subject = _name(answer.own[0], answer) if len(answer.own) == 1 else f"your {answer.own_noun}s"
    title = title_of(f"The lead of {subject} over each rival", contest, answer)
    figure, (panel,) = style.new_figure(title, 1, 1, height_in)
    draw_tiles(panel, colours, texts)
    _label_rows(panel, labels, [_is_heading(line, grid) for line in lines])
    _label_columns(panel, heads, grid, is_upright)
    figure.supxlabel(style.as_text(note), fontsize=style.SMALL_PT, multialignment="left")
    return figure


def _grid_for(answer: Answer) -> _Grid:
    """A column for each rival. If the rows would be too many, the longest axis gets the columns."""
    contest = answer.everywhere
    numeric = [axis for axis in contest.axes if axis in contest.varied_axes and axis != VARIANT]
    sections = [_OWN] * (len(answer.own) > 1) + [VARIANT] * (VARIANT in contest.varied_axes)
    if not numeric:
        return _Grid(sections[:-1], [VARIANT], _RIVAL)
    headings = len(answer.own) * len(answer.by_variant)
    longest = max(numeric, key=lambda axis: len(contest.axes[axis]))
    are_few = len(answer.own) * len(contest.outcomes) + headings <= _MOST_ROWS
    if are_few or len(contest.axes[longest]) <= len(rivals_of(answer.own[0], answer)):
        return _Grid(sections, numeric, _RIVAL)
    others = [axis for axis in numeric if axis != longest]
    return (
        _Grid([*sections, _RIVAL], others, longest)
        if others
        else _Grid(sections, [_RIVAL], longest)
    )


def _lines_and_columns(places: list[Place], grid: _Grid) -> tuple[list[Place], list[object], bool]:
    """The place of each heading and each row, the columns' values, and whether all tiles fit."""

    def distinct(keys: list[str]) -> list[Place]:
        found = dict.fromkeys(tuple(place[key] for key in keys) for place in places)
        return [dict(zip(keys, values, strict=True)) for values in found]

    sections, rows, columns = distinct(grid.sections), distinct(grid.rows), distinct([grid.column])
    kept_sections = sections[: _MOST_ROWS // min(len(rows) + 1, 4)]
    kept_rows = evenly(rows, _MOST_ROWS // len(kept_sections) - bool(grid.sections))
    kept_columns = [place[grid.column] for place in evenly(columns, _MOST_COLUMNS)]
    lines = [
        section | row for section in kept_sections for row in [Place(), *kept_rows] if section | row
    ]
    sizes = map(len, (kept_sections, kept_rows, kept_columns))
    return lines, kept_columns, math.prod(sizes) == len(sections) * len(rows) * len(columns)


def _is_heading(line: Place, grid: _Grid) -> bool:
    return len(line) == len(grid.sections)


def _name(policy: str, answer: Answer) -> str:
    return shortened(shown_name(answer.cube, policy))


def _words(line: Place, grid: _Grid, answer: Answer) -> str:
    """The text of a heading, or the label of a row."""
    words = {
        _OWN: lambda name: _name(name, answer),
        _RIVAL: lambda name: f"against {_name(name, answer)}",
        VARIANT: lambda name: (
            f"in the variant “{shortened(name)}”" if VARIANT in grid.sections else shortened(name)
        ),
    }
    keys = grid.sections if _is_heading(line, grid) else grid.rows
    text = ", ".join(words[k](line[k]) if k in words else describe({k: line[k]}) for k in keys)
    return text if _is_heading(line, grid) else textwrap.fill(text, _LETTERS_BESIDE_A_ROW)


def _colour(comparison: Comparison) -> tuple[float, float, float]:
    if comparison.is_tie:
        return tint(_TIE, 1)
    return tint(_WIN if comparison.is_win else _LOSS, 0.15 + 0.7 * min(abs(comparison.lead), 0.6))


def _text(comparison: Comparison, letters: float) -> str:
    """The lead with its sign, as far as this many letters hold it."""
    if comparison.is_tie:
        return "tie" if letters >= 3 else "="
    sign, winner = ("+", comparison.entry) if comparison.is_win else ("−", comparison.rival)
    size = as_lead(comparison.lead).rstrip("%" * (letters < 6)) if letters >= 3.7 else ""
    return sign + size + "*" * bool(winner.starvation)


def _key(answer: Answer, texts: set[str], is_whole: bool) -> list[str]:
    own = _name(answer.own[0], answer) if len(answer.own) == 1 else f"your {answer.own_noun}"
    sentences = [f"Blue (+): {own} wins. Orange (−): the rival wins."]
    has_numbers = any(char.isdigit() for text in texts for char in text)
    sentences.append(
        meaning_of_a_lead(answer.objective)
        if has_numbers
        else "The darker a tile, the larger the lead."
    )
    sentences += [meaning_of_a_tie(answer.judge)] * bool(texts & {"tie", "="})
    sentences += ["* The winner starves some requests."] * any("*" in text for text in texts)
    sentences += prefetching_in_brief(answer)
    return [*sentences, axis_key(answer), *["Only some are shown."] * (not is_whole)]


def _label_rows(panel: Axes, labels: list[str], are_headings: list[bool]) -> None:
    rows = [row for row, is_heading in enumerate(are_headings) if not is_heading]
    texts = [style.as_text(labels[row]) for row in rows]
    panel.set_yticks(np.add(rows, 0.5), texts, fontsize=style.SMALL_PT)
    for row in itertools.compress(range(len(labels)), are_headings):
        heading = panel.annotate(
            style.as_text(labels[row]), (0.02, row + 0.6), xycoords=("figure fraction", "data")
        )
        heading.set(va="center", fontsize=style.SMALL_PT, weight="bold", in_layout=False)


def _label_columns(panel: Axes, heads: list[str], grid: _Grid, is_upright: bool) -> None:
    step = 1
    if grid.column != _RIVAL:
        step = math.ceil(len(heads) / _MOST_COLUMNS_NAMED)
        panel.set_xlabel(name_of(grid.column), fontsize=style.SMALL_PT)
    panel.xaxis.set(ticks_position="top", label_position="top")
    places, texts = np.arange(len(heads)) + 0.5, list(map(style.as_text, heads))
    panel.set_xticks(places[::step], texts[::step], rotation=90 * is_upright)
    panel.tick_params(axis="x", length=0, labelsize=style.SMALL_PT)
