"""Which lattice nodes a cube keeps.

The axes follow the model and not the grid, so studies of one network line up. They grow, by
whole decades, only when a curve or a percentile would not fit.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from d2dcache.model.parameters import Model
from d2dcache.model.results import (
    LOG_LATTICE,
    NODES_PER_DECADE,
    ROUND_MANTISSAS,
    SINR_LATTICE_DB,
    Result,
)
from d2dcache.study.variables import VARIABLES
from d2dcache.support.arrays import Floats

Spans = dict[str, tuple[float, float]]

USUAL_SPANS: Spans = {"sinr": (-40, 80), "rate": (1e5, 1e11), "delay": (1e-2, 1e4)}
_CLIPPED_TAIL = 1e-3
_COARSE_STRIDE = 5
_HIGH_JUMPS = 32
"""A backhaul's later jumps are low, and closer than two coarse nodes."""


@dataclass(frozen=True)
class Thinning:
    """Curves bend sharply above 1 bit/s/Hz of the narrowest band, and at a backhaul's jumps.

    At lower rates fewer nodes do.
    """

    steep_rate: float
    steep_delay_s: float

    @classmethod
    def for_models(cls, models: Iterable[Model]) -> "Thinning":
        steep_rate, steep_delay_s = math.inf, 0.0
        for model in models:
            band_hz = model.bandwidth_ghz * 1e9
            narrowest_hz = band_hz * min(min(share, 1 - share) for share in model.band_fractions)
            slowest = min(narrowest_hz, _slowest_high_jump(model))
            steep_rate = min(steep_rate, slowest)
            steep_delay_s = max(steep_delay_s, model.file_size_bit / slowest)
        return cls(steep_rate, steep_delay_s)

    @cached_property
    def _nodes(self) -> dict[str, Floats]:
        in_decade = np.arange(len(LOG_LATTICE)) % NODES_PER_DECADE
        round_nodes = np.round(NODES_PER_DECADE * np.log10(ROUND_MANTISSAS))
        coarse = (in_decade % _COARSE_STRIDE == 0) | np.isin(in_decade, round_nodes)
        return {
            "sinr": SINR_LATTICE_DB,
            "rate": LOG_LATTICE[coarse | (self.steep_rate <= LOG_LATTICE)],
            "delay": LOG_LATTICE[coarse | (self.steep_delay_s >= LOG_LATTICE)],
        }

    def within(self, axis: str, span: tuple[float, float]) -> Floats:
        nodes = self._nodes[axis]
        return nodes[(nodes >= span[0]) & (nodes <= span[1])]

    def covering(self, axis: str, values: Floats) -> Floats:
        """From a node below these values to one at or above them."""
        nodes = self._nodes[axis]
        first, last = (
            np.searchsorted(nodes, [values.min(), values.max()]) if len(values) else (0, 0)
        )
        return nodes[max(first - 1, 0) : last + 1]


def _slowest_high_jump(model: Model) -> float:
    """As a rate in bit/s. The rise that follows a latency alone is as steep as a jump."""
    latency_s_per_bit = model.backhaul_latency_s / model.file_size_bit
    s_per_bit = 2 * latency_s_per_bit + _HIGH_JUMPS * model.backhaul_s_per_bit
    return 1 / s_per_bit if s_per_bit else math.inf


def continued(curves: Floats, nodes: Floats, new_nodes: Floats) -> Floats:
    """Curves along the last axis, on other nodes of their lattice. Their ends are flat."""
    return curves[..., np.minimum(np.searchsorted(nodes, new_nodes), len(nodes) - 1)]


def has_no_gaps(axis: str, nodes: Floats) -> bool:
    """Whether these nodes are in order, with no step wider than a cube's."""
    steps = np.diff(np.searchsorted(SINR_LATTICE_DB if axis == "sinr" else LOG_LATTICE, nodes))
    return bool(len(steps) and ((steps > 0) & (steps <= _COARSE_STRIDE)).all())


def holding_all(spans: Iterable[Spans]) -> Spans:
    every = [USUAL_SPANS, *spans]
    return {
        axis: (min(span[axis][0] for span in every), max(span[axis][1] for span in every))
        for axis in USUAL_SPANS
    }


def widened_to_hold(spans: Spans, result: Result) -> Spans:
    spans = dict(spans)
    for name, values in result.values.items():
        axis = VARIABLES[name].axis if name in VARIABLES else None
        numbers = np.asarray(values)
        if axis == "percentile":
            axis, needed = "delay", numbers[numbers > 0]
        elif axis not in spans:
            continue
        else:
            moved, unfinished = (np.abs(numbers - numbers[end]) > _CLIPPED_TAIL for end in (0, -1))
            needed = result.axes[axis][moved & unfinished]
        if len(needed):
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
