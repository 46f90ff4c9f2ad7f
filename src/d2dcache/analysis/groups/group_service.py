"""What the engine `refined` needs to know of a system with groups."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from d2dcache.analysis.cellular import voronoi
from d2dcache.analysis.cellular.cellular_laws import CellularNetwork
from d2dcache.analysis.cellular.load import AreaLaw, Company, Member
from d2dcache.analysis.effects import Effects
from d2dcache.analysis.groups import couples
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
    scenario: Scenario
    effects: Effects

    def cell_requests(self, network: CellularNetwork) -> tuple[AreaLaw, Company]:
        scenario, demand, effects = self.scenario, self.scenario.demand, self.effects
        grouped = scenario.delta * demand.unserved / scenario.cellular_share * effects.pairs_in_load
        member = _member(network.on_whole_band, LengthLaw.of(scenario.model))
        area = network.cells.area if effects.load_given_distance else _papers_area_law()
        return area, Company(grouped, demand.station_company, member)

    @property
    def sharing(self) -> TurnSharing:
        demand = self.scenario.demand
        turns = demand.turns if self.effects.real_split else equal_turns(demand.exchange)
        return TurnSharing.of(self.scenario, turns)

    def laplaces(self, link: Link, grid: Grid) -> list[Complexes]:
        """Equation 22: the groups are a Poisson process, and each has one turn on the air."""
        scenario, model, turns = self.scenario, self.scenario.model, self.sharing.turns
        single = interference.single_area(link.on_whole_band, grid)
        area = turns.any_exchange * single
        if scenario.full_duplex and self.effects.exact_full_duplex:
            overlap = couples.overlap_area(link.on_whole_band, grid, LengthLaw.of(model))
            area += turns.two_way_on_air * (single - overlap)
        elif scenario.full_duplex:  # the paper's upper bound
            at_2s = Tabulated(grid, single.real)(grid.nodes + math.log(2))
            area = scenario.demand.exchange * at_2s.astype(complex)
        groups_per_m2 = scenario.delta * model.ue_density_per_m2 / model.group_size
        return [np.exp(-(groups_per_m2 * area))]


@lru_cache(maxsize=8)
def _member(network: CellularNetwork, lengths: LengthLaw) -> Member:
    length_m, chances = lengths.nodes(panels=12, up_to_m=voronoi.OUTER_RADIUS * network.unit_m)
    return network.cells.member(length_m / network.unit_m, chances)


def _papers_area_law() -> AreaLaw:
    mean = np.full(len(voronoi.DISTANCES), 1 + 1 / KAPPA)
    return AreaLaw(mean, variance=mean / KAPPA)
