"""The engine `refined`: the simulated system, analysed without the paper's simplifications.

docs/reference/method.md gives its equations, and says which are exact.
"""

import math
from contextlib import AbstractContextManager
from functools import lru_cache
from typing import Protocol

from threadpoolctl import ThreadpoolController

from d2dcache.analysis.any_neighbour.neighbour_service import Strangers
from d2dcache.analysis.cellular import cellular_laws, voronoi
from d2dcache.analysis.cellular.backhaul import with_backhaul
from d2dcache.analysis.cellular.load import AreaLaw, Company, Load
from d2dcache.analysis.delay import Analysis
from d2dcache.analysis.effects import ALL_EFFECTS, Effects
from d2dcache.analysis.groups.group_service import Groups
from d2dcache.analysis.links.band_sharing import LinkLaw
from d2dcache.analysis.links.d2d_laws import Sharing, link_law
from d2dcache.analysis.links.rates import Rates
from d2dcache.analysis.numerics import inversion
from d2dcache.analysis.numerics.tabulated import Grid
from d2dcache.model.radio.link_budgets import Link, d2d_link
from d2dcache.model.scenario import Scenario
from d2dcache.support.arrays import Complexes

_THREADS = ThreadpoolController()


class Service(Protocol):
    """What the engine `refined` needs to know of who serves whom: a group, or any neighbour."""

    def cell_requests(self, network: cellular_laws.CellularNetwork) -> tuple[AreaLaw, Company]:
        """The area of a request's cell, and the other members of its group that may ask its BS."""

    def laplaces(self, link: Link, grid: Grid) -> list[Complexes]:
        """The Laplace transforms L(β_k s) of the interference at a D2D receiver, for `link_law`."""

    @property
    def sharing(self) -> Sharing:
        """Which D2D links there are, and how they share the band."""


def _service(scenario: Scenario, effects: Effects) -> Service:
    return Groups(scenario, effects) if scenario.model.has_groups else Strangers(scenario)


def one_thread() -> AbstractContextManager[object]:
    """A context in which the numerical libraries use a single thread.

    With more threads, the last bits of a matrix product can vary, and small products are slow on
    busy cores.
    """
    return _THREADS.limit(limits=1)


def analyse(scenario: Scenario, effects: Effects = ALL_EFFECTS) -> Analysis:
    """The distributions of SINR, rate and delay in a scenario, by the engine `refined`."""
    if parts := scenario.parts:
        return Analysis.mixed(scenario, [analyse(part, effects) for _, part in parts])
    with one_thread():
        law, mean_cell_load = _cellular_side(scenario.without_duplex(), effects)
        d2d = _d2d_side(scenario, effects) if scenario.d2d_share else None
    return Analysis(scenario, mean_cell_load, law, d2d)


def cellular_law(scenario: Scenario) -> LinkLaw:
    """The SINR and rate of a scenario's cellular links. A BS must serve some of the requests."""
    if parts := [(chance * part.cellular_share, part) for chance, part in scenario.parts]:
        return LinkLaw.mixed([(weight, cellular_law(part)) for weight, part in parts if weight])
    law = _cellular_side(scenario.without_duplex(), ALL_EFFECTS)[0]
    assert law
    return law


def d2d_law(scenario: Scenario) -> LinkLaw:
    """The SINR and rate of a scenario's D2D links. Devices must serve some of the requests."""
    if parts := [(chance * part.d2d_share, part) for chance, part in scenario.parts]:
        return LinkLaw.mixed([(weight, d2d_law(part)) for weight, part in parts if weight])
    return _d2d_side(scenario, ALL_EFFECTS)


@lru_cache(maxsize=12)
def _cellular_side(scenario: Scenario, effects: Effects) -> tuple[LinkLaw | None, float]:
    """The SINR and rate of cellular links, and the mean number of requests in a request's cell.

    If a BS serves no request, the results are None and NaN.
    """
    if not scenario.cellular_share:
        return None, math.nan
    model = scenario.model
    strongest = model.association == "strongest"
    network = cellular_laws.CellularNetwork(
        scenario.cellular_link, model.bs_density_per_m2, strongest, effects.other_cells
    )
    area, company = _service(scenario, effects).cell_requests(network)
    load = Load(area, scenario.cellular_requests_per_cell, company, voronoi.DISTANCE_WEIGHTS)
    if network.link.released:
        radio = cellular_laws.released_rates(network, load)
    else:
        radio = cellular_laws.frozen_rates(network, load, effects.load_given_interference)
    rates: Rates = radio.rates
    if model.backhaul_delays and scenario.backhaul_share:
        rates = with_backhaul(radio.rates, radio.sharers(), load, scenario)
    return LinkLaw(cellular_laws.coverage(network)[0], rates, model.file_size_bit), load.mean


def _d2d_side(scenario: Scenario, effects: Effects) -> LinkLaw:
    """The SINR and rate of D2D links, with these effects taken into account."""
    service, link = _service(scenario, effects), d2d_link(scenario.model)
    grid = inversion.log_s_grid(link, scenario.model.ue_density_per_m2)
    return link_law(scenario, grid, service.laplaces(link, grid), service.sharing)
