"""Policies against each other, along one axis of the grid."""

import math

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from d2dcache.outputs.accuracy.raw_errors import smoothest_engine, without_paper
from d2dcache.outputs.design_choice import at_best
from d2dcache.outputs.figures import style
from d2dcache.outputs.figures.policy_styles import BASELINE_LOOK, policy_look, shown_name
from d2dcache.outputs.labels import axis_label, capitalised, describe, policy_label, score_label
from d2dcache.outputs.reference_setting import at_objective, focus, nearest
from d2dcache.outputs.verdict.comparisons import lead_of
from d2dcache.policies.built_in import BASELINE
from d2dcache.search.objectives import MEAN_DELAY, OFFLOADING
from d2dcache.study.dataset.archive import config_of, study_of

_MOST_CACHE_SIZES = 12
_MOST_IN_BOTH_MODES = 3
_LOAD_AXES = {"request_probability": "Load", "answer_probability": "Willingness"}


def _modes(cell: xr.Dataset) -> list[tuple[str, str]]:
    """Each policy in each duplex mode; only in the first if the lines would be too many."""
    modes = cell.duplex.values.tolist()[: 1 if cell.policy.size > _MOST_IN_BOTH_MODES else None]
    by_label = {policy_label(p, d): (p, d) for p in cell.policy.values.tolist() for d in modes}
    return list(by_label.values())


def draw_policies(panel: Axes, cell: xr.Dataset, name: str, along: str) -> list[Line2D]:
    """Returns the keys for a legend."""
    x, keys = cell[along].values, []
    if x.dtype.kind in "OU":
        panel.set_xticks(range(len(x)), list(map(style.as_text, x)))
        x = np.arange(len(x))
    for policy, duplex in _modes(cell):
        line, look = cell.sel(policy=policy, duplex=duplex), policy_look(cell, policy, duplex)
        label = shown_name(cell, policy, duplex)
        keys.append(style.draw_engines(panel, line, name, x, look, label=label))
    panel.set_xlabel(axis_label(along, study_of(cell).has_groups))
    return keys


def _draw_deltas(panel: Axes, cell: xr.Dataset, variable: str, policy: str) -> list[Line2D]:
    """One policy for a few δ, over MPC, which hardly depends on δ."""
    lines = []
    if policy != BASELINE:
        deltas = enumerate(style.a_few(cell.delta))
        lines += [(policy, delta, style.series_look(number)) for number, delta in deltas]
    if BASELINE in cell.policy:
        lines.append((BASELINE, nearest(cell, "delta", 0.75), BASELINE_LOOK))
    keys = []
    for name, delta, look in lines:
        line = cell.sel(policy=name, delta=delta).isel(duplex=0)
        label = f"{shown_name(cell, name, str(line.duplex.item()))}, {describe({'delta': delta})}"
        keys.append(style.draw_engines(panel, line, variable, cell.xi, look, label=label))
    return keys


def delay_for_each_cache_size(cube: xr.Dataset) -> Figure:
    """Against ξ; with a single ξ, against δ. One rival of MPC is shown at several δ."""
    along = "xi" if cube.sizes["xi"] > 1 else "delta"
    rivals = [name for name in cube.policy.values.tolist() if name != BASELINE] or [BASELINE]
    by_delta = along == "xi" and len(rivals) == 1 and cube.sizes["delta"] > 1
    place = focus(cube) if by_delta else focus(cube, "delta" if along == "xi" else "xi")
    cube, objective = at_objective(cube.sel(place))
    if len(rivals) > 2:
        cube = without_paper(cube)
    sizes = style.a_few(cube.K, _MOST_CACHE_SIZES)
    columns = min(len(sizes), 3)
    figure, panels = style.new_figure(
        style.place_title(cube, place), math.ceil(len(sizes) / columns), columns, 2.5
    )
    for panel, size in zip(panels, sizes, strict=False):
        if by_delta:
            keys = _draw_deltas(panel, cube.sel(K=size), objective.variable, rivals[0])
        else:
            keys = draw_policies(panel, cube.sel(K=size), objective.variable, along)
        panel.set_xlabel(axis_label(along))
        style.scale_for(panel, objective)
    for panel in panels[::columns]:
        panel.set_ylabel(score_label(objective))
    style.letter_panels(panels, [describe({"K": size}) for size in sizes])
    style.add_legend(figure, keys + style.engine_keys(cube))
    return figure


def sensitivity(cube: xr.Dataset, axis: str) -> Figure:
    """Against a swept key of the model, or a swept option of a placement."""
    sweeps = list(config_of(cube).sweep_axes)
    place = focus(at_best(cube, sweeps), "xi", "K", "delta")
    place.pop(axis, None)
    cell, objective = at_objective(at_best(cube.sel(place), [a for a in sweeps if a != axis]))
    figure, panels = style.new_figure(style.place_title(cube, place), columns=2)
    shown = [objective, MEAN_DELAY if objective == OFFLOADING else OFFLOADING]
    for panel, one in zip(panels, shown, strict=True):
        keys = draw_policies(panel, cell, one.variable, axis)
        panel.set_ylabel(score_label(one))
        style.scale_for(panel, one)
        if style.spans_decades(axis, cube[axis].values):
            panel.set_xscale("log")
    style.letter_panels(panels, [capitalised(one.noun) for one in shown])
    style.add_legend(figure, keys + style.engine_keys(cell))
    return figure


def load(cube: xr.Dataset) -> Figure:
    """Each policy's lead over MPC, against the load and against the willingness to serve."""
    if BASELINE not in cube.policy or cube.policy.size < 2:
        return style.notice("The load", "Add mpc and a rival to grid.policy\nto compare them.")
    axes, place = (
        [axis for axis in _LOAD_AXES if axis in cube.dims],
        focus(cube, "xi", "K", "delta"),
    )
    held = {axis: place.pop(axis) for axis in axes}
    (judged, objective), engine = at_objective(cube), smoothest_engine(cube)
    score = judged[objective.variable].sel(place).sel(engine=[engine])
    baseline = score.sel(policy=BASELINE, drop=True)
    lead = xr.apply_ufunc(lead_of, score, baseline, kwargs={"objective": objective})
    leads = (100 * lead).to_dataset(name="lead")
    title = f"{capitalised(objective.label)}, {style.place_title(cube, place)}, by {engine}"
    figure, panels = style.new_figure(title, columns=len(axes))
    titles = []
    for panel, axis in zip(panels, axes, strict=True):
        others, keys = {name: value for name, value in held.items() if name != axis}, []
        for policy, duplex in _modes(cube.drop_sel(policy=BASELINE)):
            look = policy_look(cube, policy, duplex)
            line = leads.sel(others).sel(policy=policy, duplex=duplex)
            label = shown_name(cube, policy, duplex)
            keys.append(style.draw_engines(panel, line, "lead", cube[axis], look, label=label))
        panel.axhline(0, color=style.INK, linewidth=0.8)
        panel.axhspan(max(panel.get_ylim()[1], 1), 0, color="0.93", zorder=0)
        panel.margins(y=0)
        panel.set(xlabel=axis_label(axis), ylabel="Lead over MPC (%)")
        titles.append(", at ".join(filter(None, [_LOAD_AXES[axis], describe(others)])))
    style.letter_panels(panels, titles)
    better = Patch(
        color="0.93", label=f"{objective.adjective.more} than {shown_name(cube, BASELINE)}"
    )
    style.add_legend(figure, [*keys, better])
    return figure
