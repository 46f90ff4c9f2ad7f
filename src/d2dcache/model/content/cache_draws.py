"""A fixed, evenly spread sample of what a group's caches hold of the most requested files."""

from functools import cache, reduce
from operator import mul
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from d2dcache.support.arrays import Floats

_MOST_FILES = 24
_FEWEST_DRAWS_OF_AN_EVENT = 4
_NEGLIGIBLE = 1e-7


def _draws_for(group_size: int) -> int:
    """A prime. The law of the turns takes long for each draw of a large group."""
    return 257 if group_size <= 8 else 67


class Choice(NamedTuple):
    """A coupling is Σ q² P, over the kinds with the share q whose draws are missing or too few."""

    kinds: NDArray[np.int64]
    exchange_coupling: float
    """P is about the chance that the kind is exchanged."""
    station_coupling: float
    """P is the variance of whether no member answers for it."""


def files_worth_drawing(shares: Floats, hold: Floats, answer_probability: float) -> Choice:
    """The fractional kinds that couple the members most. `hold` is [role, kind]."""
    squares = ((hold > 0) & (hold < 1)).any(axis=0) * shares**2
    # Role by role, since a whole copy of the table can take gigabytes.
    unheld, unanswered = (
        reduce(mul, (1 - p * row for row in hold)) for p in (1, answer_probability)
    )
    in_exchanges = squares * np.minimum(1 - hold.mean(axis=0), 1 - unanswered)
    at_stations = squares * unanswered * (1 - unanswered)
    rarest = _FEWEST_DRAWS_OF_AN_EVENT / _draws_for(len(hold))
    candidates = np.flatnonzero((1 - unheld >= rarest) & (in_exchanges > _NEGLIGIBLE))
    drawn = candidates[np.argsort(-in_exchanges[candidates], kind="stable")[:_MOST_FILES]]
    in_exchanges[drawn] = 0
    at_stations[drawn] *= unanswered[drawn] < rarest
    return Choice(drawn, float(in_exchanges.sum()), float(at_stations.sum()))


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
    """A shifted rank-1 lattice: [file, draw].

    Each file takes the unused step with the least worst-case error beside the files before it.
    Earlier files weigh more.
    """
    lattices = np.outer(np.arange(1, draws // 2 + 1), np.arange(draws)) % draws
    kernels = 2 * np.pi**2 * ((lattices / draws - 0.5) ** 2 - 1 / 12)
    product, chosen = np.ones(draws), [0]
    for file in range(1, _MOST_FILES):
        product *= 1 + kernels[chosen[-1]] / (2 * file)
        errors = (kernels * product).sum(axis=1).round(9)
        errors[chosen] = np.inf
        chosen.append(int(errors.argmin()))
    shifts = (np.arange(_MOST_FILES) * 0.618 * draws).astype(int)
    return ((lattices[chosen] + shifts[:, None]) % draws + 0.5) / draws
