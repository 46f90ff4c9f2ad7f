"""Histograms that leave out the empty bins at both ends.

Most of a lattice's 40 decades stay empty, so this saves most of the memory.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Histogram(NamedTuple):
    """Counts in a run of consecutive bins. All bins outside the run are empty."""

    first_bin: int
    counts: NDArray[np.uint32]
    """The counts as [..., bin], starting with the bin `first_bin`."""

    @property
    def end_bin(self) -> int:
        """The number of the first bin after the stored ones."""
        return self.first_bin + self.counts.shape[-1]

    def trimmed(self) -> "Histogram":
        """A view of a histogram [row, bin], without the end bins that are 0 in every row."""
        used = np.flatnonzero(self.counts.max(axis=0))
        first, end = (int(used[0]), int(used[-1]) + 1) if len(used) else (0, 0)
        return Histogram(self.first_bin + first, self.counts[:, first:end])

    def on_bins(self, bins: range) -> NDArray[np.uint32]:
        """The counts [..., bin], padded with zeros to a range that includes all stored bins."""
        counts = np.zeros((*self.counts.shape[:-1], len(bins)), np.uint32)
        counts[..., self.first_bin - bins.start : self.end_bin - bins.start] = self.counts
        return counts


def bins_of(histograms: Sequence[Histogram]) -> range:
    """The shortest range of bins that includes the stored bins of all these histograms."""
    filled = [histogram for histogram in histograms if histogram.counts.size]
    first = min((histogram.first_bin for histogram in filled), default=0)
    return range(first, max((histogram.end_bin for histogram in filled), default=0))


def drain(counts: NDArray[np.uint32]) -> Histogram:
    """Move the counts [row, bin] into a new histogram, and leave zeros in their place."""
    first_bin, used = Histogram(0, counts).trimmed()
    moved = Histogram(first_bin, used.copy())
    used[:] = 0
    return moved


def stacked(histograms: Sequence[Histogram]) -> Histogram:
    """Join several histograms [row, bin] into one, as [row, histogram, bin]."""
    bins = bins_of(histograms)
    return Histogram(bins.start, np.stack([each.on_bins(bins) for each in histograms], axis=1))
