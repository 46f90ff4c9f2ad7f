"""Which engine decides on an objective, and what its error is known from."""

from dataclasses import dataclass
from enum import Enum, auto

import xarray as xr

from d2dcache.inputs.config.study import Study
from d2dcache.search.objectives import Objective


class Basis(Enum):
    EXACT = auto()
    """An analysis, which has a closed form for the objective."""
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
    objective: Objective
    engine: str
    basis: Basis
    margin: float = 0.0
    """Of `refined`, as `Objective.error_bar` takes it. A jump of the delay's CDF can widen it."""


def judge_of(
    cube: xr.Dataset, study: Study, objective: Objective, disagrees: bool, is_untried: bool
) -> Judge:
    """`disagrees` and `is_untried` say that `refined` missed its bounds here, or may miss them."""
    engines = study.config.engines
    has_simulation = "simulation" in engines
    if not objective.error:
        if "refined" in engines:
            return Judge(objective, "refined", Basis.EXACT)
        if "paper" in engines and cube.hit_probability.sel(engine="paper").notnull().all():
            return Judge(objective, "paper", Basis.EXACT)
    elif "refined" in engines and not disagrees:
        margin = objective.margin(study.is_papers_case) * study.widening
        if objective.is_measured and not is_untried:
            return Judge(objective, "refined", Basis.MEASURED, margin)
        if not has_simulation:
            return Judge(objective, "refined", Basis.UNMEASURED, margin)
        if objective.is_measured:
            return Judge(objective, "refined", Basis.CHECKED, margin)
    if has_simulation:
        return Judge(objective, "simulation", Basis.SAMPLED)
    return Judge(objective, "paper", Basis.ROUGH)
