"""The figures that users ask for: one column wide, with a line for each policy."""

import textwrap
from collections.abc import Sequence
from unicodedata import east_asian_width

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter

from d2dcache.outputs.figures import style
from d2dcache.outputs.figures.fonts import lend_fonts
from d2dcache.outputs.figures.policy_styles import policy_look
from d2dcache.outputs.plots.plot_numbers import Plotted, plotted_entry
from d2dcache.outputs.plots.plot_terms import CURVE_AXES
from d2dcache.outputs.plots.plot_words import label_of, word_on_x, x_label, y_label

_HEIGHT_IN, _LEGEND_WIDTH_IN = 2.3, 2.85
_MOST_COLUMNS = 4
_LETTERS_ON_X, _LETTERS_ON_Y = 46, 34


def entry(cube: xr.Dataset, name: str) -> Figure:
    figure = Figure()
    fill(figure, cube, plotted_entry(cube, name))
    return figure


def fill(figure: Figure, cube: xr.Dataset, numbers: Plotted) -> Axes:
    """Make an empty figure the plot. Its legend stands above the lines, where it covers none."""
    figure.set(size_inches=(style.COLUMN_IN, _HEIGHT_IN), layout_engine="constrained")
    panel = figure.add_subplot()
    if keys := draw(panel, cube, numbers):
        _legend_above(figure, panel, keys)
    return panel


def _legend_above(figure: Figure, panel: Axes, keys: Sequence[Line2D]) -> None:
    """In as many columns as fit, or else with wrapped labels. The figure grows by its height."""
    labels, room = [str(key.get_label()) for key in keys], _LEGEND_WIDTH_IN * figure.dpi
    in_columns = {-(-len(keys) // rows) for rows in range(1, len(keys) + 1)}
    layouts = [(n, 200) for n in sorted(in_columns, reverse=True) if n <= _MOST_COLUMNS]
    for columns, letters in [*layouts, (1, 40), (1, 30), (1, 20)]:
        for key, label in zip(keys, labels, strict=True):
            key.set_label(_wrapped(label, letters))
        place = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "borderaxespad": 0.1}
        box = style.legend_of(panel, keys, ncols=columns, **place).get_window_extent()
        if box.width <= room:
            break
    figure.set_figheight(_HEIGHT_IN + box.height / figure.dpi)


def _wrapped(words: str, letters: int) -> str:
    """A Chinese character is about as wide as two letters."""
    width = sum(2 if east_asian_width(char) in "WF" else 1 for char in words)
    return words if width <= letters else textwrap.fill(words, letters * len(words) // width)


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
        elif terms.x in CURVE_AXES:
            marked = style.staggered(panel, x, number, len(policies))  # type: ignore[assignment]
        label, look = label_of(numbers, policy), policy_look(cube, policy)
        keys.append(style.draw_engines(panel, line, terms.y, x, look, marked, label))
    if not policies:
        panel.text(0.5, 0.5, "No policy has a value here", ha="center", transform=panel.transAxes)
    panel.set(**{key: ends for key, ends in plot if key in ("xlim", "ylim") and ends})
    panel.set_xlabel(style.as_text(_wrapped(x_label(numbers), _LETTERS_ON_X)))
    panel.set_ylabel(style.as_text(_wrapped(y_label(numbers), _LETTERS_ON_Y)))
    lend_fonts(panel)
    return keys


def _scale_x(panel: Axes, numbers: Plotted) -> None:
    x, plot = numbers.terms.x, numbers.plot
    values = numbers.cells[x].values
    if values.dtype.kind in "OU":
        letters = max(_LETTERS_ON_X // len(values), 8)
        words = [_wrapped(word_on_x(numbers, value), letters) for value in values.tolist()]
        panel.set_xticks(range(len(values)), list(map(style.as_text, words)))
        panel.set_xlim(-0.5, len(values) - 0.5)
        return
    is_log = x == "delay" or (x not in CURVE_AXES and style.spans_decades(x, values))
    is_log = is_log and min(plot.xlim or [1]) > 0
    panel.set_xscale(plot.xscale or ("log" if is_log else "linear"))
    if x in CURVE_AXES:
        low, high = numbers.span
        is_from_zero = x == "rate" and panel.get_xscale() == "linear"
        panel.set_xlim(*(plot.xlim or (0 if is_from_zero else low, high)))
        if is_from_zero:
            panel.xaxis.set_major_formatter(EngFormatter())
    elif len(values) == 1:
        panel.set_xticks(values)
    elif panel.get_xscale() == "linear" and values.dtype.kind == "i":
        panel.locator_params(axis="x", integer=True, min_n_ticks=1)


def _scale_y(panel: Axes, numbers: Plotted) -> None:
    plot, values = numbers.plot, numbers.cells[numbers.terms.y]
    if plot.yscale == "log" and (values > 0).any():
        panel.set_yscale("log", nonpositive="mask")
    elif numbers.terms.x in CURVE_AXES and numbers.terms.y.endswith(("cdf", "_lower")):
        panel.set_ylim(-0.02, 1.02)
