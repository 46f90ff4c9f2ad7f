"""The mean numbers of other links at the two ends of a link.

A link says that no willing holder of its file lies in the disc about its receiver that reaches its
sender. Two such discs share a lens, and an end of one link may lie in the disc of the other.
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
"""The chance that a device lies in the disc of the other link."""

_DECAY = 8
"""A second link is followed up to the length at which its density has fallen by exp(-this)."""


@dataclass(frozen=True)
class TwoLinks:
    """The factors of Equation 33, for a second link beside a given one. All arrays broadcast."""

    reach: Reach
    first: Floats
    second: Floats
    both: Floats
    """As in `FilePairs`."""
    length: Floats
    """Of the given link."""

    def empty_lens(self, other_length: Floats, receivers_apart: Floats) -> Floats:
        """The mean number of holders that the second disc is already known to lack."""
        lens = lens_area(self.length, other_length, receivers_apart) / math.pi
        return self.reach.mean_willing * self.reach.answer_probability * self.both * lens

    def empty_disc(self, other_length: Floats, receivers_apart: Floats) -> Floats:
        """The chance that no further device in the second disc would serve its request."""
        holders = self.reach.mean_willing * self.second * other_length**2
        return np.exp(self.empty_lens(other_length, receivers_apart) - holders)

    def new_receiver(self, inside: Inside) -> Floats:
        """The density of devices that lack the second file, over that of all devices."""
        return 1 - self.second - inside * self.reach.answer_probability * (self.first - self.both)

    def new_sender(self, inside: Inside) -> Floats:
        """The density of devices that hold the second file, over that of all devices."""
        return self.second - inside * self.reach.answer_probability * self.both

    def past_receiver(self, inside: Inside) -> Floats:
        """The chance that the given link's receiver does not take the second request."""
        holds = np.clip((self.second - self.both) / (1 - self.first), 0, 1)
        return 1 - inside * self.reach.answer_probability * holds

    def past_sender(self, inside: Inside) -> Floats:
        """The chance that the given link's sender does not take the second request."""
        return 1 - inside * self.reach.answer_probability * self.both / self.first


class Meetings(NamedTuple):
    """Mean numbers of second links: [first file, length, second file, as in `FilePairs`].

    Each holds if the ends that the two links share hold or lack the second file as they must.
    """

    from_sender: Floats
    from_receiver: Floats
    """To a third device."""
    to_sender: Floats
    """From a third device."""
    offered: Floats
    """The same, if the receiver were not there."""
    back: Floats
    """From the receiver to the sender."""


def meetings_of(links: LinkLengths, request_probability: float) -> Meetings:
    """Equation 34, with arrays as [first file, length, second file, node of the second length]."""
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
    return Meetings(
        over_places(_around_the_sender(two, other)),
        over_places(from_receiver * two.past_sender(nearer_share(length, other))),
        over_places(to_sender * two.past_receiver(length < other)),
        over_places(to_sender),
        asked * two.empty_disc(length, length)[..., 0],
    )


def nearer_share(apart: Floats, distance: Floats) -> Floats:
    """The share of the places at this distance from a device that are nearer to another one.

    The two devices are this far apart.
    """
    return np.arccos(np.minimum(apart / (2 * distance), 1)) / math.pi


def _second_lengths(two: TwoLinks) -> tuple[Floats, Floats]:
    """Nodes and weights. A panel ends at the first length, where the density jumps."""
    known_empty = two.reach.answer_probability * two.both / two.second * two.length**2
    holders = np.maximum(two.reach.mean_willing * two.second, 1)
    longest = np.sqrt(np.minimum(known_empty + _DECAY / holders, 1))
    edges = [np.zeros_like(longest), np.minimum(two.length, longest), longest]
    return gauss_panels(np.concatenate(edges, axis=-1), 5)


def _around_the_sender(two: TwoLinks, other: Floats) -> Floats:
    """The density of the sender's other receivers at these distances, over all directions.

    The angle from the first receiver has panels that end where either enters the other's disc.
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
