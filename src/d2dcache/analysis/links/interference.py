"""The Laplace transform of the interference from a Poisson process of senders.

-ln L(z) is the sum over all senders of v(z g), the chance that one of gain g spoils the link. So
the senders are first counted by gain, on the lattice of the grid of s; the sum is then a product
with one matrix, and stays the transform of one and the same law at every z.
"""

import math
from functools import lru_cache
from typing import Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from d2dcache.analysis.numerics.inversion import inversion_for, spoil_probability
from d2dcache.analysis.numerics.tabulated import Grid
from d2dcache.model.quadrature import normal_nodes, power_law_tail, radial_nodes
from d2dcache.model.radio.link_budgets import Link
from d2dcache.model.radio.propagation import STATES
from d2dcache.support.arrays import Complexes, Floats

FARTHEST_M = 1e18
_WEAKEST = 14
"""Below exp(-this) / s, v is linear in the gain, and only the sum of the gains counts."""


class PathLaw(Protocol):
    """`Propagation`, or `Ranked` in its place."""

    def log_gain(self, state: int, distance_m: Floats) -> Floats: ...
    def share(self, state: int, distance_m: Floats) -> Floats: ...
    def spread(self, state: int) -> float: ...


def gain_grid(link: Link, grid: Grid) -> Grid:
    """Every median path gain that any s of the grid can tell from another."""
    spread = max(map(link.propagation.spread, STATES))
    return Grid.covering(-grid.stop - _WEAKEST - spread * (3 + spread), -grid.start, grid.step)


def count_by_gain(gains: Grid, log_gain: Floats, counts: Floats) -> Floats:
    """Counts [..., sender] on the grid. Too weak a sender becomes a fraction of a stronger one."""
    lifted = np.maximum(log_gain, gains.start + 3 * gains.step)
    return gains.deposit(lifted, counts * np.exp(log_gain - lifted))


def area_beyond(law: PathLaw, state: int, gains: Grid, inner_m: float) -> Floats:
    """The plane outside a disc, in m² by the gain of links in this state."""
    radius_m, weights = radial_nodes(inner_m, FARTHEST_M, gains.step)
    log_gain, share = law.log_gain(state, radius_m), law.share(state, radius_m)
    area_m2 = share * weights
    ends = [-7, -1]
    tail = power_law_tail(radius_m[ends], (share * np.exp(log_gain - log_gain[-1]))[ends])
    area_m2[-1] += tail
    return count_by_gain(gains, log_gain, math.tau * area_m2)


def spoil_matrices(
    link: Link, state: int, spread: float, lobes: list[tuple[float, float]], gains: Grid, grid: Grid
) -> Complexes:
    """v(β_k s g), averaged over shadowing and these (gain, probability) of lobes: [k, g, s]."""
    sums = Grid(gains.start + grid.start, grid.step, gains.count + grid.count - 1)
    shadows, chances = normal_nodes(spread, grid.step)
    lobe_gains, lobe_shares = np.array(lobes).T
    marks = sums.shifts(
        np.add.outer(np.log(lobe_gains), shadows).ravel(), np.outer(lobe_shares, chances).ravel()
    )
    log_sg = (
        sums.start + marks.grid.start + grid.step * np.arange(sums.count + marks.grid.count - 1)
    )
    z = inversion_for(link.fading).factors[:, None] * np.exp(np.minimum(log_sg, 100))
    plain = spoil_probability(link.fading, state, z)
    # Directly, since an FFT would drown the weak senders in rounding.
    averaged = np.array([np.correlate(row, marks.values, "valid") for row in plain])
    return sliding_window_view(averaged, grid.count, axis=1)


def spoil_sum(
    link: Link, law: PathLaw, counts: list[Floats], gains: Grid, grid: Grid, aimed: bool = False
) -> Complexes:
    """Equation 5: -ln L(β_k s) as [..., k, s], from each state's counts [..., gain].

    The beams point at random. If the senders are `aimed`, their gains already include the antennas.
    """
    total, lobes = np.zeros((), complex), [(1.0, 1.0)] if aimed else link.interferer_gains
    for state in STATES:
        matrices = spoil_matrices(link, state, law.spread(state), lobes, gains, grid)
        products = [real_times_complex(counts[state], matrix) for matrix in matrices]
        total = total + np.stack(products, axis=-2)
    return total


def real_times_complex(real: Floats, matrix: Complexes) -> Complexes:
    """Their matrix product, at half the cost of a complex one."""
    return (real @ np.ascontiguousarray(matrix).view(float)).view(complex)


@lru_cache(maxsize=8)
def single_area(link: Link, grid: Grid) -> Complexes:
    """-ln L(β_k s) per unit density of senders on the whole plane, in m²: [k, s]."""
    gains = gain_grid(link, grid)
    counts = [area_beyond(link.propagation, state, gains, 1e-5) for state in STATES]
    return spoil_sum(link, link.propagation, counts, gains, grid)
