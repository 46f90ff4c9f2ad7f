"""The answer at a glance. It is one column wide, so that it can also be read on a phone.

It shows the user's placements against each rival, or else a map of the best policy. A study with
one setting gets bars.
"""

import textwrap
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from d2dcache.analysis.run_errors import half_width
from d2dcache.outputs.figures import style
from d2dcache.outputs.figures.against_rivals import against_rivals
from d2dcache.outputs.figures.policy_styles import policy_look, shown_name
from d2dcache.outputs.figures.tile_grid import (
    ROW_IN,
    axis_key,
    draw_tiles,
    tint,
    title_of,
    wrapped_note,
)
from d2dcache.outputs.labels import as_score, capitalised, name_of, score_label, shortened
from d2dcache.outputs.verdict.answer import Answer
from d2dcache.outputs.verdict.comparisons import compare
from d2dcache.outputs.verdict.learner_answer import prefetching_in_brief
from d2dcache.outputs.verdict.rankings import Contest, Outcome
from d2dcache.outputs.verdict.record import (
    as_lead,
    design_words,
    meaning_of_a_lead,
    meaning_of_a_tie,
    visible_design,
)
from d2dcache.outputs.verdict.tile_layout import Layout, layout_of

_MOST_ROWS, _MOST_COLUMNS, _MOST_BESIDE_WORDS = 21, 9, 6
_MARKS_IN_A_ROW, _MOST_MARKS = 42, 2
_HEADER_PT = 11
_TIE, _HITS, _STARVING = "tie", "hits", "*"


def fastest(cube: xr.Dataset) -> Figure:
    answer = Answer(cube)
    if not answer.contest.outcomes:
        return style.notice("The best policy", "This study has no result to compare.")
    if answer.own and len(answer.of_all_policies.policies) > 1 and answer.everywhere.varied_axes:
        return against_rivals(answer)
    return _map(answer) if answer.contest.varied_axes else _bars(answer)


def _bars(answer: Answer) -> Figure:
    entries, objective = answer.at_the_only_setting(), answer.objective
    title = title_of(score_label(objective), answer.contest, answer)
    figure, (panel,) = style.new_figure(title, 1, 1, 0.2 + 0.4 * len(entries))
    for row, entry in enumerate(entries):
        colour, arms = (
            policy_look(answer.cube, entry.policy).colour,
            np.nan_to_num(entry.error_bar) + half_width(entry.by_run),
        )
        panel.barh(row, entry.score, 0.4, color=tint(colour, 0.6), xerr=arms[:, None], capsize=2)
        name, design = shown_name(answer.cube, entry.policy), design_words(visible_design(entry))
        text = f"{shortened(name)} {design}".strip() + f": {as_score(entry.score, objective)}"
        if objective.percentile is not None and not entry.score:
            text += " (cache hits)"
        text += ", starving some" * bool(entry.starvation)
        text += f", {entry.prefetches:.2g} prefetches" * (entry.prefetches > 0)
        above: dict[str, Any] = {"textcoords": "offset points", "in_layout": False}
        panel.annotate(style.as_text(text), (0, row - 0.2), (3, 3), **above)
    longest = max(entry.score for entry in entries)
    panel.set(ylim=(len(entries) - 0.6, -0.75), xlim=(0, 1.1 * longest or 1), yticks=[])
    panel.set_xlabel(f"A {'shorter' if objective.lowest_wins else 'longer'} bar is better")
    panel.grid(False)
    note = ["The whiskers show the method's error.", axis_key(answer)]
    if len(entries) > len(answer.of_all_policies.policies):
        note.insert(0, "MPC is also shown in groups of the leader's size.")
    figure.supxlabel(text := wrapped_note(note), fontsize=style.SMALL_PT, multialignment="left")
    figure.set_figheight(figure.get_figheight() + 0.14 * len(text.splitlines()))
    return figure


def _map(answer: Answer) -> Figure:
    contest, objective = answer.contest, answer.objective
    has_symbols = all(len(name_of(axis)) == 1 for axis in contest.varied_axes)
    layout = layout_of(contest, _MOST_ROWS, _MOST_COLUMNS if has_symbols else _MOST_BESIDE_WORDS)
    rows, columns, has_rivals = len(layout.values), len(layout.columns), len(contest.policies) > 1
    subject = f"the {objective.adjective.most} {contest.noun}, and its lead over the next (%)"
    title = title_of(
        capitalised(subject) if has_rivals else score_label(objective), contest, answer
    )
    height_in = max(ROW_IN * rows, min(0.3 * rows, 2.2)) + 0.16 * len(layout.columns[0])
    figure, (panel,) = style.new_figure(title, 1, 1, height_in)
    colours, step = np.ones((rows, columns, 3)), columns / _MARKS_IN_A_ROW
    texts, marked = {}, dict[str, list[tuple[float, float]]]()
    for (row, column), outcome in layout.outcomes.items():
        leaders = outcome.leaders[: _MOST_MARKS + (columns < 5) * 2] if has_rivals else []
        for number, entry in enumerate(leaders):
            marked.setdefault(entry.policy, []).append((column + (number + 0.7) * step, row + 0.5))
        texts[row, column + len(leaders) * step / 2] = _cell_text(outcome, contest)
        if outcome.winner:
            colour = policy_look(answer.cube, outcome.winner).colour
            colours[row, column] = tint(colour, 0.12 + 0.75 * min(_lead(outcome, contest), 0.4))
    draw_tiles(panel, colours, texts)
    keys: list[Artist] = []
    for policy in (name for name in contest.policies if name in marked):
        look = policy_look(answer.cube, policy)
        marks = style.marker_style(look)
        panel.plot(*np.transpose(marked[policy]), linestyle="none", **marks)
        marks |= {"color": tint(look.colour, 0.3), "markeredgecolor": look.colour}
        name = shortened(shown_name(answer.cube, policy))
        keys.append(Line2D([], [], linewidth=9, solid_capstyle="butt", label=name, **marks))
    _label_axes(panel, layout)
    note = [axis_key(answer), *(_cell_key(set(texts.values()), answer) if has_rivals else [])]
    note += prefetching_in_brief(answer)
    note += ["Only some of the settings are shown."] * (not layout.is_whole)
    style.add_legend(figure, keys, note=wrapped_note(note))
    return figure


def _lead(outcome: Outcome, contest: Contest) -> float:
    rivals = outcome.beaten[:1]
    return sum(compare(outcome.place, outcome.leaders[0], r, contest.judge).lead for r in rivals)


def _cell_text(outcome: Outcome, contest: Contest) -> str:
    best = outcome.leaders[0]
    if len(contest.policies) < 2:
        return f"{best.score:.3g}"
    if not outcome.winner:
        return _TIE
    if not best.score and contest.judge.objective.percentile is not None:
        return _HITS
    lead = as_lead(_lead(outcome, contest)).rstrip("%") if outcome.beaten else ""
    return lead + _STARVING * bool(best.starvation)


def _cell_key(texts: set[str], answer: Answer) -> list[str]:
    """A sentence for each kind of cell that the map has."""
    sentences = [meaning_of_a_lead(answer.objective)]
    if _TIE in texts:
        sentences.append(meaning_of_a_tie(answer.judge))
    if _HITS in texts:
        hits = f"{answer.objective.percentile:g}%"
        sentences.append(f"“{_HITS}”: the device's own cache serves at least {hits}.")
    if any(text.endswith(_STARVING) for text in texts):
        sentences.append(f"{_STARVING} The winner starves some requests.")
    return sentences


def _label_axes(panel: Axes, layout: Layout) -> None:
    """Above the map, a line of values for each axis of the columns."""
    small: dict[str, Any] = {"fontsize": style.SMALL_PT}
    rows = np.arange(len(layout.values)) + 0.5
    panel.set_yticks(rows, [f"{value:g}" for value in layout.values], **small)
    # Upright, a name would be longer than a map of few rows is high.
    name = textwrap.fill(name_of(layout.along), 12, break_long_words=False)
    panel.set_ylabel(name, rotation=0, ha="right", va="center", **small)
    above: dict[str, Any] = small | {
        "xycoords": panel.get_xaxis_transform(),
        "textcoords": "offset points",
    }
    for line, axis in enumerate(reversed(layout.columns[0])):
        height_pt = 3 + _HEADER_PT * line
        panel.annotate(name_of(axis), (0, 1), (-4, height_pt), ha="right", **above)
        for column, place in enumerate(layout.columns):
            text = f"{place[axis]:g}"
            panel.annotate(text, (column + 0.5, 1), (0, height_pt), ha="center", **above)
