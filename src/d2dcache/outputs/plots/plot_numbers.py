"""The numbers of one plot, which its figure and its tables share."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import xarray as xr

from d2dcache.inputs.config.layers import Layer
from d2dcache.inputs.config.plot_keys import Plot
from d2dcache.outputs.design_choice import at_design, best_values, how_tuned
from d2dcache.outputs.labels import label_in, listed, quoted, reference_word
from d2dcache.outputs.plots.plot_terms import CURVE_AXES, Terms, axes_of, terms_of
from d2dcache.study.dataset.archive import config_of, study_of
from d2dcache.study.percentiles import MIN_REQUESTS_BEYOND, Z_95, delay_with_interval
from d2dcache.study.variables import BAND
from d2dcache.support.arrays import Floats

_ENDS = ("", "_low", "_high", "_stderr")
_UNSEEN = 0.005
"""A change of a curve by less than this does not show in a figure."""


@dataclass(frozen=True)
class Plotted:
    plot: Plot
    terms: Terms
    labels: Mapping[str, str]
    cells: xr.Dataset
    """`terms.y` over engine, policy and x, with the simulation's interval or standard error."""
    chosen: dict[str, xr.DataArray]
    """For each choice of design, the value in which a policy is shown."""
    tuning: list[str]
    """Sentences on what was chosen for each policy, and what for."""
    is_read_from_curves: bool
    """Whether y is a percentile that the study did not store."""
    has_groups: bool

    def line_of(self, policy: str) -> xr.Dataset:
        """Over the engine and x."""
        return self.cells.sel(policy=[policy] if self.terms.x == "policy" else policy)

    @property
    def policies_with_values(self) -> list[str]:
        """MPC, for one, has no rate of D2D links."""
        return [p for p in self.terms.policies if self.line_of(p)[self.terms.y].notnull().any()]

    @property
    def span(self) -> tuple[float, float]:
        """Of a curve's axis: the part in which some curve still visibly changes."""
        curves, x = self.cells[self.terms.y], self.terms.x
        first, last = (abs(curves - curves.isel({x: end}, drop=True)) > _UNSEEN for end in (0, -1))
        nodes = curves[x].values
        moving = np.flatnonzero((first & last).any(["engine", "policy"]))
        ends = [max(moving[0] - 1, 0), min(moving[-1] + 1, len(nodes) - 1)] if len(moving) else None
        return tuple(nodes[ends or [0, -1]].tolist())


def plotted_entry(cube: xr.Dataset, name: str) -> Plotted:
    """Of one entry of the study's own `plots`."""
    config = config_of(cube)
    return plotted(cube, config.plots[name], config.labels)


def plotted(cube: xr.Dataset, plot: Plot, labels: Mapping[str, str]) -> Plotted:
    """The cube may be a part of a study, but each of its axes is a dimension."""
    study = study_of(cube)
    axes = {axis: cube[axis].values.tolist() for axis in axes_of(study) if axis in cube.dims}
    terms = terms_of(plot, study, axes, Layer({}).error)
    # The objective is read at its own percentile, whichever one the plot shows.
    setting = {a: v for a, v in terms.at.items() if a not in ("percentile", *CURVE_AXES)}
    cube = cube.sel(setting, drop=True).sel(policy=terms.policies)
    best = best_values(cube, terms.design)
    is_read_from_curves = terms.percentile not in (None, *axes["percentile"])
    cells = _numbers(cube, terms, best, is_read_from_curves)
    tuning = how_tuned(cube, terms.design, terms.policies, terms.at)
    if BAND in cube.data_vars and terms.y != BAND:
        best[BAND] = at_design(cube[[BAND]], best)[BAND].sel(engine=terms.engines[0], drop=True)
    learners = study.learners.keys() & terms.policies
    if learners and (placements := [name for name in terms.policies if name not in learners]):
        tuning.append(
            f"Unlike the learners, {listed(map(quoted, placements))} "
            f"{'are' if placements[1:] else 'is'} {reference_word(study)}, and only a reference."
        )
    labels = {name: label_in(study, name) for name in learners} | dict(labels)
    if study.measured:  # whose ξ is only a fit, and no part of the setting
        terms = replace(terms, at={axis: v for axis, v in terms.at.items() if axis != "xi"})
    return Plotted(plot, terms, labels, cells, best, tuning, is_read_from_curves, study.has_groups)


def _numbers(
    cube: xr.Dataset, terms: Terms, best: Mapping[str, xr.DataArray], from_curves: bool
) -> xr.Dataset:
    percentile = terms.at.get("percentile", terms.percentile)
    if from_curves and percentile is not None:
        needed = ["delay_cdf", "delay_cdf_stderr", "hit_probability", "simulated_requests"]
        cells = _percentile_of_curves(at_design(cube[needed], best).load(), percentile)
    else:
        cells = at_design(cube[[n for end in _ENDS if (n := terms.variable + end) in cube]], best)
        cells = cells if percentile is None else cells.sel(percentile=percentile, drop=True)
    cells = cells.rename({n: str(n).replace(terms.variable, terms.y) for n in cells.data_vars})
    for axis in terms.at.keys() & CURVE_AXES:
        cells = cells.map(partial(_read_curve, axis=axis, at=terms.at[axis]))
    if "engine" not in cells.dims:
        cells = cells.expand_dims(engine=terms.engines)
    return cells.sel(engine=terms.engines).transpose("engine", "policy", ...).load()


def _read_curve(curves: xr.DataArray, axis: str, at: float) -> xr.DataArray:
    """Linearly in the logarithm of a rate or a delay. An SINR is in dB already."""
    scale = np.asarray if axis == "sinr" else np.log
    read = partial(np.interp, scale(at), scale(curves[axis].values))
    return xr.apply_ufunc(read, curves, input_core_dims=[[axis]], vectorize=True)


def _percentile_of_curves(cells: xr.Dataset, percentile: float) -> xr.Dataset:
    """One that the study did not store. It is NaN where the curve does not place it."""
    level, delay_s = percentile / 100, cells.delay.values

    def invert(cdf: Floats, cdf_stderr: Floats, hit: float) -> tuple[float, ...]:
        if not cdf[-1] >= level:
            return np.nan, np.nan, np.nan
        return tuple(delay_with_interval(level, delay_s, cdf, cdf_stderr, hit))

    delay, low, high = xr.apply_ufunc(
        invert,
        cells.delay_cdf,
        cells.delay_cdf_stderr,
        cells.hit_probability,
        input_core_dims=[["delay"], ["delay"], []],
        output_core_dims=[[], [], []],
        vectorize=True,
    )
    is_placed = (1 - level) * cells.simulated_requests >= MIN_REQUESTS_BEYOND
    found = {"": delay.where((cells.engine != "simulation") | is_placed | (delay == 0))}
    if "simulation" in cells.engine:
        found |= {"_low": low, "_high": high}
        found |= {e: found[e].sel(engine="simulation", drop=True) for e in ("_low", "_high")}
    return xr.Dataset({f"delay_percentile{end}": values for end, values in found.items()})


def simulated_interval(line: xr.Dataset, name: str) -> tuple[Floats, Floats]:
    """The ends of the 95% interval of a simulated variable. They are NaN if it has none."""
    if f"{name}_low" in line:
        return line[f"{name}_low"].values, line[f"{name}_high"].values
    values = line[name].sel(engine="simulation").values
    error_bar = Z_95 * line[f"{name}_stderr"].values if f"{name}_stderr" in line else np.nan
    return values - error_bar, values + error_bar
