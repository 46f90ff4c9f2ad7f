"""The place of the grid that stands for a study where only one can be shown."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from d2dcache.inputs.config.schema import VARIANT
from d2dcache.inputs.config.study import Study
from d2dcache.model.parameters import NUMERIC_KEYS, default_of
from d2dcache.search.objectives import USUAL_PERCENTILE
from d2dcache.study.points.point import defined_policies

_PAPERS_CHOICE = {"xi": 0.4, "K": 200, "delta": 1.0, "percentile": USUAL_PERCENTILE} | {
    key: default_of(key) for key in NUMERIC_KEYS
}


def nearest_value(axis: str, values: ArrayLike, wanted: float | None = None) -> Any:
    """The one nearest to the wanted value, by default to the paper's; failing that, the first."""
    array = np.asarray(values).tolist()
    target = _PAPERS_CHOICE.get(axis) if wanted is None else wanted
    return array[0] if target is None else min(array, key=lambda value: abs(value - target))


def place_in_papers_system(study: Study) -> dict[str, Any] | None:
    """The setting nearest to the paper's, in the first variant that `paper` can analyse."""
    choices = ("policy", "duplex", *study.config.sweep_axes)
    axes = {axis: values for axis, values in study.config.axes.items() if axis not in choices}
    place = {axis: nearest_value(axis, values) for axis, values in axes.items()}
    places = [place | {VARIANT: name} for name in study.config.variants] or [place]
    return next(
        (place for place in places if defined_policies(study, "paper", study.model_at(place))), None
    )
