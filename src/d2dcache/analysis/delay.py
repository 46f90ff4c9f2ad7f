"""Delay laws and percentiles from the rate laws of either engine."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from d2dcache.analysis.links.band_sharing import LinkLaw
from d2dcache.analysis.links.rates import Rates
from d2dcache.analysis.numerics.tabulated import Tabulated
from d2dcache.model.radio.propagation import NATS_PER_DB
from d2dcache.model.results import JUMP_MARGIN, LOG_LATTICE, SINR_LATTICE_DB, Result
from d2dcache.model.scenario import Scenario
from d2dcache.model.scores import device_energy_j
from d2dcache.support.arrays import Floats

_STORED_TAIL = 1e-8
_SEARCH_NODES, _SEARCH_ROUNDS = 64, 6


@dataclass(frozen=True)
class Analysis:
    """A link's law is None where no request uses that link."""

    scenario: Scenario
    mean_cell_load: float
    cellular: LinkLaw | None
    d2d: LinkLaw | None
    d2d_lower: LinkLaw | None = None

    def delay_cdf(self, delay_s: ArrayLike) -> Floats:
        """Equation 24: the share of all requests that are served within each delay."""
        log_rate = np.log(self.scenario.model.file_size_bit / np.asarray(delay_s))
        cdf = np.full(log_rate.shape, self.scenario.demand.hit)
        for law, share in self._weighted:
            cdf += share * law.rate_ccdf(log_rate)
        return cdf

    def jumps(self) -> tuple[Floats, Floats]:
        """The delays in s at which a cap or the backhaul makes that CDF jump, and by how much."""
        log_rates, heights = np.zeros((2, 0))
        for law, share in self._weighted:
            places, masses = law.rate_ccdf.jumps()
            log_rates, heights = np.append(log_rates, places), np.append(heights, share * masses)
        return self.scenario.model.file_size_bit * np.exp(-log_rates), heights

    @property
    def mean_delay_s(self) -> float:
        """Equation 31: E min(delay, D) over all requests, for the model's deadline D."""
        deadline_s = self.scenario.model.deadline_s
        return float(sum(share * law.mean_delay_s(deadline_s) for law, share in self._weighted))

    @property
    def on_time_probability(self) -> float:
        deadline_s, hit = self.scenario.model.deadline_s, self.scenario.demand.hit
        served = sum(share * law.served_within(deadline_s) for law, share in self._weighted)
        return min(hit + max(float(served), 0.0), 1.0)

    @property
    def device_energy_j(self) -> float:
        model = self.scenario.model
        airtime_s = self.d2d.mean_airtime_s(model.deadline_s) if self.d2d else 0.0
        return float(device_energy_j(model, self.mean_delay_s, self.scenario.d2d_share * airtime_s))

    @property
    def _weighted(self) -> list[tuple[LinkLaw, float]]:
        """Each link's law, with its share of the requests."""
        shares = {"cellular": self.scenario.cellular_share, "d2d": self.scenario.d2d_share}
        return [(law, shares[name]) for name, law in self._laws.items()]

    def delay_percentile_s(self, percentile: float) -> float:
        return float(self.delay_percentiles_s([percentile])[0])

    def delay_percentiles_s(self, percentiles: Sequence[float]) -> Floats:
        """The least delay at which the CDF reaches each level, also where it jumps."""
        levels, each = np.array(percentiles)[:, None] / 100, np.arange(len(percentiles))
        fastest, slowest = _span([law.rate_ccdf for law in self._laws.values()])[::-1]
        size = math.log(self.scenario.model.file_size_bit)
        low, width = np.full(len(each), size - fastest), fastest - slowest
        for _ in range(_SEARCH_ROUNDS):
            width /= _SEARCH_NODES
            log_delay = low[:, None] + width * np.arange(_SEARCH_NODES + 1)
            reached = self.delay_cdf(np.exp(log_delay[:, 1:])) >= levels
            reached[:, -1] = True
            low = log_delay[each, reached.argmax(axis=1)]
        in_atom = levels[:, 0] <= self.scenario.demand.hit + 1e-12  # whatever the rounding
        return np.where(in_atom, 0.0, np.exp(low + width))

    @property
    def _laws(self) -> dict[str, LinkLaw]:
        laws = {"cellular": self.cellular, "d2d": self.d2d}
        return {name: law for name, law in laws.items() if law}

    def result(self, percentiles: Sequence[float]) -> Result:
        scenario, laws = self.scenario, self._laws
        size_bit = scenario.model.file_size_bit
        rate_span = np.exp(_span([law.rate_ccdf for law in laws.values()]))
        sinr_span = _span([law.sinr_ccdf for law in laws.values()]) / NATS_PER_DB
        sinr_db, rate = _window(SINR_LATTICE_DB, sinr_span), _window(LOG_LATTICE, rate_span)
        delay_s = _window(LOG_LATTICE, size_bit / rate_span[::-1])
        values: dict[str, float | Floats] = {
            "hit_probability": scenario.demand.hit,
            "offloading_factor": scenario.offloading_factor,
            "offloading_gain": scenario.offloading_gain,
            "backhaul_share": scenario.backhaul_share,
            "mean_delay": self.mean_delay_s,
            "on_time_probability": self.on_time_probability,
            "device_energy": self.device_energy_j,
            "delay_cdf": np.clip(self.delay_cdf(delay_s * JUMP_MARGIN), scenario.demand.hit, 1),
            "delay_percentile": self.delay_percentiles_s(percentiles),
        }
        values["delay_cdf"] = np.maximum.accumulate(values["delay_cdf"])
        if self.cellular:
            values["mean_cell_load"] = self.mean_cell_load
        for name, law in laws.items():
            values[f"{name}_sinr_ccdf"] = _falling(law.sinr_ccdf(sinr_db * NATS_PER_DB))
            values[f"{name}_rate_ccdf"] = _falling(law.rate_ccdf(np.log(rate * JUMP_MARGIN)))
            faster_than = law.rate_ccdf(np.log(size_bit / (delay_s[::-1] * JUMP_MARGIN)))
            values[f"{name}_delay_cdf"] = _falling(faster_than)[::-1]
        if self.d2d_lower:
            values["d2d_rate_ccdf_lower"] = _falling(self.d2d_lower.rate_ccdf(np.log(rate)))
        axes = {"sinr": sinr_db, "rate": rate, "delay": delay_s}
        return Result(values, axes | {"percentile": np.array(percentiles, float)})


def _span(ccdfs: Sequence[Tabulated | Rates]) -> Floats:
    spans = np.array([ccdf.falling_span(_STORED_TAIL) for ccdf in ccdfs] or [(0.0, 0.0)])
    return np.array([spans.min(), spans.max()])


def _window(lattice: Floats, span: Floats) -> Floats:
    first, last = np.searchsorted(lattice, span)
    return lattice[max(first - 1, 0) : last + 1]


def _falling(ccdf: Floats) -> Floats:
    """Removes the ripple that interpolation leaves where a curve is flat."""
    return np.minimum.accumulate(np.clip(ccdf, 0, 1))
