"""The joint distribution of the numbers of other links at the two ends of a D2D link.

The two ends are the link's sender and its receiver. An end's load is the number of its other
outgoing links. Unless a docstring gives another shape, arrays are
[role of the end, file of the link, length of the link, ...].
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

from d2dcache.analysis.any_neighbour.holder_distances import LinkLengths
from d2dcache.analysis.any_neighbour.load_covariance import load_covariance
from d2dcache.analysis.any_neighbour.mean_link_counts import mean_link_counts
from d2dcache.support.arrays import Complexes, Floats

_LUMP = 0.25
"""The threshold above which a file is a lump, which Equation 35 counts apart from other files.

It applies to the mean load that the file gives a holder, times the probability that a role lacks
the file.
"""
_NARROWEST = -0.45
"""The least value allowed for the spread of `_katz`, and for the spread times the mean.

From -1/2 down, the generating function would describe no distribution.
"""
_TINY = 1e-200


class LinkCountLaw(NamedTuple):
    """The distributions of the numbers of other links at a link's sender and at its receiver.

    Each array is [term, file, length, count]. A joint distribution of both ends is an array of the
    sender times `receiver`, summed over the two terms. The first term alone makes the ends
    independent, and the second adds their covariance.
    """

    unserved: Floats
    """P(no device serves the sender, and the sender has this count of other outgoing links)."""
    served: Floats
    """P(a third device serves the sender, and the sender has this count of other links).

    The count includes the link from that third device.
    """
    two_way: Floats
    """P(the receiver serves the sender, and the sender has this count of other outgoing links)."""
    outgoing: Floats
    """P(the sender has this count of other outgoing links), whoever serves the sender."""
    receiver: Floats
    """P(the receiver serves this count of devices other than the sender)."""


@dataclass(frozen=True, eq=False)
class _End:
    """One end of a D2D link, its sender or its receiver, with its role and the files it holds."""

    links: LinkLengths
    request_probability: float
    is_sender: bool
    by_second_file: Floats
    """The mean number of other links on which a link's end would send a second file that it held.

    The shape is [file of the link, its length, second file].
    """

    @cached_property
    def has_file(self) -> Floats:
        """The probability that a role holds the link's file, or for a receiver lacks it.

        The shape is [role, file].
        """
        return self.links.files.hold if self.is_sender else 1 - self.links.files.hold

    @cached_property
    def roles(self) -> Floats:
        """The probability that a link's end has each role, given the link's file: [role, file]."""
        return self.has_file / self.has_file.sum(axis=0)

    @cached_property
    def holds(self) -> Floats:
        """The probability that a link's end holds a second file: [role, file, second file]."""
        holds = self.links.files.hold[:, self.links.files.pairs.of_class]
        holds[..., -1] = self.is_sender
        return holds

    @cached_property
    def mean_holds(self) -> Floats:
        """The probability that a link's end of unknown role holds a second file.

        The shape is [file of the link, second file].
        """
        return self.over_roles(self.holds)

    @cached_property
    def rates(self) -> Floats:
        """The mean number of links that a device sends on or, for a receiver, receives on.

        The shape is [role of the device, file of the link, its length].
        """
        files = self.links.files
        each = self.request_probability * files.exchanges / self.has_file.mean(axis=0)
        return (self.has_file * each)[..., None] * self.links.length_given_file

    def over_roles(self, values: Floats) -> Floats:
        """The mean of values over the roles of a link's end: [role, file, ...] to [file, ...]."""
        return np.einsum("af,af...->f...", self.roles, values)

    def over_roles_by_term(self, terms: Floats) -> Floats:
        return np.array([self.over_roles(law) for law in terms])

    def shares_held(self) -> Floats:
        """The share of all requests that are for files of a class which a link's end holds.

        The shape is [file of the link, class of the requested file].
        """
        shares = self.mean_holds * self.links.files.pairs.shares
        return shares[:, :-1] + np.diag(shares[:, -1])


def link_count_law(links: LinkLengths, request_probability: float) -> LinkCountLaw:
    """The distributions of the numbers of other links at both ends of each class of D2D links.

    Equation 34 gives their means, Equation 35 their shapes, and Equation 36 their covariances.
    """
    meetings = mean_link_counts(links, request_probability)
    sender = _End(links, request_probability, True, meetings.from_sender)
    receiver = _End(links, request_probability, False, meetings.from_receiver)
    outgoing, receiving = _outgoing_laws(sender, receiver)
    lacks, answer = 1 - sender.holds, links.files.reach.answer_probability
    back = _summed(lacks * receiver.mean_holds, meetings.back)[..., None]
    served = np.minimum(back + _summed(lacks, meetings.to_sender)[..., None], 1)
    # The sender's requests that the receiver would not serve depend on who else is near.
    by_luck = _summed(lacks * (1 - answer * receiver.mean_holds), meetings.offered)[..., None]
    asked_back = ((1 - sender.mean_holds) * receiver.mean_holds)[:, None] * meetings.back
    covariances = load_covariance(
        links, sender.shares_held(), receiver.shares_held(), asked_back[..., :-1]
    )
    loads, request_with_receiver, *with_back = np.array(covariances)[..., None]
    # A device that is served has a neighbour, which may well ask it in turn.
    when_served = _summed(receiver.holds, receiver.by_second_file)
    when_served += _summed((1 - sender.mean_holds) * receiver.holds, meetings.back)
    own = _relative_excess(when_served, receiver.rates, sender.rates)[:, None, None, None]

    slope = _by_scale(outgoing)
    alone = np.array([outgoing, loads * slope])  # [term, ...]
    two_way = back * (alone + np.array([with_back[0] * slope, with_back[1] * outgoing]))
    asking = served * alone + by_luck * np.array([own * slope, request_with_receiver * outgoing])
    by_third = asking - two_way
    return LinkCountLaw(
        sender.over_roles_by_term(alone - asking),
        sender.over_roles_by_term(by_third + _by_one_more(by_third)),
        sender.over_roles_by_term(two_way),
        sender.over_roles_by_term(alone),
        receiver.over_roles_by_term(np.array([receiving, _by_scale(receiving)])),
    )


def _summed(holds: Floats, by_second_file: Floats) -> Floats:
    """Mean numbers of links, summed over their second files: [role, file, length].

    `by_second_file` is [file, length, second file]. `holds` weighs each second file, as
    [role, file, second file].
    """
    return np.einsum("afs,fls->afl", holds, by_second_file)


def _mean(values: Floats, rates: Floats) -> Floats:
    """The mean of values [role, file, length] over a role's links, weighted by `rates`: [role]."""
    return (values * rates).sum(axis=(1, 2)) / (rates.sum(axis=(1, 2)) + _TINY)


def _relative_excess(load: Floats, rates: Floats, sending_rates: Floats) -> Floats:
    """The fraction by which the mean load at these links' end exceeds that of any device: [role].

    `load` is averaged with the weights `rates`. The mean load of any device is the sum of its
    `sending_rates`.
    """
    return (_mean(load, rates) + _TINY) / (sending_rates.sum(axis=(1, 2)) + _TINY) - 1


def _by_one_more(law: Floats) -> Floats:
    """The change P(i - 1) - P(i) in the distribution P of a count i, if the count rises by one."""
    return -np.diff(law, prepend=0)


def _by_scale(law: Floats) -> Floats:
    """The derivative of a count's distribution P by the log of its mean, along the last axis.

    For a count of Poisson points, the derivative is i P(i) - (i + 1) P(i + 1).
    """
    return -np.diff(law * np.arange(law.shape[-1]), append=0)


def _outgoing_laws(sender: _End, receiver: _End) -> list[Floats]:
    """Equation 35: the distributions of the sender's and the receiver's other outgoing links.

    Each is [role, file, length, count]. Most files add little to an end's load, and are counted
    together. A lump is a popular file that few devices hold, so that the load is much higher if the
    end happens to hold it. Lumps are counted one by one.
    """
    files = sender.links.files
    load_of_one = sender.request_probability * files.share_of_one * files.catchment
    is_lump = ((1 - files.hold) * load_of_one > _LUMP) & (files.hold > 1e-9)
    same_file = (sender.by_second_file[..., -1] * sender.links.length_given_file).sum(axis=1)
    lump_spreads = np.maximum(same_file / (load_of_one + _TINY) - 1, 0)
    in_lumps = is_lump[:, files.pairs.of_class]
    means = [_summed(end.holds * ~in_lumps, end.by_second_file) for end in (sender, receiver)]
    small_rates = sender.rates * ~is_lump[..., None]
    spread = np.maximum(_relative_excess(means[0], small_rates, small_rates), _NARROWEST)[:, None]

    heaviest = _summed(sender.holds, sender.by_second_file).max() + (is_lump * load_of_one).max()
    size = fft.next_fast_len(math.ceil(24 + 6 * heaviest), real=True)
    shift = np.exp(-2j * math.pi * np.arange(size // 2 + 1) / size) - 1
    laws = []
    for end, mean in zip((sender, receiver), means, strict=True):
        generating = _katz(mean, _spread_given_link(end, mean, spread, is_lump), shift)
        for second in np.flatnonzero(in_lumps.any(axis=(0, 1))).tolist():
            generating *= _lumps(end, second, in_lumps[..., second], lump_spreads, shift)
        laws.append(fft.irfft(generating, size))
    return laws


def _spread_given_link(
    end: _End, mean: Floats, spread: Floats, is_lump: NDArray[np.bool_]
) -> Floats:
    """The spread ε of an end's load, given the link's file and length: [role, file, 1].

    A load with the mean m has the variance m + ε m². `spread` is the ε of any device in each role.
    The result leaves out the variance that the link's file and length explain.
    """
    # A link sees a sender in proportion to its load, which raises the law's shape by one.
    seen = np.where(is_lump | (not end.is_sender), spread, spread / (1 + spread))
    explained = (_mean(mean**2, end.rates) + _TINY) / (_mean(mean, end.rates) ** 2 + _TINY)
    return np.maximum((1 + seen) / explained[:, None] - 1, np.minimum(seen, 0))[..., None]


def _katz(mean: Floats, spread: Floats, shift: Complexes) -> Complexes:
    """The generating function E[z^n], at z = 1 + shift, of a count n with two given moments.

    The count has this mean, and the variance mean + spread mean². It is negative binomial if the
    spread is positive, and otherwise binomial. The values of `shift` form a new last axis.
    """
    excess = np.maximum(spread * mean, _NARROWEST)
    excess = np.where(abs(excess) < 1e-9, 1e-9, excess)[..., None]
    return np.exp(-mean[..., None] / excess * special.log1p(-excess * shift))


def _lumps(
    end: _End, second: int, is_lump: NDArray[np.bool_], spreads: Floats, shift: Complexes
) -> Complexes:
    """The generating function E[z^n], at z = 1 + shift, of an end's links that carry lumps.

    A lump is a popular file that few devices hold. Only the lumps of the choice `second` of
    `FilePairs` count here, and the end holds each of them independently. The result is
    [role, file, length, shift].
    """
    files = end.links.files
    of_class = files.pairs.of_class[:, second]
    count = files.pairs.shares[:, second] / files.share_of_one[of_class]
    whole = np.maximum(np.ceil(count - 1e-6), 1)
    spread = spreads[of_class]
    if second == len(spreads):  # the link's own file
        spread = spread / (1 + spread)
    mean = end.by_second_file[..., second] / np.maximum(count, 1e-6)[:, None]
    chance = (end.holds[..., second] * is_lump * count / whole)[..., None, None]
    return (1 + chance * (_katz(mean, spread[:, None], shift) - 1)) ** whole[:, None, None]
