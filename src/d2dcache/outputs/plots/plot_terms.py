"""What a plot asks for, in the terms of a dataset.

Planning checks plots before any job runs, so this needs only the axes, and imports no xarray.
"""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from d2dcache.errors import InputError
from d2dcache.inputs.config.axes import suggest
from d2dcache.inputs.config.layers import Key
from d2dcache.inputs.config.plot_keys import Plot
from d2dcache.inputs.config.study import Study
from d2dcache.search.objectives import OBJECTIVES, objective_named
from d2dcache.study.points.point import defined_policies
from d2dcache.study.variables import (
    BAND,
    BY_ROUND,
    DESIGN_AXES,
    ESTIMATED,
    OF_LEARNING,
    PREFETCHES,
    REFINED_ONLY,
    ROUND,
    SIMULATION_ONLY,
    STORED,
    WITH_BAND,
    Variable,
)
from d2dcache.support.fields import to_decimal
from d2dcache.support.text import quote

Axes = Mapping[str, Sequence[Any]]
Refusal = Callable[[Key, str], InputError]

CURVE_AXES = ("sinr", "rate", "delay")
_ERRORS = {
    f"{name}_error": Variable(f"error of {name}", v.units, None if v.is_curve else v.axis)
    for name, v in ESTIMATED.items()
}
_MOST_LISTED = 8


@dataclass(frozen=True)
class Terms:
    x: str
    y: str
    """The name of the numbers: a variable's, or a percentile's such as "p90"."""
    variable: str
    percentile: float | None
    at: dict[str, Any]
    """A value for every axis but x, the policy, the engine and those of `design`."""
    design: list[str]
    """The axes along which each policy is shown at its best."""
    policies: list[str]
    engines: list[str]
    """An analysis, the simulation, or both in that order."""

    @property
    def meaning(self) -> Variable:
        return (WITH_BAND | _ERRORS)[self.variable]


def axes_of(study: Study) -> Axes:
    """Those that its dataset will have, without the axes of curves."""
    config = study.config
    rounds = {ROUND: study.schedule.step_ends.tolist()} if study.schedule else {}
    return {"engine": config.engines, **config.axes, "percentile": config.percentiles} | rounds


def terms_of(plot: Plot, study: Study, axes: Axes, refuse: Refusal) -> Terms:
    """Raises the refusal of the first key of the plot that does not fit these axes."""
    y, variable, percentile = _y(plot, study, refuse)
    if (plot.x or "").lower() == ROUND or variable in BY_ROUND:
        variable = _by_round(variable, axes, refuse)
    own_axis = None if percentile is not None else (WITH_BAND | _ERRORS)[variable].axis
    # Of the percentiles, the rounds and the curves' axes, a variable has at most one.
    own_axes = ("percentile", ROUND, *CURVE_AXES)
    axes = {a: v for a, v in axes.items() if a not in own_axes or a == own_axis}
    axes |= {own_axis: ()} if own_axis in CURVE_AXES else {}
    named = [axis for axis in axes if axis != "engine"]
    if not (typed_x := plot.x or own_axis):
        raise refuse(("x",), f"is missing, and {y} is no curve; use one of {', '.join(named)}")
    x = _one_of(typed_x, named, f"is not an axis of {y} in this study", ("x",), refuse)
    at = _at(plot, x, y, axes, refuse)
    engines = _engines(variable, [at.pop("engine")] if "engine" in at else axes["engine"])
    if not engines:
        raise refuse(("y",), f"no engine of this plot gives {y}; add the one that does to engines")
    design = []
    for axis in (axis for axis in named if axis not in (x, "policy", *at)):
        if len(axes[axis]) == 1:
            at[axis] = axes[axis][0]
        elif axis in (*DESIGN_AXES, *study.config.sweep_axes):
            design.append(axis)
        else:
            example = f"{{{axis}: {_spelt(axes[axis][0]) if axes[axis] else 1}}}"
            raise refuse(("at",), f"{axis} has several values; choose one, such as {example}")
    policies = [
        _one_of(name, axes["policy"], "is not a policy of this study", ("policies",), refuse)
        for name in plot.policies or axes["policy"]
    ]
    _check_scales(plot, x, axes, refuse)
    return Terms(x, y, variable, percentile, at, design, list(dict.fromkeys(policies)), engines)


def _y(plot: Plot, study: Study, refuse: Refusal) -> tuple[str, str, float | None]:
    """Its name, its variable, and its percentile if it is one."""
    word = plot.y.lower()
    if objective := objective_named(word):
        return objective.name, objective.variable, objective.percentile
    stored = WITH_BAND if any(model.chooses_band for model in study.models()) else STORED
    if word not in stored | _ERRORS:
        fix = suggest(word, ["p90", *OBJECTIVES, *stored])
        raise refuse(("y",), f"{quote(plot.y)} is no variable or percentile to draw; {fix}")
    return word, word, None


def _by_round(variable: str, axes: Axes, refuse: Refusal) -> str:
    """The learning curve of a variable."""
    if ROUND not in axes:
        raise refuse(
            ("x",), "only a study with a replay has rounds; add replay, or change the plot"
        )
    if (curve := f"{variable.removesuffix('_by_round')}_by_round") not in BY_ROUND:
        names = " or ".join(name.removesuffix("_by_round") for name in BY_ROUND)
        raise refuse(("y",), f"is not known round by round; give {names}")
    return curve


def _one_of(word: str, choices: Collection[str], problem: str, key: Key, refuse: Refusal) -> str:
    alike = [choice for choice in choices if choice.lower() == word.lower()]
    if not alike:
        raise refuse(key, f"{quote(word)} {problem}; {suggest(word, choices)}")
    return word if word in alike else alike[0]


def _at(plot: Plot, x: str, y: str, axes: Axes, refuse: Refusal) -> dict[str, Any]:
    at = {}
    for name, typed in plot.at.items():
        key = ("at", name)
        axis = _one_of(name, axes, f"is not an axis of {y} in this study", key, refuse)
        if axis == "policy":
            raise refuse(key, "is chosen by the key policies; move it there")
        if axis == x or axis in at:
            raise refuse(key, f"is {'x' if axis == x else 'given'} already; remove it here")
        at[axis] = _value_on(axis, axes[axis], typed)
        if at[axis] is None:
            some = ", ".join(map(_spelt, axes[axis][:_MOST_LISTED]))
            more = f", … {_spelt(axes[axis][-1])}" if len(axes[axis]) > _MOST_LISTED else ""
            fix = f"use one of {some}{more}" if some else "give a number, above 0 but for an SINR"
            raise refuse(key, f"{quote(str(typed))} is not on this axis; {fix}")
    return at


def _value_on(axis: str, values: Sequence[Any], typed: Any) -> Any:
    """None if the axis lacks it. A curve can be read between its points."""
    number = math.nan
    with suppress(ValueError):
        number = float(to_decimal(typed))
    if axis in CURVE_AXES:
        return number if number > (-math.inf if axis == "sinr" else 0) else None
    if not isinstance(values[0], str):
        return next((v for v in values if math.isclose(v, number, rel_tol=1e-12)), None)
    word = str(typed)
    return word if word in values else next((v for v in values if v.lower() == word.lower()), None)


def _spelt(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:.15g}"


def _engines(variable: str, present: Sequence[str]) -> list[str]:
    analysis = [engine for engine in ("refined", "paper") if engine in present][:1]
    simulation = ["simulation"] * ("simulation" in present)
    if variable in SIMULATION_ONLY:
        return simulation
    if variable in OF_LEARNING:  # The replay gives these, whichever engine scores it.
        return (simulation or analysis) if analysis == ["paper"] else (analysis or simulation)
    if variable in REFINED_ONLY:
        return ["refined"] * ("refined" in present)
    return analysis if variable in _ERRORS else analysis + simulation


def why_empty(terms: Terms, study: Study) -> str | None:
    """Why no policy can have a value in this plot, and the fix; None unless the config shows it."""
    y, engines, axes = terms.variable, study.config.engines, study.config.axes
    for axis in terms.at.keys() & study.config.model_axes:
        study = study.narrowed(axis, (terms.at[axis],))
    models = list(study.models())
    by_paper = {name for model in models for name in defined_policies(study, "paper", model)}
    is_papers_bound = y.startswith("d2d_rate_ccdf_lower")
    if y in _ERRORS and "simulation" not in engines:
        return f"{y} needs a simulation to compare with; add simulation to engines"
    if is_papers_bound and ("paper" not in terms.engines or terms.at.get("duplex") == "hd"):
        return f"only the engine paper gives {y}, in full duplex; set both under at"
    if terms.engines == ["paper"] and not by_paper & set(terms.policies):
        return "the engine paper is not defined for this plot; draw it by refined"
    if y == PREFETCHES and not study.learners.keys() & terms.policies:
        return "only a learner prefetches; draw one"
    is_of_d2d = y.startswith("d2d_") and y != BAND
    has_links = any(study.policy(name).uses_d2d for name in terms.policies)
    if is_of_d2d and not (has_links and terms.at.get("delta", axes["delta"][-1])):
        return f"{y} needs D2D links; draw a policy other than mpc, at a delta above 0"
    if y == BAND and not has_links and all(model.mpc_uses_full_band for model in models):
        return "mpc sets no share of the band aside; draw another policy"
    return None


def _check_scales(plot: Plot, x: str, axes: Axes, refuse: Refusal) -> None:
    if plot.xscale == "log" and any(isinstance(v, str) or v <= 0 for v in axes[x]):
        raise refuse(("xscale",), f"not every value of {x} is a number above 0; give linear")
    x_is_log = plot.xscale == "log" or (x == "delay" and not plot.xscale)
    for key, ends, is_log in [
        ("xlim", plot.xlim, x_is_log),
        ("ylim", plot.ylim, plot.yscale == "log"),
    ]:
        if ends and ends[0] == ends[1]:
            raise refuse((key,), "has equal ends; give two that differ")
        if ends and is_log and min(ends) <= 0:
            raise refuse((key,), "is on a log scale; give ends above 0")
