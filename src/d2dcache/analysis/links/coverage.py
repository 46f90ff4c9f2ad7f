"""The distributions of a link's SINR and spectral efficiency, from its probability of success.

A distribution comes in rows, one for each class of links. A row holds probabilities that are joint
with its class.
"""

import math
from dataclasses import dataclass

import numpy as np

from d2dcache.analysis.numerics.tabulated import SHARP, Grid, Tabulated
from d2dcache.model.quadrature import normal_nodes
from d2dcache.model.radio.link_budgets import Link
from d2dcache.model.radio.spectral_efficiency import LOG_MEAN_SINRS, log_mean_efficiencies
from d2dcache.support.arrays import Floats

_TAIL = 1e-10
_SHARP_STEP = 0.004


@dataclass(frozen=True)
class Efficiencies:
    """The distribution of the spectral efficiency in bit/s/Hz, joint with the class of the link.

    For an efficiency e under the cap,
    P(class, efficiency > e) = below_cap[class](ln e) + at_cap[class].
    """

    below_cap: Tabulated
    """P(class, e < efficiency < cap) as a function of ln e, with one row for each class."""
    at_cap: Floats
    """The probability that a link is in a class and at the cap on the efficiency: [class].

    The cap is the last node of the grid of `below_cap`. Without a cap, all entries are 0.
    """

    @property
    def masses(self) -> Floats:
        """The probability of each class of links: [class]."""
        return self.below_cap.values[..., 0] + self.at_cap

    def mixed(self, weights: Floats) -> "Efficiencies":
        """The distribution for new classes, each a weighted sum of the old: weights [new, old]."""
        below_cap = Tabulated(self.below_cap.grid, weights @ self.below_cap.values)
        return Efficiencies(below_cap, weights @ self.at_cap)


def sinr_rows(success: Tabulated, losses: Tabulated, spread: float) -> Tabulated:
    """Equation 8: P(class, state, SINR > T) over ln T, for one state, LOS or NLOS.

    `success` is P(SINR > T) over ln s, where s = T / g for the path gain g. `losses` is the
    distribution of -ln g without shadowing, with a row for each class. `spread` is the standard
    deviation that shadowing gives ln g.
    """
    if spread:
        success = success.smeared(success.grid.shifts(*normal_nodes(spread, success.grid.step)))
    return success.smeared(losses)


def added(tables: list[Tabulated]) -> Tabulated:
    """The sum of tabulated functions, on a grid that covers them all.

    The nodes of all their grids must be multiples of one step.
    """
    first = tables[0].grid
    start, stop = min(t.grid.start for t in tables), max(t.grid.stop for t in tables)
    grid = Grid(start, first.step, round((stop - start) / first.step) + 1, first.taps)
    total = np.zeros(grid.count)
    for table in tables:
        index = np.arange(grid.count) - round((table.grid.start - start) / first.step)
        total = total + table.values[..., np.clip(index, 0, table.grid.count - 1)]
    return Tabulated(grid, total)


def efficiencies(link: Link, by_state: list[Tabulated], sinr_ccdf: Tabulated) -> Efficiencies:
    """The distribution of the spectral efficiency by class of links, from that of the SINR.

    `by_state` holds the result of `sinr_rows` for each state. `sinr_ccdf` is the CCDF of all links
    together, and only sets the grid.
    """
    grid, capped = _efficiency_grid(link, sinr_ccdf)
    rows = np.sum(
        [table(_log_sinr_for(link, state, grid.nodes)) for state, table in enumerate(by_state)], 0
    )
    at_cap = rows[:, -1] * capped
    return Efficiencies(Tabulated(grid, rows - at_cap[:, None]), at_cap)


def _efficiency_grid(link: Link, sinr_ccdf: Tabulated) -> tuple[Grid, bool]:
    """A grid of ln(efficiency in bit/s/Hz) that suits this SINR, and whether it ends at the cap."""
    lowest, highest = np.log(link.rate.efficiency(np.array(sinr_ccdf.falling_span(_TAIL))))
    # At high SINR one step spans a range of ln T in proportion to ln T.
    step = 0.25 / max(sinr_ccdf.falling_span(0.02)[1], 10)
    if not link.fading.averaged and link.rate.cap == math.inf:
        return Grid.covering(lowest, highest, step), False
    step = min(
        step / 2, _SHARP_STEP / (2 if link.fading.averaged and link.rate.cap < math.inf else 1)
    )
    # A mean over fading only comes ever closer to the cap; within half a step counts as there.
    cap = math.log(link.rate.cap) - link.fading.averaged * step / 2
    top, lowest = min(highest, cap), min(lowest, cap) - 0.6
    count = math.ceil((top - lowest) / step) + 1
    return Grid(top - step * (count - 1), step, count, SHARP), top == cap


def _log_sinr_for(link: Link, state: int, log_efficiency: Floats) -> Floats:
    """The ln SINR that a link in this state needs for each ln(efficiency in bit/s/Hz)."""
    if link.fading.averaged:
        table = log_mean_efficiencies(link.rate, link.fading)[state]
        return np.interp(log_efficiency, table, LOG_MEAN_SINRS)
    return link.rate.log_sinr_for(np.exp(log_efficiency))
