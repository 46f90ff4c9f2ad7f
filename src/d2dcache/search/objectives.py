"""What a study judges. One objective drives its searches, its verdict and its ranking figures.

A new objective is one entry in OBJECTIVES.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from d2dcache.analysis import error_bounds
from d2dcache.model.parameters import SCORING_KEYS, Model
from d2dcache.search.goal import Goal
from d2dcache.support.arrays import Floats

USUAL_PERCENTILE, HIGHEST_PERCENTILE = 90.0, 99.999


class Adjective(NamedTuple):
    """The word for a good score, in its three degrees."""

    plain: str
    more: str
    most: str


_FAST, _GOOD = Adjective("fast", "faster", "fastest"), Adjective("good", "better", "best")


@dataclass(frozen=True, kw_only=True)
class Objective(Goal):
    """A goal, with the words for it and the error that `refined` makes in it."""

    name: str
    """The value of the config key `objective` that asks for it."""
    label: str
    """Its name in a sentence, such as "mean delay"."""
    noun: str
    """Its name in one word, such as "delay"."""
    meaning: str
    """The end of the sentence "Best means ..."."""
    units: str
    error: float
    """The error of `refined`, relative to the score; for a share, relative to 1 less the share."""
    largest_error: float = math.inf
    """A limit on that error, as a difference of scores."""
    adjective: Adjective = _GOOD
    is_measured: bool = True
    """Whether `error` was measured for this very objective."""
    per_second_waited: Callable[[Model], float] | None = field(
        default=None, compare=False, repr=False
    )
    """If the score is a mean that the deadline cuts off: what a second of waiting adds to it."""

    @property
    def goal(self) -> Goal:
        """The part that a search depends on."""
        return Goal(**{part.name: getattr(self, part.name) for part in fields(Goal)})

    def margin(self, is_papers_case: bool) -> float:
        """The relative error of `refined` in one study. The paper's own case has a tighter one."""
        if self.percentile is None:
            return self.error
        return error_bounds.smooth_error(self.percentile, is_papers_case)

    def error_bar(self, score: ArrayLike, margin: float) -> Floats:
        """How far from this score the truth may lie, if the relative error is `margin`."""
        scale = 1 - np.asarray(score) if self.is_share else np.asarray(score)
        return np.minimum(margin * scale, self.largest_error)


def percentile_objective(percentile: float) -> Objective:
    """The objective of the shortest delay within which this percentage of requests is served."""
    irregular = percentile % 1 == 0 and percentile // 10 != 1
    suffix = {1: "st", 2: "nd", 3: "rd"}.get(int(percentile) % 10, "th") if irregular else "th"
    return Objective(
        name=f"p{percentile:.15g}",
        variable="delay_percentile",
        percentile=percentile,
        label=f"{percentile:g}{suffix}-percentile delay",
        noun="delay",
        meaning=f"the shortest time within which {percentile:g}% of the requests are served",
        adjective=_FAST,
        units="s",
        error=error_bounds.smooth_error(percentile, is_papers_case=False),
        is_measured=error_bounds.percentile_bound(percentile) is not None,
    )


OBJECTIVES = {
    objective.name: objective
    for objective in [
        Objective(
            name="mean_delay",
            variable="mean_delay",
            attribute="mean_delay_s",
            keys=("deadline_s",),
            label="mean delay",
            noun="delay",
            meaning="the lowest mean delay, where a download counts for at most the deadline",
            adjective=_FAST,
            units="s",
            error=error_bounds.MEAN_DELAY_BOUND,
            per_second_waited=lambda model: 1.0,
        ),
        Objective(
            name="on_time_probability",
            variable="on_time_probability",
            attribute="on_time_probability",
            is_share=True,
            lowest_wins=False,
            keys=("deadline_s",),
            label="on-time probability",
            noun="punctuality",
            meaning="the largest share of requests that are served within the deadline",
            units="1",
            error=error_bounds.LATE_SHARE_BOUND,
            largest_error=error_bounds.ON_TIME_BOUND,
        ),
        Objective(
            name="device_energy",
            variable="device_energy",
            attribute="device_energy_j",
            keys=SCORING_KEYS,
            label="device energy",
            noun="energy",
            meaning="the least energy that the devices' radios spend on a request, on average",
            units="J",
            error=error_bounds.ENERGY_BOUND,
            per_second_waited=attrgetter("radio_power_w"),
        ),
        Objective(
            name="offloading_factor",
            variable="offloading_factor",
            attribute="scenario.offloading_factor",
            is_share=True,
            lowest_wins=False,
            label="offloading factor",
            noun="offloading",
            meaning="the largest share of requests that need no base station",
            units="1",
            error=0.0,
        ),
    ]
}
MEAN_DELAY, OFFLOADING = OBJECTIVES["mean_delay"], OBJECTIVES["offloading_factor"]


def objective_named(name: str) -> Objective | None:
    """The objective of this name in OBJECTIVES, or a percentile such as p99.9; or else None."""
    if re.fullmatch(r"p\d+(\.\d+)?", name, re.ASCII) and float(name[1:]) <= HIGHEST_PERCENTILE:
        return percentile_objective(float(name[1:]))
    return OBJECTIVES.get(name)
