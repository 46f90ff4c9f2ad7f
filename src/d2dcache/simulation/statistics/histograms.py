"""Counts by bin, kept only where some are not 0. Most of a lattice's 40 decades stay empty."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Histogram(NamedTuple):
    first_bin: int
    counts: NDArray[np.uint32]
    """[..., bin], from `first_bin` on."""

    @property
    def end_bin(self) -> int:
        return self.first_bin + self.counts.shape[-1]

    def trimmed(self) -> "Histogram":
        """A view of [row, bin] counts, without the bins at either end that are 0 in every row."""
        used = np.flatnonzero(self.counts.max(axis=0))
        first, end = (int(used[0]), int(used[-1]) + 1) if len(used) else (0, 0)
        return Histogram(self.first_bin + first, self.counts[:, first:end])

    def on_bins(self, bins: range) -> NDArray[np.uint32]:
        """The counts in these bins, which must include all of its own."""
        counts = np.zeros((*self.counts.shape[:-1], len(bins)), np.uint32)
        counts[..., self.first_bin - bins.start : self.end_bin - bins.start] = self.counts
        return counts


def bins_of(histograms: Sequence[Histogram]) -> range:
    """From the first bin that any of them has to the last."""
    filled = [histogram for histogram in histograms if histogram.counts.size]
    first = min((histogram.first_bin for histogram in filled), default=0)
    return range(first, max((histogram.end_bin for histogram in filled), default=0))


def drain(counts: NDArray[np.uint32]) -> Histogram:
    """Move [row, bin] counts into a histogram, and leave zeros."""
    first_bin, used = Histogram(0, counts).trimmed()
    moved = Histogram(first_bin, used.copy())
    used[:] = 0
    return moved


def stacked(histograms: Sequence[Histogram]) -> Histogram:
    """Several of [row, bin] as one of [row, histogram, bin]."""
    bins = bins_of(histograms)
    return Histogram(bins.start, np.stack([each.on_bins(bins) for each in histograms], axis=1))
