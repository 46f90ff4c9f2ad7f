"""The one place where a duplex mode, a group size, a swept share or a swept option is chosen.

The verdict, the plots and the figures all choose here. If later requests score the study, the
choice goes by what the searches expected from the earlier ones, so it is tuned as they are.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from d2dcache.inputs.config.schema import VARIANT
from d2dcache.inputs.config.study import Study
from d2dcache.outputs.accuracy.raw_errors import smoothest_engine
from d2dcache.outputs.labels import design_name, listed, quoted
from d2dcache.outputs.reference_setting import at_objective
from d2dcache.policies.built_in import BY_DELAY
from d2dcache.search.objectives import MEAN_DELAY, OFFLOADING, Objective
from d2dcache.study.dataset.archive import config_of, study_of
from d2dcache.study.points.point import has_later_requests
from d2dcache.study.variables import BAND, DESIGN_AXES, EXPECTED_SCORES


def design_axes(study: Study) -> list[str]:
    """The axes of this study along which each policy may take its best value."""
    return [axis for axis in DESIGN_AXES if axis in study.config.axes] + [*study.config.sweep_axes]


def tuning_scores(cube: xr.Dataset) -> tuple[Objective, list[xr.DataArray]]:
    """The objective that designs are chosen for, and each cell's score for each of its goals."""
    if expected := [cube[name] for name in EXPECTED_SCORES if name in cube]:
        scores = [score.max("engine") if "engine" in score.dims else score for score in expected]
        return study_of(cube).searched_objective, scores
    judged, objective = at_objective(cube)
    engine = smoothest_engine(cube)
    return objective, [judged[g.variable].sel(engine=engine, drop=True) for g in objective.ranking]


def best_values(cube: xr.Dataset, axes: Sequence[str]) -> dict[str, xr.DataArray]:
    """For each of these axes, its best value in each cell of the other axes.

    Of equally good designs, the first is taken.
    """
    if not axes:
        return {}
    objective, scores = tuning_scores(cube)
    others = [dim for dim in scores[0].dims if dim not in axes]
    shape = [cube.sizes[dim] for dim in others]
    costs = [  # [other axes, design]
        goal.cost(score.variable.transpose(*others, *axes).values).reshape(*shape, -1)
        for goal, score in zip(objective.ranking, scores, strict=True)
    ]
    best = np.unravel_index(np.lexsort(costs[::-1])[..., 0], [cube.sizes[axis] for axis in axes])
    coords = {dim: cube.coords.variables[dim] for dim in others}
    return {
        axis: xr.DataArray(cube[axis].values[index], coords, others)
        for axis, index in zip(axes, best, strict=True)
    }


def at_design(cube: xr.Dataset, design: Mapping[str, Any]) -> xr.Dataset:
    """The cube without the axes of `design`, which gives each a value or its `best_values`."""
    chosen, order = cube.sel(design).drop_vars(list(design)), ["engine", *config_of(cube).axes]
    return chosen.transpose(*(dim for dim in order if dim in chosen.dims), ...)


def at_best(cube: xr.Dataset, axes: Sequence[str]) -> xr.Dataset:
    """The cube without these axes, in which each cell has its best values along them."""
    return at_design(cube, best_values(cube, axes)) if axes else cube


def how_tuned(
    cube: xr.Dataset, axes: Collection[str], policies: Sequence[str], at: Mapping[str, Any]
) -> list[str]:
    """Sentences on all that was chosen for these policies, and what it was chosen for.

    `axes` are those along which `best_values` chose, and `at` may name a variant.
    """
    study, sentences = study_of(cube), []
    searched, tuned = _aim(study.searched_objective), _aim(tuning_scores(cube)[0])
    varied = [axis for axis in axes if len(study.config.axes[axis]) > 1]
    if shared := [design_name(axis, study.has_groups) for axis in varied if axis in DESIGN_AXES]:
        sentences.append(f"Each policy has the {listed(shared)} that gives it the best {tuned}.")
    sentences += _best_band(study, at)
    for name in policies:
        if options := [
            design_name(axis) for axis in varied if axis in study.config.sweeps_of(name)
        ]:
            sentences.append(
                f"In each setting, {quoted(name)} has the value of {listed(options)} that gives it "
                f"the best {tuned}."
            )
        option = study.policy(name).tuned_option
        value = getattr(getattr(study.config, name), option) if option else None
        if isinstance(value, str):
            label = searched if value == BY_DELAY else "offloading factor"
            sentences.append(
                f"Under {quoted(name)}, the number of files on every device is the one that gives "
                f"the best {label}."
            )
        elif study.is_searched(name):
            sentences.append(
                f"{quoted(name)} is the best placement that we found for the {searched}."
            )
    if sentences and has_later_requests(study):
        sentences.append(_whose_requests(cube, bool(varied)))
    return sentences


def _aim(objective: Objective) -> str:
    """Most choices leave the offloading as it is, so the goal that breaks ties then decides."""
    then = f", and then the best {MEAN_DELAY.label}" if objective == OFFLOADING else ""
    return objective.label + then


def _best_band(study: Study, at: Mapping[str, Any]) -> list[str]:
    """The sentence on `d2d_band_fraction: best`, which may hold in only some of the variants."""
    names = [at[VARIANT]] if VARIANT in at else list(study.config.variants) or [""]
    usual = study.config.model.d2d_band_fraction
    choosing = [n for n in names if isinstance(study.config.changes_of(n).get(BAND, usual), str)]
    if not choosing:
        return []
    who = "Each policy"
    if choosing != names:
        variants = listed(f"“{name}”" for name in choosing)
        who = f"Only in the variant{'s' * (len(choosing) > 1)} {variants}, each policy"
    label = _aim(study.searched_objective)
    return [f"{who} has the {design_name(BAND)} that gives it the best {label}."]


def _whose_requests(cube: xr.Dataset, chose_along_axes: bool) -> str:
    if chose_along_axes and not any(name in cube for name in EXPECTED_SCORES):
        return (
            "This dataset is old or cut, and lacks expected_score. So the choices along its axes "
            "were made on the later requests, which flatters them. Run the study again."
        )
    return (
        "All these choices were made without the later requests. So “best” means best for the "
        "earlier ones, and other choices may score better on the later ones."
    )
