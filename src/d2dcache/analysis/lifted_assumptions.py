"""The error that each of the paper's assumptions causes, found by lifting one after another."""

from dataclasses import fields

import numpy as np

from d2dcache.analysis import paper, refined
from d2dcache.analysis.delay import Analysis
from d2dcache.analysis.effects import Effects
from d2dcache.analysis.links.rates import RateCcdf
from d2dcache.model.scenario import Scenario
from d2dcache.support.arrays import Floats

_EFFECTS = [effect.name for effect in fields(Effects)]
STEPS = ("paper", "exact_los", *_EFFECTS)
"""The names of the analyses that lead from the engine `paper` to the engine `refined`.

"exact_los" is `refined` with all its `Effects` off. Each later step switches one more effect on.
"""


def lift_assumptions(scenario: Scenario, los_order: int) -> tuple[Floats, Floats]:
    """The 90th-percentile delay in s, and the largest error of a rate CCDF, at each of STEPS.

    Both arrays are [step]. The error is measured against the last step, which is `refined`.
    """
    analyses = [paper.analyse(scenario, los_order)]
    for lifted in range(len(_EFFECTS) + 1):
        effects = Effects(**{name: i < lifted for i, name in enumerate(_EFFECTS)})
        analyses.append(refined.analyse(scenario, effects))
    return (
        np.array([analysis.delay_percentile_s(90) for analysis in analyses]),
        np.array([_largest_rate_error(analysis, analyses[-1]) for analysis in analyses]),
    )


def _largest_rate_error(analysis: Analysis, truth: Analysis) -> float:
    """The largest difference between two analyses' rate CCDFs, over cellular and D2D links."""
    errors = []
    for law, true in [(analysis.cellular, truth.cellular), (analysis.d2d, truth.d2d)]:
        if law and true:
            assert isinstance(true.rate_ccdf, RateCcdf)  # the paper's system has no backhaul
            log_rate = true.rate_ccdf.continuous.grid.nodes
            errors.append(np.abs(law.rate_ccdf(log_rate) - true.rate_ccdf(log_rate)).max())
    return max(errors, default=0.0)
