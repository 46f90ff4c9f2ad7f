"""The distribution of the delay and its scores, from the rates of `paper` or `refined`."""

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
    """The distributions of SINR, rate and delay that `paper` or `refined` finds in a scenario."""

    scenario: Scenario
    mean_cell_load: float
    """The mean number of requests in the cell of a cellular request, that request included."""
    cellular: LinkLaw | None
    """The SINR and rate of cellular links, or None if a BS serves no request."""
    d2d: LinkLaw | None
    """The SINR and rate of D2D links, or None if no device serves another."""
    d2d_lower: LinkLaw | None = None
    """The paper's lower bound on the D2D SINR and rate. Only `paper` has it, in full duplex."""
    parts: Sequence["Analysis"] = ()
    """The analyses of the scenario's parts, if it changes over time."""

    @classmethod
    def mixed(cls, scenario: Scenario, parts: Sequence["Analysis"]) -> "Analysis":
        """The analysis of a scenario at a random time, from those of `scenario.parts`.

        A part counts by its probability, and by its share of the requests on each kind of link.
        """
        timed = [(chance, part) for (chance, _), part in zip(scenario.parts, parts, strict=True)]
        by_station = [(c * p.scenario.cellular_share, p) for c, p in timed if p.cellular]
        cellular = [(weight, part.cellular) for weight, part in by_station if part.cellular]
        d2d = [(chance * part.scenario.d2d_share, part.d2d) for chance, part in timed if part.d2d]
        loads = sum(weight * part.mean_cell_load for weight, part in by_station)
        return cls(
            scenario,
            loads / sum(weight for weight, _ in by_station) if by_station else math.nan,
            LinkLaw.mixed(cellular) if cellular else None,
            LinkLaw.mixed(d2d) if d2d else None,
            parts=parts,
        )

    def delay_cdf(self, delay_s: ArrayLike) -> Floats:
        """Equation 24: the share of all requests that are served within each delay."""
        log_rate = np.log(self.scenario.model.file_size_bit / np.asarray(delay_s))
        cdf = np.full(log_rate.shape, self.scenario.hit_probability)
        for law, share in self._weighted:
            cdf += share * law.rate_ccdf(log_rate)
        return cdf

    def jumps(self) -> tuple[Floats, Floats]:
        """The delays in s at which the CDF of the delay jumps, and the height of each jump.

        A cap on the spectral efficiency or a backhaul causes these jumps. The jump of the cache
        hits at the delay 0 is not among them.
        """
        log_rates, heights = np.zeros((2, 0))
        for law, share in self._weighted:
            places, masses = law.rate_ccdf.jumps()
            log_rates, heights = np.append(log_rates, places), np.append(heights, share * masses)
        return self.scenario.model.file_size_bit * np.exp(-log_rates), heights

    @property
    def mean_delay_s(self) -> float:
        """Equation 31: the mean delay of all requests in s, each cut off at the deadline."""
        deadline_s = self.scenario.model.deadline_s
        return float(sum(share * law.mean_delay_s(deadline_s) for law, share in self._weighted))

    @property
    def on_time_probability(self) -> float:
        """The share of all requests that are served within the deadline, cache hits included."""
        deadline_s, hit = self.scenario.model.deadline_s, self.scenario.hit_probability
        served = sum(share * law.served_within(deadline_s) for law, share in self._weighted)
        return min(hit + max(float(served), 0.0), 1.0)

    @property
    def device_energy_j(self) -> float:
        """The mean energy in joules that the receiving and sending devices spend on a request."""
        model = self.scenario.model
        airtime_s = self.d2d.mean_airtime_s(model.deadline_s) if self.d2d else 0.0
        return float(device_energy_j(model, self.mean_delay_s, self.scenario.d2d_share * airtime_s))

    @property
    def _weighted(self) -> list[tuple[LinkLaw, float]]:
        """The `LinkLaw` of each kind of link in use, with its share of all requests."""
        shares = {"cellular": self.scenario.cellular_share, "d2d": self.scenario.d2d_share}
        return [(law, shares[name]) for name, law in self._laws.items()]

    def delay_percentile_s(self, percentile: float) -> float:
        """The least delay in s within which this percentage of all requests is served."""
        return float(self.delay_percentiles_s([percentile])[0])

    def delay_percentiles_s(self, percentiles: Sequence[float]) -> Floats:
        """The least delays in s within which these percentages of all requests are served.

        The search also holds where the CDF jumps. A percentile that cache hits alone reach is 0.
        """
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
        in_atom = levels[:, 0] <= self.scenario.hit_probability + 1e-12  # whatever the rounding
        return np.where(in_atom, 0.0, np.exp(low + width))

    @property
    def _laws(self) -> dict[str, LinkLaw]:
        laws = {"cellular": self.cellular, "d2d": self.d2d}
        return {name: law for name, law in laws.items() if law}

    def result(self, percentiles: Sequence[float]) -> Result:
        """The scenario's scores, curves and these percentiles of the delay, as a `Result`.

        Each curve is given on the part of the standard lattice in which the curves still change.
        """
        scenario, laws = self.scenario, self._laws
        size_bit = scenario.model.file_size_bit
        rate_span = np.exp(_span([law.rate_ccdf for law in laws.values()]))
        sinr_span = _span([law.sinr_ccdf for law in laws.values()]) / NATS_PER_DB
        sinr_db, rate = _window(SINR_LATTICE_DB, sinr_span), _window(LOG_LATTICE, rate_span)
        delay_s = _window(LOG_LATTICE, size_bit / rate_span[::-1])
        values: dict[str, float | Floats] = {
            "hit_probability": scenario.hit_probability,
            "offloading_factor": scenario.offloading_factor,
            "offloading_gain": scenario.offloading_gain,
            "backhaul_share": scenario.backhaul_share,
            "mean_delay": self.mean_delay_s,
            "on_time_probability": self.on_time_probability,
            "device_energy": self.device_energy_j,
            "delay_cdf": np.clip(
                self.delay_cdf(delay_s * JUMP_MARGIN), scenario.hit_probability, 1
            ),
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
    """The least range of the argument that holds the whole fall of all these CCDFs.

    A probability of about _STORED_TAIL is left out at each end.
    """
    spans = np.array([ccdf.falling_span(_STORED_TAIL) for ccdf in ccdfs] or [(0.0, 0.0)])
    return np.array([spans.min(), spans.max()])


def _window(lattice: Floats, span: Floats) -> Floats:
    """The shortest run of the lattice's nodes that covers the span, as far as the lattice goes."""
    first, last = np.searchsorted(lattice, span)
    return lattice[max(first - 1, 0) : last + 1]


def _falling(ccdf: Floats) -> Floats:
    """A CCDF kept between 0 and 1 and made never to rise, since interpolation leaves a ripple."""
    return np.minimum.accumulate(np.clip(ccdf, 0, 1))
