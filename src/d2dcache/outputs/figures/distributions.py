"""Who serves the requests, and their rates and delays, at one place of the grid."""

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from d2dcache.outputs.accuracy.raw_errors import without_paper
from d2dcache.outputs.figures import style
from d2dcache.outputs.figures.policy_styles import BASELINE_LOOK, policy_look, shown_name
from d2dcache.outputs.labels import shortened
from d2dcache.outputs.reference_setting import featured_policy, focus
from d2dcache.support.arrays import Floats

_MARKERS_PER_CURVE = 14


def rate_and_delay(cube: xr.Dataset, duplex: str, xi: float | None = None) -> Figure:
    if duplex not in cube.duplex:
        advice = f"This study has no {duplex.upper()}:\nadd {duplex} to grid.duplex."
        return style.notice("Rates and delays", advice)
    place = focus(cube, "xi", "K", "delta", **{} if xi is None else {"xi": xi})
    policy = featured_policy(cube)
    cell = cube.sel(place).sel(policy=policy, duplex=duplex)
    title = f"{shown_name(cube, policy, duplex)}, {style.place_title(cube, place)}"
    figure, (rates, delays) = style.new_figure(title, columns=2)
    style.letter_panels([rates, delays], ["Rate", "Delay"])
    rates.set(xlabel="Rate ρ (Gbit/s)", ylabel="P(rate > ρ)", ylim=(-0.02, 1.02))
    delays.set(xlabel="Delay d (s)", ylabel="P(delay < d)", ylim=(-0.02, 1.02), xscale="log")
    links = {
        prefix: (label, style.series_look(series))
        for series, (prefix, label) in enumerate([("cellular", "cellular"), ("d2d", "D2D")])
        if cell[f"{prefix}_rate_ccdf"].notnull().any()
    }
    rate_gbit_per_s, delay_s = cell.rate.values / 1e9, cell.delay.values
    top = _span(cell, rate_gbit_per_s, [f"{link}_rate_ccdf" for link in links], 0.03)[1]
    shortest, longest = _span(cell, delay_s, [f"{link}_delay_cdf" for link in links], 0.005)
    rates.set_xlim(0, top)
    delays.set_xlim(shortest, longest)
    marked_rates = np.searchsorted(
        rate_gbit_per_s, np.linspace(0, top, _MARKERS_PER_CURVE + 2)[1:-1]
    )
    marked_delays = np.searchsorted(
        delay_s, np.geomspace(shortest, longest, _MARKERS_PER_CURVE + 2)[1:-1]
    )

    curves = []
    for link, (label, look) in links.items():
        style.draw_engines(rates, cell, f"{link}_rate_ccdf", rate_gbit_per_s, look, marked_rates)
        curves.append((f"{link}_delay_cdf", label, look))
    together = BASELINE_LOOK._replace(dashes=())
    keys = [
        style.draw_engines(delays, cell, name, delay_s, look, marked_delays, label)
        for name, label, look in [*curves, ("delay_cdf", "all requests", together)]
    ]
    keys += style.engine_keys(cell)
    if cell.d2d_rate_ccdf_lower.notnull().any():
        lower = cell.d2d_rate_ccdf_lower.sel(engine="paper")
        rates.plot(rate_gbit_per_s, lower, color=style.COLOURS[1], **style.LIMIT)
        keys.append(style.line_key("paper's lower bound (its curve: upper)", **style.LIMIT))
    if not links:
        rates.text(0.5, 0.5, "Every request is a cache hit", ha="center", transform=rates.transAxes)
    style.add_legend(figure, keys)
    return figure


def all_policies(cube: xr.Dataset) -> Figure:
    """Who serves the requests under each policy, and how long they take."""
    place = focus(cube, "xi", "K", "delta")
    cell, duplex = without_paper(cube).sel(place).isel(duplex=0), str(cube.duplex.values[0])
    policies = cell.policy.values.tolist()
    height_in = max(2.3, 0.25 * len(policies))
    figure, (sources, delays) = style.new_figure(style.place_title(cube, place), 1, 2, height_in)
    style.letter_panels([sources, delays], ["Who serves a request", "Delay"])
    keys: list[Artist] = [*_draw_sources(sources, cell.isel(engine=0))]
    delay_s = cell.delay.values
    climbing = (cell.delay_cdf > cell.hit_probability + 0.005) & (cell.delay_cdf < 0.99)
    shown_s = delay_s[climbing.any(["engine", "policy"]).values]
    ends_s = shown_s[[0, -1]] if len(shown_s) > 1 else delay_s[[0, -1]]
    delays.set(xlabel="Delay d (s)", ylabel="Share served within d", xscale="log")
    delays.set(xlim=ends_s, ylim=(-0.02, 1.02))
    for number, policy in enumerate(policies):
        marked = style.staggered(delays, delay_s, number, len(policies))
        line, look = cell.sel(policy=policy), policy_look(cube, policy)
        label = shown_name(cube, policy, duplex)
        keys.append(style.draw_engines(delays, line, "delay_cdf", delay_s, look, marked, label))
    style.add_legend(figure, keys + style.engine_keys(cell))
    return figure


def _draw_sources(panel: Axes, cell: xr.Dataset) -> list[Patch]:
    hit, offloaded = cell.hit_probability.values, cell.offloading_factor.values
    cached = 1 - cell.backhaul_share.values  # in a device or in the BS
    rows, keys = np.arange(len(hit)), []
    for label, start, end, shade in [
        ("own cache", 0 * hit, hit, "0.2"),
        ("another device", hit, offloaded, "0.48"),
        ("BS cache", offloaded, cached, "0.72"),
        ("BS, over the backhaul", cached, 0 * hit + 1, "0.92"),
    ]:
        if label == "BS cache" and np.allclose(start, end, equal_nan=True):
            continue
        panel.barh(rows, end - start, 0.7, start, color=shade)
        keys.append(Patch(color=shade, label=label))
    names = [
        style.as_text(shortened(shown_name(cell, name))) for name in cell.policy.values.tolist()
    ]
    panel.set_yticks(rows, names)
    panel.set(xlabel="Share of requests", xlim=(0, 1), ylim=(len(rows) - 0.5, -0.5))
    panel.grid(False)
    return keys


def _span(cell: xr.Dataset, x: Floats, names: list[str], tail: float) -> tuple[float, float]:
    """Where any of the curves is further than `tail` from both 0 and 1."""
    moving = np.zeros(len(x), bool)
    for name in names:
        moving |= (abs(cell[name] - 0.5) < 0.5 - tail).any("engine").values
    shown = x[moving] if moving.sum() > 1 else x
    return shown[0], shown[-1]
