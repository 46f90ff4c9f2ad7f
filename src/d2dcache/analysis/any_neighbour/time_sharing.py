"""How a D2D link shares time with the other links at its sender and at its receiver.

Links fall into cases. In half duplex there are three: the link's sender is served by no device, by
a third device, or by the link's own receiver. In full duplex there are two: the receiver serves no
device, or it serves some. The first case is the first sort of link in `d2d_laws`, and the other
cases make up the second sort.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from d2dcache.analysis.any_neighbour.holder_distances import LinkLengths, NearestHolder
from d2dcache.analysis.any_neighbour.link_counts import LinkCountLaw
from d2dcache.analysis.any_neighbour.sampled_pairs import lengths_at_one_sender
from d2dcache.analysis.links.band_sharing import Release, shared_rates
from d2dcache.analysis.links.coverage import Efficiencies
from d2dcache.analysis.links.rates import RateCcdf
from d2dcache.model.radio.link_budgets import Link
from d2dcache.support.arrays import Floats

_EXACT_COUNTS, _COUNT_RATIO = 32, 1.06
"""The number of links up to which each count is a node, and the ratio of the nodes beyond it."""
_TAIL = 1e-6


@dataclass(frozen=True, eq=False)
class EndSharing:
    """The `Sharing` if any neighbour may serve: each device divides its time among its links."""

    lengths: NearestHolder
    links: LinkLengths
    counts: Floats
    """The numbers of other links at one end that stand for all likely numbers: [count]."""
    joint: Floats
    """The joint distribution of a link's case and the other links at its ends, given its length.

    The shape is [case, length, count at the sender, count at the receiver]. A link back from the
    receiver to the sender counts at neither end. In full duplex the receiver's links do not count,
    so the last axis has one entry.
    """
    full_duplex: bool

    @classmethod
    def of(
        cls, lengths: NearestHolder, links: LinkLengths, ends: LinkCountLaw, full_duplex: bool
    ) -> "EndSharing":
        """Equation 37: the joint distribution of the link counts at both ends, over all files."""
        counts, to_nodes = _count_nodes(links, ends)
        unserved, served, two_way, outgoing, receiver = (law @ to_nodes for law in ends)

        def joined(at_sender: Floats, at_receiver: Floats) -> Floats:
            weighted = links.file_given_length[..., None] * at_sender
            return np.einsum("tfli,tflj->lij", weighted, at_receiver)

        if full_duplex:
            idle = joined(outgoing - two_way, receiver[..., :1])
            joint = np.array([idle, joined(outgoing, receiver.sum(axis=-1, keepdims=True)) - idle])
        else:
            joint = np.array([joined(case, receiver) for case in (unserved, served, two_way)])
        joint = np.maximum(joint, 0)
        joint /= joint.sum(axis=(0, 2, 3), keepdims=True)
        return cls(lengths, links, counts, joint, full_duplex)

    @property
    def length_chances(self) -> Floats:
        """The share of all D2D links that are in each class of length: [length]."""
        return self.links.chances.sum(axis=0)

    @cached_property
    def _lengths_at_one_sender(self) -> Floats:
        """P(the second link's class of length | the first's), at one sender: [first, second]."""
        return lengths_at_one_sender(self.links, self.lengths.edges)

    @cached_property
    def weights(self) -> Floats:
        """The probability of each sort of link, given its class of length: [(sort, length)]."""
        return _by_sort(self.joint.sum(axis=(2, 3)))

    @cached_property
    def overall(self) -> Floats:
        """The joint distribution of a link's case and the other links at its ends, at any length.

        The shape is [case, count at the sender, count at the receiver].
        """
        return np.tensordot(self.joint, self.length_chances, (1, 0))

    @property
    def turns(self) -> Floats:
        """The factor X by which sharing stretches a download's time, with frozen shares.

        X is the number of links at the busier end, the link itself included. In full duplex, only
        the sender's outgoing links count. The shape is
        [case, count at the sender, count at the receiver].
        """
        return self._turns(self.counts, self.counts)

    def _turns(self, at_sender: Floats, at_receiver: Floats) -> Floats:
        """The number of turns X that a link shares, for these counts of other links at its ends.

        The shape is [case, count at the sender, count at the receiver].
        """
        own = np.array([1, 1, 2])[: len(self.joint), None, None]
        return own + np.maximum.outer(at_sender, at_receiver[: self.joint.shape[-1]])

    def _on_air(self, at_sender: Floats, at_receiver: Floats, weights: Floats | float = 1) -> float:
        """E[weights / X], where X is the number of turns if the ends have these counts of links."""
        return float((weights * self.overall / self._turns(at_sender, at_receiver)).sum())

    @cached_property
    def on_air(self) -> float:
        """The probability that other receivers hear a link: E[1 / X], for its number of turns X."""
        return self._on_air(self.counts, self.counts)

    def on_air_to_sender(self, load: Floats) -> Floats:
        """The probability that others hear the link on which a third device serves a link's sender.

        `load` is the mean number of that third device's other links, relative to the usual number.
        """
        at_sender = self.overall.sum(axis=(0, 2))
        # In half duplex that link also waits for the given link, and for the sender's others.
        at_receiver = np.maximum(self.counts, 1) * (not self.full_duplex)
        by_count = 1 / (1 + np.maximum.outer(self.counts, at_receiver)) @ at_sender
        usual = at_sender @ by_count
        return np.minimum(usual * np.maximum(load, 1e-3) ** self.crowding, by_count[0])

    @property
    def on_air_by_length(self) -> Floats:
        """The probability that other receivers hear a link, given its class of length: [length]."""
        return np.einsum("clij,cij->l", self.joint, 1 / self.turns)

    @property
    def receiver_on_air(self) -> Floats:
        """The probability that others hear both a link and a link from its receiver: [length]."""
        if self.full_duplex:
            heard = np.array([0, 1])[:, None, None]
        else:
            # The receiver's links are taken to wait only at the receiver, except a link back.
            back = np.array([0, 0, 1])[:, None, None]
            heard = back / self.turns + self.counts / (1 + back + self.counts)
        return np.einsum("clij,cij->l", self.joint, heard / self.turns)

    @cached_property
    def crowding(self) -> float:
        """The derivative ς of ln P(others hear a link) by the log of the loads at its ends."""
        counts, fewer = self.counts, np.maximum(self.counts - 1, 0)
        at_sender, at_receiver = counts[:, None], counts[: self.joint.shape[-1]]
        change = self._on_air(counts, counts, at_sender + at_receiver)
        change -= self._on_air(fewer, counts, at_sender) + self._on_air(counts, fewer, at_receiver)
        return change / self.on_air

    def rates(self, own: Efficiencies, link: Link) -> RateCcdf:
        """The distribution of the D2D rate, when each device divides its time among its links.

        `own` holds the spectral efficiency, with one row for each sort of link and class of length.
        """
        share = self._released_rates if link.released else self._frozen_rates
        return share(own, link.bandwidth_hz)

    def _frozen_rates(self, own: Efficiencies, bandwidth_hz: float) -> RateCcdf:
        """The distribution of the D2D rate, if each link keeps its first share of the time."""
        factors, index = np.unique(self.turns, return_inverse=True)
        law = [
            [np.bincount(of_case.ravel(), joint.ravel(), len(factors)) for joint in by_length]
            for of_case, by_length in zip(
                index.reshape(self.overall.shape), self.joint, strict=True
            )
        ]
        return shared_rates(own, bandwidth_hz, factors, _by_sort(np.array(law)))

    def _released_rates(self, own: Efficiencies, bandwidth_hz: float) -> RateCcdf:
        """Equation 38: the distribution of the D2D rate, if a link that ends releases its time.

        The times of the other links are taken as independent, given the length of the request's own
        link.
        """
        release = Release(own.mixed(np.diag(self.weights)), self.counts[-1] + 2)
        by_sort = release.at_nodes(own).reshape(2, len(self.length_chances), -1)
        masses = by_sort[[0, 1, 1][: len(self.joint)]]  # [case, length, node]
        own_lengths = np.einsum("cln,cl->nl", masses, self.joint.sum(axis=(2, 3)))
        beside = own_lengths @ self._lengths_at_one_sender / self.length_chances
        other = release.transforms_at_own_node(own.mixed(np.tile(beside, 2) * self.weights))
        sums = fft.irfft(other[:, None] ** self.counts[:, None], release.size)  # [node, count, x]
        below = np.cumsum(sums, axis=-1)
        joint = np.einsum("cln,clij->cnij", masses, self.joint)
        both_below = ((joint @ below[:, : joint.shape[-1]]) * below).sum(axis=2)
        longer = fft.rfft(np.diff(both_below, prepend=0))  # [case, node, frequency]
        if not self.full_duplex:
            lengths = masses[-1].T * self.joint[-1].sum(axis=(1, 2)) / self.length_chances
            links_back = own.mixed(np.hstack([np.zeros_like(lengths), lengths]))
            longer[-1] *= release.transforms_at_own_node(links_back)
        return release.rates(bandwidth_hz, longer.sum(axis=0))


def _by_sort(by_case: Floats) -> Floats:
    """Values by case of link, added up by sort: [case, length, ...] to [(sort, length), ...]."""
    return np.concatenate([by_case[0], by_case[1:].sum(axis=0)])


def _count_nodes(links: LinkLengths, ends: LinkCountLaw) -> tuple[Floats, Floats]:
    """The numbers of links at an end that stand for all likely numbers, and weights to reach them.

    The weights are [count, node], and divide each count between the two nodes around it.
    """
    law = np.tensordot(links.chances, ends.served[0] + ends.outgoing[0] + ends.receiver[0])
    last = max(int(np.count_nonzero(np.cumsum(np.maximum(law[::-1], 0)) > _TAIL)) - 1, 1)
    steps = np.arange(max(math.ceil(math.log(last / _EXACT_COUNTS, _COUNT_RATIO)), 0) + 1)
    nodes = np.append(np.arange(_EXACT_COUNTS), (_EXACT_COUNTS * _COUNT_RATIO**steps).round())
    nodes = np.unique(np.minimum(nodes, last))
    return nodes, np.array([np.interp(np.arange(len(law)), nodes, e) for e in np.eye(len(nodes))]).T
