"""What a reader must know before trusting a study's numbers. Each class is one kind of caution."""

from dataclasses import dataclass

import xarray as xr

from d2dcache.analysis.uncertainty import percentile_bound
from d2dcache.config.study import Study
from d2dcache.findings.agreement import Disagreement, place_of_largest
from d2dcache.findings.contests import Contest, Entry, Place
from d2dcache.findings.measured_ranges import (
    LARGEST_COUPLING,
    ROUGH_CURVE_BOUND,
    has_rough_load,
    unmeasured_keys,
)
from d2dcache.grid.variables import BAND
from d2dcache.placement.built_in import BASELINE

_FEW_REQUESTS = 20
"""Below this, a count is off by over a fifth by chance alone, and so is its rank."""
_NEARLY_FULL = 0.99


@dataclass(frozen=True)
class OnlyPapersFormulas:
    left_out: list[str]
    """The policies that those formulas do not know."""


@dataclass(frozen=True)
class Unmeasured:
    keys: list[str]
    percentiles: list[float]


@dataclass(frozen=True)
class CoupledCaches:
    """The members' requests depend on each other more than `refined` accounts for."""

    cells: int
    worst: Place


@dataclass(frozen=True)
class RoughCurves:
    """The curves of `refined` keep only this wider bound."""

    bound: float


@dataclass(frozen=True)
class EmptySlots:
    place: Place
    files_held: float


@dataclass(frozen=True)
class ShortLog:
    rank: int
    requests: int


@dataclass(frozen=True)
class StarvedRequests:
    """The example is the entry whose starved requests wait longest."""

    settings: int
    place: Place
    entry: Entry


Caution = (
    Disagreement
    | OnlyPapersFormulas
    | Unmeasured
    | CoupledCaches
    | RoughCurves
    | EmptySlots
    | ShortLog
    | StarvedRequests
)


def only_papers_formulas(study: Study, delay: Contest) -> OnlyPapersFormulas | None:
    policies = study.config.axes["policy"]
    if len(policies) < 2 or not delay.policies:
        return None
    return OnlyPapersFormulas([name for name in policies if name not in delay.policies])


def unmeasured(study: Study) -> Unmeasured | None:
    config = study.config
    if "refined" not in config.engines:
        return None
    keys, beyond = (
        unmeasured_keys(study),
        [p for p in config.percentiles if not percentile_bound(p)],
    )
    return Unmeasured(keys, beyond) if keys or beyond else None


def rough_curves(study: Study) -> RoughCurves | None:
    is_rough = "refined" in study.config.engines and any(map(has_rough_load, study.models()))
    return RoughCurves(ROUGH_CURVE_BOUND) if is_rough else None


def coupled_caches(cube: xr.Dataset) -> CoupledCaches | None:
    if "refined" not in cube.engine:
        return None
    coupling = cube.neglected_coupling.sel(engine="refined", drop=True).max("duplex")
    cells = int((coupling > LARGEST_COUPLING).sum())
    return CoupledCaches(cells, place_of_largest(coupling)) if cells else None


def empty_slots(cube: xr.Dataset) -> EmptySlots | None:
    """A policy that leaves slots empty is a weak rival."""
    held = cube.files_held.max({"engine", "duplex", BAND} & cube.files_held.sizes.keys())
    filled = (held / cube.K).fillna(1)
    if filled.min() >= _NEARLY_FULL:
        return None
    place = place_of_largest(-filled)
    return EmptySlots(place, float(held.sel(place)))


def short_log(study: Study) -> ShortLog | None:
    measured, axes = study.measured, study.config.axes
    if not measured or measured.later is not None or not study.measured_requests:
        return None
    members = 1 if axes["policy"] == (BASELINE,) else max(m.group_size for m in study.models())
    rank = min(members * axes["K"][-1], measured.library_size)
    count = round(measured.shares[rank - 1] * study.measured_requests)
    return ShortLog(rank, count) if count < _FEW_REQUESTS else None


def starved_requests(by_variant: dict[str, Contest]) -> StarvedRequests | None:
    """Among the best entries of each policy, in the first variant that has any."""
    for name, contest in by_variant.items():
        found = [
            (entry.starvation.median_s, index, entry)
            for index, outcome in enumerate(contest.outcomes)
            for entry in outcome.leaders + outcome.beaten
            if entry.starvation
        ]
        if found:
            _, index, entry = max(found, key=lambda case: case[0])
            place = contest.outcomes[index].place | ({"variant": name} if name else {})
            return StarvedRequests(len({index for _, index, _ in found}), place, entry)
    return None
