"""How a link shares time with the other links at its two ends.

Links fall into cases. In HD, a link's sender is served by no device, by a third device, or by the
link's own receiver. In FD, the receiver serves no device, or some. The first case is the first
sort of `d2d.link_law`, and the others are the second.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from d2dcache.analysis.any_neighbour.holder_distances import LinkLengths, NearestHolder
from d2dcache.analysis.any_neighbour.link_counts import Ends
from d2dcache.analysis.any_neighbour.sampled_pairs import lengths_at_one_sender
from d2dcache.analysis.links.band_sharing import Release, shared_rates
from d2dcache.analysis.links.coverage import Efficiencies
from d2dcache.analysis.links.rates import RateCcdf
from d2dcache.model.radio.link_budgets import Link
from d2dcache.support.arrays import Floats

_EXACT_COUNTS, _COUNT_RATIO = 32, 1.06
"""Larger counts are divided between nodes that have this ratio."""
_TAIL = 1e-6


@dataclass(frozen=True, eq=False)
class EndSharing:
    lengths: NearestHolder
    links: LinkLengths
    counts: Floats
    joint: Floats
    """Given the length: [case, length, other links at the sender, at the receiver].

    A link back counts at neither end. In FD the receiver's links do not count at all.
    """
    full_duplex: bool

    @classmethod
    def of(
        cls, lengths: NearestHolder, links: LinkLengths, ends: Ends, full_duplex: bool
    ) -> "EndSharing":
        """Equation 37: the joint law of the two counts, over all files."""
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
        return self.links.chances.sum(axis=0)

    @cached_property
    def _lengths_at_one_sender(self) -> Floats:
        return lengths_at_one_sender(self.links, self.lengths.edges)

    @cached_property
    def weights(self) -> Floats:
        """P(sort | length), as one row."""
        return _by_sort(self.joint.sum(axis=(2, 3)))

    @cached_property
    def overall(self) -> Floats:
        """[case, other links at the sender, at the receiver]"""
        return np.tensordot(self.joint, self.length_chances, (1, 0))

    @property
    def turns(self) -> Floats:
        """X with frozen shares, in the shape of `overall`."""
        return self._turns(self.counts, self.counts)

    def _turns(self, at_sender: Floats, at_receiver: Floats) -> Floats:
        own = np.array([1, 1, 2])[: len(self.joint), None, None]
        return own + np.maximum.outer(at_sender, at_receiver[: self.joint.shape[-1]])

    def _on_air(self, at_sender: Floats, at_receiver: Floats, weights: Floats | float = 1) -> float:
        return float((weights * self.overall / self._turns(at_sender, at_receiver)).sum())

    @cached_property
    def on_air(self) -> float:
        """The chance that others hear a link, which is E[1 / X]."""
        return self._on_air(self.counts, self.counts)

    def on_air_to_sender(self, load: Floats) -> Floats:
        """The same for the link to a link's sender, from a device with this relative load."""
        at_sender = self.overall.sum(axis=(0, 2))
        # In HD that link also waits for the given link, and for the sender's others.
        at_receiver = np.maximum(self.counts, 1) * (not self.full_duplex)
        by_count = 1 / (1 + np.maximum.outer(self.counts, at_receiver)) @ at_sender
        usual = at_sender @ by_count
        return np.minimum(usual * np.maximum(load, 1e-3) ** self.crowding, by_count[0])

    @property
    def on_air_by_length(self) -> Floats:
        return np.einsum("clij,cij->l", self.joint, 1 / self.turns)

    @property
    def receiver_on_air(self) -> Floats:
        """The chance that others hear both a link and its receiver, for each class of length."""
        if self.full_duplex:
            heard = np.array([0, 1])[:, None, None]
        else:
            # The receiver's links are taken to wait only at the receiver, except a link back.
            back = np.array([0, 0, 1])[:, None, None]
            heard = back / self.turns + self.counts / (1 + back + self.counts)
        return np.einsum("clij,cij->l", self.joint, heard / self.turns)

    @cached_property
    def crowding(self) -> float:
        """The derivative of ln E[1 / X] by the log of the intensity of the other links."""
        counts, fewer = self.counts, np.maximum(self.counts - 1, 0)
        at_sender, at_receiver = counts[:, None], counts[: self.joint.shape[-1]]
        change = self._on_air(counts, counts, at_sender + at_receiver)
        change -= self._on_air(fewer, counts, at_sender) + self._on_air(counts, fewer, at_receiver)
        return change / self.on_air

    def rates(self, own: Efficiencies, link: Link) -> RateCcdf:
        """`own` has the rows (sort, length)."""
        share = self._released_rates if link.released else self._frozen_rates
        return share(own, link.bandwidth_hz)

    def _frozen_rates(self, own: Efficiencies, bandwidth_hz: float) -> RateCcdf:
        factors, index = np.unique(self.turns, return_inverse=True)
        law = [
            [np.bincount(of_case.ravel(), joint.ravel(), len(factors)) for joint in by_length]
            for of_case, by_length in zip(
                index.reshape(self.overall.shape), self.joint, strict=True
            )
        ]
        return shared_rates(own, bandwidth_hz, factors, _by_sort(np.array(law)))

    def _released_rates(self, own: Efficiencies, bandwidth_hz: float) -> RateCcdf:
        """Equation 38: the other links' times are independent, given this link's length."""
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
    """From [case, length, ...] to the rows (sort, length)."""
    return np.concatenate([by_case[0], by_case[1:].sum(axis=0)])


def _count_nodes(links: LinkLengths, ends: Ends) -> tuple[Floats, Floats]:
    """The counts that stand for all likely ones, and the weights [count, node] that move them."""
    law = np.tensordot(links.chances, ends.served[0] + ends.outgoing[0] + ends.receiver[0])
    last = max(int(np.count_nonzero(np.cumsum(np.maximum(law[::-1], 0)) > _TAIL)) - 1, 1)
    steps = np.arange(max(math.ceil(math.log(last / _EXACT_COUNTS, _COUNT_RATIO)), 0) + 1)
    nodes = np.append(np.arange(_EXACT_COUNTS), (_EXACT_COUNTS * _COUNT_RATIO**steps).round())
    nodes = np.unique(np.minimum(nodes, last))
    return nodes, np.array([np.interp(np.arange(len(law)), nodes, e) for e in np.eye(len(nodes))]).T
