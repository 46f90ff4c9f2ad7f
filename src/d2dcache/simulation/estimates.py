"""Estimates and standard errors from independent batches of drops.

Requests of one drop are correlated, and a drop's number of requests is itself random. So every
estimate is a ratio of sums over batches, with the delta method's standard error.
"""

import numpy as np
from numpy.typing import NDArray

from d2dcache.model.popularity import Floats
from d2dcache.model.results import LATTICES, Result
from d2dcache.simulation.tally import CELLULAR, D2D, HITS, LOAD_SUM, MPC_HITS, REQUESTS, Tally

Counts = NDArray[np.int64]


def ratio_with_stderr(numerators: Counts, denominators: Counts) -> tuple[Floats, Floats]:
    """Batches lie along the last axis. With a single batch in play there is no standard error."""
    batches, total = len(denominators), denominators.sum()
    ratio = numerators.sum(axis=-1) / total
    residuals = numerators - ratio[..., None] * denominators
    stderr = np.sqrt((residuals**2).sum(axis=-1) * batches / (batches - 1)) / total
    return ratio, stderr if np.count_nonzero(denominators) > 1 else stderr * np.nan


def estimate(tally: Tally) -> Result:
    result = Result()

    def add(name: str, numerators: Counts, denominators: Counts) -> None:
        if denominators.any():
            ratio, stderr = ratio_with_stderr(numerators, denominators)
            result.values |= {name: ratio, f"{name}_stderr": stderr}

    totals, served = tally.totals.T, tally.sinr.sum(axis=-1).T
    offloaded = totals[HITS] + served[D2D]
    result.values["simulated_requests"] = float(totals[REQUESTS].sum())
    add("hit_probability", totals[HITS], totals[REQUESTS])
    add("offloading_factor", offloaded, totals[REQUESTS])
    add("offloading_gain", offloaded, totals[MPC_HITS])
    add("mean_cell_load", totals[LOAD_SUM], served[CELLULAR])
    for axis in LATTICES:
        result.axes[axis], below = _counts_below(getattr(tally, axis), axis)
        for name, link in [("cellular", CELLULAR), ("d2d", D2D)]:
            if axis == "delay":
                add(f"{name}_delay_cdf", below[link], served[link])
            else:
                add(f"{name}_{axis}_ccdf", served[link] - below[link], served[link])
        if axis == "delay":
            add("delay_cdf", totals[HITS] + below.sum(axis=0), totals[REQUESTS])
    return result


def _counts_below(histograms: Counts, axis: str) -> tuple[Floats, Counts]:
    """The nodes that bracket all values, and the values up to each: [link, node, batch]."""
    lattice = LATTICES[axis]
    used = np.flatnonzero(histograms.sum(axis=(0, 1)))
    first, last = (used[0], used[-1]) if len(used) else (len(lattice) // 2,) * 2
    window = slice(max(first - 1, 0), min(last + 1, len(lattice)))
    return lattice[window], np.moveaxis(histograms[..., window].cumsum(axis=-1), 0, -1)
