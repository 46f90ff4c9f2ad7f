"""Rate and delay distributions at one place of the grid."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from d2dcache.figures import style
from d2dcache.findings.labels import policy_label
from d2dcache.grid.focus import focus
from d2dcache.model.popularity import Floats

_MARKERS_PER_CURVE = 14
_LOWER_BOUND: dict[str, Any] = {"linestyle": (0, (1, 1)), "linewidth": 1.0}


def rate_and_delay(cube: xr.Dataset, duplex: str, xi: float) -> Figure:
    place = focus(cube, "xi", "K", "delta", xi=xi)
    policy = next(name for name in ("dac", "hybrid", "mpc") if name in cube.policy)
    duplex = duplex if duplex in cube.duplex else str(cube.duplex.values[0])
    cell = cube.sel(place).sel(policy=policy, duplex=duplex)
    title = f"{policy_label(policy, duplex)}, {style.place_title(cube, place)}"
    figure, (rates, delays) = style.new_figure(title, columns=2)
    style.letter_panels([rates, delays], ["Rate", "Delay"])
    rates.set(xlabel="Rate ρ (Gbit/s)", ylabel="P(rate > ρ)", ylim=(-0.02, 1.02))
    delays.set(xlabel="Delay d (s)", ylabel="P(delay < d)", ylim=(-0.02, 1.02), xscale="log")
    links = {
        prefix: (label, series)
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

    keys, simulated = [], "simulation" in cube.engine
    for link, (label, series) in links.items():
        style.draw_engines(rates, cell, f"{link}_rate_ccdf", rate_gbit_per_s, series, marked_rates)
        style.draw_engines(delays, cell, f"{link}_delay_cdf", delay_s, series, marked_delays)
        keys.append(style.series_key(label, series, simulated))
    style.draw_engines(delays, cell, "delay_cdf", delay_s, None, marked_delays)
    keys += [style.series_key("all requests", None, simulated), *style.engine_keys(cell)]
    if cell.d2d_rate_ccdf_lower.notnull().any():
        lower = cell.d2d_rate_ccdf_lower.sel(engine="paper")
        rates.plot(rate_gbit_per_s, lower, color=style.COLOURS[1], **_LOWER_BOUND)
        keys.append(style.line_key("paper's lower bound (dashed: upper)", **_LOWER_BOUND))
    if not links:
        rates.text(0.5, 0.5, "Every request is a cache hit", ha="center", transform=rates.transAxes)
    style.add_legend(figure, keys)
    return figure


def _span(cell: xr.Dataset, x: Floats, names: list[str], tail: float) -> tuple[float, float]:
    """Where any of the curves is further than `tail` from both 0 and 1."""
    moving = np.zeros(len(x), bool)
    for name in names:
        moving |= (abs(cell[name] - 0.5) < 0.5 - tail).any("engine").values
    shown = x[moving] if moving.sum() > 1 else x
    return shown[0], shown[-1]
