"""What an engine returns, and the lattices on which all curves are sampled.

Every point uses the same lattices, so that points computed apart line up without interpolation.
"""

from dataclasses import dataclass, field

import numpy as np

from d2dcache.support.arrays import Floats

NODES_PER_DECADE = 200
DECADES = range(-20, 20)
ROUND_MANTISSAS = (1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9)
"""The round numbers that are nodes of LOG_LATTICE in every decade."""
SINR_STEP_DB = 0.5


def _log_lattice() -> Floats:
    """Nodes that are nearly evenly spaced in the logarithm, over all DECADES.

    Each round number replaces its nearest node, so that `.sel(rate=2e9)` works.
    """
    mantissas = np.round(10 ** (np.arange(NODES_PER_DECADE) / NODES_PER_DECADE), 3)
    for mantissa in ROUND_MANTISSAS:
        mantissas[round(NODES_PER_DECADE * np.log10(mantissa))] = mantissa
    return np.array([float(f"{m}e{decade}") for decade in DECADES for m in mantissas.tolist()])


LOG_LATTICE = _log_lattice()
"""The nodes at which curves are sampled over the rate, in bit/s, and over the delay, in seconds."""
SINR_LATTICE_DB = np.arange(-300, 300, SINR_STEP_DB)
LATTICES = {"sinr": SINR_LATTICE_DB, "rate": LOG_LATTICE, "delay": LOG_LATTICE}
"""The nodes of each axis of the curves, by the axis's name."""


@dataclass
class Result:
    """What an engine computed for one scenario."""

    values: dict[str, float | Floats] = field(default_factory=dict)
    """The numbers and curves, by the name of the variable. An undefined variable is left out."""
    axes: dict[str, Floats] = field(default_factory=dict)
    """The nodes of the curves, by the name of the axis.

    An axis with a lattice holds only the part of it outside which the curves no longer change.
    """


JUMP_MARGIN = 1 + 1e-9
"""A value that exceeds a node by less than this factor counts as lying on the node.

A cap on the spectral efficiency can put a curve's jump exactly on a node. Rounding must not decide
on which side of the node that jump falls.
"""
