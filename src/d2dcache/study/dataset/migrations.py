"""The variables that an older `study.nc` lacks, worked out from those that it has.

Each function raises one of `parts.LOOKUP_ERRORS` for a part of a study that cannot give them.
"""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from d2dcache.inputs.config.study import Study
from d2dcache.model.parameters import default_of
from d2dcache.model.scores import scores_from_cdf
from d2dcache.study.blocks.curve_axes import has_no_gaps
from d2dcache.study.dataset.engine_errors import error_of
from d2dcache.study.dataset.parts import has_whole_curves
from d2dcache.study.percentiles import delay_with_interval
from d2dcache.study.variables import BY_ROUND, COORDINATES, PREFETCHES, REFINED_ONLY, ROUND, STORED

_UNRISEN = 1e-3


def add_simulated_intervals(cube: xr.Dataset) -> None:
    """New in format 2: the ends of the percentiles' intervals. They follow from the curves."""
    stderr = cube.delay_percentile_stderr
    ends = np.full((3, *stderr.shape), np.nan)
    if "simulation" in cube.engine:
        _require_curves(cube, 2 * float(cube.delay_percentile.max()))
        simulated, levels = cube.sel(engine="simulation"), cube.percentile.values / 100
        curves = simulated.delay_cdf.values, cube.delay_cdf_stderr.values
        for cell, hit in np.ndenumerate(simulated.hit_probability.values):
            cdf, cdf_stderr = (curve[cell] for curve in curves)
            ends[:, *cell] = delay_with_interval(levels, cube.delay.values, cdf, cdf_stderr, hit)
    for name, values in [("delay_percentile_low", ends[1]), ("delay_percentile_high", ends[2])]:
        cube[name] = stderr.dims, np.where(stderr.isnull(), np.nan, values), STORED[name].attrs


def add_facts_of_holdings(cube: xr.Dataset, study: Study) -> None:
    """New in format 3. Until then, all caches held M common files and divided the next ones."""
    if int(cube.attrs["format_version"]) >= 3:
        raise ValueError("the caches of a later format may hold anything")
    axes = study.config.model_axes
    members, library = (np.zeros(list(map(len, axes.values()))) for _ in range(2))
    for index, model in study.indexed_models():
        members[index], library[index] = model.group_size, model.library_size
    labels, present = {a: list(v) for a, v in axes.items()}, {a: cube[a] for a in axes}
    group_size, library_size = (
        xr.DataArray(array, labels, list(axes)).sel(present) for array in (members, library)
    )
    common = cube.common_files
    held = np.minimum(0 * common + cube.K, common + (library_size - common) / group_size)
    for name, values in [("files_held", held), ("neglected_coupling", 0 * common)]:
        cube[name] = common.dims, np.asarray(values), STORED[name].attrs


def add_refined_intervals(cube: xr.Dataset) -> None:
    """New in format 3. The stored curves do not say where the jumps are, so the ends are NaN."""
    like = cube.delay_percentile_low
    for name, variable in REFINED_ONLY.items():
        cube[name] = like.dims, np.full(like.shape, np.nan), variable.attrs


def add_scores(cube: xr.Dataset, study: Study) -> None:
    """New in format 4. The curves give all but the energy and the mean's standard error."""
    deadline_s, delay_s = default_of("deadline_s"), cube.delay.values
    if any(model.deadline_s != deadline_s for model in study.models()):
        raise ValueError("only a part of a later format can have another deadline")
    _require_curves(cube, deadline_s)
    mean_s, on_time = scores_from_cdf(delay_s, cube.delay_cdf.values, deadline_s)
    on_time_stderr = scores_from_cdf(delay_s, cube.delay_cdf_stderr.values, deadline_s)[1]
    _add_estimate(cube, "mean_delay", mean_s)
    _add_estimate(cube, "on_time_probability", on_time, on_time_stderr)
    _add_estimate(cube, "device_energy", np.nan)
    if not any(model.bs_cache_size for model in study.models()):
        fetched = 1 - cube.offloading_factor.values
        _add_estimate(cube, "backhaul_share", fetched, cube.offloading_factor_stderr.values)


def add_learning(cube: xr.Dataset) -> None:
    """New in format 5. Until then all policies were placements, which are steady."""
    if int(cube.attrs["format_version"]) >= 5:
        raise ValueError("a later format may have learners")
    like = cube.hit_probability
    cube.coords[ROUND] = ROUND, [0], COORDINATES[ROUND].attrs
    cube[PREFETCHES] = like.dims, np.full(like.shape, np.nan), STORED[PREFETCHES].attrs
    for name, variable in BY_ROUND.items():
        steady = cube[name.removesuffix("_by_round")].values[..., None].copy()
        cube[name] = (*like.dims, ROUND), steady, variable.attrs


def _require_curves(cube: xr.Dataset, up_to_s: float) -> None:
    """A part's delay curves must hold all their rise up to this delay."""
    if has_whole_curves(cube, "delay"):
        return
    delay_s, risen = cube.delay.values, cube.delay_cdf.isel(delay=0) - cube.hit_probability
    if not has_no_gaps("delay", delay_s) or delay_s[-1] < up_to_s or risen.max() > _UNRISEN:
        raise ValueError("numbers that are read from a cut curve would be wrong")


def _add_estimate(
    cube: xr.Dataset, name: str, values: ArrayLike, stderr: ArrayLike = np.nan
) -> None:
    """A number of each cell, with its standard error and its error."""
    like = cube.hit_probability
    for key, dims, numbers in [
        (name, like.dims, values),
        (f"{name}_stderr", like.dims[1:], stderr),
    ]:
        shape = [cube.sizes[dim] for dim in dims]
        cube[key] = dims, np.broadcast_to(numbers, shape).copy(), STORED[key].attrs
    cube[f"{name}_error"] = error_of(cube.variables, name, cube.engine.values.tolist())
