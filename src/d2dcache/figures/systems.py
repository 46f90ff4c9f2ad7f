"""The verdict in other systems: variants of the model, and groups of other sizes."""

import itertools
import math

import numpy as np
import seaborn as sns
import xarray as xr
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from d2dcache.config.schema import VARIANT
from d2dcache.figures import style
from d2dcache.figures.looks import policy_look
from d2dcache.findings.differences import smoothest_engine, without_paper
from d2dcache.grid.focus import focus, nearest
from d2dcache.grid.variables import BAND
from d2dcache.placement.built_in import BASELINE
from d2dcache.wording.labels import (
    axis_label,
    describe,
    percentile_label,
    policy_label,
    shortened,
)

_CLEAR_LEAD = 0.02
_FULL_COLOUR_PERCENT = 50


def variants(cube: xr.Dataset) -> Figure:
    """For each variant, a map of the delay of MPC's fastest rival over MPC's own."""
    rivals = [name for name in cube.policy.values.tolist() if name != BASELINE]
    if not rivals or BASELINE not in cube.policy:
        return style.notice("The variants", "Add mpc and a rival to grid.policy\nto compare them.")
    place, percentile, engine = focus(cube), nearest(cube, "percentile"), smoothest_engine(cube)
    del place[VARIANT]
    delay_s = (
        cube.delay_percentile.sel(place).sel(engine=engine, percentile=percentile).isel(duplex=0)
    )
    mpc_s, rivals_s = delay_s.sel(policy=BASELINE, drop=True), delay_s.sel(policy=rivals)
    change = rivals_s.min("policy") / mpc_s.where(mpc_s > 0) - 1
    fastest = rivals_s.fillna(np.inf).idxmin("policy")

    names, duplex = cube[VARIANT].values.tolist(), str(cube.duplex.values[0])
    label = policy_label(rivals[0], duplex) if len(rivals) == 1 else "The fastest other policy"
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
        winners = np.array([fastest.sel({VARIANT: name} | row).values for row in rows.values()])
        for rival in rivals:
            y, x = np.nonzero((values < -100 * _CLEAR_LEAD) & (winners == rival))
            panel.plot(
                x + 0.5, y + 0.5, linestyle="none", **style.marker_style(policy_look(cube, rival))
            )
        wins = int((here < -_CLEAR_LEAD).sum())
        lead = f", by up to {-float(here.min()):.0%}" if wins else ""
        titles.append(f"{shortened(name)}\nfaster in {wins} of {here.size}{lead}")
    style.letter_panels(panels, titles)
    figure.colorbar(
        image,
        ax=panels[: len(names)],
        label=f"Change of the {percentile_label(percentile)} (%); "
        f"markers: over {_CLEAR_LEAD:.0%} faster",
        location="bottom",
        shrink=0.6,
        aspect=35,
        extend="both",
    )
    keys = [style.series_key(policy_label(p, duplex), policy_look(cube, p)) for p in rivals]
    style.add_legend(figure, keys)
    return figure


def groups(cube: xr.Dataset) -> Figure:
    """Offloading and delay against G, in a row for each of the first few variants."""
    place, percentile = focus(cube, "xi", "K", "delta"), nearest(cube, "percentile")
    for axis in ("group_size", BAND, VARIANT):
        place.pop(axis, None)
    title, duplex = style.place_title(cube, place), str(cube.duplex.values[0])
    cube = without_paper(cube).sel(place).sel(percentile=percentile).isel(duplex=0)
    if BAND in cube.dims:
        delay_s = cube.delay_percentile.sel(engine=smoothest_engine(cube), drop=True)
        shown = ["delay_percentile", "delay_percentile_low", "delay_percentile_high"]
        shown += ["offloading_factor", "offloading_factor_stderr"]
        cube = cube[shown].isel({BAND: delay_s.fillna(np.inf).argmin(BAND)})
        title += ", each point at its best D2D share of the band"
    names = cube[VARIANT].values[:4].tolist() if VARIANT in cube.dims else [""]
    figure, panels = style.new_figure(title, len(names), 2)
    labels = {
        "offloading_factor": "Offloading factor",
        "delay_percentile": f"{percentile_label(percentile)} (s)",
    }
    looks = {policy: policy_look(cube, policy) for policy in cube.policy.values.tolist()}
    contents = list(itertools.product(names, labels))
    for panel, (name, variable) in zip(panels, contents, strict=True):
        cell = cube.sel({VARIANT: name}) if name else cube
        for policy, look in looks.items():
            style.draw_engines(panel, cell.sel(policy=policy), variable, cell.group_size, look)
        panel.set(xlabel=axis_label("group_size"), ylabel=labels[variable])
        panel.set(ylim=(0, 1.05 * panel.get_ylim()[1]), xticks=style.a_few(cube.group_size, 9))
    style.letter_panels(panels, [name for name, _ in contents])
    keys = [style.series_key(policy_label(policy, duplex), look) for policy, look in looks.items()]
    style.add_legend(figure, keys + style.engine_keys(cube, cube.sizes["group_size"] == 1))
    return figure
