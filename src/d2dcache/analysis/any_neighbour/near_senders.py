"""The senders on the air near a link's receiver, as their excess over a uniform Poisson process.

Places are complex numbers, in units of the range. The receiver is at 0, and its sender is on the
positive real axis. The argument `exchanges` is the probability that a device which takes part in
D2D has a request that a neighbour serves.
"""

import math
from typing import NamedTuple

import numpy as np

from d2dcache.analysis.any_neighbour.holder_distances import LinkLengths
from d2dcache.analysis.any_neighbour.sampled_pairs import beside_both_ends, sampled_pairs
from d2dcache.analysis.any_neighbour.time_sharing import EndSharing
from d2dcache.model.quadrature import gauss_panels
from d2dcache.model.radio.link_budgets import Antenna
from d2dcache.support.arrays import Complexes, Floats

_LINKS_AT_A_PLACE, _SERVERS, _LINKS_OF_A_SERVER = 48, 512, 6
_PARTS_OF_A_RING = 4
"""The number of thinner rings over which the senders of one quadrature ring are spread.

Without fading, a sender either spoils a link or does not, so a few heavy nodes would show as
ripples in the curves.
"""


class Senders(NamedTuple):
    """Interfering senders around a link's receiver, as weighted quadrature nodes.

    Each array is [length of the link, node].
    """

    place: Complexes
    """The sender's place as a complex number, in units of the range, with the receiver at 0."""
    gain: Floats
    """The gain of the sender's antenna times that of the receiver's, relative to aligned beams."""
    number: Floats
    """The mean number of senders at the node, which is negative where senders are missing."""


def of_other_links(
    links: LinkLengths, sharing: EndSharing, antenna: Antenna, exchanges: float
) -> Senders:
    """Equation 39: the senders of links between two other devices, less uniform Poisson senders.

    The arrays inside are [length, distance, direction, lobe of the sender, second link].
    """
    length = links.typical_lengths[:, None]
    farthest = length + 2 * sharing.lengths.quantiles(np.array(0.99))
    middle = np.sqrt(length * farthest)
    distance, widths = gauss_panels(np.hstack([0 * length, length, middle, farthest]), 4)
    half_beam = antenna.beamwidth_rad / 2
    edges = np.sort([0, half_beam, math.pi / 3, math.pi])
    direction, arcs = gauss_panels(edges, 2)
    shape = (*distance.shape, len(direction), 2, _LINKS_AT_A_PLACE)
    two, other, turn = sampled_pairs(links, shape)
    sender = (distance[..., None] * np.exp(1j * direction))[..., None, None]
    # From the direction of the receiver: within the main lobe, and then outside it.
    aim = np.array([[-half_beam], [half_beam]]) + 2 * turn * [[half_beam], [math.pi - half_beam]]
    receiver = sender - other * np.exp(1j * (direction[:, None, None] + aim))
    is_there = two.new_sender(abs(sender) < two.length) / two.second
    density = is_there * beside_both_ends(two, receiver, other)
    gains, lobe_shares = np.array(antenna.lobes).T
    is_there, density = is_there.mean(axis=-1), density.mean(axis=-1)
    # A sender that loses links is heard more often on each of the others.
    load = (density @ lobe_shares + 1e-9) / (is_there @ lobe_shares + 1e-9)
    excess = density * load[..., None] ** sharing.crowding - 1
    on_air = links.files.reach.mean_neighbours * exchanges * sharing.on_air
    by_area = on_air * excess * (2 * arcs / math.pi)[:, None] * lobe_shares
    gain = np.outer(np.where(direction < half_beam, 1, antenna.side_gain), gains)
    parts = np.repeat(widths / _PARTS_OF_A_RING, _PARTS_OF_A_RING, axis=1)
    radius = np.cumsum(parts, axis=1) - parts / 2
    number = (radius * parts)[..., None, None] * np.repeat(by_area, _PARTS_OF_A_RING, axis=1)
    place = radius[..., None, None] * np.exp(1j * direction)[:, None]
    return Senders(*(a.reshape(len(length), -1) for a in np.broadcast_arrays(place, gain, number)))


def of_own_sender(
    links: LinkLengths, sharing: EndSharing, antenna: Antenna, exchanges: float
) -> Senders:
    """The interference from the third device that serves a link's own sender, as `Senders`.

    That device aims at the link's sender, and so nearly at the receiver. Further nodes, with
    negative numbers, stand for the time that the device then loses on its other links.
    """
    two, other, turn = sampled_pairs(links, (links.lengths.shape[1], _SERVERS))
    towards_sender = -other * np.exp(1j * math.pi * turn)
    server = two.length - towards_sender
    lacks = (1 - two.both / two.first) / (1 - two.second)
    density = lacks * two.new_sender(abs(server) < two.length) / two.second
    density *= two.past_receiver(two.length < other) * np.exp(two.empty_lens(other, two.length))
    off_axis = abs(np.angle([server, -server / towards_sender]))
    heard, aimed = np.where(off_axis < antenna.beamwidth_rad / 2, 1, antenna.side_gain)
    # The server's other links are taken to be like this one, in evenly spread directions.
    spokes = np.exp(1j * math.tau * (np.arange(_LINKS_OF_A_SERVER) + 0.5) / _LINKS_OF_A_SERVER)
    load = np.mean([beside_both_ends(two, server + towards_sender * s, other) for s in spokes], 0)
    # The server is then heard less often on those links, which point anywhere.
    lost = sharing.on_air * sharing.crowding * load ** (1 + sharing.crowding)
    beams = [
        (aimed, sharing.on_air_to_sender(load)),
        *((gain, share * lost) for gain, share in antenna.lobes),
    ]
    return Senders(
        np.tile(server, len(beams)),
        np.hstack([heard * gain for gain, _ in beams]),
        np.hstack([exchanges * on_air * density / _SERVERS for _, on_air in beams]),
    )
