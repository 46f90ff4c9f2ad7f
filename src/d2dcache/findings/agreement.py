"""Whether an analysis agrees with the simulation of the same study, beyond sampling error."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from d2dcache.cube.archive import study_of
from d2dcache.findings.differences import JUDGED_CURVES, NEAR_THE_ATOM
from d2dcache.grid.percentiles import delay_at, delay_with_stderr
from d2dcache.model.parameters import Model

STANDARD_ERRORS = 3


@dataclass(frozen=True)
class Bounds:
    curve: float
    delay_p90: float


PAPER_NETWORK_BOUNDS = Bounds(curve=0.005, delay_p90=0.02)
OTHER_NETWORK_BOUNDS = Bounds(curve=0.01, delay_p90=0.03)


def refined_bounds(cube: xr.Dataset) -> Bounds:
    study = study_of(cube)
    papers = Model(library_size=study.config.model.library_size)
    only_papers = all(model == papers for model in study.models())
    return PAPER_NETWORK_BOUNDS if only_papers else OTHER_NETWORK_BOUNDS


def excess_errors(cube: xr.Dataset, engine: str, stderrs: float = STANDARD_ERRORS) -> xr.Dataset:
    """For each cell, the error that this many standard errors do not explain.

    `curve` is the largest over all rate and delay curves; `delay_p90` is relative.
    """
    analysed, simulated = (cube.sel(engine=name, drop=True) for name in (engine, "simulation"))
    shares = {
        "cellular": 1 - simulated.offloading_factor,
        "d2d": simulated.offloading_factor - simulated.hit_probability,
    }
    worst = xr.zeros_like(simulated.hit_probability)
    for name in JUDGED_CURVES:
        curve, requests = (
            analysed[name],
            cube.simulated_requests * shares.get(name.split("_")[0], 1),
        )
        # A sample of a few requests can show no spread at all.
        binomial = (curve * (1 - curve) / requests).clip(0) ** 0.5
        stderr = np.fmax(cube[f"{name}_stderr"], binomial)
        excess = abs(curve - simulated[name]) - stderrs * stderr
        worst = xr.apply_ufunc(np.fmax, worst, excess.fillna(0).max(curve.dims[-1]))

    delay_s, p90 = cube.delay.values, xr.zeros_like(worst)
    cdf, hit = simulated.delay_cdf.values, simulated.hit_probability.values
    cdf_stderr = cube.delay_cdf_stderr.values
    analysed_cdf, analysed_hit = analysed.delay_cdf.values, analysed.hit_probability.values
    for cell in np.ndindex(hit.shape):
        if hit[cell] < 0.9 - NEAR_THE_ATOM:  # otherwise only the curves are judged
            true, margin = delay_with_stderr(0.9, delay_s, cdf[cell], cdf_stderr[cell], hit[cell])
            ours = delay_at(0.9, delay_s, analysed_cdf[cell], analysed_hit[cell])
            p90.data[cell] = max((abs(ours - true) - stderrs * margin) / true, 0)
    return xr.Dataset({"curve": worst, "delay_p90": p90})


def disagreement(cube: xr.Dataset) -> str | None:
    """A warning, if `refined` misses its bounds anywhere in this study."""
    if not {"refined", "simulation"} <= set(cube.engine.values):
        return None
    excess, bounds = excess_errors(cube, "refined"), refined_bounds(cube)
    badness = xr.apply_ufunc(
        np.fmax, excess.curve / bounds.curve, excess.delay_p90 / bounds.delay_p90
    )
    if not (badness > 1).any():
        return None
    worst = excess.isel(badness.argmax(...))
    place = ", ".join(f"{axis} = {worst[axis].item()}" for axis in badness.dims)
    return (
        f"refined and simulation disagree in {int((badness > 1).sum())} of {badness.size} cells. "
        f"The worst ({place}) is off by {float(worst.curve):.4f} on a curve and "
        f"{float(worst.delay_p90):.1%} on the 90th-percentile delay, beyond {STANDARD_ERRORS} "
        f"standard errors; the bounds are {bounds.curve} and {bounds.delay_p90:.0%}. Raise "
        "simulation.requests to rule out chance, and trust the simulation if it stays."
    )
