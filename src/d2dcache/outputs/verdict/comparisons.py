"""One policy against another at one setting: who wins, by how much, and what counts as a tie."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from d2dcache.analysis.run_errors import half_width
from d2dcache.outputs.verdict.judge import Judge
from d2dcache.search.objectives import Objective
from d2dcache.support.arrays import Floats

Place = dict[str, Any]
"""A value for each of some axes."""
ROLES = "roles"
"""Stands for group_size in the design of an entry, where there are no groups."""
_ROUNDING = 1e-9


class Starvation(NamedTuple):
    """The requests of one kind of link, to which the chosen share leaves almost no band."""

    link: str
    share_of_requests: float
    median_s: float


class CutOff(NamedTuple):
    """What the deadline does to a mean."""

    late_share: float
    """The share of the requests that outlast the deadline."""
    late_part: float
    """The share of the score that those requests make up."""
    longer_score: float
    """The score with the longer deadline of `cell_scores.LONGER_DEADLINE`."""


@dataclass(frozen=True)
class Entry:
    """One policy at one setting, in the design that was chosen for it."""

    policy: str
    score: float
    error_bar: tuple[float, float] = (0.0, 0.0)
    """How far the truth may lie below and above the score."""
    design: Place = field(default_factory=dict)
    """The choices that matter to the policy: along the axes of design, and by a search."""
    offloading: float = math.nan
    starvation: Starvation | None = None
    cut_off: CutOff | None = None
    prefetches: float = math.nan
    """The prefetches of a learner for each request. A placement has NaN."""
    by_run: tuple[float, ...] = ()
    """A learner's score in each run of the replay. Their spread is no part of `error_bar`."""
    rise_by_run: tuple[float, ...] = ()
    """How much a learner's offloading factor rose while it was scored, in each run."""
    reference: str = ""
    """What a placement is called in a contest with learners, such as "informed"."""


@dataclass(frozen=True)
class Comparison:
    """An entry against a rival. At most one of `is_win` and `is_loss` holds; neither is a tie."""

    place: Place
    entry: Entry
    rival: Entry
    lead: float
    """The entry's lead over the rival, as `lead_of` defines it."""
    is_win: bool
    is_loss: bool

    @property
    def is_tie(self) -> bool:
        return not (self.is_win or self.is_loss)


def compare(place: Place, entry: Entry, rival: Entry, judge: Judge) -> Comparison:
    lead = float(lead_of(entry.score, rival.score, judge.objective))
    is_clear = not is_tie(entry, rival, judge)
    return Comparison(place, entry, rival, lead, is_clear and lead > 0, is_clear and lead < 0)


def lead_of(score: ArrayLike, rival: ArrayLike, objective: Objective) -> Floats:
    """The gap between two scores as a share of the worse one; negative if `score` is the worse.

    Every difference that d2dcache states is this one, so a gap has the same size from both sides.
    A delay of 1 s leads one of 2 s by 0.5. Only a lead over a share of 0 is infinite.
    """
    gap = np.subtract(rival, score) if objective.lowest_wins else np.subtract(score, rival)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(gap == 0, 0.0, gap / np.where(gap > 0, rival, score))


def is_tie(one: Entry, other: Entry, judge: Judge) -> bool:
    """Whether the gap between two entries is within the margin for a tie.

    The simulation's errors are independent, so its two error bars add in squares. An analysis
    errs alike for both entries, so the part that their bars have in common counts once.

    The replay's error comes on top. All learners get the same requests in a run, so it is the error
    of their differences run by run.
    """
    luck = 0.0
    if one.by_run or other.by_run:
        luck = float(half_width(np.subtract(one.by_run or 0, other.by_run or 0)))
    lower, upper = sorted((one, other), key=lambda entry: entry.score)
    bars = lower.error_bar[1], upper.error_bar[0]
    if judge.engine == "simulation":
        margin = math.hypot(*bars, luck)
    else:
        shared = judge.objective.error_bar([lower.score, upper.score], judge.margin)
        margin = sum(bars) - min(*shared, *bars) + luck
    return not upper.score - lower.score > margin + _ROUNDING * upper.score
