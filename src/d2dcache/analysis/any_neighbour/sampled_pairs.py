"""Nodes for integrals over two D2D links, which have too many dimensions for Gauss panels.

The nodes are the points of a Kronecker sequence, and use no random numbers. Places are complex
numbers, in units of the range. The first link's receiver is at 0, and its sender is on the positive
real axis.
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
    """Equally weighted samples of a first D2D link together with a second link."""

    two: TwoLinks
    """The `TwoLinks` of each sample: the first link's length, and who holds the two files."""
    other_length: Floats
    """The length of the second link, in units of the range."""
    turn: Floats
    """A number that is uniform from 0 to 1, from which the caller makes a direction."""


def sampled_pairs(links: LinkLengths, shape: tuple[int, ...]) -> SampledPairs:
    """Samples of two independent D2D links, in arrays that broadcast to this shape.

    The first axis is the first link's class of length. The second link is drawn from all D2D links.
    """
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
    """The density of a second link near a first one, relative to its density far from the first.

    The second link has its receiver at `receiver`, and the length `other`. Its sender is taken as
    given, so this is Equation 39 without the sender's own factor F_s / h_2.
    """
    apart = np.maximum(abs(receiver), 1e-12)
    ends = two.past_receiver(apart < other) * two.past_sender(abs(receiver - two.length) < other)
    lacking = two.new_receiver(apart < two.length) / (1 - two.second)
    return ends * lacking * np.exp(two.empty_lens(other, apart))


def lengths_at_one_sender(links: LinkLengths, edges: Floats) -> Floats:
    """P(the second link's class of length | the first's), for two links from one sender.

    The shape is [first, second], and `edges` holds the borders of the classes.
    """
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
    """A column of `weights` for each sample, drawn in proportion to the weights in its `row`.

    The column is the one at which the row's cumulative share reaches `level`, from 0 to 1.
    """
    rows, columns = weights.shape
    sums = np.cumsum(weights, axis=1)
    steps = np.arange(rows)[:, None] + sums / sums[:, -1:]
    return np.searchsorted(steps.ravel(), row + level) - columns * row


@cache
def _kronecker(count: int) -> Floats:
    """The first points of a Kronecker sequence, which fills a unit cube evenly: [4, point].

    The steps along the four axes are the inverse powers of the real root of x⁵ = x + 1.
    """
    root = np.roots([1, 0, 0, 0, -1, -1]).real.max()  # of x⁵ = x + 1
    return np.clip((0.5 + np.outer(root ** -np.arange(1.0, 5), np.arange(count))) % 1, 1e-9, 1)
