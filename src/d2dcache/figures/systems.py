"""The verdict in other systems: variants of the model, and groups of other sizes."""

import itertools
import math
from typing import Any

import numpy as np
import seaborn as sns
import xarray as xr
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from d2dcache.config.schema import VARIANT
from d2dcache.figures import style
from d2dcache.findings.differences import smoothest_engine
from d2dcache.findings.labels import (
    axis_label,
    describe,
    percentile_label,
    policy_label,
)
from d2dcache.grid.focus import focus, nearest

_CLEAR_LEAD = 0.02
_FULL_COLOUR_PERCENT = 50
_BAND = "d2d_band_fraction"


def variants(cube: xr.Dataset) -> Figure:
    """A map for each variant of DAC's delay over MPC's; the hybrid stands in for a missing DAC."""
    rivals = [name for name in ("dac", "hybrid") if name in cube.policy]
    if not rivals or "mpc" not in cube.policy:
        return style.notice("The variants", "Add mpc and dac to grid.policy\nto compare them.")
    place, percentile, engine = focus(cube), nearest(cube, "percentile"), smoothest_engine(cube)
    del place[VARIANT]
    delay_s = (
        cube.delay_percentile.sel(place).sel(engine=engine, percentile=percentile).isel(duplex=0)
    )
    mpc_s = delay_s.sel(policy="mpc", drop=True)
    change = delay_s.sel(policy=rivals[0], drop=True) / mpc_s.where(mpc_s > 0) - 1

    names, label = cube[VARIANT].values.tolist(), policy_label(rivals[0], cube.duplex.values[0])
    rows = {
        describe(row): row
        for size, delta in itertools.product(style.a_few(cube.K), style.a_few(cube.delta))
        for row in [{"K": size, "delta": delta}]
    }
    columns = min(max(len(names), 2), 3)
    figure, panels = style.new_figure(
        ", ".join(filter(None, [f"{label} against MPC by {engine}", describe(place)])),
        math.ceil(len(names) / columns),
        columns,
        0.8 + 0.11 * len(rows),
        sharey=True,
    )
    colours = sns.color_palette("vlag", as_cmap=True).with_extremes(bad="0.8")
    norm, titles = Normalize(-_FULL_COLOUR_PERCENT, _FULL_COLOUR_PERCENT), []
    for panel, name in zip(panels, names, strict=False):
        here = change.sel({VARIANT: name})
        values = 100 * np.array([here.sel(row).values for row in rows.values()])
        image = style.draw_map(panel, values, cube.xi.values, list(rows), norm=norm, cmap=colours)
        winning_rows, winning_columns = np.nonzero(values < -100 * _CLEAR_LEAD)
        panel.plot(winning_columns + 0.5, winning_rows + 0.5, ".", color=style.INK, markersize=2)
        wins = int((here < -_CLEAR_LEAD).sum())
        lead = f", by up to {-float(here.min()):.0%}" if wins else ""
        titles.append(f"{style.as_text(name)}\nfaster in {wins} of {here.size}{lead}")
    style.letter_panels(panels, titles)
    figure.colorbar(
        image,
        ax=panels[: len(names)],
        label=f"Change of the {percentile_label(percentile)} (%); "
        f"dots: over {_CLEAR_LEAD:.0%} faster",
        location="bottom",
        shrink=0.6,
        aspect=35,
        extend="both",
    )
    return figure


def groups(cube: xr.Dataset) -> Figure:
    """Offloading and delay against G, in a row for each of the first few variants."""
    place, percentile = focus(cube, "xi", "K", "delta"), nearest(cube, "percentile")
    for axis in ("group_size", _BAND, VARIANT):
        place.pop(axis, None)
    cube = cube.sel(place).sel(percentile=percentile).isel(duplex=0)
    cube = (
        cube.drop_sel(engine="paper")
        if cube.sizes["engine"] > 1 and "paper" in cube.engine
        else cube
    )
    names = cube[VARIANT].values[:4].tolist() if VARIANT in cube.dims else [""]
    figure, panels = style.new_figure(style.place_title(cube, place), len(names), 2)
    shown = {
        "offloading_factor": "Offloading factor",
        "delay_percentile": f"{percentile_label(percentile)} (s)",
    }
    contents, lines = list(itertools.product(names, shown)), _group_lines(cube)
    for panel, (name, variable) in zip(panels, contents, strict=True):
        cell = cube.sel({VARIANT: name}) if name else cube
        for line, series in lines.values():
            style.draw_engines(panel, cell.sel(line), variable, cell.group_size, series)
        panel.set(xlabel=axis_label("group_size"), ylabel=shown[variable])
        panel.set(ylim=(0, 1.05 * panel.get_ylim()[1]), xticks=style.a_few(cube.group_size, 9))
    style.letter_panels(panels, [style.as_text(name) for name, _ in contents])
    keys = [
        style.series_key(label, series, "simulation" in cube.engine)
        for label, (_, series) in lines.items()
    ]
    style.add_legend(figure, keys + style.engine_keys(cube, cube.sizes["group_size"] == 1))
    return figure


def _group_lines(cube: xr.Dataset) -> dict[str, tuple[dict[str, Any], int | None]]:
    """By label: each policy, or the last one at a few D2D shares of the band; and MPC."""
    rivals, duplex = [name for name in cube.policy.values if name != "mpc"], cube.duplex.item()
    choices: dict[str, dict[str, Any]] = {policy_label(p, duplex): {"policy": p} for p in rivals}
    usual = {_BAND: nearest(cube, _BAND)} if _BAND in cube.dims else {}
    if usual and rivals:
        choices = {
            f"{policy_label(rivals[-1], duplex)}, {100 * share:g}% of the band": {
                "policy": rivals[-1],
                _BAND: share,
            }
            for share in style.a_few(cube[_BAND], 6)
        }
    lines: dict[str, tuple[dict[str, Any], int | None]] = {
        label: (line, series) for series, (label, line) in enumerate(choices.items())
    }
    return lines | ({"MPC": (usual | {"policy": "mpc"}, None)} if "mpc" in cube.policy else {})
