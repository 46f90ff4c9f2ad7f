"""The design with the lowest delay: a policy's tuned option, the D2D share of the band, or both."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from d2dcache.analysis import refined
from d2dcache.analysis.band_scan import BandScan
from d2dcache.model.holdings import Holdings
from d2dcache.model.scenario import Scenario

OBJECTIVE_PERCENTILE = 90
_SCAN_POINTS = 13
_ENDS = 4
_MARGINS = (0.0, 2e-4, 1e-3, 4e-3)
"""On the CDF. At a jump, the least error of the scan can miss the level and land far off."""
_AS_FORETOLD = 1.002


class Design(NamedTuple):
    delay_s: float
    option: int
    band_fraction: float | None
    """None unless it was chosen."""


def fastest_design(
    scenario: Scenario, holdings_at: Callable[[int], Holdings], largest_option: int
) -> Design:
    """Over the options from 0 to the largest; of equal delays, the largest option.

    The options are scanned coarsely, and then halved in on every local minimum. Both ends are
    scanned one by one: there the delay jumps, because MPC gets the whole band and because a few
    files, or a few very popular ones, do not split evenly.
    """
    trials: dict[int, _Trial] = {}
    ends = range(min(_ENDS, largest_option) + 1)
    wanted = set(np.linspace(0, largest_option, _SCAN_POINTS).round().astype(int).tolist())
    wanted |= {option for end in ends for option in (end, largest_option - end)}
    while wanted:
        for option in sorted(wanted):
            trials[option] = _Trial(replace(scenario, holdings=holdings_at(option)))
        delays_s = {option: trial.foretold_s for option, trial in trials.items()}
        wanted = _beside_minima(delays_s) - trials.keys()
    best = min(delays_s, key=lambda option: (delays_s[option], -option))
    finalists = (trials[option].confirmed(option) for option in {0, best, largest_option})
    return min(finalists, key=lambda design: (design.delay_s, -design.option))


class _Trial:
    """One table, at its best share of the band if that is open."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        if scenario.model.chooses_band and not scenario.sets_band_aside:
            self._scenario = scenario.with_band_fraction(0.5)  # any will do
        self._scan = BandScan(scenario) if self._scenario.model.chooses_band else None
        if not self._scan:
            self.foretold_s = _delay_s(self._scenario, OBJECTIVE_PERCENTILE / 100)
        elif self._is_all_hits:
            self.foretold_s = 0.0
        else:
            self.foretold_s = self._scan.fastest(OBJECTIVE_PERCENTILE / 100)[1]

    @property
    def _is_all_hits(self) -> bool:
        return self._scenario.demand.hit >= OBJECTIVE_PERCENTILE / 100 - 1e-12

    def confirmed(self, option: int) -> Design:
        """By the full analysis. If hits alone reach the percentile, the other requests decide."""
        if not self._scan:
            return Design(self.foretold_s, option, None)
        level, hit = OBJECTIVE_PERCENTILE / 100, self._scenario.demand.hit
        if self._is_all_hits:
            return Design(0.0, option, self._scan.fastest(hit + level * (1 - hit))[0])
        designs = []
        for margin in _MARGINS:
            fraction, foretold_s = self._scan.fastest(level + margin)
            delay_s = _delay_s(self._scenario.with_band_fraction(fraction), level)
            designs.append(Design(delay_s, option, fraction))
            if delay_s <= _AS_FORETOLD * foretold_s:
                break
        return min(designs)


def _delay_s(scenario: Scenario, level: float) -> float:
    """Rounded, so that numerical noise does not decide between equals."""
    return float(f"{refined.analyse(scenario).delay_percentile_s(100 * level):.8g}")


def _beside_minima(delays_s: dict[int, float]) -> set[int]:
    """The midpoints between each local minimum and its tried neighbours."""
    tried = sorted(delays_s)
    midpoints = set()
    for left, m, right in zip([tried[0], *tried[:-1]], tried, [*tried[1:], tried[-1]], strict=True):
        if delays_s[m] <= delays_s[left] and delays_s[m] < delays_s[right]:
            midpoints |= {(left + m) // 2, (m + right + 1) // 2}
    return midpoints
