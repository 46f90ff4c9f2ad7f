"""One look for all figures: lines are analyses, and markers are the simulation."""

import string
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.transforms import Affine2D, ScaledTranslation
from numpy.typing import ArrayLike, NDArray

from d2dcache.outputs.accuracy.raw_errors import with_results
from d2dcache.outputs.figures.fonts import FAMILY, lend_fonts, width_em
from d2dcache.outputs.figures.policy_styles import DASHES, Look
from d2dcache.outputs.labels import axis_label, describe
from d2dcache.outputs.plots.plot_numbers import simulated_interval
from d2dcache.outputs.plots.wrapping import wrapped
from d2dcache.search.objectives import Objective
from d2dcache.support.arrays import Floats

COLUMN_IN, PAGE_IN = 3.48, 7.13
"""Just within IEEEtran's column and page, which are 252 and 516 of TeX's 72.27 points an inch."""
TEXT_PT = 9
"""The size of all text, as IEEE asks."""
SMALL_PT = 8
"""For text where room is short, such as in the cells of a map. Nothing is smaller."""
COLOURS = ["#332288", "#cc6677", "#117733", "#882255", "#999933", "#44aa99"]
"""For series that are not policies. No policy has one of these."""
INK = "0.15"


def series_look(number: int) -> Look:
    """For series that are not policies."""
    return Look(COLOURS[number], "os^Dv<"[number], dashes=DASHES[(1, 3, 4, 5, 6, 7)[number]])


RC: dict[Any, Any] = {
    **dict.fromkeys(["figure.facecolor", "axes.facecolor", "patch.edgecolor"], "white"),
    **dict.fromkeys(["text.color", "axes.labelcolor", "axes.edgecolor"], INK),
    **dict.fromkeys(["xtick.color", "ytick.color"], INK),
    **dict.fromkeys(["xtick.direction", "ytick.direction"], "out"),
    **dict.fromkeys(["xtick.bottom", "ytick.left", "axes.spines.bottom", "axes.spines.left"], True),
    **dict.fromkeys(["xtick.top", "ytick.right", "axes.spines.top", "axes.spines.right"], False),
    "axes.axisbelow": True,
    "patch.force_edgecolor": True,
    "lines.solid_capstyle": "round",
    "font.family": FAMILY,
    **dict.fromkeys(["font.size", "axes.titlesize", "figure.titlesize"], TEXT_PT),
    **dict.fromkeys(["legend.fontsize", "xtick.labelsize", "ytick.labelsize"], TEXT_PT),
    "axes.formatter.min_exponent": 5,  # 0.01 on a log axis, since a raised exponent is tiny
    "axes.linewidth": 0.6,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "axes.grid": True,
    "grid.color": "0.92",
    "grid.linestyle": "-",
    "grid.linewidth": 0.5,
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.2,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.35,
    "text.usetex": False,
    "text.hinting": "no_hinting",  # or a PNG's text is wider than the room that the PDF's got
    "savefig.dpi": 220,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}

FAINT: dict[str, Any] = {"linewidth": 0.7, "alpha": 0.55}
"""For a line that stands beside the main one of its series."""
LIMIT: dict[str, Any] = {"linestyle": (0, (1, 1.5)), "linewidth": 1.0}
_MARKERS_ON_A_CURVE, _LONE_STROKE_PT, _HEAVY_PT = 6, 22, 2.1
_MOST_COLUMNS, _MARGIN_IN, _KEY_IN = 5, 0.1, 0.6
_KEY_LENGTH = 3.2
"""In font sizes: room for the longest pattern of dashes."""
_ENGINE_NAMES = {"paper": "paper's formulas", "refined": "refined analysis"}


def as_text(words: str) -> str:
    """Matplotlib would take what stands between two dollar signs for a formula."""
    return words.replace("$", r"\$")


def within(words: str, room_in: float, size_pt: float = TEXT_PT) -> str:
    """The text in lines that fit this width."""
    room_em = 72 * room_in / size_pt
    return "\n".join(
        part for line in words.split("\n") for part in wrapped(line, room_em, width_em)
    )


def notice(title: str, text: str) -> Figure:
    """In place of a figure that this study has no numbers for."""
    figure, (panel,) = new_figure(title, panel_height_in=0.6)
    panel.text(0.5, 0.5, text, ha="center")
    panel.set_axis_off()
    return figure


def draw_map(
    panel: Axes, values: ArrayLike, xi: Floats, rows: list[str], most_ticks: int = 6, **look: Any
) -> QuadMesh:
    """Values [row, ξ] as coloured cells."""
    image = panel.pcolormesh(values, **look)
    ticks = np.arange(0, len(xi), -(-len(xi) // most_ticks))
    panel.set_xticks(ticks + 0.5, [f"{value:g}" for value in xi[ticks]])
    panel.set_yticks(np.arange(len(rows)) + 0.5, list(map(as_text, rows)))
    panel.set(ylim=(len(rows), 0), xlabel=axis_label("xi"))
    panel.grid(False)
    return image


def new_figure(
    title: str,
    rows: int = 1,
    columns: int = 1,
    panel_height_in: float = 2.3,
    width_in: float | None = None,
    **share: Any,
) -> tuple[Figure, list[Axes]]:
    width_in = width_in or (COLUMN_IN if columns == 1 else PAGE_IN)
    figure = Figure(figsize=(width_in, 0.9 + rows * panel_height_in), layout="constrained")
    # Lines break after commas, unless a part is too long for a line.
    room_in = width_in - _MARGIN_IN
    parts = [
        part if "\n" in within(part, room_in) else part.replace(" ", "\N{NO-BREAK SPACE}")
        for part in title.split(", ")
    ]
    figure.suptitle(as_text(within(", ".join(parts), room_in)))
    return figure, list(figure.subplots(rows, columns, squeeze=False, **share).flat)


def place_title(cube: xr.Dataset, place: Mapping[str, Any]) -> str:
    """Measured requests have no ξ of their own, only a fitted one."""
    if "popularity_share" not in cube or "xi" not in place:
        return describe(place)
    others = describe({axis: value for axis, value in place.items() if axis != "xi"})
    return ", ".join(filter(None, ["measured popularity", others]))


def scale_for(panel: Axes, objective: Objective) -> None:
    """Its scores are drawn from 0 up, but for shares that all lie near 1."""
    low, high = panel.get_ylim()
    if not (objective.is_share and low > 0.5):
        panel.set_ylim(0, 1.05 * high)


def spans_decades(axis: str, values: NDArray[Any]) -> bool:
    """Whether an axis is best drawn on a log scale."""
    return values.dtype.kind in "fi" and 0 < 20 * values[0] <= values[-1] and "_db" not in axis


def letter_panels(panels: Sequence[Axes], titles: Sequence[str]) -> None:
    for number, (panel, title) in enumerate(zip(panels, titles, strict=False)):
        letter = f"({string.ascii_lowercase[number]}) " if 1 < len(titles) <= 26 else ""
        panel.set_title(letter + as_text(title), loc="left")
    for panel in panels[len(titles) :]:
        panel.remove()


def a_few(values: ArrayLike, most: int = 4) -> list[Any]:
    """Evenly spread, with both ends, so that a long axis does not bury a figure."""
    array = np.asarray(values)
    return array[np.unique(np.linspace(0, len(array) - 1, most).round().astype(int))].tolist()


def marker_style(look: Look) -> dict[str, Any]:
    return {
        "color": look.colour,
        "marker": look.marker,
        "markersize": 5.0 if look.marker in "*XP" else 3.4,
        "markerfacecolor": look.colour if look.is_filled else "white",
        "markeredgewidth": 0.7,
    }


def line_style(look: Look) -> dict[str, Any]:
    line = {"color": look.colour, "linestyle": (0, look.dashes) if look.dashes else "-"}
    return line | ({"linewidth": _HEAVY_PT} if look.is_filled else {})


def draw_line(panel: Axes, x: ArrayLike, y: ArrayLike, look: Look, **changes: Any) -> None:
    """A point without a neighbour would draw nothing, so it gets a tick and a short stroke."""
    x, y, line = np.asarray(x), np.asarray(y), line_style(look) | changes
    exists = np.pad(y > 0 if panel.get_yscale() == "log" else np.isfinite(y), 1)
    lone = np.flatnonzero(exists[1:-1] & ~exists[:-2] & ~exists[2:]).tolist()
    ticks: dict[str, Any] = {"marker": "|", "markersize": 3, "markevery": lone} if lone else {}
    (drawn,) = panel.plot(x, y, **ticks, **line)
    assert panel.figure
    in_points = Affine2D().scale(1 / 72) + panel.figure.dpi_scale_trans
    for index in lone:
        stroke = Polygon([(-_LONE_STROKE_PT / 2, 0), (_LONE_STROKE_PT / 2, 0)], closed=False)
        stroke.set(**line | {"label": "", "linewidth": drawn.get_linewidth()}, fill=False)
        at_point = ScaledTranslation(x[index], y[index], panel.transData)  # type: ignore[arg-type]
        stroke.set_transform(in_points + at_point)
        panel.add_artist(stroke).set(in_layout=False, zorder=drawn.get_zorder())


def draw_simulated(
    panel: Axes,
    cell: xr.Dataset,
    name: str,
    x: ArrayLike,
    look: Look,
    marked: Any = slice(None),
    label: str = "",
) -> None:
    """With its 95% interval; `marked` thins the markers."""
    y, (low, high) = cell[name].sel(engine="simulation").values, simulated_interval(cell, name)
    panel.errorbar(
        np.asarray(x)[marked],
        y[marked],
        yerr=np.nan_to_num(np.array([y - low, high - y])[:, marked]).clip(0),
        linestyle="none",
        elinewidth=0.7,
        capsize=1.5,
        label=as_text(label),
        **marker_style(look),
    )


def draw_engines(
    panel: Axes,
    cell: xr.Dataset,
    name: str,
    x: ArrayLike,
    look: Look,
    marked: Any = slice(None),
    label: str = "",
) -> Line2D:
    """Draw a variable with one dimension besides `engine`, and return its key for a legend.

    The last analysis is the main line. `marked` thins the simulation's markers.
    """
    analyses = [engine for engine in cell.engine.values.tolist() if engine != "simulation"]
    for engine in analyses:
        changes = {"label": as_text(label)} if engine == analyses[-1] else FAINT
        draw_line(panel, x, cell[name].sel(engine=engine), look, **changes)
    if is_simulated := "simulation" in cell.engine:
        draw_simulated(panel, cell, name, x, look, marked, "" if analyses else label)
    return series_key(label, look, marked=is_simulated, lined=bool(analyses))


def staggered(panel: Axes, nodes: Floats, number: int, curves: int) -> NDArray[np.intp]:
    """Where one of several curves gets markers, evenly between the panel's limits."""
    steps = (np.arange(_MARKERS_ON_A_CURVE) + (number + 0.5) / curves) / _MARKERS_ON_A_CURVE
    low, high = panel.get_xlim()
    is_log = panel.get_xscale() == "log"
    wanted = low * (high / low) ** steps if is_log else low + (high - low) * steps
    return np.searchsorted(nodes, wanted).clip(max=len(nodes) - 1)


def series_key(label: str, look: Look, marked: bool = False, lined: bool = True) -> Line2D:
    line = line_style(look) if lined else {"linestyle": "none"}
    return Line2D([], [], label=label, **line | (marker_style(look) if marked else {}))


def line_key(label: str, **style: Any) -> Line2D:
    return Line2D([], [], color="0.45", label=label, **style)


def simulation_key(label: str = "simulation, 95% interval") -> Line2D:
    return Line2D([], [], label=label, linestyle="none", **marker_style(Look("0.45", "o")))


def engine_keys(cube: xr.Dataset) -> list[Line2D]:
    engines, keys = with_results(cube).engine.values.tolist(), []
    for engine in engines:
        if engine == "simulation":
            keys.append(simulation_key())
        else:
            is_faint = engine == "paper" and "refined" in engines
            keys.append(line_key(_ENGINE_NAMES[engine], **FAINT if is_faint else {}))
    return keys


def legend_of(owner: Axes | Figure, keys: Sequence[Artist], **options: Any) -> Legend:
    """Each label is text. Matplotlib might leave out one that starts with an underscore."""
    legend = owner.legend(keys, [" "] * len(keys), handlelength=_KEY_LENGTH, **options)
    for text, key in zip(legend.get_texts(), keys, strict=True):
        text.set(text=key.get_label(), parse_math=False, usetex=False)
    lend_fonts(legend)
    return legend


def fitted_legend(
    figure: Figure, owner: Axes | Figure, keys: Sequence[Artist], **options: Any
) -> float:
    """Add a legend in as many columns as fit the figure, and return its height in inches."""
    room_in = figure.get_figwidth() - _MARGIN_IN
    for key in keys:
        key.set_label(within(str(key.get_label()), room_in - _KEY_IN))
    for columns in range(_MOST_COLUMNS, 0, -1):
        legend = legend_of(owner, keys, ncols=columns, **options)
        box = legend.get_window_extent()
        if box.width <= room_in * figure.dpi or columns == 1:
            break
        legend.remove()
    return box.height / figure.dpi


def add_legend(figure: Figure, keys: Sequence[Artist], note: str = "") -> None:
    """Below the panels, where it can cover no data. The figure grows by its further rows."""
    note = within(note, figure.get_figwidth() - 2 * _MARGIN_IN, SMALL_PT)
    place = "outside lower center"
    height_in = fitted_legend(figure, figure, keys, loc=place, title=note, title_fontsize=SMALL_PT)
    figure.set_figheight(figure.get_figheight() + max(height_in - 0.3, 0))
