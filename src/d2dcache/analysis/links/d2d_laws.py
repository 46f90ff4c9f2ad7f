"""The distributions of the SINR and the rate, for requests that another device serves.

D2D links are of two sorts, which the `Sharing` defines. In full duplex, links of the second sort
have self-interference. Arrays have one row for each sort and class of length, with all rows of the
first sort first.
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
    """The distribution of a D2D link's length, divided into classes."""

    def by_class(self, log_width: float) -> tuple[Floats, Floats]:
        """Quadrature nodes for a link's length in m, and their probabilities as [class, node].

        The panels of the quadrature are at most `log_width` wide in ln(length).
        """

    def __hash__(self) -> int: ...


class Sharing(Protocol):
    """Which D2D links there are, and how they share the band."""

    @property
    def lengths(self) -> LengthClasses:
        """The distribution of the links' lengths, in classes."""

    @property
    def weights(self) -> Floats:
        """The probability of each sort of link, given its class of length: [(sort, length)]."""

    def rates(self, own: Efficiencies, link: Link) -> RateCcdf:
        """The distribution of the rate of D2D downloads, once they share the band.

        `own` holds the spectral efficiency, with one row for each sort of link and class of length.
        """


def link_law(
    scenario: Scenario, grid: Grid, laplaces: list[Complexes], sharing: Sharing
) -> LinkLaw:
    """The distributions of the SINR and the rate of D2D links, from their interference.

    `laplaces` holds the Laplace transform L(β_k s) of the interference on the `grid` of ln s. It
    has one array for each sort of link, or one for both sorts. An array is [k, s] or
    [class of length, k, s].

    The paper divides s by κ_si in the transform of the self-interference. But κ_si is the mean of
    the self-interference, so here it multiplies s.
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
    """The distribution of -ln g, for the median path gain g of a D2D link: [length class, node].

    The probabilities are joint with the class of length and with this state, LOS or NLOS.
    """
    length_m, weights = lengths.by_class(min(2 * grid.step, 0.125))
    law = link.propagation
    return grid.shifts(-law.log_gain(state, length_m), weights * law.share(state, length_m))
