"""The mean numbers of other links at the sender and at the receiver of a D2D link.

A link's disc is the disc about its receiver that reaches its sender. That disc has no willing
holder of the link's file. The discs of two links may overlap in a lens, and an end of one link may
lie in the disc of the other.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from d2dcache.analysis.any_neighbour.holder_distances import LinkLengths
from d2dcache.analysis.cellular.voronoi import lens_area
from d2dcache.model.content.reach import Reach
from d2dcache.model.quadrature import gauss_panels
from d2dcache.support.arrays import Floats

Inside = Floats | NDArray[np.bool_]
"""Whether a device lies in the other link's disc, or the probability that it does.

A link's disc is the disc about its receiver that reaches its sender.
"""

_DECAY = 8
"""Integrals over a second link's length end where its density has fallen by exp(-_DECAY)."""


@dataclass(frozen=True)
class TwoLinks:
    """Equation 33: the factors by which a first D2D link changes the density of a second link.

    A link's disc is the disc about its receiver that reaches its sender. Lengths are in units of
    the range, and all arrays broadcast.
    """

    reach: Reach
    first: Floats
    """The probability h_1 that a device in a random role holds the first link's file."""
    second: Floats
    """The probability h_2 that a device in a random role holds the second link's file."""
    both: Floats
    """The probability h_12 that a device in a random role holds the files of both links."""
    length: Floats
    """The length of the first link, in units of the range."""

    def empty_lens(self, other_length: Floats, receivers_apart: Floats) -> Floats:
        """The mean number of willing holders of the second file that the first link rules out.

        They would lie in the lens where the two links' discs overlap. `other_length` is the length
        of the second link.
        """
        lens = lens_area(self.length, other_length, receivers_apart) / math.pi
        return self.reach.mean_willing * self.reach.answer_probability * self.both * lens

    def empty_disc(self, other_length: Floats, receivers_apart: Floats) -> Floats:
        """The probability E that no further device in the second link's disc serves its request."""
        holders = self.reach.mean_willing * self.second * other_length**2
        return np.exp(self.empty_lens(other_length, receivers_apart) - holders)

    def new_receiver(self, inside: Inside) -> Floats:
        """The factor F_r: the density of devices that lack the second file, over that of all.

        `inside` says whether the place lies in the first link's disc.
        """
        return 1 - self.second - inside * self.reach.answer_probability * (self.first - self.both)

    def new_sender(self, inside: Inside) -> Floats:
        """The factor F_s: the density of devices that hold the second file, over that of all.

        `inside` says whether the place lies in the first link's disc.
        """
        return self.second - inside * self.reach.answer_probability * self.both

    def past_receiver(self, inside: Inside) -> Floats:
        """The probability O_r that the first link's receiver does not serve the second request.

        `inside` says whether that receiver lies in the second link's disc.
        """
        holds = np.clip((self.second - self.both) / (1 - self.first), 0, 1)
        return 1 - inside * self.reach.answer_probability * holds

    def past_sender(self, inside: Inside) -> Floats:
        """The probability O_s that the first link's sender does not serve the second request.

        `inside` says whether that sender lies in the second link's disc.
        """
        return 1 - inside * self.reach.answer_probability * self.both / self.first


class MeanLinkCounts(NamedTuple):
    """The mean numbers of second links that share a device with a given D2D link.

    Each array is [file of the given link, its length, second file], with the second files of
    `FilePairs`. A number assumes that each shared device holds the second file if it sends that
    file, and lacks the file if it receives it.
    """

    from_sender: Floats
    """The mean number of links from the given link's sender to a third device."""
    from_receiver: Floats
    """The mean number of links from the given link's receiver to a third device."""
    to_sender: Floats
    """The mean number of links from a third device to the given link's sender."""
    offered: Floats
    """The mean number of links from a third device to the sender, were the receiver not there."""
    back: Floats
    """The mean number of links from the given link's receiver back to its sender."""


def mean_link_counts(links: LinkLengths, request_probability: float) -> MeanLinkCounts:
    """Equation 34: the mean numbers of second links at the two ends of each class of D2D links.

    The arrays inside are [first file, length, second file, node of the second link's length].
    """
    reach, pairs = links.files.reach, links.files.pairs
    first, second, both = (h[:, None, :, None] for h in (pairs.first, pairs.second, pairs.both))
    length = links.lengths[..., None, None]
    two = TwoLinks(reach, first, second, both, length)
    other, weights = _second_lengths(two)
    asked = request_probability * reach.answer_probability * pairs.shares[:, None]

    def over_places(density: Floats) -> Floats:
        return asked * reach.mean_neighbours * (2 * other * weights * density).sum(axis=-1)

    from_receiver = two.new_receiver(other < length) * two.empty_disc(other, other)
    to_sender = two.new_sender(nearer_share(other, length)) * two.empty_disc(other, length)
    return MeanLinkCounts(
        over_places(_around_the_sender(two, other)),
        over_places(from_receiver * two.past_sender(nearer_share(length, other))),
        over_places(to_sender * two.past_receiver(length < other)),
        over_places(to_sender),
        asked * two.empty_disc(length, length)[..., 0],
    )


def nearer_share(apart: Floats, distance: Floats) -> Floats:
    """The share of a circle about one device that lies nearer to a second device.

    The circle has the radius `distance`, and the two devices are `apart` from each other.
    """
    return np.arccos(np.minimum(apart / (2 * distance), 1)) / math.pi


def _second_lengths(two: TwoLinks) -> tuple[Floats, Floats]:
    """Quadrature nodes and weights for the length of a second link, along the last axis.

    One panel ends at the length of the first link, where the density of second links jumps.
    """
    known_empty = two.reach.answer_probability * two.both / two.second * two.length**2
    holders = np.maximum(two.reach.mean_willing * two.second, 1)
    longest = np.sqrt(np.minimum(known_empty + _DECAY / holders, 1))
    edges = [np.zeros_like(longest), np.minimum(two.length, longest), longest]
    return gauss_panels(np.concatenate(edges, axis=-1), 5)


def _around_the_sender(two: TwoLinks, other: Floats) -> Floats:
    """The relative density F_r O_r E of a sender's further receivers, at the distances `other`.

    The density is averaged over the angle from the first receiver. A panel of that angle ends
    wherever one of the two receivers enters the disc of the other's link.
    """
    in_first, in_second = nearer_share(other, two.length), nearer_share(two.length, other)
    edges = np.sort(np.stack(np.broadcast_arrays(0, in_first, in_second, 1), axis=-1))
    mean = np.zeros_like(other)
    turns, weights = (np.moveaxis(values, -1, 0) for values in gauss_panels(edges, 2))
    for turn, weight in zip(turns, weights, strict=True):
        apart = np.sqrt(two.length**2 + other**2 - 2 * two.length * other * np.cos(math.pi * turn))
        ends = two.new_receiver(turn < in_first) * two.past_receiver(turn < in_second)
        mean += weight * ends * two.empty_disc(other, np.maximum(apart, 1e-12))
    return mean
