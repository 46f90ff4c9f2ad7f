"""What the engine `refined` needs to know of a system in which any neighbour may serve."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from d2dcache.analysis.any_neighbour import clustering, station_requests
from d2dcache.analysis.any_neighbour.file_classes import FileClasses, file_classes
from d2dcache.analysis.any_neighbour.holder_distances import LinkLengths, NearestHolder
from d2dcache.analysis.any_neighbour.link_counts import LinkCountLaw, link_count_law
from d2dcache.analysis.any_neighbour.near_senders import Senders, of_other_links, of_own_sender
from d2dcache.analysis.any_neighbour.time_sharing import EndSharing
from d2dcache.analysis.cellular import voronoi
from d2dcache.analysis.cellular.cellular_laws import CellularNetwork
from d2dcache.analysis.cellular.load import AreaLaw, Company, Member
from d2dcache.analysis.links import interference
from d2dcache.analysis.numerics.tabulated import Grid
from d2dcache.model.content.caching import Caching
from d2dcache.model.content.reach import Reach
from d2dcache.model.quadrature import gauss_panels
from d2dcache.model.radio.link_budgets import Link
from d2dcache.model.radio.propagation import STATES
from d2dcache.model.scenario import Scenario
from d2dcache.support.arrays import Complexes, Floats

_LEAST_CELLULAR_SHARE = 1e-9
"""The least share of requests to BSs by which their pair correlation is normalised.

Rarer requests are taken as less and less correlated, so that nothing overflows.
"""


@dataclass(frozen=True)
class Strangers:
    """The `Service` of a system in which any neighbour in range may serve a request."""

    scenario: Scenario

    def cell_requests(self, network: CellularNetwork) -> tuple[AreaLaw, Company]:
        """The effective area of a request's cell, and a `Company` without other members.

        There are no groups, so the correlation between the requests to a BS changes the area
        instead, as in Equation 43.
        """
        scenario, area = self.scenario, network.cells.area
        if scenario.d2d_share:
            radius = scenario.model.d2d_max_distance_m / network.unit_m
            apart, in_cell = _cell_by_distance(network.on_whole_band, radius)
            excess = station_requests.pair_excess(self.library.files, self.library.unheld, apart)
            excess *= (scenario.delta / max(scenario.cellular_share, _LEAST_CELLULAR_SHARE)) ** 2
            area = station_requests.effective_area(area, in_cell @ excess, voronoi.DISTANCE_WEIGHTS)
        classes = len(area.mean)
        nobody = Member(np.zeros((classes, classes)), np.zeros(classes), evenness=1.0)
        taking_part = scenario.delta * scenario.demand.unserved / scenario.cellular_share
        return area, Company(taking_part, np.array([1.0, 0.0]), nobody)

    @property
    def sharing(self) -> EndSharing:
        """The D2D links, and how each shares time with the other links at its two ends."""
        return _sharing(self.library, self.scenario.full_duplex)

    def laplaces(self, link: Link, grid: Grid) -> list[Complexes]:
        """The Laplace transforms L(β_k s) of the interference at a D2D receiver: [length, k, s].

        The list has one array for each sort of link in half duplex, and one for both in full
        duplex.
        """
        return _laplaces(self.library, self.scenario.full_duplex, link.on_whole_band, grid)

    @property
    def library(self) -> "Library":
        """The scenario's classes of files and the D2D links that carry them."""
        s, model = self.scenario, self.scenario.model
        settings = s.reach, model.d2d_max_distance_m, model.request_probability
        return _library(s.caching, *settings)


@dataclass(frozen=True, eq=False)
class Library:
    """The classes of files and the D2D links that carry them, if any neighbour may serve.

    None of this depends on the radio or the band, so scenarios that differ only in those share it.
    """

    files: FileClasses
    unheld: float
    """The share of all requests that are for files which no device holds."""
    lengths: NearestHolder
    request_probability: float
    exchanges: float
    """The probability that a device has a request and a neighbour serves it.

    The device is one that takes part in D2D.
    """

    @cached_property
    def links(self) -> LinkLengths:
        """The D2D links, sorted by the class of their file and the class of their length."""
        return LinkLengths.of(self.files, self.lengths.edges)

    @cached_property
    def ends(self) -> LinkCountLaw:
        """The joint distribution of the numbers of other links at a link's sender and receiver."""
        return link_count_law(self.links, self.request_probability)


@lru_cache(maxsize=8)
def _library(
    caching: Caching, reach: Reach, radius_m: float, request_probability: float
) -> Library:
    kinds = caching.kinds()
    unheld = float(kinds.shares[~kinds.hold.any(axis=0)].sum())
    lengths = NearestHolder.of(kinds, reach, radius_m)
    exchanges = request_probability * caching.demand(reach, request_probability).exchange
    return Library(file_classes(kinds, reach), unheld, lengths, request_probability, exchanges)


@lru_cache(maxsize=8)
def _sharing(library: Library, full_duplex: bool) -> EndSharing:
    return EndSharing.of(library.lengths, library.links, library.ends, full_duplex)


@lru_cache(maxsize=4)
def _laplaces(library: Library, full_duplex: bool, link: Link, grid: Grid) -> list[Complexes]:
    """Equation 40: the Laplace transform L(β_k s) of the D2D interference, as [length, k, s].

    In half duplex, the list has one array for each sort of link. Only the second sort hears a
    device that serves the link's own sender. In full duplex, one array serves for both sorts.
    """
    sharing, radius_m = _sharing(library, full_duplex), library.lengths.radius_m
    in_range = library.files.reach.mean_neighbours * library.exchanges * sharing.on_air
    uniform = in_range / (math.pi * radius_m**2) * interference.single_area(link, grid)
    near = [
        senders(library.links, sharing, link.receiver, library.exchanges)
        for senders in (of_other_links, of_own_sender)
    ]
    excess, server = _spoil_sums(near, radius_m, link, grid)
    clustered = in_range * clustering.overlap(sharing, near, link, grid, radius_m)
    thinned = 1 + excess / (uniform + 1e-200)  # at each of the two senders
    others = np.exp(thinned**2 * clustered / 2 - uniform - excess)
    if full_duplex:
        return [others * (1 - server)]
    is_served = sharing.weights.reshape(2, -1, 1, 1)[1]
    return [others, others * (1 - server / np.maximum(is_served, 1e-9))]


def _spoil_sums(sets: list[Senders], radius_m: float, link: Link, grid: Grid) -> Complexes:
    """The sum over each set of senders of the probability v that a sender spoils the link.

    Each place counts with its mean number of senders. The result is [set, length, k, s].
    """
    law = link.propagation
    rows = [row for senders in sets for row in zip(*senders, strict=True)]
    distances_m = [radius_m * np.maximum(abs(place), 1e-4) for place, _, _ in rows]
    extremes = np.array([min(map(np.min, distances_m)), max(map(np.max, distances_m))])
    log_gains = np.array([law.log_gain(state, extremes) for state in STATES])
    weakest = log_gains.min() + 2 * math.log(link.receiver.side_gain)
    gains = Grid.covering(weakest - 1, log_gains.max() + 1, grid.step)

    def by_gain(state: int) -> Floats:
        counts = [
            gains.deposit(law.log_gain(state, d) + np.log(antennas), number * law.share(state, d))
            for d, (_, antennas, number) in zip(distances_m, rows, strict=True)
        ]
        return np.array(counts)

    sums = interference.spoil_sum(link, law, list(map(by_gain, STATES)), gains, grid, aimed=True)
    return sums.reshape(len(sets), -1, *sums.shape[1:])


@lru_cache(maxsize=8)
def _cell_by_distance(network: CellularNetwork, radius: float) -> tuple[Floats, Floats]:
    """Distances from a device, and the mean area of its cell in the ring at each distance.

    `radius` is the D2D range in units of 1/√λ_bs. The distances are in units of the range, and go
    up to 2 at most. The areas are in units of 1/λ_bs, as [class of the cellular link, distance].
    """
    ends = np.minimum([0, 1, 2], voronoi.OUTER_RADIUS / radius)
    apart, weights = gauss_panels(np.interp(np.arange(9) / 4, [0, 1, 2], ends), 4)
    rings = math.tau * radius**2 * apart * weights
    return apart, network.cells.same_cell(radius * apart) * rings
