"""What each policy holds, against the rank of a file."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure

from d2dcache.cube.archive import study_with_tables
from d2dcache.figures import style
from d2dcache.figures.looks import policy_look
from d2dcache.grid.focus import focus
from d2dcache.model.holdings import Holdings
from d2dcache.model.popularity import Floats
from d2dcache.placement.built_in import holdings_of
from d2dcache.placement.setting import Setting
from d2dcache.wording.labels import policy_name, shortened

_MOST_BINS = 1000


def _tables_at(cube: xr.Dataset, place: dict[str, Any]) -> tuple[Setting, dict[str, Holdings]]:
    """Without a policy whose search has no result, as under `paper` outside its system."""
    study = study_with_tables(cube)
    model = study.model_at(place)
    setting = Setting.of(model, study.popularity(place["xi"], model), place["K"], place["delta"])
    common_files, tables = cube.common_files.sel(place).isel(duplex=0).max("engine"), {}
    for policy in cube.policy.values.tolist():
        common = common_files.sel(policy=policy)
        if common.notnull() or not study.is_tuned(policy):
            placement = study.placement(policy, setting)
            tables[policy] = holdings_of(placement, setting, int(common.fillna(0)))
    return setting, tables


def _binned(holdings: Holdings, edges: np.ndarray) -> Floats:
    """The mean over the files between each two edges, which count files: [role, bin]."""
    sums = np.pad(np.cumsum(holdings.table, axis=1, dtype=float), [(0, 0), (1, 0)])
    return np.diff(sums[:, np.minimum(edges, sums.shape[1] - 1)]) / np.diff(edges)


def holdings(cube: xr.Dataset) -> Figure:
    place = focus(cube, "xi", "K", "delta")
    setting, tables = _tables_at(cube, place)
    if not tables:
        return style.notice("What each policy holds", "No policy has a result here.")
    title = style.place_title(cube, place | {"group_size": setting.group_size})
    strip_in = max(0.3, 0.05 * setting.group_size) + 0.4 / len(tables)
    figure, panels = style.new_figure(title, len(tables), 1, strip_in, style.PAGE_IN, sharex=True)
    edges = np.unique(np.geomspace(1, setting.library_size + 1, _MOST_BINS).round().astype(int)) - 1
    for panel, (policy, table) in zip(panels, tables.items(), strict=True):
        look, values = policy_look(cube, policy), _binned(table, edges)
        shades = LinearSegmentedColormap.from_list("", ["white", look.colour])
        rows = np.linspace(0, 1, len(values) + 1)
        panel.pcolormesh(
            edges + 0.5, rows, values, cmap=shades, norm=Normalize(0, 1), rasterized=True
        )
        panel.axvline(setting.K + 0.5, color="0.4", linewidth=0.7, linestyle=":")
        panel.set_yticks([0.5], [style.as_text(shortened(policy_name(policy)))])
        panel.set(xscale="log", ylim=(1, 0))
        panel.tick_params(axis="y", length=0, labelsize=8)
        panel.grid(False)
        panel.spines[:].set_visible(True)
    panels[-1].xaxis.set_major_formatter("{x:,.0f}")
    panels[-1].set_xlabel("Rank of the file (1 is the most popular; the dotted line is at K)")
    scale = ScalarMappable(Normalize(0, 1), "Greys")
    figure.colorbar(
        scale,
        ax=panels,
        label="Probability held\n(mean of nearby ranks)",
        aspect=8 + 2 * len(tables),
        pad=0.02,
    )
    return figure
