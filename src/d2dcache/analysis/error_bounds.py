"""Bounds on the error of the engine `refined`, and the intervals that they give its percentiles.

An error is the part of the difference from the simulation that three standard errors of the
simulation do not explain. The scripts in validation/ measure the errors, and fail if one exceeds
its bound.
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
"""Bounds on the error of a probability: on an SINR curve, and on a rate or delay curve."""
PERCENTILE_BOUNDS = {50: 0.05, 75: 0.03, 90: 0.03, 95: 0.06, 99: 0.1}
"""Bounds on the relative error of a percentile of the delay, by percentile."""
PAPER_NETWORK_CURVE_BOUND, PAPER_NETWORK_P90_BOUND = 0.005, 0.02
"""Tighter bounds for the paper's network: on a rate or delay curve, and on the 90th percentile."""
MEAN_DELAY_BOUND, ENERGY_BOUND = 0.03, 0.03
"""Bounds on the relative errors of the mean delay and of the devices' energy."""
ON_TIME_BOUND = CURVE_BOUND
"""The bound on the absolute error of the share of requests that are on time."""
LATE_SHARE_BOUND = 0.3
"""The bound on the relative error of the share of requests that are late."""
STRANGERS_SINR_BOUND = CURVE_BOUND
"""The bound on the error of a probability on an SINR curve, if any neighbour may serve.

It is wider than with groups, because the interference on a D2D link is then not exact.
"""
MOST_NEIGHBOURS, WIDEST_BEAM_DEG = 300, 90
"""The most devices in range on average, and their widest beam, for which the usual bounds hold.

Both limits apply only if any neighbour may serve.
"""
WIDENING = 2
"""The factor on every error bound beyond MOST_NEIGHBOURS or WIDEST_BEAM_DEG."""

_ERROR_OF_THE_TAIL = 0.3
"""A limit on the error of the delay's CDF at a percentile, as a fraction of the slower requests."""
_ERROR_OF_A_JUMP = 0.5
"""A limit on the error of the delay's CDF at a percentile, as a fraction of the jumps near it."""
_NEAR = 1.5
"""A jump of the delay's CDF is near a percentile if their delays are within this factor."""


def widening(model: Model, delta: float) -> int:
    """The factor by which every error bound of `refined` widens in this system: 1 or WIDENING.

    The bounds widen only if any neighbour may serve, and then in two cases. The devices' beams are
    wider than WIDEST_BEAM_DEG, so that pairs of senders matter, which the analysis covers only
    roughly. Or more than MOST_NEIGHBOURS devices are in range, which was not tried.
    """
    if model.has_groups or not model.reach(delta).mean_willing:
        return 1
    is_crowded = model.mean_neighbours(delta) > MOST_NEIGHBOURS
    return WIDENING if is_crowded or model.ue_beamwidth_deg > WIDEST_BEAM_DEG else 1


def percentile_bound(percentile: float) -> float | None:
    """The bound on the relative error of a percentile of the delay.

    Between two percentiles of PERCENTILE_BOUNDS, the wider of their bounds holds. Outside their
    range, the result is None.
    """
    below = [bound for p, bound in PERCENTILE_BOUNDS.items() if p <= percentile]
    above = [bound for p, bound in PERCENTILE_BOUNDS.items() if p >= percentile]
    return max(below[-1], above[0]) if below and above else None


def smooth_error(percentile: float, is_papers_case: bool) -> float:
    """The bound on the relative error of a percentile of the delay, away from jumps of the CDF.

    A percentile outside the range of PERCENTILE_BOUNDS gets the widest of those bounds.
    """
    if percentile == 90 and is_papers_case:
        return PAPER_NETWORK_P90_BOUND
    return percentile_bound(percentile) or max(PERCENTILE_BOUNDS.values())


def interval_s(
    analysis: "Analysis", percentiles: Sequence[float], delays_s: Floats, is_papers_case: bool
) -> tuple[Floats, Floats]:
    """The lower and upper ends, in s, of the error interval of each percentile of the delay.

    `delays_s` holds the values of the percentiles. An interval is usually that value plus and minus
    its relative bound. But between two jumps the CDF is nearly flat, so a small error in its height
    moves a percentile far. Near a jump, the interval therefore also holds the percentiles of the
    CDF moved up and down by that error.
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
    lower = np.maximum(levels - error, (levels + analysis.scenario.hit_probability) / 2)
    lower_s, upper_s = (
        analysis.delay_percentiles_s(list(100 * x)) for x in (lower, levels + error)
    )
    return np.minimum(low_s, lower_s), np.maximum(high_s, upper_s)


def _error_before_fetches(
    analysis: "Analysis", percentiles: Sequence[float], delays_s: Floats
) -> Floats:
    """The relative error bound of each percentile that comes before any fetched download can end.

    Such a delay is a higher percentile of the requests that are not fetched, and gets the bound of
    that higher percentile. For every other delay, the result is 0.
    """
    model, others = analysis.scenario.model, 1 - analysis.scenario.backhaul_share
    soonest_s = model.backhaul_latency_s + model.file_size_bit * model.backhaul_s_per_bit
    return np.array(
        [
            smooth_error(percentile / others, False) if 0 < delay_s < soonest_s / JUMP_MARGIN else 0
            for percentile, delay_s in zip(percentiles, delays_s, strict=True)
        ]
    )
