"""The number of common files that gives the hybrid its lowest delay."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from d2dcache.analysis import refined
from d2dcache.model.holdings import Holdings
from d2dcache.model.scenario import Scenario

OBJECTIVE_PERCENTILE = 90
_SCAN_POINTS = 13
_ENDS = 4


def fastest_common_files(scenario: Scenario, holdings_at: Callable[[int], Holdings]) -> int:
    """Scan M coarsely, then close in on every local minimum. Of equal delays, the largest M.

    Both ends are scanned one by one: there the delay jumps, because MPC gets the whole band
    and because a few files, or a few very popular ones, do not split evenly.
    """
    size = scenario.cache_size
    delays_s: dict[int, float] = {}
    wanted = set(np.linspace(0, size, _SCAN_POINTS).round().astype(int).tolist())
    wanted |= {m for end in range(min(_ENDS, size) + 1) for m in (end, size - end)}
    while wanted:
        for common_files in sorted(wanted):
            analysis = refined.analyse(replace(scenario, holdings=holdings_at(common_files)))
            # Rounded, so that numerical noise does not decide between equals.
            delays_s[common_files] = float(
                f"{analysis.delay_percentile_s(OBJECTIVE_PERCENTILE):.8g}"
            )
        wanted = _beside_minima(delays_s) - delays_s.keys()
    return min(delays_s, key=lambda m: (delays_s[m], -m))


def _beside_minima(delays_s: dict[int, float]) -> set[int]:
    """The midpoints between each local minimum and its tried neighbours."""
    tried = sorted(delays_s)
    midpoints = set()
    for left, m, right in zip([tried[0], *tried[:-1]], tried, [*tried[1:], tried[-1]], strict=True):
        if delays_s[m] <= delays_s[left] and delays_s[m] < delays_s[right]:
            midpoints |= {(left + m) // 2, (m + right + 1) // 2}
    return midpoints
