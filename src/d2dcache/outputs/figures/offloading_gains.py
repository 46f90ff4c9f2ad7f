"""Hit ratios and offloading gains: closed forms as lines, with the cube's values on them."""

import math
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from d2dcache.model.content.offloading import dac_gain, hit_ratio, hit_ratio_limit, smallest_delta
from d2dcache.model.content.popularity import Zipf
from d2dcache.outputs.accuracy.raw_errors import with_results
from d2dcache.outputs.figures import style
from d2dcache.outputs.figures.policy_styles import shown_name
from d2dcache.outputs.labels import axis_label, describe, name_of
from d2dcache.outputs.reference_setting import focus, nearest
from d2dcache.study.dataset.archive import study_of
from d2dcache.support.arrays import Floats

_GAIN = "Offloading gain over MPC"
_LIMIT = "limit K → ∞"
_MEASURED: dict[str, Any] = {"marker": "*", "linestyle": "none", "markersize": 6}
_MOST_EXPONENTS = 6


def _draw(panel: Axes, x: ArrayLike, y: ArrayLike, series: int, label: str) -> Line2D:
    """Returns the line's key for a legend."""
    style.draw_line(panel, x, y, style.series_look(series))
    return style.series_key(label, style.series_look(series))


def _title(cube: xr.Dataset, axis: str, shown: list[Any], *parts: str) -> str:
    """It says so if only some values of the axis have a curve."""
    some = f"{len(shown)} of the {cube.sizes[axis]} values of {name_of(axis)}"
    return ", ".join(filter(None, [*parts, some * (len(shown) < cube.sizes[axis])]))


def _answering(cube: xr.Dataset, place: dict[str, Any]) -> float:
    """Under DAC a file has one holder, so unwilling members act as a smaller δ."""
    return study_of(cube).model_at(place).answer_probability


def _xi_range(cube: xr.Dataset) -> Floats:
    return np.linspace(0, max(float(cube.xi.max()), 1.5), 121)


def _zipf_ratio(cube: xr.Dataset, place: dict[str, Any], size: int) -> Floats:
    # Files past GK cancel in the ratio, so a huge library costs nothing.
    model = study_of(cube).model_at(place)
    files = min(model.library_size, model.group_size * size)
    return np.array(
        [
            hit_ratio(Zipf(xi, files, model.zipf_plateau), size, model.group_size)
            for xi in _xi_range(cube)
        ]
    )


def _group_size(cube: xr.Dataset, place: dict[str, Any]) -> int:
    return study_of(cube).model_at(place).group_size


def _ratio_against_size(
    cube: xr.Dataset, panel: Axes, place: dict[str, Any], xis: list[float], delta: float
) -> list[Line2D]:
    """DAC's gain; at δ = 0 that is the hit ratio itself."""
    study = study_of(cube)
    model = study.model_at(place)
    factor = float(dac_gain(1, delta * model.answer_probability, model.group_size))
    largest = max(model.library_size // model.group_size, int(cube.K.max()))
    sizes = np.unique(np.geomspace(1, largest, 300).round().astype(int))
    keys = []
    for series, xi in enumerate(xis):
        ratio = hit_ratio(study.popularity(xi, model), sizes, model.group_size)
        label = style.place_title(cube, {"xi": xi})
        keys.append(_draw(panel, sizes, factor * ratio, series, label))
        if not study.measured:
            limit = factor * float(hit_ratio_limit(xi, model.group_size))
            panel.axhline(limit, color=style.COLOURS[series], **style.LIMIT)
    panel.set(xscale="log", xlabel=axis_label("K"))
    return keys if study.measured else [*keys, style.line_key(_LIMIT, **style.LIMIT)]


def _mark_simulated(
    panel: Axes, cube: xr.Dataset, place: dict[str, Any], along: str, series: int, policy: str
) -> list[Line2D]:
    if "simulation" not in cube.engine or policy not in cube.policy:
        return []
    cell = cube.sel(place).sel(policy=policy).isel(duplex=0)
    style.draw_simulated(panel, cell, "offloading_gain", cell[along], style.series_look(series))
    return [style.simulation_key()]


def hit_ratio_against_size(cube: xr.Dataset) -> Figure:
    place = focus(cube)
    library_size = study_of(cube).model_at(place).library_size
    xis, setting = style.a_few(cube.xi, _MOST_EXPONENTS), {"library_size": library_size} | place
    figure, (panel,) = style.new_figure(_title(cube, "xi", xis, describe(setting)))
    keys = _ratio_against_size(cube, panel, place, xis, 0.0)
    panel.set_ylabel("Hit ratio of DAC to MPC")
    style.add_legend(figure, keys)
    return figure


def gain_against_size(cube: xr.Dataset) -> Figure:
    place = focus(cube, delta=0.75)
    xis = cube.xi.values.tolist()
    if len(xis) > _MOST_EXPONENTS:  # as near to the paper's as they are
        xis = sorted({nearest(cube, "xi", xi) for xi in (0.3, 0.6, 0.9)})
    title = _title(cube, "xi", xis, shown_name(cube, "dac"), describe(place))
    figure, (panel,) = style.new_figure(title)
    keys, simulated = _ratio_against_size(cube, panel, place, xis, place["delta"]), []
    for series, xi in enumerate(xis):
        simulated = _mark_simulated(panel, cube, place | {"xi": xi}, "K", series, "dac")
    panel.set_ylabel(_GAIN)
    style.add_legend(figure, keys + simulated)
    return figure


def gain_against_xi(cube: xr.Dataset) -> Figure:
    place, measured = focus(cube, K=100), study_of(cube).measured
    deltas, dac = style.a_few(cube.delta), shown_name(cube, "dac")
    figure, (panel,) = style.new_figure(_title(cube, "delta", deltas, describe(place)))
    ratio, members = _zipf_ratio(cube, place, place["K"]), _group_size(cube, place)
    keys, simulated = [], []
    for series, delta in enumerate(deltas):
        colour, here = style.COLOURS[series], place | {"delta": delta}
        helped = delta * _answering(cube, place)
        label = describe({"delta": delta})
        keys.append(_draw(panel, _xi_range(cube), dac_gain(ratio, helped, members), series, label))
        if measured:
            gain = dac_gain(hit_ratio(measured, place["K"], members), helped, members)
            panel.plot(cube.xi, [gain], color=colour, **_MEASURED)
        if "hybrid" in cube.policy:
            cell = with_results(cube.sel(here)).isel(engine=0, duplex=0)
            gains = cell.offloading_gain.sel(policy="hybrid")
            style.draw_line(panel, cube.xi, gains, style.series_look(series), **style.FAINT)
        for policy in ("dac", "hybrid"):
            simulated += _mark_simulated(panel, cube, here, "xi", series, policy)
    panel.axhline(1, color="0.45", linewidth=0.6)
    panel.set(xlabel=axis_label("xi"), ylabel=_GAIN)
    keys.append(style.line_key(f"{dac}, Zipf requests" if measured else f"{dac}, closed form"))
    keys += [style.line_key(f"{dac}, measured", **_MEASURED)] if measured else []
    if "hybrid" in cube.policy:
        keys.append(style.line_key(shown_name(cube, "hybrid"), **style.FAINT))
    style.add_legend(figure, keys + simulated[:1])
    return figure


def smallest_delta_against_xi(cube: xr.Dataset) -> Figure:
    place, measured = focus(cube), study_of(cube).measured
    sizes, reading = style.a_few(cube.K), "DAC offloads more than MPC above each curve"
    figure, (panel,) = style.new_figure(_title(cube, "K", sizes, reading, describe(place)))
    keys, members = [], _group_size(cube, place)
    answering = _answering(cube, place) or math.nan  # if nobody answers, no δ is enough

    def needed(ratio: Floats) -> Floats:
        return smallest_delta(ratio, members) / answering

    for series, size in enumerate(sizes):
        colour, deltas = style.COLOURS[series], needed(_zipf_ratio(cube, place, size))
        keys.append(_draw(panel, _xi_range(cube), deltas, series, describe({"K": size})))
        if measured:
            panel.plot(
                cube.xi,
                [needed(hit_ratio(measured, size, members))],
                color=colour,
                **_MEASURED,
            )
    limit = needed(hit_ratio_limit(_xi_range(cube), members))
    panel.plot(_xi_range(cube), limit, color="0.45", **style.LIMIT)
    panel.set(
        xlabel=axis_label("xi"), ylabel="Smallest participating fraction δ", ylim=(-0.02, 1.03)
    )
    keys.append(style.line_key(_LIMIT, **style.LIMIT))
    keys += [style.line_key("measured (lines: Zipf)", **_MEASURED)] if measured else []
    style.add_legend(figure, keys)
    return figure
