"""Which engine decides on delay, and what its error is known from."""

from dataclasses import dataclass
from enum import Enum, auto

from d2dcache.analysis.uncertainty import percentile_bound, smooth_error
from d2dcache.config.study import Study
from d2dcache.findings.measured_ranges import unmeasured_keys


class Basis(Enum):
    MEASURED = auto()
    """`refined`, whose error was measured in ranges that hold the study."""
    CHECKED = auto()
    """`refined`, which the study's own simulation confirms."""
    UNMEASURED = auto()
    SAMPLED = auto()
    ROUGH = auto()
    """The paper's formulas. Their error differs between policies, and has no known bound."""


@dataclass(frozen=True)
class Judge:
    engine: str
    basis: Basis
    percentile: float
    smooth_error: float = 0.0
    """Of `refined`: relative, where the delay's CDF has no jump."""


def judge_of(study: Study, percentile: float, refined_disagrees: bool, is_coupled: bool) -> Judge:
    """`is_coupled` says that some cache is too small for the bounds of `refined`."""
    engines = study.config.engines
    has_simulation = "simulation" in engines
    if "refined" in engines and not refined_disagrees:
        error = smooth_error(percentile, study.is_papers_case)
        if percentile_bound(percentile) and not unmeasured_keys(study) and not is_coupled:
            return Judge("refined", Basis.MEASURED, percentile, error)
        if not has_simulation:
            return Judge("refined", Basis.UNMEASURED, percentile, error)
        if percentile == 90:
            return Judge("refined", Basis.CHECKED, percentile, error)
    if has_simulation:
        return Judge("simulation", Basis.SAMPLED, percentile)
    return Judge("paper", Basis.ROUGH, percentile)
