"""The Laplace transform L(z) of the interference from a Poisson process of senders.

-ln L(z) is the mean sum of v(z g) over all senders, where v is the probability that a sender of
gain g spoils the link. The senders are first counted by gain, on a grid of ln g with the step of
the grid of ln s. The sum is then a product with one matrix. The same counts serve at every z, so
the result stays the transform of one distribution.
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
"""A sender counts as weak if ln(s g) is below minus this number, for its path gain g.

The probability that a weak sender spoils a link is linear in g, so only the sum of such gains
matters.
"""


class PathLaw(Protocol):
    """How the path gain depends on the distance. `Propagation` and `Ranked` both provide it."""

    def log_gain(self, state: int, distance_m: Floats) -> Floats:
        """The natural log of the median path gain in this state, LOS or NLOS."""

    def share(self, state: int, distance_m: Floats) -> Floats:
        """The probability that a link of each length is in this state, LOS or NLOS."""

    def spread(self, state: int) -> float:
        """The standard deviation that shadowing gives ln(path gain) in this state."""


def gain_grid(link: Link, grid: Grid) -> Grid:
    """The grid of ln(median path gain) on which interferers are counted, for this grid of ln s.

    It covers all gains that have different effects at some s.
    """
    spread = max(map(link.propagation.spread, STATES))
    return Grid.covering(-grid.stop - _WEAKEST - spread * (3 + spread), -grid.start, grid.step)


def count_by_gain(gains: Grid, log_gain: Floats, counts: Floats) -> Floats:
    """Mean numbers of senders, moved to a grid of ln(path gain): [..., sender] to [..., gain].

    A sender too weak for the grid becomes a fraction of a stronger one, with the same mean power.
    """
    lifted = np.maximum(log_gain, gains.start + 3 * gains.step)
    return gains.deposit(lifted, counts * np.exp(log_gain - lifted))


def area_beyond(law: PathLaw, state: int, gains: Grid, inner_m: float) -> Floats:
    """The area in m² beyond `inner_m` from which links have each median path gain: [gain].

    Each place counts with the probability that its link is in this state, LOS or NLOS.
    """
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
    """The probability v(β_k s g) that a sender of median path gain g spoils a link: [k, g, s].

    The sender is in this state, LOS or NLOS. The probability is averaged over the shadowing, which
    gives ln g the deviation `spread`. It is also averaged over `lobes`, which holds pairs of an
    antenna gain and its probability.
    """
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
    """Equation 5: -ln L(β_k s) for the interference from Poisson senders, as [..., k, s].

    `counts` holds, for each state, the mean number of senders at each node of `gains`, as
    [..., gain]. The beams point in random directions. If `aimed` is true, the gains are instead
    taken to include the antennas already.
    """
    total, lobes = np.zeros((), complex), [(1.0, 1.0)] if aimed else link.interferer_gains
    for state in STATES:
        matrices = spoil_matrices(link, state, law.spread(state), lobes, gains, grid)
        products = [real_times_complex(counts[state], matrix) for matrix in matrices]
        total = total + np.stack(products, axis=-2)
    return total


def real_times_complex(real: Floats, matrix: Complexes) -> Complexes:
    """The product of a real and a complex matrix, at half the cost of a complex product."""
    return (real @ np.ascontiguousarray(matrix).view(float)).view(complex)


@lru_cache(maxsize=8)
def single_area(link: Link, grid: Grid) -> Complexes:
    """-ln L(β_k s) per unit density, for Poisson senders on the whole plane, in m²: [k, s].

    L is the Laplace transform of their interference. Their beams point in random directions.
    """
    gains = gain_grid(link, grid)
    counts = [area_beyond(link.propagation, state, gains, 1e-5) for state in STATES]
    return spoil_sum(link, link.propagation, counts, gains, grid)
