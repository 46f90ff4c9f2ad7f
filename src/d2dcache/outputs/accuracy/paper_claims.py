"""What the paper states in its results, beside what we compute.

Always at the paper's own parameters, whatever the study's. `our_value` follows the paper's
formulas and decides the verdict; `refined_value` is what the simulated system does.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from d2dcache.analysis import paper, refined
from d2dcache.analysis.delay import Analysis
from d2dcache.analysis.links.band_sharing import LinkLaw
from d2dcache.model.content.offloading import hit_ratio, largest_xi
from d2dcache.model.content.popularity import Zipf
from d2dcache.model.parameters import Model
from d2dcache.model.scenario import Scenario
from d2dcache.policies.built_in import built_in
from d2dcache.policies.setting import Setting
from d2dcache.support.arrays import Floats

_MODEL = Model()
_ENGINES: tuple[Callable[[Scenario], Analysis], ...] = (paper.analyse, refined.analyse)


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
    claims = [*_offloading_claims(), *_rate_claims(), *_misprints(), *_delay_claims(), *_trends()]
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
    return _scenario("dac", xi, size, delta, full_duplex)


def _scenario(policy: str, xi: float, size: int, delta: float, full_duplex: bool) -> Scenario:
    popularity = Zipf(xi, _MODEL.library_size)
    holdings = built_in(policy, Setting.of(_MODEL, popularity, size, delta))
    return Scenario(_MODEL, popularity, size, delta, holdings, full_duplex)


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
    low, high = _dac(0.4).demand.hit, _dac(1.0).demand.hit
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
    lead, place = "median D2D minus median cellular rate", "ξ = 0.4, K = 200, δ = 1 (Gbit/s)"
    hd, fd = (
        [engine(_dac(0.4, full_duplex=mode)) for engine in _ENGINES] for mode in (False, True)
    )
    hd_leads, fd_leads = ([_median_lead_gbit_per_s(a) for a in mode] for mode in (hd, fd))
    yield _number("VI-C", f"HD: {lead}, {place}", "1.52", *hd_leads)
    crossings = map(_crossing_gbit_per_s, hd)
    yield _number(
        "VI-C", f"HD: rate below which D2D is stochastically larger, {place}", "5", *crossings
    )

    # The paper does not say which of its two FD bounds it read this from.
    lower = _median_lead_gbit_per_s(replace(fd[0], d2d=fd[0].d2d_lower))
    bounds = lower, fd_leads[0]
    yield _bracketed(f"FD: {lead}, {place}", "1.62", bounds, fd_leads[1])
    gains = lower - hd_leads[0], fd_leads[0] - hd_leads[0]
    claim = f"FD's gain over HD in the median D2D rate, from its 1.62 and 1.52, {place}"
    yield _bracketed(claim, "0.10", gains, fd_leads[1] - hd_leads[1])


def _bracketed(claim: str, stated: str, bounds: tuple[float, float], better: float) -> Claim:
    """`our_value` is the bound that is nearer to the stated value."""
    nearer = min(bounds, key=lambda bound: abs(bound - float(stated)))
    found = verdict(stated, nearer)
    if found != "reproduced" and bounds[0] < float(stated) < bounds[1]:
        found = "between its bounds"
    note = f"its lower and upper bound give {bounds[0]:.2f} and {bounds[1]:.2f}; it names neither"
    return Claim("VI-C", claim, stated, nearer, better, found, note)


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
    as_printed = replace(scenario, model=inverted)
    printed, ours, better = (
        float(_rate_ccdf(analysis.d2d, 0.25))
        for analysis in (paper.analyse(as_printed), *(engine(scenario) for engine in _ENGINES))
    )
    yield Claim(
        "V-B",
        "FD: P(D2D rate > 0.25 Gbit/s) with the self-interference transform mended, "
        "ξ = 0.4, K = 200, δ = 1",
        "a formula only",
        ours,
        better,
        "misprint" if abs(ours - better) < abs(printed - better) else "reproduced",
        f"κ_si must multiply s, not divide it; as printed, the formula gives {printed:.3f}",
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
            "not judged",
            "the paper gives no threshold; we inferred from this claim that MPC has the whole band",
        )


def _mean_gap_percent(
    engine: Callable[[Scenario], Analysis], size: int, delta: float, xi_limit: float
) -> float:
    gaps = []
    for tenths in range(round(10 * xi_limit)):
        dac, mpc = (
            engine(_scenario(policy, tenths / 10, size, delta, False)).delay_percentile_s(90)
            for policy in ("dac", "mpc")
        )
        gaps.append(abs(dac / mpc - 1))
    return 100 * float(np.mean(gaps))


def _trends() -> Iterator[Claim]:
    """Statements in words."""
    for axis in ("K", "δ"):
        (rise, where), (better, _) = (_largest_rise(engine, axis) for engine in _ENGINES)
        yield Claim(
            "VI-C",
            f"HD-DAC's 90th-percentile delay falls with {axis}: its largest rise from one {axis} "
            "to the next, over the paper's K and δ at ξ = 0, 0.5, 1 and 1.5 (%)",
            f"falls with {axis}",
            rise,
            better,
            "reproduced" if rise < 0 else "fails at some settings",
            f"by its formulas at {where}",
        )
    shares = [_d2d_percent_of_slowest_tenth(e(_dac(1.0, full_duplex=True))) for e in _ENGINES]
    yield Claim(
        "VI-C",
        "FD at ξ = 1, K = 200, δ = 1: D2D does not influence the delay; its share of the slowest "
        "tenth of requests (%)",
        "no influence",
        shares[0],
        shares[1],
        "fails" if shares[0] > 50 else "not judged",
        "a link that serves most of the slowest requests sets the 90th percentile",
    )


def _largest_rise(engine: Callable[[Scenario], Analysis], axis: str) -> tuple[float, str]:
    """In percent, and where."""
    values: dict[str, tuple[float, ...]] = {"K": (50, 100, 200), "δ": (0.5, 0.75, 1.0)}
    (other,), rises = values.keys() - {axis}, []
    for xi, fixed in itertools.product((0, 0.5, 1, 1.5), values[other]):
        places = [{axis: value, other: fixed} for value in values[axis]]
        delays_s = [_dac_p90_s(engine, xi, int(place["K"]), place["δ"]) for place in places]
        for (low, low_s), (high, high_s) in itertools.pairwise(
            zip(values[axis], delays_s, strict=True)
        ):
            where = (
                f"ξ = {xi:g}, {other} = {fixed:g}: {low_s:.3f} s at {axis} = {low:g}, "
                f"{high_s:.3f} s at {axis} = {high:g}"
            )
            rises.append((100 * (high_s / low_s - 1), where))
    return max(rises)


@cache
def _dac_p90_s(engine: Callable[[Scenario], Analysis], xi: float, size: int, delta: float) -> float:
    return engine(_dac(xi, size, delta)).delay_percentile_s(90)


def _d2d_percent_of_slowest_tenth(analysis: Analysis) -> float:
    rate_gbit_per_s = _MODEL.file_size_bit / analysis.delay_percentile_s(90) / 1e9
    slower = 1 - float(_rate_ccdf(analysis.d2d, rate_gbit_per_s))
    return 100 * analysis.scenario.d2d_share * slower / 0.1
