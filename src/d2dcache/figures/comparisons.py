"""Policies against each other, along one axis of the grid."""

import itertools
import math

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from d2dcache.figures import style
from d2dcache.findings.labels import axis_label, describe, percentile_label, policy_label
from d2dcache.grid.focus import focus, nearest

_MOST_CACHE_SIZES = 12


def _draw_policies(panel: Axes, cell: xr.Dataset, name: str, along: str) -> list[Line2D]:
    keys, series = [], itertools.count()
    for policy in cell.policy.values:
        for duplex in cell.duplex.values[: 1 if policy == "mpc" else None]:
            number = None if policy == "mpc" else next(series)
            line = cell.sel(policy=policy, duplex=duplex)
            style.draw_engines(panel, line, name, line[along], number)
            label = policy_label(policy, duplex)
            keys.append(style.series_key(label, number, "simulation" in cell.engine))
    return keys


def _draw_deltas(panel: Axes, cell: xr.Dataset, policy: str) -> list[Line2D]:
    """One policy for a few δ, over MPC, which hardly depends on δ."""
    lines: list[tuple[str, float, int | None]] = []
    if policy != "mpc":
        lines += [(policy, delta, n) for n, delta in enumerate(style.a_few(cell.delta))]
    if "mpc" in cell.policy:
        lines.append(("mpc", nearest(cell, "delta", 0.75), None))
    keys = []
    for name, delta, series in lines:
        line = cell.sel(policy=name, delta=delta).isel(duplex=0)
        style.draw_engines(panel, line, "delay_percentile", cell.xi, series)
        label = ("MPC, " if name == "mpc" else "") + describe({"delta": delta})
        keys.append(style.series_key(label, series, "simulation" in cell.engine))
    return keys


def delay_for_each_cache_size(cube: xr.Dataset) -> Figure:
    """Against ξ; with a single ξ, against δ."""
    along = "xi" if cube.sizes["xi"] > 1 else "delta"
    place = focus(cube) if along == "xi" else focus(cube, "xi")
    percentile = nearest(cube, "percentile")
    cube = cube.sel(place).sel(percentile=percentile)
    policies = [name for name in cube.policy.values if name != "mpc"] or ["mpc"]
    sizes = style.a_few(cube.K, _MOST_CACHE_SIZES)
    contents = list(itertools.product(policies if along == "xi" else [""], sizes))
    columns = min(len(sizes), 3)
    figure, panels = style.new_figure(
        style.place_title(cube, place), math.ceil(len(contents) / columns), columns, 2.5
    )
    titles, keys = [], []
    for panel, (policy, size) in zip(panels, contents, strict=False):
        cell, title = cube.sel(K=size), describe({"K": size})
        if policy:
            keys = _draw_deltas(panel, cell, policy)
            title = f"{policy_label(policy, cube.duplex.values[0])}, {title}"
        else:
            keys = _draw_policies(panel, cell, "delay_percentile", along)
        titles.append(title)
        panel.set(xlabel=axis_label(along), ylim=(0, 1.05 * panel.get_ylim()[1]))
    for panel in panels[::columns]:
        panel.set_ylabel(f"{percentile_label(percentile)} (s)")
    style.letter_panels(panels, titles)
    style.add_legend(figure, keys + style.engine_keys(cube, cube.sizes[along] == 1))
    return figure


def sensitivity(cube: xr.Dataset, key: str) -> Figure:
    place = focus(cube, "xi", "K", "delta")
    del place[key]
    percentile = nearest(cube, "percentile")
    cell = cube.sel(place).sel(percentile=percentile)
    figure, panels = style.new_figure(style.place_title(cube, place), columns=2)
    shown = {
        "delay_percentile": f"{percentile_label(percentile)} (s)",
        "offloading_factor": "Offloading factor",
    }
    values = cube[key].values
    for panel, (name, label) in zip(panels, shown.items(), strict=True):
        keys = _draw_policies(panel, cell, name, key)
        panel.set(xlabel=axis_label(key), ylabel=label, ylim=(0, 1.05 * panel.get_ylim()[1]))
        if values[0] > 0 and values[-1] >= 20 * values[0] and "_db" not in key:
            panel.set_xscale("log")
    style.letter_panels(panels, ["Delay", "Offloading"])
    style.add_legend(figure, keys + style.engine_keys(cell, len(values) == 1))
    return figure
