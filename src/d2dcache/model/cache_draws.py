"""A fixed, evenly spread sample of what a group's caches hold of the most requested files."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from d2dcache.model.popularity import Floats

_MOST_FILES = 24
_FEWEST_DRAWS_WITH_A_HOLDER = 4
_NEGLIGIBLE = 1e-7


def _draws_for(group_size: int) -> int:
    """A prime. The law of the turns takes long for each draw of a large group."""
    return 257 if group_size <= 8 else 67


def files_worth_drawing(
    shares: Floats, hold: Floats, answer_probability: float
) -> tuple[NDArray[np.int64], float]:
    """The kinds that couple the members most, and the coupling that the other kinds leave.

    A fractional kind's coupling is its share squared, times the chance that it is exchanged.
    `hold` is [role, kind].
    """
    is_random = ((hold > 0) & (hold < 1)).any(axis=0)
    nobody_holds = (1 - hold).prod(axis=0)
    exchanged = np.minimum(1 - hold.mean(axis=0), 1 - (1 - answer_probability * hold).prod(axis=0))
    coupling = is_random * shares**2 * exchanged
    can_draw = (1 - nobody_holds) * _draws_for(len(hold)) >= _FEWEST_DRAWS_WITH_A_HOLDER
    candidates = np.flatnonzero(can_draw & (coupling > _NEGLIGIBLE))
    drawn = candidates[np.argsort(-coupling[candidates], kind="stable")[:_MOST_FILES]]
    coupling[drawn] = 0
    return drawn, float(coupling.sum())


def drawn_caches(hold: Floats) -> Floats:
    """Zeros and ones, [draw, role, file], from the probabilities [role, file].

    A file's draws are evenly spaced quantiles of its patterns of holders, sorted by their number.
    Each file takes them in another order, as in a lattice rule.
    """
    size, files = hold.shape
    if not files:
        return np.zeros((1, size, 0))
    patterns, order = _patterns(size)
    chances = np.ones((files, 1))
    for role in hold:
        chances = np.hstack([chances * (1 - role[:, None]), chances * role[:, None]])
    cumulative = np.cumsum(chances[:, order], axis=1)
    chosen = [
        np.searchsorted(sums, quantiles * sums[-1])
        for sums, quantiles in zip(cumulative, _quantiles(_draws_for(size)), strict=False)
    ]
    return np.ascontiguousarray(patterns[np.array(chosen)].transpose(1, 2, 0))


@cache
def _patterns(size: int) -> tuple[Floats, NDArray[np.int64]]:
    """Who holds a file, [pattern, role], fewest holders first; and each pattern as a number."""
    order = np.argsort(np.bitwise_count(np.arange(2**size)), kind="stable")
    return (order[:, None] >> np.arange(size) & 1).astype(float), order


@cache
def _quantiles(draws: int) -> Floats:
    """[file, draw]. Steps are powers of a number near the golden section of the draws."""
    base, shifts = round(0.38 * draws), np.arange(_MOST_FILES) * 0.618 * draws
    steps = np.array([pow(base, file, draws) for file in range(_MOST_FILES)])
    return ((np.outer(steps, np.arange(draws)) + shifts.astype(int)[:, None]) % draws + 0.5) / draws
