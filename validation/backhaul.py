"""`refined` against simulation, on random systems with a backhaul and a cache in each BS."""

from check import AtLeast, Check, seeded
from comparison import (
    CURVE_BOUNDS,
    LEAST_COVERAGE,
    PERCENTILE_BOUNDS,
    SCORE_BOUNDS,
    compared,
    errors_in,
    interval_holds,
)
from draws import backhaul_system

BOUNDS = {"curves": CURVE_BOUNDS["curves"], "percentile 90": PERCENTILE_BOUNDS["percentile 90"]}
BOUNDS |= SCORE_BOUNDS
HOLDS = {percentile: f"interval holds percentile {percentile}" for percentile in (50, 90, 95, 99)}
RAW, RAW_MISSES = "percentile 90 with the noise", "percentile 90 with the noise exceeds its bound"


def errors_of(seed, requests=1_000_000):
    cube = compared(backhaul_system(seed), seed, requests)
    ours_s, true_s = (delay_s.to_series() for delay_s in cube.delay_percentile.sel(percentile=90))
    raw, holds = abs(ours_s / true_s - 1)[true_s > 0], interval_holds(cube)
    held = {name: holds.sel(percentile=p).to_series().dropna() == 1 for p, name in HOLDS.items()}
    return errors_in(cube) | held | {RAW: raw, RAW_MISSES: raw > BOUNDS["percentile 90"]}


_COVERAGES = dict.fromkeys(HOLDS.values(), AtLeast(LEAST_COVERAGE))
CHECKS = {
    "random": Check(
        errors_of, seeded(15_000, 80), BOUNDS | _COVERAGES | {RAW: None, RAW_MISSES: None}
    )
}
