"""What a reader must know before trusting a study's numbers. Each class is one kind of caution."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import xarray as xr

from d2dcache.analysis.error_bounds import percentile_bound
from d2dcache.inputs.config.study import Study
from d2dcache.outputs.accuracy.agreement import Disagreement, place_of_largest
from d2dcache.outputs.accuracy.measured_ranges import (
    LARGEST_COUPLING,
    ROUGH_CURVE_BOUND,
    has_rough_load,
)
from d2dcache.outputs.verdict.judge import Judge
from d2dcache.outputs.verdict.rankings import Contest, Entry, Outcome, Place, cannot_tell
from d2dcache.policies.built_in import BASELINE
from d2dcache.search.objectives import Objective
from d2dcache.study.dataset.archive import config_of
from d2dcache.study.points.point import has_searches
from d2dcache.study.variables import BAND

_FEW_REQUESTS = 20
"""Below this, a count is off by over a fifth by chance alone, and so is its rank."""
_NEARLY_FULL = 0.99
_LARGE_LATE_PART = 0.25
"""Of a mean. Beyond this, the mean says much about the deadline and little about the delays."""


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


@dataclass(frozen=True)
class OtherObjective:
    """The searches aimed at this, and not at what the study judges."""

    searched: Objective


@dataclass(frozen=True)
class DeadlineDecides:
    """The example is the entry with the most late requests."""

    settings: int
    place: Place
    entry: Entry


@dataclass(frozen=True)
class FrozenLru:
    """It is filled from the earlier requests, and learns nothing from the later ones."""


Caution = (
    Disagreement
    | OtherObjective
    | DeadlineDecides
    | FrozenLru
    | OnlyPapersFormulas
    | Unmeasured
    | CoupledCaches
    | RoughCurves
    | EmptySlots
    | ShortLog
    | StarvedRequests
)


def only_papers_formulas(study: Study, contest: Contest) -> OnlyPapersFormulas | None:
    policies = study.config.axes["policy"]
    if len(policies) < 2 or not contest.policies:
        return None
    return OnlyPapersFormulas([name for name in policies if name not in contest.policies])


def unmeasured(study: Study, keys: list[str]) -> Unmeasured | None:
    if "refined" not in study.config.engines:
        return None
    beyond = [p for p in study.config.percentiles if not percentile_bound(p)]
    return Unmeasured(keys, beyond) if keys or beyond else None


def other_objective(study: Study) -> OtherObjective | None:
    differs = study.objective != study.searched_objective and has_searches(study)
    return OtherObjective(study.searched_objective) if differs else None


def frozen_lru(study: Study) -> FrozenLru | None:
    has_later = study.measured and study.measured.later is not None
    return FrozenLru() if has_later and "lru" in study.policies else None


def rough_curves(study: Study) -> RoughCurves | None:
    is_rough = "refined" in study.config.engines and any(map(has_rough_load, study.models()))
    return RoughCurves(ROUGH_CURVE_BOUND) if is_rough else None


def coupled_caches(cube: xr.Dataset) -> CoupledCaches | None:
    if (
        "refined" not in cube.engine
        or not (cube.neglected_coupling.values > LARGEST_COUPLING).any()
    ):
        return None
    coupling = cube.neglected_coupling.sel(engine="refined", drop=True).max("duplex")
    cells = int((coupling > LARGEST_COUPLING).sum())
    return CoupledCaches(cells, place_of_largest(coupling)) if cells else None


def empty_slots(cube: xr.Dataset) -> EmptySlots | None:
    """A policy that leaves slots empty is a weak rival."""
    choices = {"engine", "duplex", BAND, *config_of(cube).sweep_axes}
    held = cube.files_held.max(choices & cube.files_held.sizes.keys())
    filled = held.variable / cube.variables["K"]  # which spares the aligning of all labels
    if not (filled.values < _NEARLY_FULL).any():
        return None
    place = place_of_largest(-held.copy(data=filled.values).fillna(1))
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
    found = _worst(by_variant, lambda e, _: e.starvation.median_s if e.starvation else None)
    return StarvedRequests(*found) if found else None


def deadline_decides(by_variant: dict[str, Contest]) -> DeadlineDecides | None:
    """Where late requests make much of a mean, or a longer deadline would reverse two policies."""
    judge = next(iter(by_variant.values())).judge

    def late_share(entry: Entry, outcome: Outcome) -> float | None:
        others = [other for other in outcome.contenders if other.policy != entry.policy]
        if not (entry.cut_off and others):
            return None
        is_reversed = any(_is_reversed(entry, other, judge) for other in others)
        is_large = entry.cut_off.late_part > _LARGE_LATE_PART
        return entry.cut_off.late_share if is_large or is_reversed else None

    found = _worst(by_variant, late_share)
    return DeadlineDecides(*found) if found else None


def _is_reversed(one: Entry, other: Entry, judge: Judge) -> bool:
    """Whether the longer deadline changes their order, which is clear with one of the two."""
    assert one.cut_off and other.cut_off
    first, second = (replace(e, score=e.cut_off.longer_score) for e in (one, other) if e.cut_off)
    is_clear = not (cannot_tell(one, other, judge) and cannot_tell(first, second, judge))
    return is_clear and (one.score - other.score) * (first.score - second.score) < 0


def _worst(
    by_variant: dict[str, Contest], badness: Callable[[Entry, Outcome], float | None]
) -> tuple[int, Place, Entry] | None:
    """In the first variant with a bad entry: how many settings have one, and the worst of them."""
    for name, contest in by_variant.items():
        found = [
            (bad, index, entry)
            for index, outcome in enumerate(contest.outcomes)
            for entry in outcome.contenders
            if (bad := badness(entry, outcome)) is not None
        ]
        if found:
            _, index, entry = max(found, key=lambda case: case[0])
            place = contest.outcomes[index].place | ({"variant": name} if name else {})
            return len({index for _, index, _ in found}), place, entry
    return None
