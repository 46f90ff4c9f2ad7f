"""How good one table is for an objective, at its best share of the band if that is open."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from d2dcache.analysis import refined
from d2dcache.model.content.holdings import Holdings
from d2dcache.model.content.recording import Recording
from d2dcache.model.scenario import Scenario
from d2dcache.search.band_scan import FRACTIONS, BandScan
from d2dcache.search.goal import Goal

Cost = tuple[float, ...]
"""The cost of a design for each goal of a ranking. Lower is better, and the first counts most."""

_MARGINS = (0.0, 2e-4, 1e-3, 4e-3)
"""Probabilities that are added in turn to a percentile's level, until the scan's share holds.

At a jump of the CDF, the least error of the scan can miss the level and land far off.
"""
_AS_FORETOLD = 1.002
_CLOSE_TO_FORETOLD = 2e-4
_NEIGHBOURS = (0, -2, 2)
"""Steps along FRACTIONS from the scan's best share, which may put a jump on the deadline."""


class Design(NamedTuple):
    """A table with its D2D share of the band, and what the two cost."""

    cost: Cost
    holdings: Holdings | Recording
    band_fraction: float | None
    """The D2D share of the band, or None if the model fixes it or sets no band aside."""


class Trial:
    """The cost of one scenario's table: first as an estimate, and then by the full analysis."""

    def __init__(self, scenario: Scenario, goal: Goal) -> None:
        if scenario.model.chooses_band and not scenario.sets_band_aside:
            scenario = scenario.with_band_fraction(0.5)  # any will do
        self._scenario, self._goal, self.hit = scenario, goal, scenario.hit_probability
        self._scan = BandScan(scenario) if scenario.model.chooses_band else None

    @cached_property
    def foretold(self) -> Cost:
        """The table's cost by the scan over the band, which is quick and nearly exact."""
        if not self._scan:
            return self.confirmed.cost
        if self._goal.percentile is None:
            return self._best_of_scan[1]
        return (0.0 if self._is_all_hits else self._scan.fastest(self._level)[1],)

    @cached_property
    def confirmed(self) -> Design:
        """The table with its best share of the band, and its cost by the full analysis."""
        if not self._scan:
            return self._design(None)
        if self._goal.percentile is not None:
            return self._fastest_design(self._scan)
        best, foretold = self._best_of_scan
        designs = []
        for index in np.clip(best + np.array(_NEIGHBOURS), 0, len(FRACTIONS) - 1):
            designs.append(self._design(float(FRACTIONS[index])))
            if designs[-1].cost[0] - foretold[0] <= _CLOSE_TO_FORETOLD * abs(foretold[0]):
                break
        return min(designs, key=lambda design: design.cost)

    def _design(self, fraction: float | None) -> Design:
        scenario = self._scenario
        analysis = refined.analyse(scenario.with_band_fraction(fraction) if fraction else scenario)
        cost = tuple(float(o.cost(o.score_of(analysis))) for o in self._goal.ranking)
        return Design(cost, scenario.holdings, fraction)

    @cached_property
    def _best_of_scan(self) -> tuple[int, Cost]:
        """The index of the scan's best share among FRACTIONS, and the cost at that share."""
        assert self._scan
        candidates = self._scan.candidates
        first, second = (
            np.broadcast_to(o.cost(o.score_of(self._scan)), FRACTIONS.shape)[candidates]
            for o in self._goal.ranking
        )
        best = np.lexsort((second, first))[0]
        return int(candidates[best]), (float(first[best]), float(second[best]))

    @property
    def _level(self) -> float:
        return (self._goal.percentile or 0) / 100

    @property
    def _is_all_hits(self) -> bool:
        return self.hit >= self._level - 1e-12

    def _fastest_design(self, scan: BandScan) -> Design:
        """The design with the share of the band that makes a percentile of the delay shortest.

        If cache hits alone reach the percentile, the same percentile of the other requests decides.
        """
        if self._is_all_hits:
            fraction = scan.fastest(self.hit + self._level * (1 - self.hit))[0]
            return Design((0.0,), self._scenario.holdings, fraction)
        designs = []
        for margin in _MARGINS:
            fraction, foretold_s = scan.fastest(self._level + min(margin, (1 - self._level) / 2))
            designs.append(self._design(fraction))
            if designs[-1].cost[0] <= _AS_FORETOLD * foretold_s:
                break
        return min(designs, key=lambda design: (design.cost, design.band_fraction))
