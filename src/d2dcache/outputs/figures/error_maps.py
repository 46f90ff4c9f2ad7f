"""How far the analyses are from the simulation, and why."""

import itertools
import json
from typing import Any

import numpy as np
import seaborn as sns
import xarray as xr
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from d2dcache.outputs.accuracy.raw_errors import (
    compared_engines,
    largest_curve_error,
    relative_error,
)
from d2dcache.outputs.figures import style
from d2dcache.outputs.figures.fonts import width_em
from d2dcache.outputs.figures.policy_styles import policy_look, shown_name
from d2dcache.outputs.labels import describe, policy_label, shortened
from d2dcache.outputs.reference_setting import focus
from d2dcache.search.objectives import percentile_objective
from d2dcache.study.dataset.archive import study_of

_MOST_ROWS, _TICK_IN = 30, 0.3
_STEP_LABELS = {
    "paper": "The paper's formulas",
    "exact_los": "+ exact LOS law and distances",
    "other_cells": "+ other-cell interference",
    "load_given_distance": "+ load given the BS distance",
    "pairs_in_load": "+ pairs in the load",
    "load_given_interference": "+ load given the interference",
    "real_split": "+ real groups A and B",
    "exact_full_duplex": "+ exact FD interference",
}


def _modes(cube: xr.Dataset) -> list[dict[str, str]]:
    pairs = itertools.product(cube.policy.values.tolist(), cube.duplex.values.tolist())
    return list({policy_label(p, d): {"policy": p, "duplex": d} for p, d in pairs}.values())


def error_map(cube: xr.Dataset, of_score: bool) -> Figure:
    place, whole = focus(cube), cube
    cube = cube.sel(place)
    judged, reference = compared_engines(cube)
    if not judged:
        return style.notice(
            "Error of the analysis", "No second engine has results:\nadd one to compare."
        )
    objective = study_of(cube).objective
    error = (
        100 * relative_error(cube, objective) if of_score else largest_curve_error(whole).sel(place)
    )
    largest = float(np.abs(error.fillna(0)).max()) or 1.0
    norm = Normalize(-largest if of_score else 0, largest)
    colours = sns.color_palette("vlag" if of_score else "rocket_r", as_cmap=True)
    modes = _modes(cube)
    deltas = style.a_few(cube.delta, max(min(5, _MOST_ROWS // len(modes)), 2))
    rows = [
        (f"{shortened(shown_name(cube, **mode))}, {describe({'delta': d})}", mode | {"delta": d})
        for mode in modes
        for d in deltas
    ]
    sizes, labels = style.a_few(cube.K), [label for label, _ in rows]
    labels_in = max(map(width_em, labels)) * style.TEXT_PT / 72
    width_in = style.COLUMN_IN if len(sizes) == 1 and labels_in < 1.5 else style.PAGE_IN
    room_in = (width_in - labels_in) / len(sizes) - 0.2
    most_ticks = int(np.clip(room_in / _TICK_IN, 2, 6))
    figure, panels = style.new_figure(
        ", ".join(filter(None, [f"Against {reference}", describe(place)])),
        len(judged),
        len(sizes),
        max(0.5 + 0.16 * len(rows), 1.2),
        width_in,
        sharex=True,
        sharey=True,
    )
    contents = list(itertools.product(judged, sizes))
    for panel, (engine, size) in zip(panels, contents, strict=True):
        values = [error.sel(engine=engine, K=size).sel(row).values for _, row in rows]
        image = style.draw_map(
            panel,
            values,
            cube.xi.values,
            labels,
            most_ticks,
            norm=norm,
            cmap=colours.with_extremes(bad="0.8"),
        )
        panel.set_xlabel(style.within(panel.get_xlabel(), room_in + 0.1))
        panel.label_outer()
    comma = ", " if room_in > 1.4 else ",\n"
    style.letter_panels(panels, [f"{engine}{comma}K = {size}" for engine, size in contents])
    score_label = f"Error of the {objective.label} (%)"
    label = score_label if of_score else "Largest error of a curve (probability)"
    label = style.within(label, width_in - labels_in - 0.2)
    figure.colorbar(image, ax=panels, label=label, location="bottom", shrink=0.6, aspect=35)
    return figure


def error_by_assumption(cube: xr.Dataset) -> Figure:
    place = json.loads(cube.assumption_delay_p90.attrs["place"])
    figure, panels = style.new_figure(style.place_title(cube, place), columns=2, sharey=True)
    steps, modes = (
        np.arange(cube.sizes["assumption"]),
        _modes(cube.assumption_delay_p90.dropna("policy").to_dataset()),
    )
    keys: list[Any] = []
    for series, mode in enumerate(modes):
        delay_s = cube.assumption_delay_p90.sel(mode)
        errors = 100 * (delay_s / delay_s[-1].where(delay_s[-1] > 0) - 1)
        look = policy_look(cube, **mode)
        bar: dict[str, Any] = {
            "facecolor": "white" if look.is_filled else look.colour,
            "edgecolor": look.colour,
            "linewidth": 0.5,
        }
        height = 0.8 / len(modes)
        for panel, values in zip(panels, [errors, cube.assumption_rate_gap.sel(mode)], strict=True):
            bars = panel.barh(steps - 0.4 + height * (series + 0.5), values, height, **bar)
            panel.axvline(0, color=style.INK, linewidth=0.6)
        bars.set_label(shown_name(cube, **mode))
        keys.append(bars)
    panels[0].set_yticks(steps, [_STEP_LABELS[step] for step in cube.assumption.values])
    panels[0].set(ylim=(len(steps) - 0.5, -0.5), xlabel="Error left (%)")
    panels[1].set_xlabel("Largest error left (probability)")
    style.letter_panels(panels, [percentile_objective(90).label, "Rate CCDFs"])
    style.add_legend(figure, keys)
    return figure
