"""How far off `refined` may be: the bounds that it kept against simulation, and their interval.

The scripts in validation/ measure these bounds, and fail if one is missed.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from d2dcache.model.parameters import Model
from d2dcache.model.results import JUMP_MARGIN
from d2dcache.support.arrays import Floats

if TYPE_CHECKING:  # planning reads the bounds, and must not load the analysis
    from d2dcache.analysis.delay import Analysis

SINR_BOUND, CURVE_BOUND = 0.003, 0.01
PERCENTILE_BOUNDS = {50: 0.05, 75: 0.03, 90: 0.03, 95: 0.06, 99: 0.1}
"""Relative, beyond three standard errors of the simulation."""
PAPER_NETWORK_CURVE_BOUND, PAPER_NETWORK_P90_BOUND = 0.005, 0.02
MEAN_DELAY_BOUND, ENERGY_BOUND = 0.03, 0.03
"""Relative."""
ON_TIME_BOUND = CURVE_BOUND
"""Absolute."""
LATE_SHARE_BOUND = 0.3
"""The error of the on-time probability, relative to the share of requests that are late."""
STRANGERS_SINR_BOUND = CURVE_BOUND
"""If any neighbour may serve, the interference on a D2D link is not exact."""
MOST_NEIGHBOURS, WIDEST_BEAM_DEG = 300, 90
WIDENING = 2
"""If any neighbour may serve, every bound is this many times as wide beyond either of those two."""

_ERROR_OF_THE_TAIL = 0.3
"""Of the share of requests beyond a percentile, where that is less than CURVE_BOUND."""
_ERROR_OF_A_JUMP = 0.5
"""Of the height of the jumps near a percentile, likewise."""
_NEAR = 1.5
"""A jump within this factor of a percentile is near it."""


def widening(model: Model, delta: float) -> int:
    """The factor on every bound. It is 1 for groups, and wherever the bounds held among strangers.

    Wide beams make pairs of senders matter, which the analysis covers only roughly. And no system
    with more neighbours was tried.
    """
    if model.has_groups or not model.reach(delta).mean_willing:
        return 1
    is_crowded = model.mean_neighbours(delta) > MOST_NEIGHBOURS
    return WIDENING if is_crowded or model.ue_beamwidth_deg > WIDEST_BEAM_DEG else 1


def percentile_bound(percentile: float) -> float | None:
    """The wider of the bounds at the two measured percentiles around it; None beyond them."""
    below = [bound for p, bound in PERCENTILE_BOUNDS.items() if p <= percentile]
    above = [bound for p, bound in PERCENTILE_BOUNDS.items() if p >= percentile]
    return max(below[-1], above[0]) if below and above else None


def smooth_error(percentile: float, is_papers_case: bool) -> float:
    """The relative error of a percentile where the delay's CDF has no jump."""
    if percentile == 90 and is_papers_case:
        return PAPER_NETWORK_P90_BOUND
    return percentile_bound(percentile) or max(PERCENTILE_BOUNDS.values())


def interval_s(
    analysis: "Analysis", percentiles: Sequence[float], delays_s: Floats, is_papers_case: bool
) -> tuple[Floats, Floats]:
    """The two ends around each of these percentiles of the delay.

    Between two jumps the CDF is nearly flat, so a small error in its height moves a percentile
    far. There the interval also holds the percentiles of the CDF moved up and down by that error.
    """
    relative = np.array([smooth_error(percentile, is_papers_case) for percentile in percentiles])
    if analysis.scenario.model.backhaul_delays:
        relative = np.maximum(relative, _error_before_fetches(analysis, percentiles, delays_s))
    factor = widening(analysis.scenario.model, analysis.scenario.delta)
    low_s, high_s = delays_s * (1 - factor * relative), delays_s * (1 + factor * relative)
    jumps_s, heights = analysis.jumps()
    is_near = (jumps_s < _NEAR * delays_s[:, None]) & (delays_s[:, None] < _NEAR * jumps_s)
    levels = np.array(percentiles) / 100
    error = factor * np.minimum(CURVE_BOUND, _ERROR_OF_THE_TAIL * (1 - levels))
    error = np.minimum(error, _ERROR_OF_A_JUMP * (is_near * heights).sum(axis=1))
    if not error.any():
        return low_s, high_s
    # The share of cache hits is exact, so a percentile above it cannot be 0.
    lower = np.maximum(levels - error, (levels + analysis.scenario.demand.hit) / 2)
    lower_s, upper_s = (
        analysis.delay_percentiles_s(list(100 * x)) for x in (lower, levels + error)
    )
    return np.minimum(low_s, lower_s), np.maximum(high_s, upper_s)


def _error_before_fetches(
    analysis: "Analysis", percentiles: Sequence[float], delays_s: Floats
) -> Floats:
    """The relative error of a delay at which no fetched download can have ended; else 0.

    Such a delay is a higher percentile of the other requests, and has the error of that one.
    """
    model, others = analysis.scenario.model, 1 - analysis.scenario.backhaul_share
    soonest_s = model.backhaul_latency_s + model.file_size_bit * model.backhaul_s_per_bit
    return np.array(
        [
            smooth_error(percentile / others, False) if 0 < delay_s < soonest_s / JUMP_MARGIN else 0
            for percentile, delay_s in zip(percentiles, delays_s, strict=True)
        ]
    )
