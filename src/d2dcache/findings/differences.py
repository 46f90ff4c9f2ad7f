"""Two summaries of an analysis's raw error, as the figures and the report show them."""

import xarray as xr

from d2dcache.grid.focus import nearest

JUDGED_CURVES = (
    "cellular_rate_ccdf",
    "d2d_rate_ccdf",
    "cellular_delay_cdf",
    "d2d_delay_cdf",
    "delay_cdf",
)
NEAR_THE_ATOM = 0.02
"""A hit probability this close to a percentile leaves the delay CDF nearly flat there."""


def with_results(cube: xr.Dataset) -> xr.Dataset:
    """Without `paper` if it is undefined throughout, unless it is the only engine."""
    undefined = "paper" in cube.engine and cube.hit_probability.sel(engine="paper").isnull().all()
    return cube.isel(engine=slice(1, None)) if undefined and cube.sizes["engine"] > 1 else cube


def smoothest_engine(cube: xr.Dataset) -> str:
    """The best one for comparing policies."""
    return next(name for name in ("refined", "simulation", "paper") if name in cube.engine)


def compared_engines(cube: xr.Dataset) -> tuple[list[str], str]:
    """The engines that can be judged, and the most trusted one, which judges them."""
    *judged, reference = with_results(cube).engine.values.tolist()
    return judged, reference


def relative_delay_error(cube: xr.Dataset) -> xr.DataArray:
    """Of the percentile nearest to the 90th; NaN where the hit probability all but reaches it."""
    judged, reference = compared_engines(cube)
    percentile = nearest(cube, "percentile")
    delay_s = cube.delay_percentile.sel(percentile=percentile, drop=True)
    clear = cube.hit_probability.max("engine") < percentile / 100 - NEAR_THE_ATOM
    return delay_s.sel(engine=judged) / delay_s.sel(engine=reference, drop=True).where(clear) - 1


def largest_curve_error(cube: xr.Dataset) -> xr.DataArray:
    judged, reference = compared_engines(cube)
    errors = [
        abs(curve.sel(engine=judged) - curve.sel(engine=reference, drop=True)).max(curve.dims[-1:])
        for curve in (cube[name] for name in JUDGED_CURVES)
    ]
    return xr.concat(errors, "curve").max("curve")
