"""The joint law of the numbers of other links at the two ends of a link.

Unless said otherwise, arrays are [role of the end, file of the link, its length, ...].
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

from d2dcache.analysis.any_neighbour.holder_distances import LinkLengths
from d2dcache.analysis.any_neighbour.load_covariance import rivalry_of
from d2dcache.analysis.any_neighbour.mean_link_counts import meetings_of
from d2dcache.support.arrays import Complexes, Floats

_LUMP = 0.25
"""A file is a lump if its load, times the chance that a role lacks it, is above this."""
_NARROWEST = -0.45
"""Of the spread of `_katz`, and of that times the mean. From -1/2 on, it would be no law."""
_TINY = 1e-200


class Ends(NamedTuple):
    """Laws as [term, file, length, count]. A joint law is the sum of the terms' products.

    The first term alone makes the ends independent, and the second adds their covariance.
    """

    unserved: Floats
    """No device serves the sender, and it has this many other outgoing links."""
    served: Floats
    """A third device serves the sender, and it has this many other links, that one included."""
    two_way: Floats
    """The sender asks the receiver, and has this many other outgoing links."""
    outgoing: Floats
    """The sender has this many other outgoing links."""
    receiver: Floats
    """The receiver serves this many third devices."""


@dataclass(frozen=True, eq=False)
class _End:
    links: LinkLengths
    request_probability: float
    is_sender: bool
    by_second_file: Floats
    """Its outgoing links if it held every file: [file, length, second file]."""

    @cached_property
    def has_file(self) -> Floats:
        """The chance that a role can be this end: [role, file]."""
        return self.links.files.hold if self.is_sender else 1 - self.links.files.hold

    @cached_property
    def roles(self) -> Floats:
        return self.has_file / self.has_file.sum(axis=0)

    @cached_property
    def holds(self) -> Floats:
        """[role, file, second file]"""
        holds = self.links.files.hold[:, self.links.files.pairs.of_class]
        holds[..., -1] = self.is_sender
        return holds

    @cached_property
    def mean_holds(self) -> Floats:
        """[file, second file]"""
        return self.over_roles(self.holds)

    @cached_property
    def rates(self) -> Floats:
        """The mean number of links at which a device is this end."""
        files = self.links.files
        each = self.request_probability * files.exchanges / self.has_file.mean(axis=0)
        return (self.has_file * each)[..., None] * self.links.length_given_file

    def over_roles(self, values: Floats) -> Floats:
        return np.einsum("af,af...->f...", self.roles, values)

    def over_roles_by_term(self, terms: Floats) -> Floats:
        return np.array([self.over_roles(law) for law in terms])

    def shares_held(self) -> Floats:
        """Of all requests, those for files that it holds: [file, class]."""
        shares = self.mean_holds * self.links.files.pairs.shares
        return shares[:, :-1] + np.diag(shares[:, -1])


def ends_of(links: LinkLengths, request_probability: float) -> Ends:
    meetings = meetings_of(links, request_probability)
    sender = _End(links, request_probability, True, meetings.from_sender)
    receiver = _End(links, request_probability, False, meetings.from_receiver)
    outgoing, receiving = _outgoing_laws(sender, receiver)
    lacks, answer = 1 - sender.holds, links.files.reach.answer_probability
    back = _summed(lacks * receiver.mean_holds, meetings.back)[..., None]
    served = np.minimum(back + _summed(lacks, meetings.to_sender)[..., None], 1)
    # Whether these are served depends on who else is near, since the receiver would not do it.
    by_luck = _summed(lacks * (1 - answer * receiver.mean_holds), meetings.offered)[..., None]
    asked_back = ((1 - sender.mean_holds) * receiver.mean_holds)[:, None] * meetings.back
    rivalry = rivalry_of(links, sender.shares_held(), receiver.shares_held(), asked_back[..., :-1])
    loads, request_with_receiver, *with_back = np.array(rivalry)[..., None]
    # A device that is served has a neighbour, which may well ask it in turn.
    when_served = _summed(receiver.holds, receiver.by_second_file)
    when_served += _summed((1 - sender.mean_holds) * receiver.holds, meetings.back)
    own = _relative_excess(when_served, receiver.rates, sender.rates)[:, None, None, None]

    slope = _by_scale(outgoing)
    alone = np.array([outgoing, loads * slope])  # [term, ...]
    two_way = back * (alone + np.array([with_back[0] * slope, with_back[1] * outgoing]))
    asking = served * alone + by_luck * np.array([own * slope, request_with_receiver * outgoing])
    by_third = asking - two_way
    return Ends(
        sender.over_roles_by_term(alone - asking),
        sender.over_roles_by_term(by_third + _by_one_more(by_third)),
        sender.over_roles_by_term(two_way),
        sender.over_roles_by_term(alone),
        receiver.over_roles_by_term(np.array([receiving, _by_scale(receiving)])),
    )


def _summed(holds: Floats, by_second_file: Floats) -> Floats:
    return np.einsum("afs,fls->afl", holds, by_second_file)


def _mean(values: Floats, rates: Floats) -> Floats:
    """Over the links of each role."""
    return (values * rates).sum(axis=(1, 2)) / (rates.sum(axis=(1, 2)) + _TINY)


def _relative_excess(load: Floats, rates: Floats, sending_rates: Floats) -> Floats:
    """By what fraction the load that these links meet exceeds that of any device: [role]."""
    return (_mean(load, rates) + _TINY) / (sending_rates.sum(axis=(1, 2)) + _TINY) - 1


def _by_one_more(law: Floats) -> Floats:
    """What a law gains if its count rises by one."""
    return -np.diff(law, prepend=0)


def _by_scale(law: Floats) -> Floats:
    """The derivative of a law by the log of the intensity of what it counts."""
    return -np.diff(law * np.arange(law.shape[-1]), append=0)


def _outgoing_laws(sender: _End, receiver: _End) -> list[Floats]:
    """Equation 35: the laws of each end's other outgoing links.

    Most files add a little to the load, and are counted together. A lump is a popular file that
    few hold, so that the load is much higher if the end happens to hold it.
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
    """From the spread of any device's load, less what the link's file and length explain."""
    # A link sees a sender in proportion to its load, which raises the law's shape by one.
    seen = np.where(is_lump | (not end.is_sender), spread, spread / (1 + spread))
    explained = (_mean(mean**2, end.rates) + _TINY) / (_mean(mean, end.rates) ** 2 + _TINY)
    return np.maximum((1 + seen) / explained[:, None] - 1, np.minimum(seen, 0))[..., None]


def _katz(mean: Floats, spread: Floats, shift: Complexes) -> Complexes:
    """E[z^n] at z = 1 + shift, for a count with the variance mean + spread mean².

    The law is negative binomial if the spread is positive, and otherwise binomial.
    """
    excess = np.maximum(spread * mean, _NARROWEST)
    excess = np.where(abs(excess) < 1e-9, 1e-9, excess)[..., None]
    return np.exp(-mean[..., None] / excess * special.log1p(-excess * shift))


def _lumps(
    end: _End, second: int, is_lump: NDArray[np.bool_], spreads: Floats, shift: Complexes
) -> Complexes:
    """E[z^n] for the links that carry the files of one class, which the end holds one by one."""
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
