"""The distributions of the SINR and the rate, for requests that a BS serves.

A cellular link falls into a class by a distance r, which is one of `voronoi.DISTANCES`. If the
nearest BS serves, r is the link's length. If the strongest serves, r is the distance that stands
for the link's gain in `Ranked`. Given r, the other BSs are a Poisson process beyond r.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from d2dcache.analysis.cellular import voronoi
from d2dcache.analysis.cellular.load import AreaLaw, Load, power_series
from d2dcache.analysis.cellular.shadowed_cells import ShadowedCells, shadowed_cells
from d2dcache.analysis.links import interference
from d2dcache.analysis.links.band_sharing import Release, Sharers, shared_rates
from d2dcache.analysis.links.coverage import Efficiencies, added, efficiencies, sinr_rows
from d2dcache.analysis.links.interference import PathLaw
from d2dcache.analysis.links.rates import RateCcdf
from d2dcache.analysis.numerics import inversion
from d2dcache.analysis.numerics.tabulated import Grid, Tabulated
from d2dcache.model.radio.link_budgets import Link
from d2dcache.model.radio.link_ranks import by_strength
from d2dcache.model.radio.propagation import STATES
from d2dcache.support.arrays import Complexes, Floats

_CLASSES = len(voronoi.DISTANCES)
_AREA_NODES = 20
_OWN_LOG_STEP = 1 / 256
"""The step in ln(distance to the serving BS) with which a link's own gain is averaged.

The step is fine because the gain of `Ranked` falls steeply where LOS links run out.
"""


@dataclass(frozen=True)
class CellularNetwork:
    """The radio and the BSs, which are all that a cellular link's SINR depends on."""

    link: Link
    bs_density_per_m2: float
    strongest: bool
    """Whether the strongest BS serves a device, in place of the nearest."""
    other_cells: bool = True
    """Whether the other BSs interfere with a cellular link."""

    @property
    def on_whole_band(self) -> "CellularNetwork":
        """The same network with the whole band, as a key for work that the band does not affect."""
        return replace(self, link=self.link.on_whole_band)

    @property
    def unit_m(self) -> float:
        """The unit of length for cells, in m: 1/√λ_bs, for the density λ_bs of the BSs."""
        return self.bs_density_per_m2**-0.5

    @property
    def path_law(self) -> PathLaw:
        """The law of path gains under which the serving BS is the nearest one.

        If the strongest BS serves, this is the `Ranked` law that stands for the real propagation.
        """
        return by_strength(self.link.propagation) if self.strongest else self.link.propagation

    @property
    def cells(self) -> ShadowedCells | voronoi.VoronoiCells:
        """The geometry of a request's cell, under the network's rule for choosing a BS."""
        if self.strongest:
            return shadowed_cells(self.link.propagation, self.bs_density_per_m2)
        return voronoi.voronoi_cells()


@lru_cache(maxsize=12)
def coverage(network: CellularNetwork) -> tuple[Tabulated, Efficiencies]:
    """A cellular link's P(SINR > T) over ln T, and its spectral efficiency by class of distance.

    The efficiencies have two sets of rows, each with one row for each class. The first set holds
    probabilities. The second holds the correction P_γ that follows from Equation 13, in which each
    probability is weighted by the relative growth of the cell. The cell grows because a link that
    succeeds tends to have few other BSs near it.
    """
    link, law, grid = network.link, network.path_law, _log_s_grid(network)
    transforms, by_state = _transforms(network.on_whole_band, grid), []
    for state in STATES:
        success = inversion.success(link, state, grid, transforms)
        losses = _own_losses(network.on_whole_band, state, success.grid)
        by_state.append(sinr_rows(success, losses, law.spread(state)))
    sinr_ccdf = added(
        [Tabulated(rows.grid, rows.values[:_CLASSES].sum(axis=0)) for rows in by_state]
    )
    return sinr_ccdf, efficiencies(link, by_state, sinr_ccdf)


def _log_s_grid(network: CellularNetwork) -> Grid:
    """The grid of ln s for cellular links, where s is the SINR threshold over the path gain.

    If other BSs interfere, the grid ends at an s where hundreds of them would each spoil a link. No
    link survives that, whatever the noise.
    """
    far_m, law = np.array(20 * network.unit_m), network.path_law
    weakest = min(float(law.log_gain(state, far_m)) - law.spread(state) for state in STATES)
    weakest += math.log(min(gain for gain, _ in network.link.interferer_gains))
    highest = -weakest if network.other_cells else math.inf
    return inversion.log_s_grid(network.link, network.bs_density_per_m2, highest)


@lru_cache(maxsize=2)
def _transforms(network: CellularNetwork, grid: Grid) -> Complexes:
    """The Laplace transform L(β_k s) of the interference from other BSs: [row, k, s].

    The first half of the rows holds L for each class of distance. The second half holds L times the
    relative growth of the cell's area.
    """
    exponent, growth = _other_cells(network, grid) * network.other_cells
    laplace = np.exp(-exponent)
    return np.vstack([laplace, laplace * growth])


def _other_cells(network: CellularNetwork, grid: Grid) -> Complexes:
    """The two effects of the other BSs on a link of each class of distance: [2, class, k, s].

    The first is -ln L(β_k s), for the Laplace transform L of their interference. The second is the
    relative growth γ of the cell's area when the link succeeds, by Equation 13.
    """
    law, gains = network.path_law, interference.gain_grid(network.link, grid)
    radius_m, beyond = (
        voronoi.RING_RADII * network.unit_m,
        voronoi.DISTANCES[:, None] < voronoi.RING_RADII,
    )
    counts = []
    for state in STATES:
        in_ring = math.tau * voronoi.RING_WEIGHTS * law.share(state, radius_m)
        weights = in_ring * np.array([beyond, network.cells.area_loss])
        near = interference.count_by_gain(gains, law.log_gain(state, radius_m), weights)
        far_m2 = interference.area_beyond(law, state, gains, voronoi.OUTER_RADIUS * network.unit_m)
        near[0] += network.bs_density_per_m2 * far_m2
        counts.append(near.reshape(2 * _CLASSES, -1))
    sums = interference.spoil_sum(network.link, law, counts, gains, grid)
    return sums.reshape(2, _CLASSES, *sums.shape[1:])


@lru_cache(maxsize=4)
def _own_losses(network: CellularNetwork, state: int, grid: Grid) -> Tabulated:
    """The distribution of -ln g, for the median path gain g of the link to the serving BS.

    The probabilities are joint with this state and with the class of distance. Each class has two
    equal rows, to match the rows of `_transforms`. A link whose distance lies between classes is
    divided among the classes around it, as in an interpolation.
    """
    classes = voronoi.CLASSES
    log_distance = np.arange(classes.start, classes.stop, _OWN_LOG_STEP)
    distance = np.exp(log_distance)
    density = distance**2 * np.exp(-math.pi * distance**2)
    chance = density / density.sum() * network.path_law.share(state, distance * network.unit_m)
    index, stencil = classes.stencil(log_distance)
    weights = np.zeros((_CLASSES, len(distance)))
    np.add.at(weights, (index, np.arange(len(distance))), stencil * chance)
    losses = grid.shifts(-network.path_law.log_gain(state, distance * network.unit_m), weights)
    return Tabulated(losses.grid, np.tile(losses.values, (2, 1)))


class Radio(NamedTuple):
    """The rate of cellular downloads on the radio, before any backhaul delays them."""

    rates: RateCcdf
    sharers: Callable[[], Sharers]
    """A function that gives the joint distribution of a link's efficiency and its cell's load.

    Only a backhaul needs that distribution, so it is computed on demand.
    """


def frozen_rates(network: CellularNetwork, load: Load, with_growth: bool) -> Radio:
    """The distribution of the cellular rate, if each download keeps its first share of the band.

    This is Equation 16. `with_growth` adds the correction for the larger cell of a link that meets
    little interference.
    """
    pmf, pmf_slope = load.pmf()
    sharers, law = np.arange(1.0, pmf.shape[1] + 1), np.vstack([pmf, pmf_slope * with_growth])
    own = coverage(network)[1]
    rates = shared_rates(own, network.link.bandwidth_hz, sharers, law)
    return Radio(rates, lambda: Sharers(own, law))


def released_rates(network: CellularNetwork, load: Load) -> Radio:
    """The distribution of the cellular rate, if a download that ends leaves its share to others.

    This follows Equations 17 to 19. Given the cell's area, the links of other groups are taken as
    independent, and as distributed like the request's own. The transforms inside are
    [area, node of the own efficiency, frequency].
    """
    (areas, mixing), company, member = _area_classes(load.area), load.company, load.company.member
    same_cell = member.same_cell + member.slope * (areas[:, None] / load.area.mean - 1)
    by_class, group_size = coverage(network)[1], company.group_size
    own = by_class.mixed(mixing)
    expected = load.requesters_per_cell * areas[-1]
    most_sharers = 4 * group_size + expected + 4 * math.sqrt(expected * group_size)
    release = Release(own, most_sharers)
    masses = release.at_nodes(own)
    with_peer = release.at_nodes(by_class.mixed(mixing * np.tile(same_cell, 2)))
    peer_in_cell = with_peer / np.maximum(masses, 1e-300)
    companions = company.moments(peer_in_cell)
    stranger = release.transforms(own) + _beyond_the_area(release, network, areas, mixing)
    stranger /= np.maximum(abs(stranger), 1)  # or a heavy load would blow up the least excess
    others = np.exp(areas[:, None, None] * load.cluster_exponent(stranger))
    companion = release.transforms_at_own_node(_companion_laws(release, by_class, member.joint))
    others *= power_series(masses[..., None] * companions[..., None], companion - 1)
    return Radio(
        release.rates(network.link.bandwidth_hz, others.sum(axis=0)),
        lambda: release.sharers(_loads_by_node(load, areas, masses * companions, most_sharers)),
    )


def _loads_by_node(load: Load, areas: Floats, companions: Floats, most_sharers: float) -> Floats:
    """P(node of the own efficiency, n requests in the cell), from n = 1 on: [node, n].

    `companions` holds the binomial moments of `Company.moments`, each times P(area, node), as
    [j, area, node].
    """
    size = fft.next_fast_len(math.ceil(most_sharers) + 1, real=True)
    z = np.exp(-2j * math.pi * np.arange(size // 2 + 1) / size)
    strangers = np.exp(areas[:, None] * load.cluster_exponent(z))
    return fft.irfft(power_series(companions.swapaxes(1, 2) @ strangers, z - 1), size)


def _beyond_the_area(
    release: Release, network: CellularNetwork, areas: Floats, mixing: Floats
) -> Complexes:
    """Equation 19: the correction φ_exact - φ_area to the transform of another download's time.

    A device far from every BS tends to share its cell with others like it, and the cell's area
    explains only part of that. The mean number of other devices in each class of distance is known
    exactly, so the transform is moved by what the area alone misses. The result is
    [node of the own efficiency, frequency].
    """
    chances, by_class = mixing[:, :_CLASSES], coverage(network)[1]
    given_area = chances * voronoi.DISTANCE_WEIGHTS
    given_area /= given_area.sum(axis=1, keepdims=True)
    exact, through_area = (
        release.transforms_at_own_node(_companion_laws(release, by_class, joint))
        for joint in (network.cells.area_by_class, (chances.T * areas) @ given_area)
    )
    return exact - through_area


def _companion_laws(release: Release, by_class: Efficiencies, joint: Floats) -> Efficiencies:
    """The distribution of the spectral efficiency of a second device that asks the request's BS.

    The result has one row for each node of the request's own efficiency, and the rows are not
    normalised. `joint` weighs the second device's class of distance, as
    [the request's class, the second device's class].
    """
    its_class = release.at_nodes(by_class)[:_CLASSES].T @ joint / voronoi.DISTANCE_WEIGHTS
    likely = voronoi.DISTANCE_WEIGHTS > 1e-7
    return by_class.mixed(np.pad(np.maximum(its_class, 0) * likely, [(0, 0), (0, _CLASSES)]))


def _area_classes(law: AreaLaw) -> tuple[Floats, Floats]:
    """Equation 18: a few values of the cell's area, and the weights that sort links among them.

    The areas are in units of 1/λ_bs. The weights are [area, row], for the rows of the efficiencies
    that `coverage` gives. Mixing those rows by the weights gives the distribution of the
    efficiency, joint with the area.
    """
    likely = voronoi.DISTANCE_WEIGHTS > 1e-5
    ends = special.gammaincinv(law.shape[likely], [[1e-4], [1 - 1e-4]]) * law.scale[likely]
    areas = np.linspace(math.sqrt(ends.min()), math.sqrt(ends.max()), _AREA_NODES) ** 2
    scaled = areas[:, None] / law.scale
    chances = special.softmax((law.shape - 0.5) * np.log(scaled) - scaled, axis=0)
    slopes = chances * (scaled - (chances * scaled).sum(axis=0))
    return areas, np.hstack([chances, slopes])
