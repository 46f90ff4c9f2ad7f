"""A picture of the network: its groups, or who asks whom if any neighbour may serve."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy.spatial import Voronoi
from scipy.spatial.distance import cdist

from d2dcache.inputs.config.study import Study
from d2dcache.model.content.holdings import Holdings
from d2dcache.model.parameters import Model
from d2dcache.outputs.design_choice import at_best, best_values
from d2dcache.outputs.figures import style
from d2dcache.outputs.labels import describe, policy_name, shortened
from d2dcache.outputs.reference_setting import featured_policy, focus
from d2dcache.study.dataset.archive import study_with_tables
from d2dcache.study.dataset.policy_tables import table_at
from d2dcache.support.arrays import Floats

Scatter = Callable[[float, float], Floats]
"""From a density per m² and a margin in m to Poisson points on the picture: [point, 2]."""

_CELLS_SHOWN = 11.43
"""The paper's 300 m square at its own density."""
_MOST_UES_SHOWN = 1500
_SHOWN_GROUPS = {"group_size": 4}
_ALONE: dict[str, Any] = {"color": style.COLOURS[0], "markersize": 3, "markerfacecolor": "white"}
_TOGETHER: dict[str, Any] = {"color": style.COLOURS[1], "markersize": 2.5}


def network(cube: xr.Dataset) -> Figure:
    study = study_with_tables(cube)
    sweeps, rng = list(study.config.sweep_axes), np.random.default_rng(study.config.simulation.seed)
    at_best_options = at_best(cube, sweeps)
    place = focus(at_best_options, delta=0.5, **_SHOWN_GROUPS if "group_size" in cube.dims else {})
    model = study.model_at(place)
    cell_m = model.bs_density_per_m2**-0.5
    side_m = cell_m * math.sqrt(min(_CELLS_SHOWN, _MOST_UES_SHOWN / model.ues_per_cell))

    def scatter(density_per_m2: float, margin_m: float) -> Floats:
        count = rng.poisson(density_per_m2 * (side_m + 2 * margin_m) ** 2)
        return rng.uniform(-margin_m, side_m + margin_m, (count, 2))

    stations, margin_m = scatter(model.bs_density_per_m2, 4 * cell_m), model.d2d_max_distance_m
    if model.has_groups:
        keys = ("bs_density_per_km2", "ue_density_per_km2")
        title = describe({key: getattr(model, key) for key in keys} | place)
        figure, (panel,) = style.new_figure(title, panel_height_in=3.1)
        devices = _draw_groups(panel, model, place["delta"], scatter, min(margin_m, side_m), rng)
    else:
        place = focus(at_best_options, "xi", "K", "delta")
        name, table = _first_table(cube, study, place)
        title = f"{name}, {style.place_title(cube, place)}"
        figure, (panel,) = style.new_figure(title, panel_height_in=3.1)
        ues = scatter(model.ue_density_per_m2, min(margin_m, side_m / 4))
        requested = study.popularity(place["xi"], model).requested
        servers = _servers(ues, table, requested, model, place["delta"], rng)
        devices = _draw_requests(panel, ues, servers)
    cells = Voronoi(stations)
    borders = [cells.vertices[ridge] for ridge in cells.ridge_vertices if -1 not in ridge]
    panel.add_collection(LineCollection(borders, colors="0.7", linewidths=0.6, zorder=1))
    drawn = panel.plot(*stations.T, "^", color=style.INK, markersize=6, label="BS", zorder=1.5)
    panel.set(xlim=(0, side_m), ylim=(0, side_m), xlabel="x (m)", ylabel="y (m)", aspect="equal")
    panel.grid(False)
    panel.spines[:].set_visible(True)
    figure.legend(
        handles=[*drawn, *devices], loc="outside lower center", ncols=2 if len(devices) > 2 else 3
    )
    return figure


def _first_table(cube: xr.Dataset, study: Study, place: dict[str, Any]) -> tuple[str, Holdings]:
    """The name and the table of the featured policy, or else of the first that has a table."""
    for policy in (featured_policy(cube), *study.policies):
        cell = place | {"policy": policy, "duplex": cube.duplex.values[0]}
        best = best_values(cube.sel(cell), list(study.config.sweep_axes))
        if table := table_at(cube, study, cell | {axis: v.item() for axis, v in best.items()}):
            return shortened(policy_name(policy)), table
    return "Empty caches", Holdings.of([])


def _draw_groups(
    panel: Axes,
    model: Model,
    delta: float,
    scatter: Scatter,
    margin_m: float,
    rng: np.random.Generator,
) -> list[Artist]:
    lone = scatter(model.ue_density_per_m2 * (1 - delta), 0)
    heads = scatter(model.ue_density_per_m2 * delta / model.group_size, margin_m)
    centres = np.repeat(heads, model.group_size - 1, axis=0)
    angle = rng.uniform(0, math.tau, len(centres))
    length_m = model.d2d_max_distance_m * np.sqrt(rng.random(len(centres)))
    members = centres + np.column_stack([length_m * np.cos(angle), length_m * np.sin(angle)])
    spokes = list(np.stack([centres, members], axis=1))
    panel.add_collection(LineCollection(spokes, colors=[style.COLOURS[1]], linewidths=0.9))
    label = f"UE in a group of {model.group_size}"
    return [
        *panel.plot(*lone.T, "o", label="lone UE", **_ALONE),
        *panel.plot(*np.vstack([heads, members]).T, "o", label=label, **_TOGETHER),
    ]


_STATION, _NOBODY = -1, -2


def _servers(
    ues: Floats,
    holdings: Holdings,
    requested: Floats,
    model: Model,
    delta: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """For each UE: the UE that serves it, which may be itself, or else _STATION or _NOBODY."""
    count, table = len(ues), np.pad(holdings.table, [(0, 0), (0, 1)])
    files, wanted = np.unique(rng.choice(len(requested), count, p=requested), return_inverse=True)
    chances = table[:, np.minimum(files, table.shape[1] - 1)][rng.integers(len(table), size=count)]
    holds = (rng.random(chances.shape) < chances)[:, wanted].T  # [asker, holder]
    takes_part, is_willing = rng.random(count) < delta, rng.random(holds.shape)
    may_serve = np.outer(takes_part, takes_part) & (is_willing < model.answer_probability)
    distance_m = np.where(holds & (may_serve | np.eye(count, dtype=bool)), cdist(ues, ues), np.inf)
    is_in_range = distance_m.min(axis=1, initial=np.inf) <= model.d2d_max_distance_m
    servers = np.where(is_in_range, distance_m.argmin(axis=1) if count else 0, _STATION)
    return np.where(rng.random(count) < model.request_probability, servers, _NOBODY)


def _draw_requests(panel: Axes, ues: Floats, servers: np.ndarray) -> list[Artist]:
    is_hit = servers == np.arange(len(ues))
    is_served = (servers >= 0) & ~is_hit
    askers, links = ues[is_served], ues[servers[is_served]] - ues[is_served]
    arrows: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1, "width": 0.004}
    panel.quiver(*askers.T, *links.T, color=style.COLOURS[1], zorder=3, **arrows)
    kinds: list[tuple[str, np.ndarray, str, dict[str, Any]]] = [
        ("asks a BS", servers == _STATION, "o", _ALONE),
        ("asks a neighbour", is_served, "o", _TOGETHER),
        ("holds its file", is_hit, "s", {"color": style.COLOURS[2], "markersize": 2.5}),
        ("asks for nothing", servers == _NOBODY, "o", {"color": "0.6", "markersize": 1.5}),
    ]
    return [
        panel.plot(*ues[chosen].T, marker, label=label, **look)[0]
        for label, chosen, marker, look in kinds
        if chosen.any()
    ]
