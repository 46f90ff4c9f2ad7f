"""The engine `paper`: the analysis in Section V of the paper, with its misprints corrected."""

import math
from functools import lru_cache

import numpy as np

from d2dcache.analysis import propositions
from d2dcache.analysis.delay import Analysis
from d2dcache.analysis.groups.turn_sharing import TurnSharing
from d2dcache.analysis.links.band_sharing import LinkLaw, shared_rates
from d2dcache.analysis.links.coverage import efficiencies
from d2dcache.analysis.links.d2d_laws import link_law
from d2dcache.analysis.numerics.inversion import log_s_grid
from d2dcache.analysis.numerics.tabulated import Grid, Tabulated
from d2dcache.model.content.exchange_counts import ExchangeCounts, exchange_counts_of
from d2dcache.model.radio.link_budgets import Link, d2d_link
from d2dcache.model.scenario import Scenario
from d2dcache.support.arrays import Complexes


def analyse(scenario: Scenario, los_order: int = 2) -> Analysis:
    """The distributions of SINR, rate and delay in a scenario, by the paper's formulas.

    `los_order` is the degree of the polynomial that stands for the LOS probability in the D2D
    interference.
    """
    requesters_per_cell = scenario.cellular_requests_per_cell
    d2d, d2d_lower = _d2d_laws(scenario, los_order) if scenario.d2d_share else (None, None)
    return Analysis(
        scenario,
        mean_cell_load=1 + (1 + 1 / propositions.KAPPA) * requesters_per_cell,
        cellular=_cellular_law(scenario, requesters_per_cell) if requesters_per_cell else None,
        d2d=d2d,
        d2d_lower=d2d_lower,
    )


def equal_turns(exchange: float) -> ExchangeCounts:
    """The `ExchangeCounts` of a pair in which each member asks the other with this probability."""
    return exchange_counts_of(np.array([[[0, exchange], [exchange, 0]]]))


def _cellular_law(scenario: Scenario, requesters_per_cell: float) -> LinkLaw:
    """The paper's SNR and rate of a cellular link: no interference, and an independent load."""
    link = scenario.cellular_link
    cell_radius_m = (math.pi * scenario.model.bs_density_per_m2) ** -0.5
    log_snrs = [
        -exponent * math.log(length_m) - math.log(link.noise)
        for exponent in propositions.path_parameters(link)[1:]
        for length_m in (1e-6 * cell_radius_m, 3 * cell_radius_m)
    ]
    grid = Grid.covering(min(log_snrs) - 27, max(log_snrs) + 4, 0.25)
    snr_ccdf = Tabulated(
        grid, propositions.cellular_snr_ccdf(np.exp(grid.nodes), link, cell_radius_m)
    )
    own = efficiencies(link, [Tabulated(grid, snr_ccdf.values[None])], snr_ccdf)
    pmf = propositions.load_pmf(requesters_per_cell)
    sharers = np.arange(1.0, len(pmf) + 1)
    rate_ccdf = shared_rates(own, link.bandwidth_hz, sharers, pmf[None] / pmf.sum())
    return LinkLaw(snr_ccdf, rate_ccdf, scenario.model.file_size_bit)


def _d2d_laws(scenario: Scenario, los_order: int) -> tuple[LinkLaw, LinkLaw | None]:
    """The paper's SINR and rate of a D2D link, and in full duplex their lower bound.

    Half duplex follows Proposition 4, and its second result is None. In full duplex, the two
    results are the upper and the lower bound of Proposition 5.
    """
    link = d2d_link(scenario.model)
    exchange = scenario.demand.exchange
    pairs_per_m2 = scenario.delta * scenario.model.ue_density_per_m2 / 2
    grid = log_s_grid(link, scenario.model.ue_density_per_m2)
    area, area_at_2s = _interference_areas(link.on_whole_band, grid, los_order)
    turns = TurnSharing.of(scenario, equal_turns(exchange))

    def law(exponent: Complexes) -> LinkLaw:
        return link_law(scenario, grid, [np.exp(-exponent)], turns)

    if not scenario.full_duplex:
        return law(exchange * (2 - exchange) * pairs_per_m2 * area), None
    return law(exchange * pairs_per_m2 * area_at_2s), law(2 * exchange * pairs_per_m2 * area)


@lru_cache(maxsize=4)
def _interference_areas(link: Link, grid: Grid, los_order: int) -> Complexes:
    """The paper's -ln L per unit density of D2D senders, in m², at s and at 2s: [2, 1, s].

    L is the Laplace transform of the interference, and `grid` holds ln s.
    """
    log_s = np.stack([grid.nodes, grid.nodes + math.log(2)])
    return propositions.interference_area(log_s, link, los_order)[:, None].astype(complex)
