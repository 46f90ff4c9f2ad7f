"""How the loads of a link's sender and receiver vary together, since they share their neighbours.

The load of either end is the number of its other outgoing links. One more device nearby may ask an
end for a file, serve the sender, or take requests from an end. To first order, the covariance of
two quantities is the sum, over all devices, of the product of a device's effects on the two.
"""

import math
from typing import NamedTuple

import numpy as np

from d2dcache.analysis.any_neighbour.file_classes import FileClasses
from d2dcache.analysis.any_neighbour.holder_distances import LinkLengths
from d2dcache.analysis.any_neighbour.mean_link_counts import nearer_share
from d2dcache.analysis.cellular.voronoi import lens_area
from d2dcache.model.quadrature import gauss_panels
from d2dcache.support.arrays import Floats

_RINGS_IN_RANGE, _RINGS_BEYOND = 20, 4
_TINY = 1e-200


class LoadCovariance(NamedTuple):
    """The covariances between the two ends of a D2D link, each over the product of the two means.

    Each array is [file, length]. The load of an end is the number of its other outgoing links.
    """

    loads: Floats
    """The relative covariance of the sender's load with the receiver's load."""
    request_with_receiver: Floats
    """The relative covariance of the receiver's load with the event that the sender is served."""
    back_with_sender: Floats
    """The relative change in the sender's load, given that the receiver serves the sender."""
    back_with_receiver: Floats
    """The relative change in the receiver's load, given that the receiver serves the sender."""


def load_covariance(
    links: LinkLengths, sender_holds: Floats, receiver_holds: Floats, asked_back: Floats
) -> LoadCovariance:
    """Equation 36: the covariances between a link's two ends, summed over rings about each end.

    `sender_holds` and `receiver_holds` are the shares of all requests that are for files which that
    end holds, as [file of the link, class]. `asked_back` is the probability that the receiver
    serves the sender a file of each class, as [file of the link, length, class].
    """
    files, reach = links.files, links.files.reach
    inner = np.geomspace(0.1 / math.sqrt(1 + files.holders.max()), 1, _RINGS_IN_RANGE)
    edges = np.concatenate([[1e-9], inner, 1 + np.arange(1, _RINGS_BEYOND + 1) / _RINGS_BEYOND])
    lenses = lens_area(edges[:, None], edges, links.typical_lengths[:, None, None])
    # Of each role: [length, ring about the sender, ring about the receiver].
    devices = np.diff(np.diff(lenses, axis=1), axis=2) * reach.mean_neighbours / math.pi
    devices /= len(files.hold)
    asks, takes, serves = _effects(files, (edges[1:] + edges[:-1]) / 2)

    def relative(shares: Floats, effect: Floats, mean: Floats = files.catchment) -> Floats:
        """One more device's effect on an end, over the mean without it: [file, its role, ring]."""
        return np.einsum("fc,ack->fak", shares / (shares @ mean + _TINY)[:, None], effect)

    def together(on_sender: Floats, on_receiver: Floats) -> Floats:
        """The sum over all devices of the product of their two effects: [file, length]."""
        return np.einsum("fij,lij->fl", on_sender.swapaxes(1, 2) @ on_receiver, devices)

    on_sender, on_receiver = (relative(end, asks - takes) for end in (sender_holds, receiver_holds))
    lacked = np.maximum(files.shares - sender_holds, 0)
    on_request = relative(lacked, serves, -np.expm1(-files.holders))
    # A device has one request, so it cannot ask both ends.
    exclusive = together(relative(sender_holds, asks), relative(receiver_holds, asks))
    # A link back says that no device nearer to the sender would have served it.
    nearer = np.diff(np.minimum(edges, links.typical_lengths[:, None]) ** 2) / np.diff(edges**2)
    absent = asked_back / (asked_back.sum(axis=2, keepdims=True) + _TINY) @ files.hold.T
    absent *= reach.answer_probability
    near_sender = nearer * devices.sum(axis=2), np.einsum("li,lij->lj", nearer, devices)
    to_sender, to_receiver = (
        -np.einsum("fla,fak,lk->fl", absent, effect, near)
        for effect, near in zip((on_sender, on_receiver), near_sender, strict=True)
    )
    return LoadCovariance(
        together(on_sender, on_receiver) - exclusive,
        together(on_request, on_receiver),
        _saturated(to_sender),
        _saturated(to_receiver),
    )


def _saturated(change: Floats) -> Floats:
    """A relative change of a load, from its first-order value x, such that no load falls below 0.

    The change is x if x is positive, and otherwise exp(x) - 1.
    """
    return np.expm1(np.minimum(change, 0)) + np.maximum(change, 0)


def _effects(files: FileClasses, distance: Floats) -> tuple[Floats, Floats, Floats]:
    """The three effects of one more device on a link's end, if all requests were for one class.

    The first is the probability that the device asks an end that holds the file. The second is the
    mean number of requests that the device takes from such an end. The third is the probability
    that only this device can serve an end that lacks the file. Each array is
    [the device's role, class, its distance from the end].
    """
    answer, hold, holders = files.reach.answer_probability, files.hold[..., None], files.holders
    willing = answer * (distance < 1)
    asks = (1 - hold) * willing * np.exp(-np.outer(holders, distance**2))
    length, weights = gauss_panels(np.geomspace(distance / 2, 1, 7, axis=-1), 4)
    served = np.exp(-holders[:, None, None] * length**2) * 2 * length * weights
    nearer = (served * nearer_share(distance[:, None], length)).sum(axis=-1)
    takes = hold * answer * files.reach.mean_willing * (1 - files.held[:, None]) * nearer
    return asks, takes, hold * willing * np.exp(-holders)[:, None]
