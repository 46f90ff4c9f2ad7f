"""Which lattice nodes a cube keeps.

The axes follow the model and not the grid, so studies of one network line up. They grow, by
whole decades, only when a curve or a percentile would not fit.
"""

import math
from collections.abc import Iterable

import numpy as np

from d2dcache.grid.variables import VARIABLES
from d2dcache.model.parameters import Model
from d2dcache.model.popularity import Floats
from d2dcache.model.results import (
    LOG_LATTICE,
    NODES_PER_DECADE,
    ROUND_MANTISSAS,
    SINR_LATTICE_DB,
    Result,
)

Spans = dict[str, tuple[float, float]]

USUAL_SPANS: Spans = {"sinr": (-40, 80), "rate": (1e5, 1e11), "delay": (1e-2, 1e4)}
_CLIPPED_TAIL = 1e-3
_COARSE_STRIDE = 5


def curve_axes(spans: Spans, models: Iterable[Model]) -> dict[str, Floats]:
    """Curves bend sharply above 1 bit/s/Hz of the narrowest band; below it fewer nodes do."""
    steep_rate, steep_delay_s = math.inf, 0.0
    for model in models:
        band_hz = model.bandwidth_ghz * 1e9
        narrowest_hz = band_hz * min(model.d2d_band_fraction, 1 - model.d2d_band_fraction)
        steep_rate = min(steep_rate, narrowest_hz)
        steep_delay_s = max(steep_delay_s, model.file_size_bit / narrowest_hz)
    in_decade = np.arange(len(LOG_LATTICE)) % NODES_PER_DECADE
    round_nodes = np.round(NODES_PER_DECADE * np.log10(ROUND_MANTISSAS))
    coarse = (in_decade % _COARSE_STRIDE == 0) | np.isin(in_decade, round_nodes)
    nodes = {
        "sinr": SINR_LATTICE_DB,
        "rate": LOG_LATTICE[coarse | (steep_rate <= LOG_LATTICE)],
        "delay": LOG_LATTICE[coarse | (steep_delay_s >= LOG_LATTICE)],
    }
    return {
        axis: nodes[axis][(nodes[axis] >= low) & (nodes[axis] <= high)]
        for axis, (low, high) in spans.items()
    }


def widened_to_hold(spans: Spans, result: Result) -> Spans:
    spans = dict(spans)
    for name, values in result.values.items():
        axis = VARIABLES[name].axis if name in VARIABLES else None
        numbers = np.asarray(values)
        if axis == "percentile":
            axis, needed = "delay", numbers[numbers > 0]
        elif axis:
            moved, unfinished = (np.abs(numbers - numbers[end]) > _CLIPPED_TAIL for end in (0, -1))
            needed = result.axes[axis][moved & unfinished]
        if axis and len(needed):
            low, high = _outwards(axis, needed.min(), needed.max())
            spans[axis] = min(spans[axis][0], low), max(spans[axis][1], high)
    return spans


def _outwards(axis: str, low: float, high: float) -> tuple[float, float]:
    if axis == "sinr":
        return 10 * (math.ceil(low / 10) - 1), 10 * (math.floor(high / 10) + 1)
    return (
        float(f"1e{math.ceil(math.log10(low)) - 1}"),
        float(f"1e{math.floor(math.log10(high)) + 1}"),
    )
