"""What a study judges. One objective drives its searches, its verdict and its ranking figures.

A new objective is one entry in OBJECTIVES.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from operator import attrgetter, methodcaller
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from d2dcache.analysis import error_bounds
from d2dcache.model.parameters import SCORING_KEYS, Model
from d2dcache.support.arrays import Floats

USUAL_PERCENTILE, HIGHEST_PERCENTILE = 90.0, 99.999


class Adjective(NamedTuple):
    plain: str
    more: str
    most: str


_FAST, _GOOD = Adjective("fast", "faster", "fastest"), Adjective("good", "better", "best")


@dataclass(frozen=True)
class Objective:
    name: str
    """As a config gives it."""
    variable: str
    """Of a dataset."""
    score_of: Callable[[Any], Any] = field(compare=False, repr=False)
    """Reads it from an `Analysis`."""
    label: str
    noun: str
    """The same in one word."""
    meaning: str
    """Completes the sentence "Best means ..."."""
    units: str
    error: float
    """Of `refined`, relative to the score. For a share of the requests, relative to the rest."""
    largest_error: float = math.inf
    """The same as a difference of scores, where that is less."""
    lowest_wins: bool = True
    adjective: Adjective = _GOOD
    percentile: float | None = None
    is_measured: bool = True
    """Whether `error` was measured for it."""
    keys: tuple[str, ...] = ()
    """Those of `model` that only say how it is counted."""
    per_second_waited: Callable[[Model], float] | None = field(
        default=None, compare=False, repr=False
    )
    """For a mean that the deadline cuts off: what a second of waiting adds to it."""

    @property
    def is_share(self) -> bool:
        return self.units == "1"

    def margin(self, is_papers_case: bool) -> float:
        """What `error` is in one study."""
        if self.percentile is None:
            return self.error
        return error_bounds.smooth_error(self.percentile, is_papers_case)

    def error_bar(self, score: ArrayLike, margin: float) -> Floats:
        """How far from this score the truth may lie, by that margin."""
        scale = 1 - np.asarray(score) if self.is_share else np.asarray(score)
        return np.minimum(margin * scale, self.largest_error)

    def cost(self, score: ArrayLike) -> Floats:
        """The lower the better. It is rounded, so that numerical noise decides nothing."""
        decades = 0 if self.is_share else np.ceil(np.log10(np.maximum(score, 1e-200)))
        rounded = np.round(np.divide(score, 10.0**decades), 8) * 10.0**decades
        return np.asarray(rounded if self.lowest_wins else -rounded, float)

    @property
    def ranking(self) -> tuple["Objective", ...]:
        """Itself, and then what decides between equals."""
        return (self,) if self.percentile is not None else (self, MEAN_DELAY)


def percentile_objective(percentile: float) -> Objective:
    irregular = percentile % 1 == 0 and percentile // 10 != 1
    suffix = {1: "st", 2: "nd", 3: "rd"}.get(int(percentile) % 10, "th") if irregular else "th"
    return Objective(
        f"p{percentile:.15g}",
        "delay_percentile",
        methodcaller("delay_percentile_s", percentile),
        f"{percentile:g}{suffix}-percentile delay",
        "delay",
        f"the shortest time within which {percentile:g}% of the requests are served",
        "s",
        error_bounds.smooth_error(percentile, is_papers_case=False),
        adjective=_FAST,
        percentile=percentile,
        is_measured=error_bounds.percentile_bound(percentile) is not None,
    )


OBJECTIVES = {
    objective.name: objective
    for objective in [
        Objective(
            "mean_delay",
            "mean_delay",
            attrgetter("mean_delay_s"),
            "mean delay",
            "delay",
            "the lowest mean delay, where a download counts for at most the deadline",
            "s",
            error_bounds.MEAN_DELAY_BOUND,
            adjective=_FAST,
            keys=("deadline_s",),
            per_second_waited=lambda model: 1.0,
        ),
        Objective(
            "on_time_probability",
            "on_time_probability",
            attrgetter("on_time_probability"),
            "on-time probability",
            "punctuality",
            "the largest share of requests that are served within the deadline",
            "1",
            error_bounds.LATE_SHARE_BOUND,
            error_bounds.ON_TIME_BOUND,
            lowest_wins=False,
            keys=("deadline_s",),
        ),
        Objective(
            "device_energy",
            "device_energy",
            attrgetter("device_energy_j"),
            "device energy",
            "energy",
            "the least energy that the devices' radios spend on a request, on average",
            "J",
            error_bounds.ENERGY_BOUND,
            keys=SCORING_KEYS,
            per_second_waited=attrgetter("radio_power_w"),
        ),
        Objective(
            "offloading_factor",
            "offloading_factor",
            attrgetter("scenario.offloading_factor"),
            "offloading factor",
            "offloading",
            "the largest share of requests that need no base station",
            "1",
            0.0,
            lowest_wins=False,
        ),
    ]
}
MEAN_DELAY, OFFLOADING = OBJECTIVES["mean_delay"], OBJECTIVES["offloading_factor"]


def objective_named(name: str) -> Objective | None:
    """None unless it is one of OBJECTIVES, or a percentile such as p99.9."""
    if re.fullmatch(r"p\d+(\.\d+)?", name, re.ASCII) and float(name[1:]) <= HIGHEST_PERCENTILE:
        return percentile_objective(float(name[1:]))
    return OBJECTIVES.get(name)
