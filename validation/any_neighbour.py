"""`refined` against simulation, in random systems in which any neighbour may serve."""

from check import Check, seeded
from comparison import CURVE_BOUNDS, PERCENTILE_BOUNDS, SCORE_BOUNDS, compared, errors_in
from d2dcache.analysis.error_bounds import STRANGERS_SINR_BOUND, WIDENING
from draws import strangers_system

BOUNDS = CURVE_BOUNDS | {"SINR curves": STRANGERS_SINR_BOUND} | PERCENTILE_BOUNDS | SCORE_BOUNDS


def errors_of(seed, kind, requests=1_000_000):
    return errors_in(compared(strangers_system(seed, kind), seed, requests))


CHECKS = {
    kind: Check(errors_of, seeded(first, count, kind), {n: factor * b for n, b in BOUNDS.items()})
    for kind, first, count, factor in [
        ("usual", 27_000, 40, 1),
        ("busy", 27_100, 30, 1),
        ("small_caches", 27_200, 12, 1),
        ("crowded", 27_300, 10, 1),
        ("wide_beams", 27_400, 16, WIDENING),
    ]
}
