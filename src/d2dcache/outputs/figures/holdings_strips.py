"""What each policy holds, against the rank of a file."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from d2dcache.model.content.holdings import Holdings
from d2dcache.outputs.design_choice import at_best, best_values
from d2dcache.outputs.figures import style
from d2dcache.outputs.figures.policy_styles import shown_name
from d2dcache.outputs.labels import describe, shortened
from d2dcache.outputs.reference_setting import focus
from d2dcache.study.dataset.archive import config_of, study_with_tables
from d2dcache.study.dataset.policy_tables import table_at
from d2dcache.support.arrays import Floats

_MOST_BINS = 1000
_STRIP_HEIGHT = 0.8
"""The rest is the gap to the next."""


def _binned(holdings: Holdings, edges: np.ndarray) -> Floats:
    """The mean over the files between each two edges, which count files: [role, bin]."""
    sums = np.pad(np.cumsum(holdings.table, axis=1, dtype=float), [(0, 0), (1, 0)])
    return np.diff(sums[:, np.minimum(edges, sums.shape[1] - 1)]) / np.diff(edges)


def holdings(cube: xr.Dataset) -> Figure:
    """All strips are one picture: Matplotlib would make a whole page of pixels for each."""
    study, sweeps = study_with_tables(cube), list(config_of(cube).sweep_axes)
    place = focus(at_best(cube, sweeps), "xi", "K", "delta")
    model, cell = study.model_at(place), place | {"duplex": cube.duplex.values[0]}
    edges = np.unique(np.geomspace(1, model.library_size + 1, _MOST_BINS).round().astype(int)) - 1
    strips = []
    for policy in study.policies:
        here = cell | {"policy": policy}
        options = {axis: v.item() for axis, v in best_values(cube.sel(here), sweeps).items()}
        if table := table_at(cube, study, here | options):
            own = describe({axis: options[axis] for axis in study.config.sweeps_of(policy)})
            name = "\n".join(filter(None, [shortened(shown_name(cube, policy)), shortened(own)]))
            strips.append((name, _shaded(table, edges, model.group_size)))
    if not strips:
        return style.notice("What each policy holds", "No policy has a table here.")
    title = style.place_title(cube, place | {"group_size": model.group_size})
    height_in = max(0.4 + len(strips) * max(0.3, 0.05 * model.group_size), 1.5)  # for the scale
    figure, (panel,) = style.new_figure(title, 1, 1, height_in, style.PAGE_IN)
    scale = _draw_strips(panel, strips, edges)
    panel.axvline(place["K"] + 0.5, color="0.4", linewidth=0.7, linestyle=":")
    panel.set_xlabel("Rank of the file (1 is the most popular; the dotted line is at K)")
    label, aspect = "Probability held\n(mean of nearby ranks)", 8 + 2 * len(strips)
    figure.colorbar(scale, ax=panel, label=label, aspect=aspect, pad=0.02)
    return figure


def _shaded(holdings: Holdings, edges: np.ndarray, roles: int) -> Floats:
    """[role, bin], and then an empty row that parts it from the next strip."""
    held = np.broadcast_to(_binned(holdings, edges).clip(0, 1), (roles, len(edges) - 1))
    return np.pad(held, [(0, 1), (0, 0)])


def _draw_strips(panel: Axes, strips: list[tuple[str, Floats]], edges: np.ndarray) -> QuadMesh:
    held, tops = np.vstack([shades for _, shades in strips]), np.arange(len(strips))
    in_a_strip = np.linspace(0, _STRIP_HEIGHT, len(held) // len(strips))
    rows = np.append(np.add.outer(tops, in_a_strip), len(strips))
    mesh = panel.pcolormesh(edges + 0.5, rows, held, cmap="Greys", vmin=0, vmax=1, rasterized=True)
    for top in tops.tolist():
        frame = Rectangle((0.5, top), edges[-1], _STRIP_HEIGHT, fill=False, clip_on=False)
        panel.add_patch(frame).set(edgecolor=style.INK, linewidth=0.6)
    panel.set_yticks(tops + _STRIP_HEIGHT / 2, [style.as_text(name) for name, _ in strips])
    panel.set(xscale="log", xlim=(0.5, edges[-1] + 0.5), ylim=(tops[-1] + _STRIP_HEIGHT, 0))
    panel.xaxis.set_major_formatter("{x:,.0f}")
    panel.tick_params(axis="y", length=0, labelsize=style.SMALL_PT)
    panel.spines[:].set_visible(False)
    panel.grid(False)
    return mesh
