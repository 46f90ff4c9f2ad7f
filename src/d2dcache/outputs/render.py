"""Draw a figure by its name, and save it in every format."""

import sys
import warnings
from collections.abc import Collection
from importlib import import_module
from io import BytesIO
from pathlib import Path

import matplotlib as mpl
import xarray as xr
from matplotlib.figure import Figure

from d2dcache.outputs.catalogue import FORMATS, OPENING, figures_of
from d2dcache.outputs.design_choice import at_best
from d2dcache.outputs.figures import fonts, style
from d2dcache.study.dataset.archive import config_of, study_of
from d2dcache.support.files import write_atomically


def draw_figure(cube: xr.Dataset, name: str) -> Figure:
    study = study_of(cube)
    entry = figures_of(study)[name]
    if not entry.reads_sweeps:
        cube = at_best(cube, list(study.config.sweep_axes))
    module, function = entry.drawer.rsplit(".", 1)
    figure = getattr(import_module(f"d2dcache.outputs.{module}"), function)(cube, *entry.arguments)
    if not "".join(fonts.users_words(study.config)).isascii():
        fonts.lend_fonts(figure)
    return figure


def render_figures(cube: xr.Dataset, names: Collection[str], folder: Path) -> None:
    """A missing font is told of once for a study: by the call that draws the opening figure."""
    if OPENING in names and (warning := fonts.missing_font(fonts.users_words(config_of(cube)))):
        print(f"Warning: {warning}", file=sys.stderr)
    # The user's matplotlibrc and the date would make equal studies give different files.
    with mpl.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        mpl.rcdefaults()
        mpl.rcParams.update(style.RC)
        for name in names:
            figure = draw_figure(cube, name)
            for suffix in FORMATS:
                # In memory, since the PDF writer hides a full disk behind an error of its own.
                figure.savefig(image := BytesIO(), format=suffix, metadata={"CreationDate": None})
                write_atomically(folder / f"{name}.{suffix}", image.getvalue())
                # The layout is kept. With any engine, even "none", saving would draw twice.
                figure.set_layout_engine(None)
