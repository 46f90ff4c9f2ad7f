"""What an engine returns, and the lattices on which all curves are sampled.

Every point uses the same lattices, so that points computed apart line up without interpolation.
"""

from dataclasses import dataclass, field

import numpy as np

from d2dcache.support.arrays import Floats

NODES_PER_DECADE = 200
DECADES = range(-20, 20)
ROUND_MANTISSAS = (1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9)
SINR_STEP_DB = 0.5


def _log_lattice() -> Floats:
    """Nearly log-uniform, with the round numbers on it so that `.sel(rate=2e9)` works."""
    mantissas = np.round(10 ** (np.arange(NODES_PER_DECADE) / NODES_PER_DECADE), 3)
    for mantissa in ROUND_MANTISSAS:
        mantissas[round(NODES_PER_DECADE * np.log10(mantissa))] = mantissa
    return np.array([float(f"{m}e{decade}") for decade in DECADES for m in mantissas.tolist()])


LOG_LATTICE = _log_lattice()
"""Rates in bit/s and delays in s."""
SINR_LATTICE_DB = np.arange(-300, 300, SINR_STEP_DB)
LATTICES = {"sinr": SINR_LATTICE_DB, "rate": LOG_LATTICE, "delay": LOG_LATTICE}


@dataclass
class Result:
    """Values by variable name. What does not exist is left out.

    Each axis is the part of its lattice outside which the curves no longer change.
    """

    values: dict[str, float | Floats] = field(default_factory=dict)
    axes: dict[str, Floats] = field(default_factory=dict)


JUMP_MARGIN = 1 + 1e-9
"""A cap can put an atom on a node. Within this factor, whatever the rounding, it is on the node."""
