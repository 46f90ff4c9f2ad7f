"""The number of requests in a cell, given the requester's distance to the BS."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from d2dcache.analysis.voronoi import AreaLaw
from d2dcache.model.popularity import Floats


@dataclass(frozen=True)
class Load:
    """Given the area, lone requesters and couples arrive as two Poisson counts; the area is gamma.

    Arrays have one entry for each distance to the BS.
    """

    area: AreaLaw
    requesters_per_cell: float
    couples_per_cell: float
    """Pairs with both ends asking the same BS; they are among the requesters."""
    own_peer: Floats
    """The probability that the requester's peer asks the same BS."""

    @property
    def mean(self) -> Floats:
        return 1 + self.own_peer + self.requesters_per_cell * self.area.mean

    def pmf(self) -> tuple[Floats, Floats]:
        """P(load = n) for n = 1, 2, ..., and its derivative by ln(area): [distance, n]."""
        scale = (self.area.variance / self.area.mean)[:, None]
        shape = self.area.mean[:, None] / scale
        largest_area = float((self.area.mean + 28 * scale[:, 0]).max())
        size = fft.next_fast_len(math.ceil(64 + self.requesters_per_cell * largest_area), real=True)
        z = np.exp(-2j * math.pi * np.arange(size // 2 + 1) / size)
        lone = self.requesters_per_cell - 2 * self.couples_per_cell
        base = 1 - scale * (lone * (z - 1) + self.couples_per_cell * (z**2 - 1))
        generating = base**-shape * (1 + self.own_peer[:, None] * (z - 1))
        return fft.irfft(generating, size), fft.irfft(generating * shape * (1 / base - 1), size)
