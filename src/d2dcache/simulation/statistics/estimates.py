"""Estimates and standard errors from independent batches of drops.

Requests of one drop are correlated, and a drop's number of requests is itself random. So every
estimate is a ratio of sums over batches, with the delta method's standard error.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from d2dcache.model.parameters import Model
from d2dcache.model.results import LATTICES, Result
from d2dcache.model.scores import device_energy_j
from d2dcache.simulation.statistics.counters import (
    AIRTIME_S,
    DELAY_S,
    FETCHED,
    HITS,
    LOAD_SUM,
    MPC_HITS,
    ON_TIME,
    REQUESTS,
    BatchCounters,
    fine_bin_edges,
)
from d2dcache.simulation.statistics.histograms import Histogram, bins_of, stacked
from d2dcache.support.arrays import Counts, Floats


@dataclass(frozen=True)
class LinkCounts:
    """The counts of all batches, for one case and one kind of link.

    `totals` and `sums` are [column, batch]. `histograms` holds one [batch, bin] for each axis.
    `fine_delay` is the fine histogram of the delay over all batches together.
    """

    totals: Counts
    sums: Floats
    histograms: dict[str, Histogram]
    fine_delay: Counts

    @property
    def served(self) -> Counts:
        """The number of requests that this kind of link served in each batch: [batch]."""
        return self.histograms["sinr"].counts.sum(axis=-1, dtype=np.int64)


def counts_by_case(batches: Sequence[BatchCounters], fine_delay: Counts) -> list[LinkCounts]:
    """Regroup the counts of all batches into one `LinkCounts` for each case.

    `fine_delay` is the fine histogram of the delay: [case, fine bin].
    """
    totals = np.stack([batch.totals for batch in batches], axis=-1)
    sums = np.stack([batch.sums for batch in batches], axis=-1)
    whole = {axis: stacked([batch.histograms[axis] for batch in batches]) for axis in LATTICES}
    return [
        LinkCounts(
            totals[case],
            sums[case],
            {
                axis: Histogram(first, counts[case]).trimmed()
                for axis, (first, counts) in whole.items()
            },
            fine_delay[case],
        )
        for case in range(len(totals))
    ]


def ratio_with_stderr(numerators: Counts | Floats, denominators: Counts) -> tuple[Floats, Floats]:
    """The ratio r = Σ y / Σ n of two sums over B batches, and its standard error.

    The numerators y are [..., batch], and the denominators n are [batch]. By the delta method, the
    standard error is sqrt(Σ (y - r n)² B / (B - 1)) / Σ n. It is NaN if only one batch has n > 0.
    """
    batches, total = len(denominators), denominators.sum()
    ratio = numerators.sum(axis=-1) / total
    residuals = numerators - ratio[..., None] * denominators
    variance = np.einsum("...b,...b->...", residuals, residuals) * batches / (batches - 1)
    stderr = np.sqrt(variance) / total
    return ratio, stderr if np.count_nonzero(denominators) > 1 else stderr * np.nan


def estimate(links: dict[str, LinkCounts], model: Model) -> Result:
    """All of one scenario's estimates and standard errors, from its counts by kind of link.

    `links` always has the key "cellular", whose totals also count all requests and hits. It has the
    key "d2d" if devices can serve each other. A variable is left out if its denominator is 0.
    """
    result = Result()

    def add(name: str, numerators: Counts | Floats, denominators: Counts) -> None:
        if denominators.any():
            ratio, stderr = ratio_with_stderr(numerators, denominators)
            result.values |= {name: ratio, f"{name}_stderr": stderr}

    totals, served = links["cellular"].totals, {name: link.served for name, link in links.items()}
    offloaded = totals[REQUESTS] - served["cellular"]
    result.values["simulated_requests"] = float(totals[REQUESTS].sum())
    add("hit_probability", totals[HITS], totals[REQUESTS])
    add("offloading_factor", offloaded, totals[REQUESTS])
    add("offloading_gain", offloaded, totals[MPC_HITS])
    add("backhaul_share", totals[FETCHED], totals[REQUESTS])
    add("mean_cell_load", totals[LOAD_SUM], served["cellular"])
    sums = np.sum([link.sums for link in links.values()], axis=0)
    add("mean_delay", sums[DELAY_S], totals[REQUESTS])
    add("on_time_probability", totals[HITS] + sums[ON_TIME], totals[REQUESTS])
    add("device_energy", device_energy_j(model, sums[DELAY_S], sums[AIRTIME_S]), totals[REQUESTS])
    for axis in LATTICES:
        result.axes[axis], below = _counts_below(links, axis)
        for name in links:
            if axis == "delay":
                add(f"{name}_delay_cdf", below[name], served[name])
            else:
                add(f"{name}_{axis}_ccdf", served[name] - below[name], served[name])
        if axis == "delay":
            add("delay_cdf", totals[HITS] + sum(below.values()), totals[REQUESTS])
    _add_fine_delays(result, np.sum([link.fine_delay for link in links.values()], axis=0), totals)
    return result


def _add_fine_delays(result: Result, histogram: Counts, totals: Counts) -> None:
    """Add the finely resolved CDF of the delay to the result, if the histogram has any counts.

    The CDF is over all requests. It is given at both edges of every fine bin that is not empty.
    """
    used = np.flatnonzero(histogram)
    if len(used):
        edges = np.union1d(used, used + 1)
        below = np.append(0, np.cumsum(histogram))[edges]
        result.axes["fine_delay"] = fine_bin_edges(edges)
        result.values["fine_delay_cdf"] = (totals[HITS].sum() + below) / totals[REQUESTS].sum()


def _counts_below(links: dict[str, LinkCounts], axis: str) -> tuple[Floats, dict[str, Counts]]:
    """The lattice nodes that bracket all values on one axis, and the counts up to each node.

    The counts are [node, batch], with one array for each kind of link.
    """
    lattice = LATTICES[axis]
    middle = len(lattice) // 2
    used = bins_of([link.histograms[axis] for link in links.values()]) or range(middle, middle + 1)
    bins = range(max(used.start - 1, 0), used.stop)
    nodes = lattice[bins.start : bins.stop]  # the bin beyond the lattice has no node
    return nodes, {
        name: link.histograms[axis].on_bins(bins)[:, : len(nodes)].cumsum(axis=-1, dtype=np.int64).T
        for name, link in links.items()
    }
