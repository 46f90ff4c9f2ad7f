"""Nodes for integrals over a link and a second one, which have too many dimensions for panels.

They are the fixed points of a Kronecker sequence. The first link's receiver is at 0, and its
sender on the positive real axis.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from d2dcache.analysis.any_neighbour.holder_distances import LinkLengths
from d2dcache.analysis.any_neighbour.mean_link_counts import TwoLinks
from d2dcache.support.arrays import Complexes, Floats, Indices

_POINTS_FOR_LENGTHS = 2048


class SampledPairs(NamedTuple):
    two: TwoLinks
    other_length: Floats
    turn: Floats
    """Uniform from 0 to 1, for a direction."""


def sampled_pairs(links: LinkLengths, shape: tuple[int, ...]) -> SampledPairs:
    """Of a link of each class of length, along the first axis, with any other link."""
    files, pairs = links.files, links.files.pairs
    points = _kronecker(math.prod(shape)).reshape(4, *shape)
    of_length = np.arange(shape[0]).reshape(-1, *[1] * (len(shape) - 1))
    first = _chosen(links.file_given_length.T, of_length, points[0])
    second = _chosen(
        pairs.shares * (files.held * files.catchment)[pairs.of_class], first, points[1]
    )
    held, other_held = files.held[first], pairs.second[first, second]
    two = TwoLinks(
        files.reach, held, other_held, pairs.both[first, second], links.typical_lengths[of_length]
    )
    holders = np.maximum(files.reach.mean_willing * other_held, 1e-9)
    other_length = np.sqrt(-np.log1p(points[2] * np.expm1(-holders)) / holders)
    return SampledPairs(two, other_length, points[3])


def beside_both_ends(two: TwoLinks, receiver: Complexes, other: Floats) -> Floats:
    """The relative density of a second link with this receiver and length, given its sender."""
    apart = np.maximum(abs(receiver), 1e-12)
    ends = two.past_receiver(apart < other) * two.past_sender(abs(receiver - two.length) < other)
    lacking = two.new_receiver(apart < two.length) / (1 - two.second)
    return ends * lacking * np.exp(two.empty_lens(other, apart))


def lengths_at_one_sender(links: LinkLengths, edges: Floats) -> Floats:
    """For two links from one device: P(the second's class of length | the first's)."""
    two, other, turn = sampled_pairs(links, (len(edges) - 1, _POINTS_FOR_LENGTHS))
    apart = np.maximum(abs(two.length - other * np.exp(1j * math.pi * turn)), 1e-12)
    ends = two.new_receiver(apart < two.length) * two.past_receiver(apart < other)
    holds_both = two.both / two.first / two.second / (1 - two.second)
    density = holds_both * ends * np.exp(two.empty_lens(other, apart)) + 1e-100
    rows = zip(other, density, strict=True)
    joint = np.array(
        [np.histogram(lengths, edges, weights=weights)[0] for lengths, weights in rows]
    )
    return joint / joint.sum(axis=1, keepdims=True)


def _chosen(weights: Floats, row: Indices, level: Floats) -> Indices:
    """The column at which the cumulative weights of the row reach that level."""
    rows, columns = weights.shape
    sums = np.cumsum(weights, axis=1)
    steps = np.arange(rows)[:, None] + sums / sums[:, -1:]
    return np.searchsorted(steps.ravel(), row + level) - columns * row


@cache
def _kronecker(count: int) -> Floats:
    """Evenly spread points of the unit cube: [4, point]. The steps are powers of one root."""
    root = np.roots([1, 0, 0, 0, -1, -1]).real.max()  # of x⁵ = x + 1
    return np.clip((0.5 + np.outer(root ** -np.arange(1.0, 5), np.arange(count))) % 1, 1e-9, 1)
