"""The verdict in other systems: variants of the model, and groups of other sizes."""

import itertools
import math
from collections import defaultdict
from typing import Any

import numpy as np
import seaborn as sns
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from d2dcache.inputs.config.schema import VARIANT
from d2dcache.outputs.accuracy.raw_errors import without_paper
from d2dcache.outputs.design_choice import at_best
from d2dcache.outputs.figures import style
from d2dcache.outputs.figures.along_axes import draw_policies
from d2dcache.outputs.figures.policy_styles import policy_look, shown_name
from d2dcache.outputs.labels import (
    describe,
    score_label,
    shortened,
)
from d2dcache.outputs.reference_setting import at_objective, focus
from d2dcache.outputs.verdict.answer import Answer
from d2dcache.outputs.verdict.comparisons import Comparison
from d2dcache.outputs.verdict.learner_answer import prefetching_in_brief
from d2dcache.outputs.verdict.record import as_lead
from d2dcache.policies.built_in import BASELINE
from d2dcache.search.objectives import MEAN_DELAY, OFFLOADING
from d2dcache.study.variables import BAND

_FULL_COLOUR_PERCENT = 50


def variants(cube: xr.Dataset) -> Figure:
    """For each variant, a map of the score of MPC's best rival against MPC's own.

    The rivals are all learners or all placements, as in the answer.
    """
    answer = Answer(cube)
    rivals = [name for name in answer.everywhere.policies if name != BASELINE]
    if not rivals or BASELINE not in cube.policy:
        return style.notice("The variants", "Add mpc and a rival to grid.policy\nto compare them.")
    place = {
        axis: value
        for axis, value in focus(cube).items()
        if axis in answer.contest.axes and axis != VARIANT
    }
    objective, names = answer.objective, list(answer.by_variant)
    kind = "learner" if answer.is_about_learners else f"other {answer.contest.noun}"
    label = shown_name(cube, rivals[0]) if len(rivals) == 1 else f"The best {kind}"
    rows = list(itertools.product(style.a_few(cube.K), style.a_few(cube.delta)))
    columns = min(max(len(names), 2), 3)
    figure, panels = style.new_figure(
        ", ".join(
            filter(
                None,
                [
                    f"{label} against {answer.column_name(BASELINE)} by {answer.judge.engine}",
                    describe(place),
                ],
            )
        ),
        math.ceil(len(names) / columns),
        columns,
        0.8 + 0.11 * max(len(rows), 7),
        sharey=True,
    )
    titles = []
    for panel, name in zip(panels, names, strict=False):
        comparisons = answer.of_all_policies.within(place | {VARIANT: name}).compare(
            rivals, [BASELINE]
        )
        image = _draw_leads(panel, cube, comparisons, rows)
        leads = [comparison.lead for comparison in comparisons if comparison.is_win]
        most = f", by up to {as_lead(max(leads))}" if leads else ""
        wins = f"wins {len(leads)} of {len(comparisons)}{most}"
        titles.append(f"{shortened(name)}\n{wins}")
    style.letter_panels(panels, titles)
    figure.colorbar(
        image,
        ax=panels[: len(names)],
        label=f"Lead over MPC on the {objective.label} (%); markers: clear wins",
        location="bottom",
        shrink=0.6,
        aspect=35,
        extend="both",
    )
    looks = [(shown_name(cube, policy), policy_look(cube, policy)) for policy in rivals]
    keys = [style.series_key(*look, marked=True, lined=False) for look in looks]
    style.add_legend(
        figure, keys, " ".join(prefetching_in_brief(answer)) * answer.is_about_learners
    )
    return figure


def _draw_leads(
    panel: Axes, cube: xr.Dataset, comparisons: list[Comparison], rows: list[tuple[Any, ...]]
) -> QuadMesh:
    """A row for each K and δ in `rows`, and a column for each ξ."""
    xis = cube.xi.values.tolist()
    leads, marked = np.full((len(rows), len(xis)), np.nan), defaultdict(list)
    for comparison in comparisons:
        if (key := (comparison.place["K"], comparison.place["delta"])) in rows:
            row, column = rows.index(key), xis.index(comparison.place["xi"])
            leads[row, column] = 100 * np.clip(comparison.lead, -1, 1)
            if comparison.is_win:
                marked[comparison.entry.policy].append((column + 0.5, row + 0.5))
    colours = sns.color_palette("vlag_r", as_cmap=True)
    image = style.draw_map(
        panel,
        leads,
        cube.xi.values,
        [describe({"K": size, "delta": delta}) for size, delta in rows],
        norm=Normalize(-_FULL_COLOUR_PERCENT, _FULL_COLOUR_PERCENT),
        cmap=colours.with_extremes(bad="0.8"),
    )
    for policy, places in marked.items():
        marks = style.marker_style(policy_look(cube, policy))
        panel.plot(*np.transpose(places), linestyle="none", **marks)
    return image


def groups(cube: xr.Dataset) -> Figure:
    """Offloading and the objective against G, in a row for each of the first few variants."""
    place = focus(cube, "xi", "K", "delta")
    for axis in ("group_size", BAND, VARIANT):
        place.pop(axis, None)
    title = style.place_title(cube, place)
    cube = without_paper(cube).sel(place).isel(duplex=[0])
    if BAND in cube.dims:
        cube = at_best(cube, [BAND])
        title += ", each point at its best D2D share of the band"
    cube, objective = at_objective(cube)
    names = cube[VARIANT].values[:4].tolist() if VARIANT in cube.dims else [""]
    figure, panels = style.new_figure(title, len(names), 2)
    shown = [OFFLOADING, MEAN_DELAY if objective == OFFLOADING else objective]
    contents = list(itertools.product(names, shown))
    for panel, (name, one) in zip(panels, contents, strict=True):
        cell = cube.sel({VARIANT: name}) if name else cube
        keys = draw_policies(panel, cell, one.variable, "group_size")
        panel.set_ylabel(score_label(one))
        panel.set_xticks(style.a_few(cube.group_size, 9))
        style.scale_for(panel, one)
    style.letter_panels(panels, [name for name, _ in contents])
    style.add_legend(figure, keys + style.engine_keys(cube))
    return figure
