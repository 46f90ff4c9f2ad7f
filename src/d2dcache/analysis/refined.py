"""The engine `refined`: the simulated system, analysed without the paper's simplifications.

SINR laws are exact. The cell load is approximate in three ways: the cell's area given the
distance to the BS is gamma; pairs share a cell with a probability that ignores its area; and
the dependence of load on interference is taken to first order.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from d2dcache.analysis import interference, voronoi
from d2dcache.analysis.delay import Analysis
from d2dcache.analysis.links import (
    LOG_STEP,
    LinkLaw,
    d2d_law,
    efficiency_grid,
    log_s_grid,
    path_states,
    shared_rate_ccdf,
)
from d2dcache.analysis.load import Load
from d2dcache.analysis.propositions import KAPPA
from d2dcache.analysis.tabulated import Grid, Table
from d2dcache.model.channel import Link, d2d_link
from d2dcache.model.scenario import Scenario


@dataclass(frozen=True)
class Effects:
    """What the paper leaves out. Switching one off shows the error that it causes."""

    other_cells: bool = True
    load_given_distance: bool = True
    pairs_in_load: bool = True
    load_given_interference: bool = True
    real_split: bool = True
    exact_full_duplex: bool = True


ALL_EFFECTS = Effects()


def analyse(scenario: Scenario, effects: Effects = ALL_EFFECTS) -> Analysis:
    cellular, mean_cell_load = _cellular_side(scenario.without_duplex(), effects)
    d2d = _d2d_law(scenario, effects) if scenario.d2d_share else None
    return Analysis(scenario, mean_cell_load, cellular, d2d)


@lru_cache(maxsize=2)
def _cellular_side(scenario: Scenario, effects: Effects) -> tuple[LinkLaw | None, float]:
    """The law and the mean load."""
    if not scenario.cellular_share:
        return None, math.nan
    load = _load(scenario, effects)
    return _cellular_law(scenario, load, effects), float(load.mean @ voronoi.DISTANCE_WEIGHTS)


def _load(scenario: Scenario, effects: Effects) -> Load:
    model = scenario.model
    area = voronoi.area_law()
    if not effects.load_given_distance:
        mean = np.full_like(area.mean, 1 + 1 / KAPPA)
        area = voronoi.AreaLaw(mean, variance=mean / KAPPA)
    both_ask = scenario.delta * scenario.caches.uncached**2 if effects.pairs_in_load else 0.0
    same_cell = voronoi.peer_in_cell(model.d2d_max_distance_m * math.sqrt(model.bs_density_per_m2))
    mean_same_cell = float((same_cell * voronoi.DISTANCE_WEIGHTS).sum())
    return Load(
        area,
        requesters_per_cell=scenario.cellular_share * model.ues_per_cell,
        couples_per_cell=both_ask * mean_same_cell * model.ues_per_cell / 2,
        own_peer=both_ask / scenario.cellular_share * same_cell,
    )


def _cellular_law(scenario: Scenario, load: Load, effects: Effects) -> LinkLaw:
    link = scenario.cellular_link
    sinr_ccdf, efficiency_rows = _coverage(
        link, scenario.model.bs_density_per_m2, effects.other_cells
    )
    pmf, pmf_slope = load.pmf()
    rate_ccdf = shared_rate_ccdf(
        efficiency_rows,
        link.bandwidth_hz,
        sharers=np.arange(1.0, pmf.shape[1] + 1),
        weights=np.vstack([pmf, pmf_slope * effects.load_given_interference]),
    )
    return LinkLaw(sinr_ccdf, rate_ccdf)


@lru_cache(maxsize=4)
def _coverage(link: Link, bs_density_per_m2: float, other_cells: bool) -> tuple[Table, Table]:
    """The SINR CCDF, and rows over ln(bit/s/Hz) that sum to it: one for each distance to the BS.

    Given that a link succeeds, the other BSs are a Poisson process thinned by the probability
    that each would have spoilt it, so the cell is larger. A second set of rows holds the first
    times the relative growth of the area.
    """
    unit_m = bs_density_per_m2**-0.5
    grid = log_s_grid(link, bs_density_per_m2)
    s = np.exp(grid.nodes)
    log_success = np.tile(-link.noise * s, (len(voronoi.DISTANCES), 1))
    growth = np.zeros_like(log_success)
    if other_cells:
        spoilers = interference.spoil_probability(link, voronoi.RING_RADII * unit_m, s)
        spoilers *= math.tau * voronoi.RING_WEIGHTS[:, None]
        from_ring_outwards = np.cumsum(spoilers[::-1], axis=0)[::-1]
        log_success -= from_ring_outwards[np.searchsorted(voronoi.RING_RADII, voronoi.DISTANCES)]
        far_area_m2 = interference.area_beyond(link, voronoi.OUTER_RADIUS * unit_m, s)
        log_success -= bs_density_per_m2 * far_area_m2
        growth = np.einsum("dr,rs->ds", voronoi.area_loss(), spoilers)
    success = np.exp(log_success)
    relevant = Table(grid, np.vstack([success, success * growth]))

    distance_m = np.tile(voronoi.DISTANCES, 2)[:, None] * unit_m
    states = [(a * np.log(distance_m), share) for a, share in path_states(link, distance_m)]
    log_losses = np.concatenate([log_loss for log_loss, _ in states])
    lowest_s, highest_s = Table(grid, success[0]).falling_span(1e-12)[0], grid.stop
    sinr_grid = Grid.covering(lowest_s - log_losses.max(), highest_s - log_losses.min(), LOG_STEP)
    rows = sum(share * relevant.row_by_row(sinr_grid.nodes + loss) for loss, share in states)
    rows = rows * np.tile(voronoi.DISTANCE_WEIGHTS, 2)[:, None]
    sinr_ccdf = Table(sinr_grid, rows[: len(voronoi.DISTANCES)].sum(axis=0))
    efficiency, log_sinr = efficiency_grid(sinr_ccdf)
    return sinr_ccdf, Table(efficiency, Table(sinr_grid, rows)(log_sinr))


def _d2d_law(scenario: Scenario, effects: Effects) -> LinkLaw:
    """Pairs are a cluster process: -ln L(s) = λ_p ∫ (P(A sends) v_A + P(B sends) v_B - overlap)."""
    model, caches, link = scenario.model, scenario.caches, d2d_link(scenario.model)
    both_send = caches.only_a * caches.only_b if effects.real_split else caches.exchange**2
    grid = log_s_grid(link, model.ue_density_per_m2)
    single = interference.single_area(link, grid)
    if not scenario.full_duplex:
        area = (2 * caches.exchange - both_send) * single
    elif effects.exact_full_duplex:
        overlap = interference.pair_overlap_area(link, grid, model.d2d_max_distance_m)
        area = 2 * caches.exchange * single - both_send * overlap
    else:
        area = caches.exchange * Table(grid, single)(grid.nodes + math.log(2))
    pairs_per_m2 = scenario.delta * model.ue_density_per_m2 / 2
    return d2d_law(scenario, grid, -pairs_per_m2 * area, two_way=both_send / caches.exchange)
