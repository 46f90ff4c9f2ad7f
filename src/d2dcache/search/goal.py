"""What a search minimises: an objective without its words and its error bounds.

The result of a search depends on this module, and on nothing else of objectives.py.
"""

from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from d2dcache.support.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class Goal:
    """One score of a network, and whether a low or a high value of it is good."""

    variable: str
    """The score's name in a dataset."""
    attribute: str = ""
    """The score's name in an `Analysis`, unless the score is a percentile."""
    percentile: float | None = None
    """The percentile of the delay, in percent, if the score is one."""
    is_share: bool = False
    """Whether the score is a share of the requests."""
    lowest_wins: bool = True
    keys: tuple[str, ...] = ()
    """The keys of `model` that change only how this score is counted, such as the deadline."""

    def score_of(self, analysis: Any) -> Any:
        """The score in an `Analysis`, or its value at each share of the band in a `BandScan`."""
        if self.percentile is not None:
            return analysis.delay_percentile_s(self.percentile)
        return attrgetter(self.attribute)(analysis)

    def cost(self, score: ArrayLike) -> Floats:
        """The score with the sign that makes a lower value better.

        It is rounded to eight digits, so that numerical noise decides nothing.
        """
        decades = 0 if self.is_share else np.ceil(np.log10(np.maximum(score, 1e-200)))
        rounded = np.round(np.divide(score, 10.0**decades), 8) * 10.0**decades
        return np.asarray(rounded if self.lowest_wins else -rounded, float)

    @property
    def ranking(self) -> tuple["Goal", ...]:
        """The goals by which designs are sorted: this one, and then what decides between equals."""
        return (self,) if self.percentile is not None else (self, _TIE_BREAK)


_TIE_BREAK = Goal(variable="mean_delay", attribute="mean_delay_s", keys=("deadline_s",))
