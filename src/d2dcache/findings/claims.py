"""Each number that the paper states, beside ours.

Always at the paper's own parameters, whatever the study's. `our_value` follows the paper's
formulas and decides the verdict; `refined_value` is what the simulated system does.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from d2dcache.analysis import paper, refined
from d2dcache.analysis.delay import Analysis
from d2dcache.analysis.sharing import LinkLaw
from d2dcache.model.offloading import hit_ratio, largest_xi
from d2dcache.model.parameters import Model
from d2dcache.model.popularity import Floats, Zipf
from d2dcache.model.scenario import Scenario

_MODEL = Model()
_ENGINES: tuple[Callable[[Scenario], Analysis], ...] = (paper.analyse, refined.analyse)
_COMPARABLE_PERCENT = 5


@dataclass(frozen=True)
class Claim:
    section: str
    claim: str
    paper_value: str
    our_value: float
    refined_value: float
    verdict: str
    note: str = ""


def claims_table() -> pd.DataFrame:
    claims = [*_offloading_claims(), *_rate_claims(), *_misprints(), *_delay_claims()]
    return pd.DataFrame(map(asdict, claims))


def verdict(stated: str, ours: float, truncated: bool = False) -> str:
    """Reproduced if ours gives the printed digits; an upper limit may be cut, not rounded."""
    last_digit = 10.0 ** -len(stated.partition(".")[2])
    difference = ours - float(stated)
    if -last_digit / 2 <= difference < last_digit * (1 if truncated else 0.5):
        return "reproduced"
    return f"differs by {difference:+.2g} ({difference / float(stated):+.1%})"


def _number(section: str, claim: str, stated: str, ours: float, better: float = math.nan) -> Claim:
    return Claim(section, claim, stated, ours, better, verdict(stated, ours))


def _dac(xi: float, size: int = 200, delta: float = 1.0, full_duplex: bool = False) -> Scenario:
    return Scenario(_MODEL, Zipf(xi, _MODEL.library_size), size, delta, 0, full_duplex)


def _offloading_claims() -> Iterator[Claim]:
    radius_m = (math.pi * _MODEL.bs_density_per_m2) ** -0.5
    yield _number("VI-A", "cell radius at 127 BS/km² (m)", "50", radius_m)
    largest = _dac(0, 100).offloading_gain
    yield _number("VI-B", "largest offloading gain, at ξ = 0 and δ = 1", "2", largest)
    least = min(2 * float(hit_ratio(Zipf(xi, 200), 100)) for xi in np.linspace(0, 3, 31))
    yield Claim(
        "VI-B",
        "at δ = 1 DAC offloads more at any ξ: least gain for ξ ≤ 3, K = 100",
        "above 1",
        least,
        math.nan,
        "reproduced" if least > 1 else f"differs by {least - 1:+.2g}",
    )
    for delta, stated, other in [(0.75, "0.63", "0.97"), (0.5, "0.97", "0.63")]:
        xi = largest_xi(100, delta, _MODEL.library_size)
        claim = f"largest ξ at which DAC offloads more, K = 100, δ = {delta}"
        if verdict(other, xi, truncated=True) == "reproduced":
            yield Claim("VI-B", claim, stated, xi, math.nan, "misprint", "the two δ are swapped")
        else:
            yield Claim("VI-B", claim, stated, xi, math.nan, verdict(stated, xi, truncated=True))
    low, high = _dac(0.4).caches.hit, _dac(1.0).caches.hit
    yield _number("VI-C", "h_dac at ξ = 0.4, K = 200", "0.286", low)
    yield _number("VI-C", "probability of a two-way exchange at ξ = 0.4, K = 200", "0.08", low**2)
    yield _number("VI-C", "h_dac at ξ = 1, K = 200", "0.44", high)


def _rate_ccdf(law: LinkLaw | None, rate_gbit_per_s: float | Floats) -> Floats:
    assert law is not None
    return law.rate_ccdf(np.log(rate_gbit_per_s * 1e9))


def _median_lead_gbit_per_s(analysis: Analysis) -> float:
    d2d, cellular = (
        brentq(lambda rate, law=law: _rate_ccdf(law, rate) - 0.5, 0.01, 100)
        for law in (analysis.d2d, analysis.cellular)
    )
    return d2d - cellular


def _crossing_gbit_per_s(analysis: Analysis) -> float:
    return brentq(lambda r: _rate_ccdf(analysis.d2d, r) - _rate_ccdf(analysis.cellular, r), 2, 10)


def _rate_claims() -> Iterator[Claim]:
    lead = "median D2D minus median cellular rate"
    for claim, stated, measure, full_duplex in [
        (f"HD: {lead}", "1.52", _median_lead_gbit_per_s, False),
        ("HD: rate below which D2D is stochastically larger", "5", _crossing_gbit_per_s, False),
        (f"FD, upper bound: {lead}", "1.62", _median_lead_gbit_per_s, True),
    ]:
        ours, better = (measure(engine(_dac(0.4, full_duplex=full_duplex))) for engine in _ENGINES)
        yield _number("VI-C", f"{claim}, ξ = 0.4, K = 200, δ = 1 (Gbit/s)", stated, ours, better)


def _misprints() -> Iterator[Claim]:
    ours, better = (_median_lead_gbit_per_s(e(_dac(1.0, full_duplex=True))) for e in _ENGINES)
    yield Claim(
        "VI-C",
        "FD: median D2D minus median cellular rate, ξ = 1, K = 200, δ = 1 (Gbit/s)",
        "above 0",
        ours,
        better,
        "reproduced" if ours > 0 else "misprint",
        "the paper's own conclusion has the cellular rate prevail",
    )
    scenario = _dac(0.4, full_duplex=True)
    inverted = _MODEL.model_copy(update={"self_interference_db": -_MODEL.self_interference_db})
    as_printed = Scenario(inverted, scenario.popularity, 200, 1.0, 0, True)
    printed, ours, better = (
        float(_rate_ccdf(analysis.d2d, 0.25))
        for analysis in (paper.analyse(as_printed), *(engine(scenario) for engine in _ENGINES))
    )
    yield Claim(
        "V-B",
        "FD: P(D2D rate > 0.25 Gbit/s) by the printed self-interference transform, ξ = 0.4",
        f"{printed:.3f}",
        ours,
        better,
        "misprint" if abs(ours - better) < abs(printed - better) else "reproduced",
        "κ_si must multiply s, not divide it; paper_value is computed from the printed formula",
    )


def _delay_claims() -> Iterator[Claim]:
    for size, delta, xi_limit in [(50, 1.0, 1.0), (100, 0.75, 0.8), (200, 0.5, 0.4)]:
        ours, better = (_mean_gap_percent(engine, size, delta, xi_limit) for engine in _ENGINES)
        yield Claim(
            "VI-C",
            f"mean gap between the 90th-percentile delays of HD-DAC and MPC, K = {size}, "
            f"δ = {delta:g}, ξ < {xi_limit:g} (%)",
            "comparable",
            ours,
            better,
            "reproduced" if ours <= _COMPARABLE_PERCENT else f"differs by {ours:.1f}%",
            f"comparable is read as within {_COMPARABLE_PERCENT}%",
        )


def _mean_gap_percent(
    engine: Callable[[Scenario], Analysis], size: int, delta: float, xi_limit: float
) -> float:
    gaps = []
    for tenths in range(round(10 * xi_limit)):
        popularity = Zipf(tenths / 10, _MODEL.library_size)
        dac, mpc = (
            engine(Scenario(_MODEL, popularity, size, delta, common, False)).delay_percentile_s(90)
            for common in (0, size)
        )
        gaps.append(abs(dac / mpc - 1))
    return 100 * float(np.mean(gaps))
