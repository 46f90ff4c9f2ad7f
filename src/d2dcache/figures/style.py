"""One look for all figures: colour tells the series apart, line or marker the engine."""

import re
import string
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import seaborn as sns
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from d2dcache.findings.differences import with_results
from d2dcache.findings.labels import axis_label, describe
from d2dcache.grid.percentiles import Z_95
from d2dcache.model.popularity import Floats

COLUMN_IN, PAGE_IN = 3.5, 7.16
_palette = sns.color_palette("colorblind")
COLOURS = [_palette[index] for index in (0, 3, 2, 4, 1, 9)]
MARKERS = "os^Dv<"
INK = "0.15"

RC: dict[Any, Any] = {
    **sns.axes_style("ticks"),
    "font.family": "DejaVu Sans",
    "font.size": 8,
    "axes.titlesize": 8,
    "figure.titlesize": 8.5,
    "legend.fontsize": 7,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "axes.linewidth": 0.6,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "axes.grid": True,
    "grid.color": "0.92",
    "grid.linewidth": 0.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.2,
    "legend.frameon": False,
    "legend.columnspacing": 1.4,
    "savefig.dpi": 220,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}

LINES: dict[str, dict[str, Any]] = {
    "paper": {"linestyle": (0, (4, 2)), "linewidth": 0.9},
    "refined": {"linestyle": "-"},
    "limit": {"linestyle": (0, (1, 1.5)), "linewidth": 1.0},
}
_SIMULATED: dict[str, Any] = {
    "linestyle": "none",
    "markersize": 3.2,
    "markerfacecolor": "white",
    "markeredgewidth": 0.7,
}
_LONE_POINT = {"paper": "x", "refined": "_"}
_ENGINE_NAMES = {"paper": "paper's formulas", "refined": "refined analysis"}


def as_text(words: str) -> str:
    """Matplotlib would take what stands between two dollar signs for a formula."""
    return words.replace("$", r"\$")


def notice(title: str, text: str) -> Figure:
    """In place of a figure that this study has no numbers for."""
    figure, (panel,) = new_figure(title, panel_height_in=0.6)
    panel.text(0.5, 0.5, text, ha="center")
    panel.set_axis_off()
    return figure


def draw_map(panel: Axes, values: ArrayLike, xi: Floats, rows: list[str], **look: Any) -> QuadMesh:
    """Values [row, ξ] as coloured cells."""
    image = panel.pcolormesh(values, **look)
    ticks = np.arange(0, len(xi), -(-len(xi) // 6))
    panel.set_xticks(ticks + 0.5, [f"{value:g}" for value in xi[ticks]])
    panel.set_yticks(np.arange(len(rows)) + 0.5, rows)
    panel.set(ylim=(len(rows), 0), xlabel=axis_label("xi"))
    panel.grid(False)
    return image


def new_figure(
    title: str, rows: int = 1, columns: int = 1, panel_height_in: float = 2.3, **share: Any
) -> tuple[Figure, list[Axes]]:
    width_in = COLUMN_IN if columns == 1 else PAGE_IN
    figure = Figure(figsize=(width_in, 0.8 + rows * panel_height_in), layout="constrained")
    # Lines break only after commas.
    unbreakable = re.sub(r"(?<!,) ", "\N{NO-BREAK SPACE}", as_text(title))
    figure.suptitle(textwrap.fill(unbreakable, round(14 * width_in), break_long_words=False))
    return figure, list(figure.subplots(rows, columns, squeeze=False, **share).flat)


def place_title(cube: xr.Dataset, place: Mapping[str, Any]) -> str:
    """Measured requests have no ξ of their own, only a fitted one."""
    if "popularity_share" not in cube or "xi" not in place:
        return describe(place)
    others = describe({axis: value for axis, value in place.items() if axis != "xi"})
    return ", ".join(filter(None, ["measured popularity", others]))


def letter_panels(panels: Sequence[Axes], titles: Sequence[str]) -> None:
    for number, (panel, title) in enumerate(zip(panels, titles, strict=False)):
        letter = f"({string.ascii_lowercase[number]}) " if 1 < len(titles) <= 26 else ""
        panel.set_title(letter + title, loc="left")
    for panel in panels[len(titles) :]:
        panel.remove()


def a_few(values: ArrayLike, most: int = 4) -> list[Any]:
    """Evenly spread, with both ends, so that a long axis does not bury a figure."""
    array = np.asarray(values)
    return array[np.unique(np.linspace(0, len(array) - 1, most).round().astype(int))].tolist()


def colour_of(series: int | None) -> Any:
    """None is the baseline, drawn in ink."""
    return INK if series is None else COLOURS[series]


def _marker_of(series: int | None) -> str:
    return "p" if series is None else MARKERS[series]


def draw_simulated(
    panel: Axes,
    cell: xr.Dataset,
    name: str,
    x: ArrayLike,
    series: int | None,
    marked: Any = slice(None),
) -> None:
    """With its 95% interval; `marked` thins the markers."""
    y = cell[name].sel(engine="simulation").values
    if f"{name}_low" in cell:
        reach = np.array([y - cell[f"{name}_low"].values, cell[f"{name}_high"].values - y])
    else:
        reach = Z_95 * np.tile(cell[f"{name}_stderr"].values, (2, 1))
    panel.errorbar(
        np.asarray(x)[marked],
        y[marked],
        yerr=np.nan_to_num(reach[:, marked]).clip(0),
        color=colour_of(series),
        marker=_marker_of(series),
        elinewidth=0.7,
        capsize=1.5,
        **_SIMULATED,
    )


def draw_engines(
    panel: Axes,
    cell: xr.Dataset,
    name: str,
    x: ArrayLike,
    series: int | None,
    marked: Any = slice(None),
) -> None:
    """A variable with one dimension besides `engine`; `marked` thins the simulation's markers."""
    x = np.asarray(x)
    for engine in cell.engine.values:
        if engine == "simulation":
            draw_simulated(panel, cell, name, x, series, marked)
        else:
            y = cell[name].sel(engine=engine).values
            marker = _LONE_POINT[engine] if len(x) == 1 else ""
            panel.plot(x, y, color=colour_of(series), marker=marker, markersize=7, **LINES[engine])


def series_key(label: str, series: int | None, marked: bool = False) -> Line2D:
    style: dict[str, Any] = _SIMULATED | {
        "linestyle": "-",
        "marker": _marker_of(series) if marked else "",
    }
    return Line2D([], [], color=colour_of(series), label=label, **style)


def line_key(label: str, **style: Any) -> Line2D:
    return Line2D([], [], color="0.45", label=label, **style)


def simulation_key() -> Line2D:
    return line_key("simulation, 95% interval", marker="o", **_SIMULATED)


def engine_keys(cube: xr.Dataset, lone_point: bool = False) -> list[Line2D]:
    return [
        simulation_key()
        if engine == "simulation"
        else line_key(
            _ENGINE_NAMES[engine], marker=_LONE_POINT[engine] * lone_point, **LINES[engine]
        )
        for engine in with_results(cube).engine.values
    ]


def add_legend(figure: Figure, keys: Sequence[Line2D]) -> None:
    """Below the panels, where it can cover no data."""
    columns = 2 if figure.get_figwidth() < PAGE_IN else 4
    figure.legend(handles=keys, loc="outside lower center", ncols=columns)
