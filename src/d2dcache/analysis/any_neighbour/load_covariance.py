"""How the loads of a link's two ends vary together, because they have the same neighbours.

One more device nearby may ask an end for a file, serve the sender, or take requests from an end.
To first order, a covariance is the sum over all devices of the products of their two effects.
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


class Rivalry(NamedTuple):
    """Covariances over the products of the means: [file, length]. A load counts outgoing links."""

    loads: Floats
    request_with_receiver: Floats
    """Of the sender's being served, with the receiver's load."""
    back_with_sender: Floats
    back_with_receiver: Floats
    """Of the sender's asking the receiver, with each load."""


def rivalry_of(
    links: LinkLengths, sender_holds: Floats, receiver_holds: Floats, asked_back: Floats
) -> Rivalry:
    """Equation 36, on rings about each end.

    The first two arrays are the shares of all requests that are for files which an end holds, as
    [file, class]. The third is the chance of a link back, as [file, length, class].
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
        """Over the mean without that device: [file, its role, ring]."""
        return np.einsum("fc,ack->fak", shares / (shares @ mean + _TINY)[:, None], effect)

    def together(on_sender: Floats, on_receiver: Floats) -> Floats:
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
    return Rivalry(
        together(on_sender, on_receiver) - exclusive,
        together(on_request, on_receiver),
        _saturated(to_sender),
        _saturated(to_receiver),
    )


def _saturated(change: Floats) -> Floats:
    """A relative change from its first order, such that no load falls below zero."""
    return np.expm1(np.minimum(change, 0)) + np.maximum(change, 0)


def _effects(files: FileClasses, distance: Floats) -> tuple[Floats, Floats, Floats]:
    """Of one more device, if all requests were for one class: [its role, class, distance].

    They are the chance that it asks a holder, the requests that it takes from a holder, and the
    chance that it alone can serve a device that lacks the file.
    """
    answer, hold, holders = files.reach.answer_probability, files.hold[..., None], files.holders
    willing = answer * (distance < 1)
    asks = (1 - hold) * willing * np.exp(-np.outer(holders, distance**2))
    length, weights = gauss_panels(np.geomspace(distance / 2, 1, 7, axis=-1), 4)
    served = np.exp(-holders[:, None, None] * length**2) * 2 * length * weights
    nearer = (served * nearer_share(distance[:, None], length)).sum(axis=-1)
    takes = hold * answer * files.reach.mean_willing * (1 - files.held[:, None]) * nearer
    return asks, takes, hold * willing * np.exp(-holders)[:, None]
