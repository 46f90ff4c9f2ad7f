"""A figure for a paper, from Python."""

import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.text import Text

from d2dcache.errors import InputError, StudyWarning
from d2dcache.inputs.config.layers import Layer
from d2dcache.inputs.config.resolve import checked_labels, checked_plot
from d2dcache.outputs.figures import fonts, style
from d2dcache.outputs.plots import plot_figure
from d2dcache.outputs.plots.plot_numbers import plotted
from d2dcache.outputs.plots.plot_terms import why_empty
from d2dcache.study.dataset.archive import config_of, study_of, with_all_axes
from d2dcache.study.dataset.parts import refusing_parts


def plot(
    study: xr.Dataset | str | PathLike[str],
    x: str | None = None,
    y: str | None = None,
    *,
    at: Mapping[str, Any] | None = None,
    policies: str | Sequence[str] | None = None,
    labels: Mapping[str, str] | None = None,
    ax: Axes | None = None,
    **looks: Any,
) -> Axes:
    """Draw `y` against `x` with a line for each policy, as an entry of a config's `plots` does.

    `study` is a result of `evaluate`, an opened `study.nc` or its path. `x` is an axis, and `y` a
    variable or a percentile such as "p90"; a curve needs no `x`. `at` gives a value for each other
    axis that has several. A choice of design may be left out, and each policy then has its best.
    `labels` renames policies. `looks` are xlabel, ylabel, xscale, yscale, xlim and ylim.

    Without `ax`, a new pyplot figure of one IEEE column is made. Bad input raises `InputError`.
    """
    if not isinstance(ax, Axes | None):
        raise InputError("ax: give one Axes of Matplotlib, or leave it out")
    cube, source = with_all_axes(study)
    config = config_of(cube)
    if isinstance(at, Mapping):
        at = {axis: _plain(value) for axis, value in at.items()}
    keys = {"x": x, "y": y, "at": at, "policies": policies} | looks
    keys = {key: _plain(value) for key, value in keys.items()}
    labels = config.labels | checked_labels(labels, config, Layer({}))
    with refusing_parts(cube, config, source):
        numbers = plotted(cube, checked_plot(keys), labels)
        if not numbers.policies_with_values:
            problem = why_empty(numbers.terms, study_of(cube)) or "no policy has a value there"
            raise InputError(f"y: would draw nothing: {problem}")
    if ax is None:
        figure = pyplot.figure()  # outside the context, which would undo a notebook's own set-up
        with mpl.rc_context(style.RC):
            ax = plot_figure.fill(figure, cube, numbers)
            figure.draw_without_rendering()  # or the ticks would be made later, in another style
    elif legend_keys := plot_figure.draw(ax, cube, numbers):
        style.legend_of(ax, legend_keys)
    if warning := fonts.missing_font(text.get_text() for text in ax.findobj(Text)):
        warnings.warn(warning, StudyWarning, stacklevel=2)
    return ax


def _plain(value: Any) -> Any:
    """NumPy's and xarray's values as Python's own."""
    return np.asarray(value).tolist() if hasattr(value, "__array__") else value
