"""The length of a D2D link, which is the distance to the nearest willing holder of its file."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import special

from d2dcache.analysis.any_neighbour.file_classes import FileClasses
from d2dcache.model.content.file_kinds import Kinds
from d2dcache.model.content.reach import Reach
from d2dcache.model.quadrature import radial_nodes
from d2dcache.support.arrays import Floats

_LEVELS = np.array([0.04, 0.12, 0.24, 0.38, 0.52, 0.66, 0.78, 0.88, 0.95])
"""The borders between the classes of length, as quantiles of the length of a D2D link."""
_BINS = 1024
_SHORTEST = 1e-6


@dataclass(frozen=True, eq=False)
class NearestHolder:
    """The distribution of a D2D link's length over all files, in units of the range `radius_m`.

    The distribution is a mixture of Rayleigh distributions, each cut off at the range.
    """

    radius_m: float
    holders: Floats
    """The mean number of willing holders in range, for each part of the mixture: [part]."""
    weights: Floats
    """The weight of each part in the density of a link's squared length: [part].

    That density is Σ weights exp(-holders length²).
    """

    @classmethod
    def of(cls, kinds: Kinds, reach: Reach, radius_m: float) -> "NearestHolder":
        """The distribution of the links' lengths, for these kinds of files and these neighbours.

        Files with nearly the same number of holders form one part of the mixture.
        """
        held = kinds.hold.mean(axis=0)
        weights, holders = kinds.shares * (1 - held) * held, reach.mean_willing * held
        bins = (np.log1p(holders) * _BINS / np.log1p(max(reach.mean_willing, 1))).astype(np.int64)
        totals = np.bincount(bins, weights)
        means, totals = np.bincount(bins, weights * holders)[totals > 0], totals[totals > 0]
        return cls(radius_m, means / totals, totals / (totals @ special.exprel(-means / totals)))

    def cdf(self, length: Floats) -> Floats:
        """Equation 32: the share of the D2D links below each length, in units of the range."""
        return length**2 * (special.exprel(-np.outer(length**2, self.holders)) @ self.weights)

    def quantiles(self, levels: Floats) -> Floats:
        """The lengths, in units of the range, below which these shares of the D2D links lie."""
        lengths = np.geomspace(1e-3, 1, 160)
        return np.interp(levels, self.cdf(lengths), lengths)

    @cached_property
    def edges(self) -> Floats:
        """The borders of the classes of length, in units of the range, from nearly 0 to 1."""
        return np.concatenate([[_SHORTEST], self.quantiles(_LEVELS), [1]])

    def by_class(self, log_width: float) -> tuple[Floats, Floats]:
        """Quadrature nodes for a link's length in m, and their probabilities as [class, node].

        The panels of the quadrature are at most `log_width` wide in ln(length).
        """
        panels = [radial_nodes(short, long, log_width) for short, long in pairwise(self.edges)]
        length, weights = np.hstack(panels)
        weights = weights * (np.exp(-np.outer(length**2, self.holders)) @ self.weights)
        of_length = np.searchsorted(self.edges, length) - 1
        chances = (of_length == np.arange(len(panels))[:, None]) * weights / weights.sum()
        return self.radius_m * length, chances


@dataclass(frozen=True, eq=False)
class LinkLengths:
    """The D2D links, sorted by the class of their file and the class of their length."""

    files: FileClasses
    length_given_file: Floats
    """The probability of each class of length, given the link's class of file: [file, length]."""
    lengths: Floats
    """The root mean square of the links' lengths, in units of the range: [file, length]."""

    @classmethod
    def of(cls, files: FileClasses, edges: Floats) -> "LinkLengths":
        """The links that carry these files, in classes of length with the borders `edges`."""
        inner, width, holders = edges[:-1] ** 2, np.diff(edges**2), files.holders[:, None]
        decay = holders * width
        chances = np.exp(-holders * inner) * width * special.exprel(-decay) + 1e-200
        decay = np.clip(decay, 1e-4, 500)
        into_class = 1 / decay - 1 / np.expm1(decay)  # the mean of a cut exponential law
        chances /= chances.sum(axis=1, keepdims=True)
        return cls(files, chances, np.sqrt(inner + width * into_class))

    @cached_property
    def chances(self) -> Floats:
        """The share of all D2D links that are in each class of file and length: [file, length]."""
        exchanges = self.files.exchanges
        return (exchanges / exchanges.sum())[:, None] * self.length_given_file

    @cached_property
    def file_given_length(self) -> Floats:
        """The probability of each class of file, given a link's length: [file, length]."""
        return self.chances / self.chances.sum(axis=0)

    @cached_property
    def typical_lengths(self) -> Floats:
        """The length that stands for each class of length, in units of the range: [length]."""
        return (self.file_given_length * self.lengths).sum(axis=0)
