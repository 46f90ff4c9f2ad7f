"""The figures that users ask for: one column wide, with a line for each policy."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter
from matplotlib.transforms import blended_transform_factory

from d2dcache.outputs.figures import style
from d2dcache.outputs.figures.fonts import lend_fonts
from d2dcache.outputs.figures.policy_styles import policy_look
from d2dcache.outputs.plots.plot_numbers import Plotted, plotted_entry
from d2dcache.outputs.plots.plot_terms import CURVE_AXES
from d2dcache.outputs.plots.plot_words import label_of, word_on_x, x_label, y_label
from d2dcache.study.variables import ROUND

_HEIGHT_IN, _LINE_IN = 2.25, 0.15
_ROOM_ON_X_IN, _ROOM_ON_Y_IN, _ROOM_UPRIGHT_IN = 2.7, 2.05, 1.6


def entry(cube: xr.Dataset, name: str) -> Figure:
    figure = Figure()
    fill(figure, cube, plotted_entry(cube, name))
    return figure


def fill(figure: Figure, cube: xr.Dataset, numbers: Plotted) -> Axes:
    """Make an empty figure the plot. Its legend stands above the lines, where it covers none."""
    figure.set(size_inches=(style.COLUMN_IN, _HEIGHT_IN), layout_engine="constrained")
    panel = figure.add_subplot()
    if keys := draw(panel, cube, numbers):
        # Centred on the figure, so that the legend may be wider than the panel.
        above = blended_transform_factory(figure.transFigure, panel.transAxes)
        place = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "bbox_transform": above}
        height_in = style.fitted_legend(figure, panel, keys, borderaxespad=0.1, **place)
        figure.set_figheight(_HEIGHT_IN + height_in)
    tallest = max(
        (label.get_window_extent().height for label in panel.get_xticklabels()), default=0
    )
    figure.set_figheight(figure.get_figheight() + tallest / figure.dpi)
    return panel


def draw(panel: Axes, cube: xr.Dataset, numbers: Plotted) -> list[Line2D]:
    """Returns the keys for a legend."""
    terms, plot, keys = numbers.terms, numbers.plot, []
    values, policies = numbers.cells[terms.x].values, numbers.policies_with_values
    has_words = values.dtype.kind in "OU"
    _scale_x(panel, numbers)
    _scale_y(panel, numbers)
    for number, policy in enumerate(policies):
        line, marked = numbers.line_of(policy), slice(None)
        x = line[terms.x].values
        if has_words:
            x = np.flatnonzero(np.isin(values, x))
        elif terms.x in (*CURVE_AXES, ROUND):
            marked = style.staggered(panel, x, number, len(policies))  # type: ignore[assignment]
        label, look = label_of(numbers, policy), policy_look(cube, policy)
        keys.append(style.draw_engines(panel, line, terms.y, x, look, marked, label))
    if policies and "simulation" in terms.engines:
        keys += [style.line_key("Analysis")] if len(terms.engines) > 1 else []
        keys.append(style.simulation_key("Simulation"))
    if not policies:
        panel.text(0.5, 0.5, "No policy has a value here", ha="center", transform=panel.transAxes)
    panel.set(**{key: ends for key, ends in plot if key in ("xlim", "ylim") and ends})
    panel.set_xlabel(style.as_text(style.within(x_label(numbers), _ROOM_ON_X_IN)))
    panel.set_ylabel(style.as_text(style.within(y_label(numbers), _ROOM_ON_Y_IN)))
    lend_fonts(panel)
    return keys


def _scale_x(panel: Axes, numbers: Plotted) -> None:
    x, plot = numbers.terms.x, numbers.plot
    values = numbers.cells[x].values
    if values.dtype.kind in "OU":
        _words_on_x(panel, [word_on_x(numbers, value) for value in values.tolist()])
        panel.set_xlim(-0.5, len(values) - 0.5)
        return
    is_log = x == "delay" or (x not in (*CURVE_AXES, ROUND) and style.spans_decades(x, values))
    is_log = is_log and min(plot.xlim or [1]) > 0
    panel.set_xscale(plot.xscale or ("log" if is_log else "linear"))
    if x in CURVE_AXES:
        low, high = numbers.span
        is_from_zero = x == "rate" and panel.get_xscale() == "linear"
        panel.set_xlim(*(plot.xlim or (0 if is_from_zero else low, high)))
        if is_from_zero:
            panel.xaxis.set_major_formatter(EngFormatter())
    elif x == ROUND and panel.get_xscale() == "linear":
        panel.set_xlim(*(plot.xlim or (0, values[-1])))
    elif len(values) == 1:
        panel.set_xticks(values)
    elif panel.get_xscale() == "linear" and values.dtype.kind == "i":
        panel.locator_params(axis="x", integer=True, min_n_ticks=1)


def _words_on_x(panel: Axes, words: list[str]) -> None:
    """They stand upright if a word is wider than its share of the axis."""
    room_in = 0.9 * _ROOM_ON_X_IN / len(words)
    is_crowded = any("\n" in style.within(word, room_in) for word in " ".join(words).split())
    most_lines = max(int(room_in / _LINE_IN), 1) if is_crowded else None
    labels = []
    for text in words:
        lines = style.within(text, _ROOM_UPRIGHT_IN if is_crowded else room_in).split("\n")
        is_cut = lines[:most_lines] != lines
        labels.append(style.as_text("\n".join(lines[:most_lines]) + "…" * is_cut))
    panel.set_xticks(range(len(words)), labels, rotation=90 * is_crowded)


def _scale_y(panel: Axes, numbers: Plotted) -> None:
    plot, values = numbers.plot, numbers.cells[numbers.terms.y]
    if plot.yscale == "log" and (values > 0).any():
        panel.set_yscale("log", nonpositive="mask")
    elif numbers.terms.x in CURVE_AXES and numbers.terms.y.endswith(("cdf", "_lower")):
        panel.set_ylim(-0.02, 1.02)
