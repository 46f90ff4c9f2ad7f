"""One scenario, evaluated in memory."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import xarray as xr

from d2dcache.config.layers import Layer
from d2dcache.config.study import Study, resolve_study
from d2dcache.datasets.compute import compute_point
from d2dcache.datasets.cube import build_cube
from d2dcache.datasets.points import Point
from d2dcache.errors import InputError
from d2dcache.model.results import Result


def evaluate(
    engine: str | Sequence[str] = "refined",
    *,
    xi: float | None = None,
    K: int,
    delta: float,
    policy: str = "dac",
    duplex: str = "hd",
    percentiles: Sequence[float] = (50, 90, 95),
    model: Mapping[str, Any] | None = None,
    analysis: Mapping[str, Any] | None = None,
    simulation: Mapping[str, Any] | None = None,
    hybrid: Mapping[str, Any] | None = None,
    popularity: Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """Evaluate one scenario by `paper`, `refined` or `simulation`, without writing a file.

    The mappings are the config sections of the same names. Give `xi`, or
    `popularity={"file": ...}`. The result has the variables and the numbers of `study.nc`;
    an argument given as a list stays as a dimension. Bad input raises `InputError`.
    """
    if (xi is None) == (not popularity):
        raise InputError("xi: give either a Zipf exponent or popularity={'file': ...}")
    grid = {
        "xi": 0 if xi is None else xi,
        "K": K,
        "delta": delta,
        "policy": policy,
        "duplex": duplex,
    }
    typed = {
        "engines": engine,
        "grid": grid,
        "percentiles": percentiles,
        "model": model,
        "analysis": analysis,
        "simulation": simulation,
        "hybrid": hybrid,
        "popularity": popularity,
    }
    cube = evaluate_study(resolve_study([Layer(typed)]))
    single = [
        axis
        for axis, value in {"engine": engine, **grid}.items()
        if cube.sizes[axis] == 1 and not isinstance(value, list | tuple)
    ]
    return cube.squeeze(single)


def evaluate_study(study: Study) -> xr.Dataset:
    @cache
    def result_of(point: Point) -> Result:
        return compute_point(point, result_of)

    return build_cube(study, result_of)
