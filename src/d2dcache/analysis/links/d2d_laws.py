"""The laws of SINR and rate for requests that another device serves.

Links come in rows: two sorts, each in some classes of length. In FD, links of the second sort have
self-interference.
"""

from functools import lru_cache
from typing import Protocol

import numpy as np

from d2dcache.analysis.links.band_sharing import LinkLaw, rates_alone
from d2dcache.analysis.links.coverage import Efficiencies, added, efficiencies, sinr_rows
from d2dcache.analysis.links.rates import RateCcdf
from d2dcache.analysis.numerics import inversion
from d2dcache.analysis.numerics.tabulated import Grid, Tabulated
from d2dcache.model.radio.link_budgets import Link, d2d_link, mean_self_interference
from d2dcache.model.radio.propagation import STATES
from d2dcache.model.scenario import Scenario
from d2dcache.support.arrays import Complexes, Floats


class LengthClasses(Protocol):
    def by_class(self, log_width: float) -> tuple[Floats, Floats]:
        """Lengths in m, on panels even in log length, and their probabilities as [class, node]."""

    def __hash__(self) -> int: ...


class Sharing(Protocol):
    """Which links there are, and how they share the band."""

    @property
    def lengths(self) -> LengthClasses: ...

    @property
    def weights(self) -> Floats:
        """P(sort | class of length), for each row."""

    def rates(self, own: Efficiencies, link: Link) -> RateCcdf:
        """From the law of the efficiency in each row."""


def link_law(
    scenario: Scenario, grid: Grid, laplaces: list[Complexes], sharing: Sharing
) -> LinkLaw:
    """From L(β_k s) of the other senders, for each sort or for both: [k, s] or [class, k, s].

    The paper divides by κ_si in the transform of the self-interference; κ_si is its mean, so
    it must multiply.
    """
    link, leak = d2d_link(scenario.model), mean_self_interference(scenario.model)
    sorts = [(laplaces[0], 0.0), (laplaces[-1], leak * scenario.full_duplex)]
    sorts_differ, by_state = scenario.full_duplex or len(laplaces) > 1, []
    for state in STATES:
        tables = [inversion.success(link, state, grid, *sort) for sort in sorts[: 1 + sorts_differ]]
        success = Tabulated(tables[0].grid, np.array([np.atleast_2d(t.values) for t in tables]))
        losses = _own_losses(link.on_whole_band, state, sharing.lengths, success.grid)
        rows = sinr_rows(success, losses, link.propagation.spread(state))
        by_state.append(Tabulated(rows.grid, np.vstack([rows.values[0], rows.values[-1]])))
    weights = sharing.weights
    sinr_ccdf = added([Tabulated(rows.grid, weights @ rows.values) for rows in by_state])
    own = efficiencies(link, by_state, sinr_ccdf)
    alone = rates_alone(own, link.bandwidth_hz, weights)
    return LinkLaw(sinr_ccdf, sharing.rates(own, link), scenario.model.file_size_bit, alone)


@lru_cache(maxsize=8)
def _own_losses(link: Link, state: int, lengths: LengthClasses, grid: Grid) -> Tabulated:
    """The law of -ln g of links in this state, in each class of length."""
    length_m, weights = lengths.by_class(min(2 * grid.step, 0.125))
    law = link.propagation
    return grid.shifts(-law.log_gain(state, length_m), weights * law.share(state, length_m))
