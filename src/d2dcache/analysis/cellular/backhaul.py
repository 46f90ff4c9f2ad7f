"""The rate of cellular requests, when a BS must fetch some of the files over its backhaul.

A fetched download ends after the latency plus the longer of two times, one on the radio and one on
the backhaul. Both times grow with the load of the cell, and are taken as independent given that
load. Times are in seconds for each bit of the file.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from d2dcache.analysis.cellular.fetches import FetchChances, bin_tops, binned, fetch_counts
from d2dcache.analysis.cellular.load import Load
from d2dcache.analysis.links.band_sharing import Sharers, rates_alone
from d2dcache.analysis.links.coverage import Efficiencies
from d2dcache.analysis.links.rates import RateCcdf
from d2dcache.analysis.numerics.tabulated import Tabulated
from d2dcache.model.radio.link_budgets import Link
from d2dcache.model.scenario import Scenario
from d2dcache.support.arrays import Floats, Indices


@dataclass(frozen=True)
class BackhaulRates:
    """The distribution of a cellular download's rate, with the waiting for the backhaul included.

    The rate is the file size over the delay, and the methods are those of `Rates`.
    """

    cached: RateCcdf
    """P(the BS holds the file, the rate on the radio > ρ), over ln(ρ in bit/s)."""
    fetched: RateCcdf
    """P(the file is fetched, n ≤ counts[row], the rate on the radio > ρ), over ln(ρ in bit/s).

    Here n is the number of fetches in the cell, the request's own included.
    """
    counts: Indices
    """The number of fetches in the cell up to which each row of `fetched` goes: [row].

    The first count is 0. Between two counts, every number of fetches is taken as equally likely.
    """
    fetch_time: float
    """The time in s that one bit takes on the backhaul: 1 / capacity, or 0 without a limit."""
    latency: float
    """The backhaul's latency divided by the size of a file, in s/bit."""

    def __call__(self, log_rate: ArrayLike, rate_factor: ArrayLike = 1.0) -> Floats:
        """Equation 30: P(rate > ρ) at each `log_rate` = ln(ρ in bit/s).

        `rate_factor` multiplies the rates on the radio, and leaves the backhaul as it is.
        """
        left = np.exp(-np.asarray(log_rate)) - self.latency
        most = (
            np.floor(left / self.fetch_time) if self.fetch_time else np.where(left > 0, np.inf, 0)
        )
        on_the_radio = -np.log(np.maximum(left, 1e-200) * rate_factor)
        return self.cached(log_rate, rate_factor) + self._fetched_among(most, on_the_radio)

    def _fetched_among(self, most: Floats, log_rate: Floats) -> Floats:
        """P(the file is fetched, the cell has at most `most` fetches, the radio's rate > ρ)."""
        place = np.interp(most, self.counts, np.arange(len(self.counts)))
        place, log_rate = np.broadcast_arrays(place, log_rate)
        row = np.minimum(place.astype(int), len(self.counts) - 2)
        below, above = self.fetched.in_rows(np.array([row, row + 1]), log_rate)
        return below + (place - row) * (above - below)

    def limited_mean(self, limit: float, rate_factor: ArrayLike = 1.0) -> Floats:
        """The mean time for one bit, cut off at a limit: E min(1 / rate, limit), in s/bit.

        Each bin of the number of fetches counts at its middle. The longer of the times a on the
        backhaul and r on the radio is found as max(a, r) = a + r - min(a, r).
        """
        factor, left = np.asarray(rate_factor)[..., None], max(limit - self.latency, 0)
        middles = (self.counts[:-1] + 1 + self.counts[1:]) / 2
        on_backhaul, rows = np.minimum(middles * self.fetch_time, left), np.arange(len(middles))
        radio_mean = self.fetched.limited_means
        both = radio_mean(on_backhaul * factor, rows + 1) - radio_mean(on_backhaul * factor, rows)
        radio_beyond = radio_mean(left * factor, -1)[..., 0] - both.sum(axis=-1)
        waiting = np.diff(self._shares) @ (min(self.latency, limit) + on_backhaul)
        return (
            self.cached.limited_mean(limit, rate_factor) + waiting + radio_beyond / factor[..., 0]
        )

    @property
    def _shares(self) -> Floats:
        """P(the file is fetched, the cell has at most counts[row] fetches): [row]."""
        return self.fetched.continuous.values[:, 0] + self.fetched.atom_masses.sum(axis=1)

    def jumps(self) -> tuple[Floats, Floats]:
        """The values of ln(rate in bit/s) at which the CCDF jumps, and the height of each jump.

        A cap on the efficiency causes jumps, with the latency for fetched files and without it for
        the others. A backhaul of limited capacity adds one jump for each number of fetches.
        """
        at_cap = np.exp(-self.fetched.atom_log_rates)
        most = np.floor(at_cap / self.fetch_time) if self.fetch_time else np.inf * at_cap
        rows = np.minimum(np.searchsorted(self.counts, most), len(self.counts) - 1)
        times, heights = at_cap, self.fetched.atom_masses[rows, np.arange(len(rows))]
        if self.fetch_time:
            n = np.arange(1.0, self.counts[-1] + 1)
            before, after = self._fetched_among(np.array([n - 1, n]), -np.log(n * self.fetch_time))
            times, heights = (
                np.append(times, n * self.fetch_time),
                np.append(heights, after - before),
            )
        log_rates, cached_heights = self.cached.jumps()
        return np.append(log_rates, -np.log(self.latency + times)), np.append(
            cached_heights, heights
        )

    def falling_span(self, tail: float) -> tuple[float, float]:
        radio = self._radio.falling_span(tail)
        on_backhaul = np.array([self.counts[-1], 1]) * self.fetch_time
        slowest, fastest = -np.log(self.latency + np.maximum(np.exp(-np.array(radio)), on_backhaul))
        is_all_fetched = self._shares[-1] > 1 - tail
        return slowest - 1e-6, (fastest if is_all_fetched else radio[1]) + 1e-6

    @cached_property
    def _radio(self) -> RateCcdf:
        """The distribution of the rate on the radio, for fetched and other files together."""
        cached, fetched = self.cached, self.fetched
        values = cached.continuous.values + fetched.continuous.values[-1]
        masses = cached.atom_masses + fetched.atom_masses[-1]
        return RateCcdf(Tabulated(cached.continuous.grid, values), cached.atom_log_rates, masses)


def with_backhaul(
    radio: RateCcdf, sharers: Sharers, load: Load, scenario: Scenario
) -> BackhaulRates:
    """The distribution of the cellular rate with the backhaul, from that of the radio alone.

    The scenario must have some requests that are fetched.
    """
    model, link = scenario.model, scenario.cellular_link
    pmf = sharers.own.masses @ sharers.pmf
    tops = bin_tops(pmf)
    given_load = fetch_counts(load, _fetch_chances(scenario), tops, len(pmf))
    counts = bin_tops(binned(pmf, tops) @ given_load)
    up_to = np.cumsum(binned(given_load, counts), axis=1).T  # [count, bin of the load]
    # The first row is of the requests that are not fetched, and the second of n ≤ 0.
    weights = np.vstack([1 - up_to[-1], np.zeros(len(tops)), up_to])
    simpler = _simpler_rates(sharers, tops, link, radio.continuous.grid.nodes)
    # A link at the cap is the fastest in its cell, so its time is multiplied by the whole load.
    at_cap = sharers.own.below_cap.grid.stop + math.log(link.bandwidth_hz)
    bins = np.searchsorted(tops[:-1], np.exp(at_cap - radio.atom_log_rates).round())
    values = _divided(radio.continuous, simpler, weights)
    masses = weights[:, bins] * radio.atom_masses
    cached, fetched = (
        RateCcdf(Tabulated(radio.continuous.grid, values[rows]), radio.atom_log_rates, masses[rows])
        for rows in (0, slice(1, None))
    )
    latency = model.backhaul_latency_s / model.file_size_bit
    return BackhaulRates(cached, fetched, np.append(0, counts), model.backhaul_s_per_bit, latency)


def _fetch_chances(scenario: Scenario) -> FetchChances:
    """The probability that a request to a BS is fetched, for a lone device and for one with D2D."""
    demand, fetched = scenario.demand, scenario.fetched
    to_station = demand.lone_miss, demand.unserved
    pairs = zip(fetched, to_station, strict=True)
    return FetchChances(*(min(part / whole, 1.0) if whole else 0.0 for part, whole in pairs))


def _simpler_rates(sharers: Sharers, tops: Indices, link: Link, log_rates: Floats) -> Floats:
    """P(bin of the load, simpler rate > ρ) for links below the cap: [bin, ρ].

    The simpler rate is that of a download which takes exactly its mean time, given its own link and
    the bin of its cell's load. `tops` holds the largest load of each bin.
    """
    own = sharers.own.mixed(binned(sharers.pmf, tops).T)
    pmf = np.maximum(sharers.own.masses @ sharers.pmf, 0) + 1e-300
    others = binned(pmf * np.arange(len(pmf)), tops) / binned(pmf, tops)
    log_alone = own.below_cap.grid.nodes + math.log(link.bandwidth_hz)
    for_each = _delay_by_another(own) if link.released else 1.0
    rows = np.empty((len(tops), len(log_rates)))
    for row, count, ccdf in zip(rows, others, own.below_cap.values, strict=True):
        row[:] = np.interp(log_rates, log_alone - np.log1p(count * for_each), ccdf)
    return rows


def _divided(radio: Tabulated, simpler: Floats, weights: Floats) -> Floats:
    """Equation 29: the CCDF of the radio's rate, divided into parts by the load: [part, ρ].

    `weights` gives the share of each bin of the load that goes to each part, as [part, bin].
    `simpler` is the result of `_simpler_rates`. At each rate, the radio's CCDF is divided as the
    simpler CCDF is where it has the same height.
    """
    nodes, parts = radio.grid.nodes, weights @ simpler
    matching = np.interp(-radio.values, -np.minimum.accumulate(simpler.sum(axis=0)), nodes)
    for part in parts:
        part[:] = np.interp(matching, nodes, part)
    return parts


def _delay_by_another(own: Efficiencies) -> Floats:
    """The mean fraction by which one other download stretches a download, with released shares.

    The fraction is E min(1, t_j / t), for the times t_j and t that the two would take alone. It is
    given at each node of the grid of the download's own efficiency.
    """
    times = np.exp(-own.below_cap.grid.nodes)
    return rates_alone(own, 1.0, np.ones(len(own.at_cap))).limited_means(times) / times
