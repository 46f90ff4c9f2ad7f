"""`refined` against simulation, on random tables in random systems."""

import numpy as np

from check import Check, seeded
from comparison import CURVE_BOUNDS, PERCENTILE_BOUNDS, compared
from d2dcache.model.parameters import Model
from d2dcache.outputs.accuracy.agreement import curve_excess, percentile_excess
from d2dcache.outputs.accuracy.measured_ranges import (
    LARGEST_COUPLING,
    ROUGH_CURVE_BOUND,
    has_rough_load,
)
from d2dcache.outputs.accuracy.raw_errors import JUDGED_CURVES
from draws import placement_system

BOUNDS = {
    "curves without a warning": CURVE_BOUNDS["curves"],
    "curves without a warning of coupling": ROUGH_CURVE_BOUND,
    "all curves": None,
    "percentile 90 without a warning of coupling": PERCENTILE_BOUNDS["percentile 90"],
    "all of percentile 90": None,
}


def errors_of(seed, kind, requests=1_000_000):
    """[policy, (neglected coupling, error of the curves, error of the 90th percentile)]"""
    cube = compared(placement_system(seed, kind), seed, requests)
    columns = [
        cube.neglected_coupling.sel(engine="refined"),
        curve_excess(cube, "refined", JUDGED_CURVES),
        percentile_excess(cube, "refined", 90),
    ]
    return np.array([column.max("duplex", skipna=False).values for column in columns]).T


def errors_by_warning(seed, kind):
    coupling, curves, delay = errors_of(seed, kind).T
    is_bounded = ~(coupling > LARGEST_COUPLING)
    is_usual = is_bounded & (not has_rough_load(Model(**placement_system(seed, kind)["model"])))
    found = curves[is_usual], curves[is_bounded], curves, delay[is_bounded], delay
    return dict(zip(BOUNDS, found, strict=True))


CHECKS = {
    kind: Check(errors_by_warning, seeded(first, count, kind), BOUNDS)
    for kind, first, count in [
        ("tables", 9000, 42),
        ("light_load", 9100, 28),
        ("small_caches", 9200, 28),
    ]
}
