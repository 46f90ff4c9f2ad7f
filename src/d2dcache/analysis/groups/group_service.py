"""What the engine `refined` needs to know of a system with groups."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from d2dcache.analysis.cellular import voronoi
from d2dcache.analysis.cellular.cellular_laws import CellularNetwork
from d2dcache.analysis.cellular.load import AreaLaw, Company, Member
from d2dcache.analysis.effects import Effects
from d2dcache.analysis.groups import full_duplex_couples
from d2dcache.analysis.groups.member_distances import LengthLaw
from d2dcache.analysis.groups.turn_sharing import TurnSharing
from d2dcache.analysis.links import interference
from d2dcache.analysis.numerics.tabulated import Grid, Tabulated
from d2dcache.analysis.paper import equal_turns
from d2dcache.analysis.propositions import KAPPA
from d2dcache.model.radio.link_budgets import Link
from d2dcache.model.scenario import Scenario
from d2dcache.support.arrays import Complexes


@dataclass(frozen=True)
class Groups:
    """The `Service` of a system in which only the members of a group serve each other."""

    scenario: Scenario
    effects: Effects

    def cell_requests(self, network: CellularNetwork) -> tuple[AreaLaw, Company]:
        """The area of a request's cell, and the members of its group that may ask the same BS."""
        scenario, demand, effects = self.scenario, self.scenario.demand, self.effects
        grouped = scenario.delta * demand.unserved / scenario.cellular_share * effects.pairs_in_load
        member = _member(network.on_whole_band, LengthLaw.of(scenario.model))
        area = network.cells.area if effects.load_given_distance else _papers_area_law()
        return area, Company(grouped, demand.station_company, member)

    @property
    def sharing(self) -> TurnSharing:
        """The D2D links of a group, and how they take turns on the band."""
        demand = self.scenario.demand
        turns = demand.turns if self.effects.real_split else equal_turns(demand.exchange)
        return TurnSharing.of(self.scenario, turns)

    def laplaces(self, link: Link, grid: Grid) -> list[Complexes]:
        """Equation 22: the Laplace transform L(β_k s) of the interference from other groups.

        The groups are a Poisson process, and each group that sends has one turn on the air. The
        list holds one array [k, s], which serves for both sorts of link.
        """
        scenario, model, turns = self.scenario, self.scenario.model, self.sharing.turns
        single = interference.single_area(link.on_whole_band, grid)
        area = turns.any_exchange * single
        if scenario.full_duplex and self.effects.exact_full_duplex:
            overlap = full_duplex_couples.overlap_area(
                link.on_whole_band, grid, LengthLaw.of(model)
            )
            area += turns.two_way_on_air * (single - overlap)
        elif scenario.full_duplex:  # the paper's upper bound
            at_2s = Tabulated(grid, single.real)(grid.nodes + math.log(2))
            area = scenario.demand.exchange * at_2s.astype(complex)
        groups_per_m2 = scenario.delta * model.ue_density_per_m2 / model.group_size
        return [np.exp(-(groups_per_m2 * area))]


@lru_cache(maxsize=8)
def _member(network: CellularNetwork, lengths: LengthLaw) -> Member:
    """How likely another member of a request's group is to have the request's BS."""
    length_m, chances = lengths.nodes(panels=12, up_to_m=voronoi.OUTER_RADIUS * network.unit_m)
    return network.cells.member(length_m / network.unit_m, chances)


def _papers_area_law() -> AreaLaw:
    """The paper's distribution of the area of a request's cell, the same at every distance."""
    mean = np.full(len(voronoi.DISTANCES), 1 + 1 / KAPPA)
    return AreaLaw(mean, variance=mean / KAPPA)
