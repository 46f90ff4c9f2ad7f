"""How the D2D links of a group take turns on the band.

A couple is two members that serve each other. A link of a couple is of the second sort of
`d2d_laws`, and every other link is of the first sort.
"""

from dataclasses import dataclass

import numpy as np

from d2dcache.analysis.groups.member_distances import EvenClasses, LengthLaw, classes_at_one_member
from d2dcache.analysis.links.band_sharing import Release, shared_rates
from d2dcache.analysis.links.coverage import Efficiencies
from d2dcache.analysis.links.rates import RateCcdf
from d2dcache.analysis.numerics.tabulated import Tabulated
from d2dcache.model.content.exchange_counts import ExchangeCounts
from d2dcache.model.radio.link_budgets import Link
from d2dcache.model.scenario import Scenario
from d2dcache.support.arrays import Floats

_LENGTH_CLASSES = 6
"""The number of classes into which a group's links fall by length, if shares are released.

The classes are needed because the two links of a couple have one length, and so similar times.
"""


@dataclass(frozen=True)
class TurnSharing:
    """The `Sharing` of a system with groups, in which the links of a group take turns."""

    lengths: EvenClasses
    turns: ExchangeCounts
    """The distribution of the numbers of one-way exchanges and of couples in a group."""
    full_duplex: bool

    @classmethod
    def of(cls, scenario: Scenario, turns: ExchangeCounts) -> "TurnSharing":
        classes = _LENGTH_CLASSES if scenario.model.band_sharing == "released" else 1
        return cls(EvenClasses(LengthLaw.of(scenario.model), classes), turns, scenario.full_duplex)

    @property
    def weights(self) -> Floats:
        """The probability that a link is one-way or part of a couple: [(sort, length)].

        The probability is the same in every class of length.
        """
        return np.repeat(self.turns.seen.sum(axis=(1, 2)), self.lengths.count)

    def rates(self, own: Efficiencies, link: Link) -> RateCcdf:
        """The distribution of the D2D rate, when the links of a group take turns.

        `own` holds the spectral efficiency, with one row for each sort of link and class of length.
        """
        share = _released_rates if link.released else _frozen_rates
        return share(own, link.bandwidth_hz, self.turns, self.full_duplex)


def _frozen_rates(
    own: Efficiencies, bandwidth_hz: float, turns: ExchangeCounts, full_duplex: bool
) -> RateCcdf:
    """The distribution of the D2D rate, if each of a group's turns keeps its share of the band.

    A couple takes one turn in full duplex, and two in half duplex.
    """
    two_way, one_ways, couples = np.indices(turns.seen.shape)
    others = one_ways + couples + (not full_duplex) * (couples + two_way)
    size = turns.seen.shape[1]
    law = [
        np.bincount(n.ravel(), p.ravel(), size)[:size]
        for n, p in zip(np.asarray(others), turns.seen, strict=True)
    ]
    return shared_rates(own, bandwidth_hz, np.arange(1.0, size + 1), np.array(law))


def _released_rates(
    own: Efficiencies, bandwidth_hz: float, turns: ExchangeCounts, full_duplex: bool
) -> RateCcdf:
    """The distribution of the D2D rate, if a turn that ends leaves its share to the others.

    The times of the group's other turns are taken as independent, given the length of the request's
    own link.
    """
    chances = np.repeat(turns.seen.sum(axis=(1, 2)), _LENGTH_CLASSES)
    release = Release(own.mixed(np.diag(chances)), turns.seen.shape[1])
    masses = release.at_nodes(own).reshape(2, _LENGTH_CLASSES, -1, 1)
    class_shares = masses[0].sum(axis=(1, 2))
    one_way, two_way = np.split(release.transforms(own), 2)  # [length, node, frequency]
    if full_duplex:
        couple, own_opposite = (
            release.transforms(_slower_of_two(own))[_LENGTH_CLASSES:],
            np.ones_like(two_way),
        )
    else:
        couple, own_opposite = two_way**2, two_way
    size = turns.seen.shape[1]
    beside = np.tile(class_shares, (_LENGTH_CLASSES, 1))  # [own length, the other turn's]
    if size > 2:
        beside += turns.meeting * (classes_at_one_member(size, _LENGTH_CLASSES) - beside)
    lone, couple = (np.tensordot(beside, transform, 1) for transform in (one_way, couple))
    others = [np.polynomial.polynomial.polyval2d(lone, couple, law) for law in turns.seen]
    weighted = (masses[0] * others[0] + masses[1] * own_opposite * others[1]).sum(axis=0)
    return release.rates(bandwidth_hz, weighted)


def _slower_of_two(law: Efficiencies) -> Efficiencies:
    """The distribution of the lower spectral efficiency of two independent links of one class.

    Each row adds up to the square of its class's probability, and not to that probability.
    """
    faster_than: Floats = law.below_cap.values + law.at_cap[:, None]
    below_cap = faster_than**2 - law.at_cap[:, None] ** 2
    return Efficiencies(Tabulated(law.below_cap.grid, below_cap), law.at_cap**2)
